"""Gravity values. They belong to the place, so every network may use them."""

from geodb.formats.gravity.values import read_gravity
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database

SAME_VALUE = "a.gravity_mgal = b.gravity_mgal"
SAME_TIME = "(a.observed_at <> b.observed_at) IS NOT TRUE"
REPEATS = Repeats(
    "gravity_observation",
    certain=[
        f"a.vertex_id = b.vertex_id AND {SAME_VALUE} AND {SAME_TIME}",
        f"(a.lat_deg, a.lon_deg) = (b.lat_deg, b.lon_deg) AND {SAME_VALUE} AND {SAME_TIME}",
    ],
    likely=[f"a.vertex_id = b.vertex_id AND {SAME_VALUE}"],
)


def _store(load: Load) -> None:
    table = load.table
    load.write(
        "gravity_observation",
        {
            "vertex_id": load.vertex_ids("vertex")[0],
            "observed_at": table["date"],
            "gravity_datum": load.labeled("gravity_datum", table.given("gravity_mgal")),
            "lat_deg": table["lat"],
            "lon_deg": table["lon"],
            **load.height_columns(),
            **load.taken("gravity_mgal", "sigma_mgal"),
        },
    )


IMPORTER = Importer(
    lambda count: Message("contents.gravity-values", count=count),
    needing_no_database(read_gravity),
    _store,
    repeats=[REPEATS],
)
