"""Control. A network has one known value of each quantity at a vertex."""

import numpy as np

from geodb.formats.register.control import HEIGHTS, RATE_SOURCES, read_control
from geodb.geodesy.coordinates import AXES, SIGMAS
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database

REPEATS = Repeats(
    "control_observation",
    certain=[
        f"a.vertex_id = b.vertex_id AND num_nonnulls({values.format('a')}) * num_nonnulls({values.format('b')}) > 0"
        for values in [
            "{0}.height_m, {0}.geopotential_m2s2",
            "{0}.gravity_mgal",
            "{0}.x_m, {0}.lat_deg",
            "{0}.rate_m_yr, {0}.rate_station, {0}.rate_gauge",
        ]
    ],
    can_be_allowed=False,
)


def _store(load: Load) -> None:
    table = load.table
    is_position = table.given("lat", "x_m")
    columns = {
        "vertex_id": load.vertex_ids("vertex")[0],
        "gravity_datum": load.labeled("gravity_datum", table.given("gravity_mgal")),
        **load.height_columns(also=table.given("geopotential_m2s2")),
        **load.position_columns(is_position),
        **load.taken("geopotential_m2s2", "gravity_mgal", *AXES, "sigma_m2s2", "sigma_mgal", "held_components"),
        **{name: table[name] for name in ("sigma_m", *SIGMAS)},
        **load.taken(*RATE_SOURCES, "rate_sigma_m_yr", "sea_rise_m_yr"),
    }
    columns["epoch"] = np.where(table.given(*HEIGHTS) & ~is_position, table["epoch"], columns["epoch"])
    load.write("control_observation", columns)


IMPORTER = Importer(
    lambda count: Message("contents.control-values", count=count),
    needing_no_database(read_control),
    _store,
    repeats=[REPEATS],
)
