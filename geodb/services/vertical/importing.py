"""Importing GNSS heights, vertical datums and tide gauges."""

from pathlib import PurePath

import numpy as np

from geodb.arrays import select_rows
from geodb.errors import UsageError
from geodb.formats.gnss.heights import read_datum_stations, read_datums, read_gnss_heights
from geodb.formats.leveling.sea_level import read_sea_level
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.register.conventions import current_conventions
from geodb.store.connection import fetch_value


def _store_heights(load: Load) -> None:
    table = load.table
    [ids] = load.vertex_ids("code", expected_new=True)
    place = {"vertex_id": ids, "lat_deg": table["lat"], "lon_deg": table["lon"]}
    values = load.taken("h_m", "geoid_m", "sigma_m", "potential_m2s2", "gravity_mgal", "minutes")
    if "date" in table.headers:
        values["observed_at"] = table["date"]
    if "base" in table.headers:
        [values["base_vertex_id"]] = load.vertex_ids("base")
    load.write(
        "gnss_height_observation", place | values | load.height_columns() | {"profile": table.columns.get("line")}
    )
    conventions = current_conventions(load.connection)
    labels = {"frame": conventions["frame"], "epoch": float(conventions["epoch"])}
    load.place_unlocated(select_rows(place | {"file_line": table.lines}, table.given("lat")), labels)


def _store_datums(load: Load) -> None:
    table = load.table
    chosen_m2s2 = float(current_conventions(load.connection)["w0_m2s2"])
    if (table.given("offset_m2s2") & ~table.given("w0_m2s2")).any():
        load.assumed["w0_m2s2"] = str(chosen_m2s2)
    potential_m2s2 = np.nan_to_num(table["w0_m2s2"], nan=chosen_m2s2) - table["offset_m2s2"]
    load.write(
        "datum_record",
        {"potential_m2s2": potential_m2s2} | load.taken("datum", "sigma_m2s2", "tide_system", "description"),
    )


def _store_sea_level(load: Load) -> None:
    station = load.options.station and load.options.station.upper()
    if station and not fetch_value(load.connection, "SELECT true FROM geodb.station WHERE code = %s", [station]):
        raise UsageError(Message("tide-gauge.no-such-station", station=station))
    gauge = (load.options.name or PurePath(load.table.file).stem).strip().upper()
    load.write(
        "sea_level_observation",
        {"gauge": gauge, "station": station} | {name: load.table[name] for name in ("epoch", "span_yr", "level_m")},
    )
    epochs = load.table["epoch"]
    load.table.notes.append(Message("tide-gauge.span", gauge=gauge, first_epoch=epochs.min(), last_epoch=epochs.max()))


HEIGHT_REPEATS = Repeats("gnss_height_observation", [], ["(a.vertex_id, a.h_m) = (b.vertex_id, b.h_m)"])
LEVEL_REPEATS = Repeats(
    "sea_level_observation",
    [
        "a.gauge = b.gauge AND round(a.epoch::numeric, 6) = round(b.epoch::numeric, 6)",
        "a.gauge = b.gauge AND floor(a.epoch * 12) = floor(b.epoch * 12) AND greatest(a.span_yr, b.span_yr) > 0.08",
    ],
)
GNSS_HEIGHTS = Importer(
    lambda count: Message("contents.heights", count=count),
    needing_no_database(read_gnss_heights),
    _store_heights,
    [HEIGHT_REPEATS],
)
DATUM_STATIONS = Importer(
    lambda count: Message("contents.stations", count=count),
    needing_no_database(read_datum_stations),
    _store_heights,
    [HEIGHT_REPEATS],
)
DATUMS = Importer(
    lambda count: Message("contents.datums", count=count), needing_no_database(read_datums), _store_datums
)
TIDE_GAUGE = Importer(
    lambda count: Message("contents.sea-levels", count=count),
    needing_no_database(read_sea_level),
    _store_sea_level,
    repeats=[LEVEL_REPEATS],
)
