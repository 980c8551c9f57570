"""Several countries' leveling and their datums' offsets from W0, in one block (Sánchez 2005, sections 3 and 4.4).

Every observation is a difference between two nodes: a mark's W0 − W, a datum's δW, or W0 itself, which is held at zero.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import ErrorModel, Matrix, diagonal, into_rows
from geodb.adjust.fields import SpatialField
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Columns, Floats, as_columns
from geodb.errors import GeodbError
from geodb.geodesy import heights, permanent_tide
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message
from geodb.services.leveling import inputs as leveling
from geodb.services.leveling.kinds import LEVELING
from geodb.services.leveling.prepared import Prepared, prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.register.network_settings import saved_settings
from geodb.services.register.networks import find_network
from geodb.services.settings import settings_of
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.vertical.datum_observations import Observations, Places, described_geoid, observations_of
from geodb.services.vertical.gnss_height_errors import MOST_TESTED_TOGETHER
from geodb.services.vertical.moved_benchmarks import load_moving_marks
from geodb.services.vertical.settings import DatumSettings
from geodb.services.vertical.stations import Stations, load_stations, stations_in
from geodb.store.bulk import NO_ID

USUAL_CORRELATION_KM = 50.0


class Offset(TypedDict):
    datum: str
    offset_m2s2: float
    sigma_m2s2: float
    tide_system: str


class DatumDetails(TypedDict):
    w0_m2s2: float
    geoid: str | None
    geoid_import_id: int | None
    height_system: str
    vertical_datums: list[str]
    offsets: list[Offset]
    covariance: list[list[float]]  # of the offsets
    observation_counts: dict[str, int]
    largest_sigma_m: float


@dataclass(frozen=True, kw_only=True)
class _Block:
    """Its nodes are the points, then the datums, then W0."""

    network: DifferenceNetwork
    point_count: int
    datums: list[str]
    tide_systems: list[str]  # of each datum

    @property
    def w0_node(self) -> int:
        return self.point_count + len(self.datums)


def _sources(task: Task[DatumSettings]) -> list[Task[LevelingSettings]]:
    """Each with its own weights and gravity settings, and its control mark by mark, as revision 1 prepares it."""
    found = []
    for network in (find_network(task.connection, name) for name in task.settings.leveling_from):
        own = saved_settings(task.connection, network, task.revision)
        own |= {"heights": "normal", "constraint": "control", "variance_components": "none"}
        own |= {"control_from": (), "control_marks": ()}
        settings = settings_of(LEVELING, own)
        assert isinstance(settings, LevelingSettings)
        if settings.vertical_motion != "none":
            raise GeodbError(Message("rates.not-a-source", network=network.name, motion=settings.vertical_motion))
        found.append(
            Task(
                connection=task.connection,
                network=network,
                kind=LEVELING,
                revision=task.revision,
                settings=settings,
                algorithm_revision=1,
                for_errors_only=task.for_errors_only,
            )
        )
    return found


def load_inputs(task: Task[DatumSettings]) -> Inputs:
    tables = load_stations(task)
    built_on: list[int] = []
    sources, mark_ids = _sources(task), [tables["stations"]["vertex_id"]]
    for number, source in enumerate(sources):
        inputs = leveling.load_inputs(source)
        mark_ids += [inputs.tables["runs"][end] for end in ("from_vertex_id", "to_vertex_id")]
        tables |= {f"{number}/{name}": columns for name, columns in inputs.tables.items()}
        tables[f"settings {number}"] = _weighting(source.settings)
        built_on += inputs.built_on
    tables |= load_moving_marks(task, sources, np.unique(np.concatenate(mark_ids)))
    tables["tides"] = task.read(
        "SELECT geodb._bare(datum) AS key, tide_system FROM geodb._datum_records_at(%(revision)s)",
        {"key": "text", "tide_system": "text"},
    )
    tables["w0"] = task.read("SELECT geodb._w0_at(%(revision)s) AS m2s2", {"m2s2": "float8"})
    return Inputs(tables, sorted(set(built_on)))


def _weighting(settings: LevelingSettings) -> Columns:
    """The settings of a source that the results depend on, so that they count in the digest."""
    values = [settings.sigma_mm_per_sqrt_km, settings.gravity_radius_km, settings.missing_gravity]
    scale = [settings.variance_scale] if settings.variance_scale != 1 else []
    return {"values": np.array([*values, *scale], dtype=object)}


def compute(task: Task[DatumSettings], inputs: Inputs) -> Outcome:
    stations, w0_m2s2 = stations_in(inputs.tables), float(inputs.tables["w0"]["m2s2"][0])
    countries = [prepare(source, _inputs_of(number, inputs)) for number, source in enumerate(_sources(task))]
    points = _points(task, stations, countries)
    if moved := inputs.tables.get("moved_benchmarks"):
        points.warn_users(Message("carrying.datums-hold-still", marks=points.named(points.numbers(moved["vertex_id"]))))
    places = _places(points, stations, countries)
    geoid = described_geoid(points, inputs.tables)
    points.stop_at_obstacles()

    rows = observations_of(points, stations, countries, places, geoid, w0_m2s2)
    block = _block(points, rows, inputs.tables["tides"], places.lat_deg)
    _require_ties(points, block)
    adjustment = _adjust(points, block, rows, stations)

    factor, datum = sigma_factor(task.settings.sigma_scale, adjustment.test), f"W0 {w0_m2s2:.10g}"
    values, sigmas = adjustment.unknowns, factor * np.sqrt(adjustment.variances)
    found = _heights(points, values[: len(points)], sigmas[: len(points)], places) | {"vertical_datum": datum}
    details = DatumDetails(
        w0_m2s2=w0_m2s2,
        geoid=geoid.name,
        geoid_import_id=geoid.import_id,
        height_system="normal",
        vertical_datums=[datum],
        offsets=_offsets(block, values, sigmas),
        covariance=(factor**2 * adjustment.covariances.reshape(len(block.datums), -1)).tolist(),
        observation_counts=dict(Counter(rows["kind"].tolist())),
        largest_sigma_m=float(np.max(found["sigma_m"])),
    )
    residuals = residual_columns(adjustment.observations, rows["per_m"], _described(block, rows))
    results = {"height_result": found, "residual_result": residuals}
    errors = _error_model(points, block, adjustment, factor)
    return Outcome(
        adjustment=adjustment,
        sigma_factor=factor,
        vertex_count=len(points),
        results=results,
        details=details,
        warnings=points.warnings,
        errors=errors,
    )


def _inputs_of(number: int, inputs: Inputs) -> Inputs:
    prefix = f"{number}/"
    return Inputs({name.removeprefix(prefix): each for name, each in inputs.tables.items() if name.startswith(prefix)})


def _points(task: Task[DatumSettings], stations: Stations, countries: Sequence[Prepared]) -> Points[DatumSettings]:
    """With what each country's leveling has against it."""
    points = Points(task, np.unique(np.concatenate([stations["vertex_id"], *(each.marks.ids for each in countries)])))
    for marks in (each.marks for each in countries):
        name = marks.task.network.name
        points.obstacles += [Message("datums.in-network", network=name, cause=each) for each in marks.obstacles]
        points.warnings += [Message("datums.in-network", network=name, cause=each) for each in marks.warnings]
    return points


def _places(points: Points[DatumSettings], stations: Stations, countries: Sequence[Prepared]) -> Places:
    """What the leveling knows wins over the stations' file."""
    lat_deg, gravity_mgal = np.full((2, len(points)), np.nan)
    sources = [(stations["vertex_id"], stations["lat_deg"], stations["gravity_mgal"])]
    sources += [(each.marks.ids, each.marks.lat_deg, each.marks.gravity_mgal) for each in countries]
    for ids, given_deg, given_mgal in sources:
        for known, given in ((lat_deg, given_deg), (gravity_mgal, given_mgal)):
            known[points.numbers(ids[~np.isnan(given)])] = given[~np.isnan(given)]
    if (unlocated := np.isnan(lat_deg)).any():
        points.obstacles.append(Message("datums.no-latitude", marks=points.named(unlocated)))
    return Places(lat_deg=lat_deg, gravity_mgal=gravity_mgal)


def _block(points: Points[DatumSettings], rows: Observations, tide_records: Columns, lat_deg: Floats) -> _Block:
    """With each datum's heights in the mean tide."""
    of_datum = rows["datum"].astype(bool)
    names, numbers = np.unique(rows["datum"][of_datum].astype(str), return_inverse=True)
    tide_systems, w0_node = _tide_systems(names, tide_records), len(points) + len(names)
    start, end = points.numbers(rows["start_id"]), points.numbers(rows["end_id"])
    start[start < 0] = w0_node
    start[of_datum] = len(points) + numbers
    values = rows["value"].copy()
    for node, system in enumerate(tide_systems, len(points)):
        own = start == node
        values[own] += permanent_tide.geopotential_number_to_mean_m2s2(system, lat_deg[end[own]])
    network = DifferenceNetwork(w0_node + 1, start, end, values, rows["sigma"])
    return _Block(network=network, point_count=len(points), datums=names.tolist(), tide_systems=tide_systems)


def _require_ties(points: Points[DatumSettings], block: _Block) -> None:
    pieces = block.network.pieces
    if (adrift := pieces[: len(points)] != pieces[block.w0_node]).any():
        points.obstacles.append(Message("datums.no-tie", marks=points.named(adrift)))
    if not block.datums:
        points.obstacles.append(Message("datums.no-datum"))
    points.stop_at_obstacles()


def _adjust(points: Points[DatumSettings], block: _Block, rows: Observations, stations: Stations) -> Adjustment:
    """With the covariance of every pair of offsets."""
    task, network = points.task, block.network
    are_correlated = task.algorithm.correlated_errors
    weights = _weights(points, rows, stations) if are_correlated else Weights.from_sigmas(network.sigmas)
    model = Model.of_linear(network.design(), network.observed, weights, np.zeros(block.w0_node + 1))
    first, second = np.divmod(np.arange(len(block.datums) ** 2), len(block.datums))
    pairs = first + len(points), second + len(points)
    return adjust(model, Datum(np.array([block.w0_node])), task.significance, pairs)


def _weights(points: Points[DatumSettings], rows: Observations, stations: Stations) -> Weights:
    """Stations near each other share the geoid's error, so many of them are little better than one."""
    of_geoid = np.nan_to_num(rows["geoid_sigma"])
    lat_deg, lon_deg = np.full((2, len(points)), np.nan)
    at = points.numbers(stations["vertex_id"])
    lat_deg[at], lon_deg[at] = stations["lat_deg"], stations["lon_deg"]
    ends = points.numbers(rows["end_id"])
    own = np.flatnonzero((of_geoid > 0) & ~np.isnan(lon_deg[ends]))
    covariance = diagonal(rows["sigma"] ** 2)
    length_km = points.task.settings.geoid_correlation_km
    if length_km != 0 and len(own) <= MOST_TESTED_TOGETHER:
        places_km = geodetic_to_ecef(lat_deg[ends[own]], lon_deg[ends[own]], 0) / 1000
        field = SpatialField("geoid", places_km, np.full(len(own), length_km or USUAL_CORRELATION_KM))
        between = field.correlation(field) * (ends[own, None] != ends[own])  # the rows of one mark already weigh as one
        spread = into_rows(of_geoid[own], own, len(of_geoid))
        covariance = covariance + spread @ Matrix(between) @ spread.T
    return Weights.from_covariance(covariance)


def _tide_systems(names: Array, records: Columns) -> list[str]:
    """Leveling with no tidal correction is in the mean tide."""
    stated = dict(zip(records["key"], records["tide_system"], strict=True))
    return [stated.get(name.lower().translate(str.maketrans("", "", " _-"))) or "mean-tide" for name in names.tolist()]


def _offsets(block: _Block, values: Floats, sigmas: Floats) -> list[Offset]:
    return [
        Offset(datum=name, offset_m2s2=float(values[node]), sigma_m2s2=float(sigmas[node]), tide_system=system)
        for node, (name, system) in enumerate(zip(block.datums, block.tide_systems, strict=True), block.point_count)
    ]


def _described(block: _Block, rows: Observations) -> dict[str, Any]:
    """For `residual_result`."""
    is_run = rows["start_id"] != NO_ID
    return {name: as_columns(rows)[name] for name in (*ORIGIN, "kind")} | {
        "observed": block.network.observed / rows["per_m"],
        "unit": "m",
        "from_vertex_id": np.where(is_run, rows["start_id"], rows["end_id"]),
        "to_vertex_id": np.where(is_run, rows["end_id"], NO_ID),
        "component": np.where(is_run, "dh", np.where(rows["datum"].astype(bool), rows["datum"], "W0")),
    }


def _error_model(points: Points[DatumSettings], block: _Block, adjustment: Adjustment, factor: float) -> ErrorModel:
    readout = Matrix(into_rows(1 / heights.DYNAMIC_GRAVITY_M_S2, np.arange(len(points)), block.w0_node + 1).T)
    return ErrorModel(points.ids, adjustment.system, factor, dict.fromkeys(["height", "geopotential"], readout))


def _heights(points: Points[DatumSettings], numbers: Floats, sigmas: Floats, places: Places) -> dict[str, Any]:
    lat_deg, gravity_mgal = places.lat_deg, places.gravity_mgal
    normal_m = heights.normal_height_m(numbers, lat_deg)
    return {
        "vertex_id": points.ids,
        "height_m": normal_m,
        "sigma_m": sigmas / heights.geopotential_per_meter_m_s2("normal", normal_m, gravity_mgal, lat_deg),
        "geopotential_m2s2": numbers,
        "sigma_m2s2": sigmas,
        "normal_m": normal_m,
        "orthometric_m": heights.orthometric_height_m(numbers, gravity_mgal),
        "dynamic_m": heights.dynamic_height_m(numbers),
        "piece": 1,
    }


PROCESSOR = Processor(load_inputs, compute)
