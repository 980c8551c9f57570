"""Leveling runs."""

import numpy as np

from geodb.arrays import Integers
from geodb.formats.fields import ReadOptions
from geodb.formats.leveling import read_leveling
from geodb.formats.table import Table
from geodb.services.imports.base import Kind, Load, Repeats, spellings_of
from geodb.store.bulk import NO_ID
from geodb.store.connection import Connection, fetch_pairs

SAME_SECTION = "(a.from_vertex_id, a.to_vertex_id) = (b.from_vertex_id, b.to_vertex_id)"
SAME_DIFFERENCE = f"{SAME_SECTION} AND abs(a.dh_m - b.dh_m) < 1e-9"
REPEATS = Repeats(
    "leveling_observation",
    certain=[
        # Leveling again may well give the same figure, but then on another date.
        f"""{SAME_DIFFERENCE} AND (abs(a.distance_km - b.distance_km) > 1e-9) IS NOT TRUE
            AND (a.observed_at <> b.observed_at) IS NOT TRUE AND (a.run <> b.run) IS NOT TRUE""",
        f"{SAME_SECTION} AND a.run = b.run AND a.observed_at = b.observed_at",
    ],
    likely=[SAME_DIFFERENCE],
    doubtful=[  # rounded, or turned around
        f"""{SAME_SECTION} AND abs(a.dh_m - b.dh_m) < 0.0011 AND a.distance_km = b.distance_km
            AND (a.observed_at <> b.observed_at) IS NOT TRUE""",
        "(a.from_vertex_id, a.to_vertex_id, a.dh_m) = (b.to_vertex_id, b.from_vertex_id, -b.dh_m)",
    ],
)


def _read(connection: Connection, data: bytes, file: str, options: ReadOptions) -> Table:
    orders = spellings_of(connection, "SELECT order_code, name_en, name_es FROM geodb.leveling_order ORDER BY 1")
    return read_leveling(data, file, options, orders)


def _store(load: Load) -> None:
    start, end = load.vertex_ids("from", "to")
    load.write(
        "leveling_observation",
        {
            "from_vertex_id": start,
            "to_vertex_id": end,
            "line_id": _line_ids(load),
            "observed_at": load.table["date"],
            "order_code": load.table["order"],
            **load.taken("dh_m", "distance_km", "sigma_mm", "setups", "run"),
        },
    )


def _line_ids(load: Load) -> Integers:
    assert load.network
    names = load.table["line"].tolist()
    parameters = [load.network.network_id, [name for name in dict.fromkeys(names) if name]]
    load.connection.execute(
        "INSERT INTO geodb.leveling_line (network_id, name) SELECT %s, unnest(%s::text[]) ON CONFLICT DO NOTHING",
        parameters,
    )
    query = "SELECT name, line_id FROM geodb.leveling_line WHERE network_id = %s"
    ids = fetch_pairs(load.connection, query, parameters[:1])
    return np.array([ids.get(name, NO_ID) for name in names])


KIND = Kind(("run", "runs"), _read, _store, in_network=True, repeats=[REPEATS])
