"""Stations, their displacements, and the models of motion. A newer import supersedes an older one."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from geodb.errors import FileError, Problem, UsageError
from geodb.formats.gnss import bernese, stations
from geodb.formats.gnss.station_sigmas import SIGMA_NAMES
from geodb.formats.grids import motion, subsidence
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import AXES
from geodb.messages import Message, some
from geodb.services.imports.loading import Importer, Load, needing_no_database
from geodb.services.motion import post_seismic, queries
from geodb.services.motion.frame_names import name_frames
from geodb.services.motion.station_lists import complete_velocities
from geodb.store.connection import fetch_row, fetch_rows, fetch_value

FARTHEST_STATION_M = 5
SPANS = ("valid_from", "valid_to", "data_from", "data_to")


@dataclass(frozen=True)
class _Superseded:
    code: str
    file_line: int
    edition: str
    apart_m: float

    def as_problem(self) -> Problem:
        cause = Message("motion.station-moved", station=self.code, apart_m=self.apart_m, edition=self.edition)
        return Problem(self.file_line, None, cause)


def _name(load: Load) -> str:
    return load.options.name or PurePath(load.table.file).stem


def _pair_files(tables: list[Table], options: ReadOptions) -> None:
    post_seismic.lend_editions(tables)
    if any(np.isnan(table["epoch"]).any() for table in tables):
        bernese.lend_epochs([table for table in tables if not table.header_line], options.epoch)


def _store_stations(load: Load) -> None:
    table = load.table
    everyone = np.ones(len(table), dtype=bool)
    if table.header_line and np.isnan(table["epoch"]).all():  # a list of official coordinates
        table.columns["epoch"] = load.position_columns(everyone)["epoch"]
    table.columns["frame"] = load.labeled("frame", everyone)
    table.refuse_outside("epoch", 1950, 2100)
    name_frames(load.connection, table.finish())
    complete_velocities(load)
    names = ("code", "label", "frame", "epoch", *AXES, *stations.VELOCITY_NAMES, *SPANS)
    columns = {
        name: table[name] for name in (*names, *SIGMA_NAMES, "agency", "velocity_model") if name in table.columns
    }
    stated = table.columns.get("velocity_source", np.full(len(table), None))
    sources = np.array([source or _name(load) for source in stated], dtype=object)
    load.write("station_record", columns | {"edition": _name(load), "velocity_source": sources})
    if "antennas" in table.parts:
        load.write("antenna_record", table.parts["antennas"])
    if "post_seismic" in table.parts:
        post_seismic.store_terms(load, _name(load))
    if "events" in table.parts:
        load.write("event_record", table.parts["events"])
    if events := len(table.parts.get("events", {}).get("code", ())):
        table.warnings.append(Message("motion.discontinuities-without-size", count=events))


def _review_stations(load: Load) -> None:
    """Once all the files are in, since a CRD file's velocities come in another."""
    _compare_with_superseded(load)
    post_seismic.review_terms(load)
    still = fetch_value(
        load.connection,
        "SELECT array_agg(DISTINCT code) FROM geodb.station_solution WHERE import_id = %s AND vx_m_yr IS NULL",
        [load.import_id],
    )
    if still:
        load.table.warnings.append(Message("motion.no-velocity", stations=some(still)))


def _compare_with_superseded(load: Load) -> None:
    """A slip in a table would move an official station. In a worldwide solution two places may share a code."""
    known = [_Superseded(**row) for row in fetch_rows(load.connection, queries.SUPERSEDED_STATIONS, [load.import_id])]
    far = [each for each in known if each.apart_m > FARTHEST_STATION_M]
    if far and load.table.header_line and not load.allow_repeats:
        raise FileError(load.table.file, [each.as_problem() for each in far])
    if known:
        load.table.warnings.append(Message("motion.stations-known", stations=some([each.code for each in known])))
    if far:
        shifts = [Message("motion.station-shift", station=each.code, apart_m=each.apart_m) for each in far]
        load.table.warnings.append(Message("motion.stations-far", shifts=some(shifts)))


def _refuse_same_event(load: Load, query: str) -> None:
    """Displacements add up, so a second account of one earthquake would count twice."""
    if load.allow_repeats or not (found := fetch_row(load.connection, query, [load.import_id])):
        return
    place = Message("motion.region", model=found["model"]) if "model" in found else found["code"]
    cause = Message("motion.same-event", place=place, epoch=found["epoch"], import_id=found["import_id"])
    raise FileError.single(load.table.file, cause)


def _store_displacements(load: Load) -> None:
    known = fetch_value(load.connection, "SELECT array_agg(code) FROM geodb.station") or []
    load.table.refuse(~np.isin(load.table["code"], known), "code", Message("motion.unknown-station"))
    load.table.finish()
    load.write("event_record", load.taken("code", "epoch", *stations.STEP_NAMES, "description"))
    _refuse_same_event(load, queries.SAME_EVENT_AT_STATION)


def _store_outlines(load: Load) -> None:
    plates, shapes = load.table["plate"].tolist(), load.table["geojson"].tolist()
    load.connection.execute(queries.INSERT_OUTLINES, [load.import_id, load.revision, plates, shapes])


def _store_subsiding_areas(load: Load) -> None:
    areas = [load.table[name].tolist() for name in ("name", "rate_m_yr", "geojson")]
    for area in fetch_rows(load.connection, queries.INSERT_SUBSIDING_AREAS, [load.import_id, load.revision, *areas]):
        if area["is_empty"]:
            raise FileError.single(load.table.file, Message("motion.area-without-inside", name=area["name"]))


def _model_name(load: Load) -> str:
    name = "_".join(_name(load).split())
    taken = "SELECT kind FROM geodb.motion_model WHERE upper(model) = upper(%s) AND kind IN ('interpolated', %s)"
    other_kind = "velocity grid" if "wx_rad_myr" in load.table.columns else "plate model"
    if not name or fetch_value(load.connection, taken, [name, other_kind]):
        raise UsageError(Message("motion.name-taken", name=name))
    return name


def _store_poles(load: Load) -> None:
    taken = "SELECT true FROM geodb.plate_pole WHERE import_id < 0 AND model = upper(%s)"
    if not load.options.name and fetch_value(load.connection, taken, [_name(load)]):
        raise UsageError(Message("motion.built-in-model", name=_name(load)))
    query = "SELECT array_agg(geodb._plate_name(plate)) FROM unnest(%s::text[]) plate"
    plates = np.array(fetch_value(load.connection, query, [load.table["plate"].tolist()]), dtype=object)
    load.write("plate_pole", {"model": _model_name(load).upper(), "plate": plates, **load.taken(*motion.POLE_NAMES)})


def _refuse_west_as_positive(load: Load) -> None:
    """HTDP, among others, writes longitudes positive west."""
    lat_deg, lon_deg = load.table["lat"], load.table["lon"]
    box = {"south": lat_deg.min(), "north": lat_deg.max(), "west": lon_deg.min(), "east": lon_deg.max()}
    if box["west"] > 0 and fetch_value(load.connection, queries.ONLY_MIRROR_IS_AMONG_MARKS, box):
        cause = Message("grid-file.east-longitude", west_deg=box["west"], east_deg=box["east"])
        raise FileError.single(load.table.file, cause)


def _store_grid(load: Load, epoch: float | None) -> None:
    _refuse_west_as_positive(load)
    layout = load.table.parts["layout"]
    load.write("motion_grid", {"file_line": None, "model": _model_name(load), "epoch": epoch, **layout})
    load.write("motion_grid_node", {name: load.table[name] for name in ("grid_row", "grid_column", *motion.AXES)})
    _refuse_same_event(load, queries.SAME_EVENT_IN_REGION)


STATIONS = Importer(
    lambda count: Message("contents.station-solutions", count=count),
    needing_no_database(stations.read_stations),
    _store_stations,
    review=_review_stations,
    join=_pair_files,
)
DISPLACEMENTS = Importer(
    lambda count: Message("contents.displacements", count=count),
    needing_no_database(stations.read_displacements),
    _store_displacements,
)
PLATES = Importer(
    lambda count: Message("contents.outlines", count=count), needing_no_database(motion.read_outlines), _store_outlines
)
SUBSIDENCE = Importer(
    lambda count: Message("contents.outlines", count=count),
    needing_no_database(subsidence.read_subsiding_areas),
    _store_subsiding_areas,
)
PLATE_MODEL = Importer(
    lambda count: Message("contents.poles", count=count), needing_no_database(motion.read_poles), _store_poles
)
VELOCITY_GRID = Importer(
    lambda count: Message("contents.nodes", count=count),
    needing_no_database(motion.read_velocity_grid),
    lambda load: _store_grid(load, None),
)
DISPLACEMENT_GRID = Importer(
    lambda count: Message("contents.nodes", count=count),
    needing_no_database(motion.read_displacement_grid),
    lambda load: _store_grid(load, load.options.epoch),
)
