"""DynAdjust's stations, measurements and geoid heights, in any order."""

import numpy as np

from geodb.arrays import Columns, as_objects, select_rows
from geodb.formats.networks.dna_records import SCALES
from geodb.formats.networks.dynadjust import CODES, read_dynadjust
from geodb.geodesy.coordinates import AXES, COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message, some
from geodb.services.horizontal.importing_baselines import BASELINE_REPEATS
from geodb.services.horizontal.importing_classical import SURVEY_REPEATS
from geodb.services.horizontal.importing_clusters import write_clusters
from geodb.services.imports.control import REPEATS as CONTROL_REPEATS
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.register.conventions import current_conventions
from geodb.services.register.network_settings import save_settings
from geodb.store.connection import fetch_rows, fetch_value

SAME_MARK_M = 1000
EXACT_GEOID = {"geoid_sigma_m": 0.0}
AS_DYNADJUST = EXACT_GEOID | {"refraction": 0.0, "refraction_sigma": 0.0}
PLUMB_LINE_REPEATS = Repeats("plumb_line_observation", ["a.vertex_id = b.vertex_id"], can_be_allowed=False)
SURVEY_COLUMNS = ("kind", "observed", "sigma", "instrument_height_m", "target_height_m", "direction_set")
NOT_PLACED = """
    SELECT array_agg(DISTINCT v.code) FROM geodb.vertex v WHERE v.lat_deg IS NULL
    AND v.vertex_id IN (
        SELECT unnest(ARRAY[from_vertex_id, to_vertex_id, back_vertex_id]) FROM geodb.survey_observation
        WHERE import_id = %(import_id)s
        UNION SELECT unnest(ARRAY[from_vertex_id, to_vertex_id]) FROM geodb.baseline_observation
        WHERE import_id = %(import_id)s)"""
CONTROL_REFERENCES = """
    SELECT DISTINCT frame, epoch FROM geodb.control_observation JOIN geodb._imports_at(geodb._now()) i USING (import_id)
    WHERE i.network_id = %s AND frame IS NOT NULL"""


def _store(load: Load) -> None:
    table = load.table
    ids = load.vertex_ids(*CODES, expected_new=True)
    columns = table.columns | {f"{name}_vertex_id": each for name, each in zip(CODES, ids, strict=True)}
    columns |= {"file_line": table.lines, "observed_at": table["date"], "vertex_id": columns["to_vertex_id"]}
    for sort, store in STORES.items():
        if (own := table["sort"] == sort).any():
            store(load, select_rows(columns, own))
    write_clusters(load)


def _picked(rows: Columns, *names: str) -> Columns:
    return {name: rows[name] for name in ("file_line", *names)}


def _store_stations(load: Load, rows: Columns) -> None:
    """All of them place their vertices, if those had no place. Those that hold a component are control."""
    labels = {"frame": rows["frame"], "epoch": decimal_year(rows["date"])}
    _warn_of_other_places(load, rows)
    load.place_unlocated(_picked(rows, "vertex_id", "lat_deg", "lon_deg") | labels | _labeled_heights(load, rows))
    rows = select_rows(rows | labels, rows["held"].astype(bool))
    is_geocentric = rows["is_geocentric"].astype(bool)
    control = _picked(rows, "vertex_id", "frame", "epoch")
    control |= {name: np.where(is_geocentric, rows[name], np.nan) for name in AXES}
    control |= {name: np.where(is_geocentric, np.nan, rows[name]) for name in ("lat_deg", "lon_deg", "h_m")}
    control["held_components"] = np.where(rows["held"] == "enu", np.array(None), rows["held"])
    load.write("control_observation", control | _labeled_heights(load, rows))


def _labeled_heights(load: Load, rows: Columns) -> Columns:
    """DynAdjust names no vertical datum, so orthometric heights are in the register's."""
    if (is_missing := np.isnan(rows["height_m"])).all():
        return {}
    load.assumed["vertical_datum"] = current_conventions(load.connection)["vertical_datum"]
    labels = {"height_system": "orthometric", "vertical_datum": load.assumed["vertical_datum"]}
    columns = {name: as_objects([None if each else label for each in is_missing]) for name, label in labels.items()}
    return columns | {"height_m": rows["height_m"]}


def _warn_of_other_places(load: Load, rows: Columns) -> None:
    """A project's stations are often just numbered, and the register may have those numbers for other marks."""
    query = "SELECT vertex_id, lat_deg, lon_deg FROM geodb.vertex WHERE lat_deg IS NOT NULL AND vertex_id = ANY(%s)"
    listed = {at: place for at, *place in load.connection.execute(query, [rows["vertex_id"].tolist()])}
    if not listed:
        return
    lat_deg, lon_deg = np.transpose([listed.get(at, (np.nan, np.nan)) for at in rows["vertex_id"].tolist()])
    apart_m = geodetic_to_ecef(lat_deg, lon_deg, 0) - geodetic_to_ecef(rows["lat_deg"], rows["lon_deg"], 0)
    if (is_far := np.linalg.norm(apart_m, axis=1) > SAME_MARK_M).any():
        load.table.warnings.append(
            Message("dna.other-places", marks=some(rows["to"][is_far].tolist()), limit_m=SAME_MARK_M)
        )


def _store_vectors(load: Load, rows: Columns) -> None:
    shared = ("from_vertex_id", "to_vertex_id", "observed_at", "cluster", "cluster_row", "excluded")
    load.write("baseline_observation", _picked(rows, *shared, *DIFFERENCES, *COVARIANCE_TERMS, *SCALES, "frame"))


def _store_survey(load: Load, rows: Columns) -> None:
    shared = ("from_vertex_id", "to_vertex_id", "back_vertex_id", "observed_at", "cluster", "cluster_row", "excluded")
    load.write("survey_observation", _picked(rows, *shared, *SURVEY_COLUMNS))


def _store_plumb_lines(load: Load, rows: Columns) -> None:
    load.write("plumb_line_observation", _picked(rows, "vertex_id", "geoid_m", "xi_arcsec", "eta_arcsec"))


STORES = {
    "station": _store_stations,
    "vector": _store_vectors,
    "survey": _store_survey,
    "plumb-line": _store_plumb_lines,
}


def _review(load: Load) -> None:
    if not np.isin(load.table["sort"], ["vector", "survey"]).any():
        if "geoid_m" in load.table.columns:
            _save_settings(load, EXACT_GEOID)
        return
    if codes := fetch_value(load.connection, NOT_PLACED, {"import_id": load.import_id}):
        load.table.warnings.append(Message("dna.not-among-stations", marks=some(codes)))
    _warn_of_other_frames(load)
    _save_settings(load, AS_DYNADJUST)


def _warn_of_other_frames(load: Load) -> None:
    """Observed latitudes and longitudes have no frame of their own, so nothing carries them."""
    assert load.network
    table = load.table
    rows = fetch_rows(load.connection, CONTROL_REFERENCES, [load.network.network_id])
    held = {(row["frame"], round(row["epoch"], 2)) for row in rows}
    for row in np.flatnonzero((table["sort"] == "survey") & table.given("frame")).tolist():
        frame, epoch = table["frame"][row], round(float(decimal_year(table["date"][row])), 2)
        if held != {(frame, epoch)}:
            table.warnings.append(Message("dna.cluster-frame", line=int(table.lines[row]), frame=frame, epoch=epoch))
            return


def _save_settings(load: Load, wanted: dict[str, float]) -> None:
    """What the user has saved stays."""
    assert load.network
    network, query = load.network, "SELECT geodb._saved_settings_at(%s, geodb._now())"
    saved = fetch_value(load.connection, query, [network.network_id])
    if unset := {name: value for name, value in wanted.items() if name not in saved}:
        save_settings(load.connection, network.name, unset, reason=f"from {load.table.file}")
        load.table.notes.append(Message("dna.settings-saved", network=network.name, settings=_assignments(unset)))
    if own := {name: saved[name] for name, value in wanted.items() if saved.get(name, value) != value}:
        load.table.warnings.append(Message("dna.settings-kept", network=network.name, settings=_assignments(own)))


def _assignments(settings: dict[str, float]) -> list[str]:
    return [f"{name}={value:g}" for name, value in settings.items()]


IMPORTER = Importer(
    lambda count: Message("contents.observations", count=count),
    needing_no_database(read_dynadjust),
    _store,
    [BASELINE_REPEATS, SURVEY_REPEATS, CONTROL_REPEATS, PLUMB_LINE_REPEATS],
    review=_review,
)
