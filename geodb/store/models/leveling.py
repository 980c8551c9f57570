"""What stands behind the runs of a field file, and what the last check of each network found."""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, DateTime, Double, ForeignKey, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from geodb.store.models.base import doubles, imported_table, metadata, reference, required

setup_record = imported_table(
    "setup_record",
    required("run_line", Integer),
    required("last_file_line", Integer),
    *(
        required(f"{name}_m", Double)
        for name in ("backsight", "foresight", "back_distance", "fore_distance", "dh", "correction")
    ),
    *doubles("station_difference_m", "instrument_dh_m"),
    Column("back_point", Text),
    Column("fore_point", Text),
)

sight_record = imported_table(
    "sight_record",
    required("run_line", Integer),
    required("reading_m", Double),
    required("dh_m", Double),
    Column("distance_m", Double),
    Column("point", Text),
)

check_state = Table(
    "check_state",
    metadata,
    reference("network.network_id", primary_key=True),
    reference("change_set.revision", "checked_revision"),
    required("checked_at", DateTime(timezone=True)),
)


def _found(name: str, *items: Column[Any]) -> Table:
    network = Column(
        "network_id", Integer, ForeignKey("geodb.check_state.network_id", ondelete="CASCADE"), primary_key=True
    )
    position = Column("position", Integer, primary_key=True)
    return Table(
        name, metadata, network, position, required("kind", Text), required("vertex_ids", ARRAY(Integer)), *items
    )


check_closure = _found(
    "check_closure",
    *doubles("distance_km", "raw_misclosure_mm"),
    required("misclosure_mm", Double),
    required("tolerance_mm", Double),
    required("with_gravity", Boolean),
)

check_finding = _found("check_finding", Column("observation_id", BigInteger), required("description", Text))
