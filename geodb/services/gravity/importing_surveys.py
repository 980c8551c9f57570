"""Gravimeter readings, their set-ups, and ties."""

import numpy as np

from geodb.arrays import positions_in
from geodb.errors import FileError
from geodb.formats.gravity.gravimeter import read_gravimeter
from geodb.services.gravity.tide_check import tide_doubts
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import fetch_row, fetch_value

READING_VALUES = (
    "meter meter_model observed_at utc_offset_h duration_s reading_mgal sd_mgal tide_mgal tide_applied terrain_mgal "
    "tilt_x_arcsec tilt_y_arcsec instrument_height_m pressure_hpa drift_mgal_day setup_line"
)
SAME_TIE = "(a.from_vertex_id, a.to_vertex_id, a.dg_mgal) = (b.from_vertex_id, b.to_vertex_id, b.dg_mgal)"
SAME_CLOCK = (
    "a.meter = b.meter AND a.observed_at + a.utc_offset_h * interval '1h' = b.observed_at + "
    "b.utc_offset_h * interval '1h'"
)
REPEATS = [
    # A meter's dumps overlap, and equal readings count once. Another value for the same moment is an edit.
    Repeats(
        "gravimeter_observation",
        [
            (
                f"{SAME_CLOCK} AND (a.vertex_id, a.reading_mgal, a.observed_at) <> (b.vertex_id, b.reading_mgal, "
                f"b.observed_at)"
            )
        ],
    ),
    Repeats(
        "gravity_tie_observation",
        [
            (
                f"{SAME_TIE} AND (a.observed_at <> b.observed_at OR a.meter <> b.meter OR a.sigma_mgal <> "
                f"b.sigma_mgal) IS NOT TRUE"
            )
        ],
        [SAME_TIE],
    ),
    Repeats(
        "gravimeter_setup_observation",
        [
            """a.vertex_id = b.vertex_id AND (a.observed_at, a.meter) IS NOT DISTINCT FROM (b.observed_at, b.meter)
            AND num_nonnulls(a.instrument_height_m + b.instrument_height_m, a.pressure_hpa + b.pressure_hpa,
                             a.gradient_mgal_per_m + b.gradient_mgal_per_m) > 0"""
        ],
    ),
]


def _store(load: Load) -> None:
    table = load.table
    if "reading_mgal" in table.columns:
        table.columns["vertex_id"] = load.vertex_ids("vertex")[0]
        values = {name: table[name] for name in ["vertex_id", *READING_VALUES.split()]}
        load.write("gravimeter_observation", values | {"lat_deg": table["lat"], "lon_deg": table["lon"]})
    elif "dg_mgal" in table.columns:
        start, end = load.vertex_ids("from", "to")
        ends = {"from_vertex_id": start, "to_vertex_id": end, "observed_at": table.columns.get("date")}
        values = load.taken("dg_mgal", "sigma_mgal", "shared_sigma_mgal", "hours", "meter")
        load.write("gravity_tie_observation", ends | values)
    else:
        where = {"vertex_id": load.vertex_ids("vertex")[0], "observed_at": table["date"], "in_utc": table["in_utc"]}
        values = load.taken("meter", "instrument_height_m", "pressure_hpa", "gradient_mgal_per_m")
        load.write("gravimeter_setup_observation", where | values)


def _review(load: Load) -> None:
    table = load.table
    if "reading_mgal" not in table.columns:
        return
    _review_overlap(load)
    elsewhere = fetch_value(
        load.connection,
        """WITH place AS (SELECT DISTINCT vertex_id, import_id, round(lat_deg) AS lat, round(lon_deg) AS lon
                          FROM geodb._gravimeter_observation_at(geodb._now()) WHERE vertex_id = ANY(%s))
           SELECT array_agg(DISTINCT vertex_id) FROM place a JOIN place b USING (vertex_id)
           WHERE a.import_id = %s AND abs(a.lat - b.lat) + abs(a.lon - b.lon) > 3""",
        [np.unique(table["vertex_id"]).tolist(), load.import_id],
    )
    if elsewhere:
        codes = vertices.named(load.connection, np.array(elsewhere))
        table.warnings.append(f"Other dumps have these stations far from here: {codes}. --code gives them other names.")
    places = read_columns(
        load.connection,
        "SELECT * FROM geodb.vertex WHERE vertex_id = ANY(%s)",
        {"vertex_id": "int4", "lat_deg": "float8", "lon_deg": "float8"},
        [np.unique(table["vertex_id"]).tolist()],
    )
    at = positions_in(places["vertex_id"], table["vertex_id"])
    readings = table.columns | {"lat_deg": table["lat"], "lon_deg": table["lon"]}
    table.warnings += tide_doubts(readings, places["lat_deg"][at], places["lon_deg"][at])


def _review_overlap(load: Load) -> None:
    assert load.network
    found = fetch_row(
        load.connection,
        """SELECT i.import_id, i.file, count(DISTINCT a.file_line) AS count,
                  c.transaction_key = geodb._transaction_key() AS together
           FROM geodb.gravimeter_observation a JOIN geodb.gravimeter_observation b USING (meter, observed_at)
           JOIN geodb._imports_at(geodb._now()) i ON i.import_id = b.import_id JOIN geodb.change_set c
               ON c.revision = i.revision
           WHERE a.import_id = %s AND b.observation_id < a.observation_id AND i.network_id = %s
           GROUP BY 1, 2, 4 ORDER BY 3 DESC, 1""",
        [load.import_id, load.network.network_id],
    )
    if found is None:
        return
    where = f"{found['file']} (import {found['import_id']})"
    if found["count"] == len(load.table) and not found["together"] and not load.allow_repeats:
        raise FileError.single(
            load.table.file,
            f"every reading is already in {where}. If this file takes the place of that one, pass --replaces "
            f"{found['import_id']}",
        )
    load.table.warnings.append(f"{found['count']:,} readings repeat earlier ones of {where}. Each counts once.")


IMPORTER = Importer(("row", "rows"), needing_no_database(read_gravimeter), _store, REPEATS, _review)
