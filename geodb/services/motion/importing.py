"""Stations, their displacements, and the models of motion. A newer import supersedes an older one."""

from pathlib import PurePath

import numpy as np

from geodb.errors import FileError, Problem, UsageError
from geodb.formats.gnss import stations
from geodb.formats.grids import motion
from geodb.formats.tables.column_rules import AXES
from geodb.services.imports.loading import Importer, Load, needing_no_database
from geodb.services.motion.frames import name_frames
from geodb.store.connection import fetch_row, fetch_rows, fetch_value
from geodb.wording import counted, listed

FARTHEST_STATION_M = 5
SPANS = ("valid_from", "valid_to", "data_from", "data_to")


def _name(load: Load) -> str:
    return load.options.name or PurePath(load.table.file).stem


def _store_stations(load: Load) -> None:
    table = load.table
    table.columns["frame"] = load.labeled("frame", np.ones(len(table), dtype=bool))
    table.refuse_outside("epoch", 1950, 2100)
    name_frames(load.connection, table.finish())
    names = ("code", "label", "frame", "epoch", *AXES, *stations.VELOCITY_NAMES, *SPANS)
    columns = {name: table[name] for name in names if name in table.columns}
    stated = table.columns.get("velocity_source", np.full(len(table), None))
    sources = np.array([source or _name(load) for source in stated], dtype=object)
    load.write("station_record", columns | {"edition": _name(load), "velocity_source": sources})
    for part, stored_table in [("antennas", "antenna_record"), ("events", "event_record")]:
        if part in table.parts:
            load.write(stored_table, table.parts[part])
    if events := len(table.parts.get("events", {}).get("code", ())):
        table.warnings.append(f"{counted(events, 'discontinuity was', 'discontinuities were')} stored, with no size.")


def _review_stations(load: Load) -> None:
    """Once all the files are in, since a CRD file's velocities come in another."""
    _compare_with_superseded(load)
    still = fetch_value(
        load.connection,
        "SELECT array_agg(DISTINCT code) FROM geodb.station_solution WHERE import_id = %s AND vx_m_yr IS NULL",
        [load.import_id],
    )
    if still:
        load.table.warnings.append(
            f"These have no velocity, so they serve only within a week of their epoch: {listed(still)}. "
            "A CRD file needs its VEL file; for a series of weekly files see geodb station fit."
        )


def _compare_with_superseded(load: Load) -> None:
    """A slip in a table would move an official station. In a worldwide solution two places may share a code."""
    moved = fetch_rows(
        load.connection,
        """SELECT DISTINCT ON (new.code) new.code, new.file_line, old.edition,
                  ST_3DDistance(ST_MakePoint(new.x_m, new.y_m, new.z_m), ST_MakePoint(old.x_m, old.y_m, old.z_m))
                      - 0.1 * abs(new.epoch - old.epoch) AS apart_m
           FROM geodb.station_record new JOIN geodb.station_solution old ON old.code = new.code
               AND old.import_id < new.import_id
           WHERE new.import_id = %s AND new.x_m IS NOT NULL ORDER BY new.code, old.import_id DESC, apart_m""",
        [load.import_id],
    )
    far = [row for row in moved if row["apart_m"] > FARTHEST_STATION_M]
    if far and load.table.header_line and not load.allow_repeats:
        cause = "{code} is {apart_m:,.0f} m from its place in {edition}. If that is meant, pass --allow-repeats"
        raise FileError(load.table.file, [Problem(row["file_line"], None, cause.format(**row)) for row in far])
    if moved:
        load.table.warnings.append(f"These stations were already known: {listed([row['code'] for row in moved])}.")
    if far:
        shifts = [f"{row['code']} ({row['apart_m']:,.0f} m)" for row in far]
        load.table.warnings.append(f"These are far from where they were. Is the code reused? {listed(shifts)}.")


def _refuse_same_event(load: Load, query: str) -> None:
    """Displacements add up, so a second account of one earthquake would count twice."""
    if not load.allow_repeats and (found := fetch_row(load.connection, query, [load.import_id])):
        raise FileError.single(
            load.table.file,
            f"{found['name']} already has a displacement at {found['epoch']:.4f}, from import {found['import_id']}. If "
            f"this is the same event, pass --replaces {found['import_id']}; if it is another, pass --allow-repeats",
        )


def _store_displacements(load: Load) -> None:
    known = fetch_value(load.connection, "SELECT array_agg(code) FROM geodb.station") or []
    load.table.refuse(~np.isin(load.table["code"], known), "code", "there is no such station. Import it first")
    load.table.finish()
    load.write("event_record", load.taken("code", "epoch", *stations.STEP_NAMES, "description"))
    _refuse_same_event(
        load,
        """SELECT b.code AS name, b.epoch, b.import_id FROM geodb.event_record a JOIN geodb.station_event b USING (code)
           WHERE a.import_id = %s AND b.import_id BETWEEN 1 AND a.import_id - 1 AND b.dx_m IS NOT NULL
             AND abs(a.epoch - b.epoch) < 0.02""",
    )


def _store_outlines(load: Load) -> None:
    load.connection.execute(
        """INSERT INTO geodb.plate_outline (import_id, revision, file_line, plate, geom)
           SELECT %s, %s, number, geodb._plate_name(plate), geodb._outline(shape)
           FROM unnest(%s::text[], %s::text[]) WITH ORDINALITY AS feature (plate, shape, number)""",
        [load.import_id, load.revision, load.table["plate"].tolist(), load.table["geojson"].tolist()],
    )


def _model_name(load: Load) -> str:
    name = "_".join(_name(load).split())
    taken = "SELECT kind FROM geodb.motion_model WHERE upper(model) = upper(%s) AND kind IN ('interpolated', %s)"
    other_kind = "velocity grid" if "wx_rad_myr" in load.table.columns else "plate model"
    if not name or fetch_value(load.connection, taken, [name, other_kind]):
        raise UsageError(f"{name!r} cannot name this model: one of another kind has that name. Pass --name.")
    return name


def _store_poles(load: Load) -> None:
    taken = "SELECT true FROM geodb.plate_pole WHERE import_id < 0 AND model = upper(%s)"
    if not load.options.name and fetch_value(load.connection, taken, [_name(load)]):
        raise UsageError(
            f"{_name(load)} is a built-in model. To change it pass --name {_name(load)}, or give another name."
        )
    query = "SELECT array_agg(geodb._plate_name(plate)) FROM unnest(%s::text[]) plate"
    plates = np.array(fetch_value(load.connection, query, [load.table["plate"].tolist()]), dtype=object)
    load.write("plate_pole", {"model": _model_name(load).upper(), "plate": plates, **load.taken(*motion.POLE_NAMES)})


def _store_grid(load: Load, epoch: float | None) -> None:
    layout = load.table.parts["layout"]
    load.write("motion_grid", {"file_line": None, "model": _model_name(load), "epoch": epoch, **layout})
    load.write("motion_grid_node", {name: load.table[name] for name in ("grid_row", "grid_column", *motion.AXES)})
    _refuse_same_event(
        load,
        """SELECT 'the region of ' || b.model AS name, b.epoch, b.import_id
           FROM geodb.motion_grid a, geodb.motion_grid b JOIN geodb._imports_at(geodb._now()) USING (import_id)
           WHERE a.import_id = %s AND b.import_id < a.import_id
             AND abs(a.epoch - b.epoch) < CASE WHEN upper(a.model) = upper(b.model) THEN 1000 ELSE 0.02 END
             AND a.south_deg < b.south_deg + b.last_row * b.lat_step_deg
                 AND b.south_deg < a.south_deg + a.last_row * a.lat_step_deg
             AND a.west_deg < b.west_deg + b.last_column * b.lon_step_deg
                 AND b.west_deg < a.west_deg + a.last_column * a.lon_step_deg""",
    )


STATIONS = Importer(
    ("station solution", "station solutions"),
    needing_no_database(stations.read_stations),
    _store_stations,
    review=_review_stations,
)
DISPLACEMENTS = Importer(
    ("displacement", "displacements"), needing_no_database(stations.read_displacements), _store_displacements
)
PLATES = Importer(("outline", "outlines"), needing_no_database(motion.read_outlines), _store_outlines)
PLATE_MODEL = Importer(("pole", "poles"), needing_no_database(motion.read_poles), _store_poles)
VELOCITY_GRID = Importer(
    ("node", "nodes"), needing_no_database(motion.read_velocity_grid), lambda load: _store_grid(load, None)
)
DISPLACEMENT_GRID = Importer(
    ("node", "nodes"),
    needing_no_database(motion.read_displacement_grid),
    lambda load: _store_grid(load, load.options.epoch),
)
