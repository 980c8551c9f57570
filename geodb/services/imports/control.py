"""Control. A network has one known value of each quantity at a vertex."""

from geodb.formats.register.control import read_control
from geodb.geodesy.coordinates import AXES
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database

REPEATS = Repeats(
    "control_observation",
    certain=[
        f"a.vertex_id = b.vertex_id AND num_nonnulls({values.format('a')}) * num_nonnulls({values.format('b')}) > 0"
        for values in ["{0}.height_m, {0}.geopotential_m2s2", "{0}.gravity_mgal", "{0}.x_m, {0}.lat_deg"]
    ],
    can_be_allowed=False,
)


def _store(load: Load) -> None:
    table = load.table
    load.write(
        "control_observation",
        {
            "vertex_id": load.vertex_ids("vertex")[0],
            "gravity_datum": load.labeled("gravity_datum", table.given("gravity_mgal")),
            **load.height_columns(also=table.given("geopotential_m2s2")),
            **load.position_columns(table.given("lat", "x_m")),
            **load.taken("geopotential_m2s2", "gravity_mgal", *AXES, "sigma_m", "sigma_m2s2", "sigma_mgal"),
        },
    )


IMPORTER = Importer(
    lambda count: Message("contents.control-values", count=count),
    needing_no_database(read_control),
    _store,
    repeats=[REPEATS],
)
