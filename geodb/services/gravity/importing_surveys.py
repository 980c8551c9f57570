"""Gravimeter readings, their calibration tables and set-ups, and ties."""

import numpy as np

from geodb.arrays import positions_in
from geodb.errors import FileError
from geodb.formats.gravity.gravimeter import read_gravimeter
from geodb.formats.gravity.readings import UNNAMED_METER
from geodb.messages import Message
from geodb.services.gravity import queries
from geodb.services.gravity.counters import lack_of_table, tables_serving
from geodb.services.gravity.tide_check import tide_doubts, tides_of_dump
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import fetch_value

READING_VALUES = (
    "meter meter_model observed_at utc_offset_h duration_s reading_mgal sd_mgal tide_mgal tide_applied terrain_mgal "
    "tilt_x_arcsec tilt_y_arcsec instrument_height_m pressure_hpa drift_mgal_day setup_line temperature_mk "
    "counter_reading tide_replaced"
)
SAME_TIE = "(a.from_vertex_id, a.to_vertex_id, a.dg_mgal) = (b.from_vertex_id, b.to_vertex_id, b.dg_mgal)"
SAME_CLOCK = """a.meter = b.meter
    AND a.observed_at + a.utc_offset_h * interval '1h' = b.observed_at + b.utc_offset_h * interval '1h'"""
OTHER_READING = """(a.vertex_id, a.reading_mgal, a.counter_reading, a.observed_at)
    IS DISTINCT FROM (b.vertex_id, b.reading_mgal, b.counter_reading, b.observed_at)"""
NAMED_SINCE = f"""a.vertex_id = b.vertex_id AND (a.meter = '{UNNAMED_METER}') <> (b.meter = '{UNNAMED_METER}')
    AND coalesce(a.reading_mgal, a.counter_reading) = coalesce(b.reading_mgal, b.counter_reading)
    AND a.observed_at + a.utc_offset_h * interval '1h' = b.observed_at + b.utc_offset_h * interval '1h'"""
OTHER_OCCASION = "(a.observed_at <> b.observed_at OR a.meter <> b.meter OR a.sigma_mgal <> b.sigma_mgal)"
REPEATS = [
    # A meter's dumps overlap, and equal readings count once. Another value for the same moment is an edit.
    Repeats("gravimeter_observation", [f"{SAME_CLOCK} AND {OTHER_READING}", NAMED_SINCE]),
    Repeats("gravimeter_calibration_observation", ["(a.meter, a.counter_reading) = (b.meter, b.counter_reading)"]),
    Repeats("gravity_tie_observation", [f"{SAME_TIE} AND {OTHER_OCCASION} IS NOT TRUE"], [SAME_TIE]),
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
    if "clock" in table.columns:
        table.columns["vertex_id"] = load.vertex_ids("vertex")[0]
        values = {name: table[name] for name in ["vertex_id", *READING_VALUES.split()]}
        load.write("gravimeter_observation", values | {"lat_deg": table["lat"], "lon_deg": table["lon"]})
    elif "interval_factor" in table.columns:
        values = {name: table[name] for name in ("meter", "counter_reading", "interval_factor")}
        load.write("gravimeter_calibration_observation", values | {"reading_mgal": table["value_mgal"]})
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
    if "clock" in load.table.columns:
        _review_overlap(load)
        _review_station_names(load)
        _review_tides(load)
        _review_assumptions(load)
        _review_counters(load)


def _review_assumptions(load: Load) -> None:
    table = load.table
    if "tide_assumed" in table.columns and table["tide_assumed"].any():
        table.warnings.append(Message("gravity.tide-assumed", import_id=load.import_id))
    if UNNAMED_METER in table["meter"]:
        table.warnings.append(Message("gravity.unnamed-meter", meter=UNNAMED_METER, import_id=load.import_id))


def _review_counters(load: Load) -> None:
    assert load.network
    if meters := list(dict.fromkeys(load.table["meter"][~np.isnan(load.table["counter_reading"])].tolist())):
        tables = fetch_value(load.connection, queries.CALIBRATED_METERS, [load.network.network_id]) or []
        load.table.warnings += [
            lack_of_table(load.network.name, meter, tables)
            for meter in meters
            if not tables_serving(meter, meters, tables)
        ]


def _review_overlap(load: Load) -> None:
    assert load.network
    parameters = {"import_id": load.import_id, "network_id": load.network.network_id}
    if (largest := load.connection.execute(queries.OVERLAPS, parameters).fetchone()) is None:
        return
    import_id, file, count, came_together, stored_count = largest
    if count == len(load.table) and not came_together and not load.allow_repeats:
        if stored_count > count:  # to replace that import would drop its other readings
            raise FileError.single(load.table.file, Message("gravity.nothing-new", file=file, import_id=import_id))
        raise FileError.single(
            load.table.file, Message("gravity.all-readings-repeated", file=file, import_id=import_id)
        )
    load.table.warnings.append(Message("gravity.readings-repeated", count=count, file=file, import_id=import_id))


def _review_station_names(load: Load) -> None:
    parameters = {"vertex_ids": np.unique(load.table["vertex_id"]).tolist(), "import_id": load.import_id}
    if elsewhere := fetch_value(load.connection, queries.STATIONS_FAR_IN_OTHER_DUMPS, parameters):
        codes = vertices.named(load.connection, np.array(elsewhere))
        load.table.warnings.append(Message("gravity.stations-elsewhere", stations=codes))


def _review_tides(load: Load) -> None:
    table = load.table
    places = read_columns(
        load.connection,
        "SELECT * FROM geodb.vertex WHERE vertex_id = ANY(%s)",
        {"vertex_id": "int4", "lat_deg": "float8", "lon_deg": "float8"},
        [np.unique(table["vertex_id"]).tolist()],
    )
    at = positions_in(places["vertex_id"], table["vertex_id"])
    import_ids = np.full(len(table), load.import_id)
    with_offset = [] if load.options.utc_offset_h is None else [load.import_id]
    table.warnings += tide_doubts(
        tides_of_dump(table), places["lat_deg"][at], places["lon_deg"][at], import_ids, with_offset
    )


IMPORTER = Importer(
    lambda count: Message("contents.rows", count=count), needing_no_database(read_gravimeter), _store, REPEATS, _review
)
