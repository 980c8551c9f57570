"""Points with GNSS heights, as both their own adjustment and that of datums read them."""

from dataclasses import dataclass
from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats, Integers, as_columns, positions_in
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.leveling.inputs import places_of
from geodb.services.register.geoids import USUAL_SIGMA_M, choose_geoid, geoid_heights_m, weighable
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, Task
from geodb.services.vertical.settings import GeoidSettings

SYSTEMS = {"geoid": "orthometric", "quasigeoid": "normal"}  # of the heights above each surface
NUMBERS = "h_m geoid_m height_m sigma_m lat_deg lon_deg potential_m2s2 gravity_mgal"
TYPES = (
    ORIGIN
    | {"vertex_id": "int4"}
    | dict.fromkeys(["height_system", "vertical_datum", "profile"], "text")
    | dict.fromkeys(NUMBERS.split(), "float8")
)


class Stations(TypedDict):
    """One row for each line of a file, so a mark may have several."""

    observation_id: Integers
    import_id: Integers
    file_line: Integers
    vertex_id: Integers
    height_system: Array
    vertical_datum: Array
    profile: Array
    h_m: Floats
    geoid_m: Floats
    height_m: Floats
    sigma_m: Floats
    lat_deg: Floats
    lon_deg: Floats
    potential_m2s2: Floats
    gravity_mgal: Floats


class _Model(TypedDict, total=False):
    """Empty where the file's own geoid heights serve."""

    model: str
    import_id: int
    surface: str
    sigma_m: float | None
    w0_m2s2: float | None
    tide_system: str | None
    overrides_file: bool


@dataclass(frozen=True, kw_only=True)
class GeoidUsed:
    name: str | None  # None for the file's own values
    import_id: int | None
    surface: str | None
    sigma_m: float
    w0_m2s2: float | None
    tide_system: str | None

    @property
    def height_system(self) -> str:
        return SYSTEMS[self.surface or "geoid"]


def load_stations(task: Task[GeoidSettings], with_dates: bool = False) -> dict[str, Columns]:
    """`stations` have the catalog's position where they lack one, and the model's `geoid_m` likewise."""
    query = f"SELECT * FROM geodb._gnss_height_observation_at(%(revision)s) o WHERE {IN_USE}"
    rows = cast(Stations, task.read(query, TYPES | ({"observed_at": "timestamp"} if with_dates else {})))
    if not len(rows["vertex_id"]):
        raise GeodbError(Message("gnss-heights.all-excluded", network=task.network.name))
    stations, model = _with_geoid_model(task, _placed(task, rows))
    model_columns = {name: np.array([value], dtype=object) for name, value in model.items()}
    return {"stations": as_columns(stations), "model": model_columns}


def _placed(task: Task[GeoidSettings], rows: Stations) -> Stations:
    ids, unplaced = np.unique(rows["vertex_id"]), np.isnan(rows["lat_deg"])
    places, at = places_of(task, ids, ["lat_deg", "lon_deg"]), positions_in(ids, rows["vertex_id"])
    return rows | {
        "lat_deg": np.where(unplaced, places["lat_deg"][at], rows["lat_deg"]),
        "lon_deg": np.where(unplaced, places["lon_deg"][at], rows["lon_deg"]),
    }


def _with_geoid_model(task: Task[GeoidSettings], rows: Stations) -> tuple[Stations, _Model]:
    """Two models in one solution would differ by decimeters, so one that is needed or named serves every point."""
    wanted = needs_geoid(rows)
    if not (task.settings.geoid or np.isnan(rows["geoid_m"][wanted]).any()):
        return rows, {}
    place = rows["lat_deg"][wanted], rows["lon_deg"][wanted]
    if not (chosen := choose_geoid(task.connection, task.settings.geoid, *place, task.revision)):
        return rows, {}
    geoid_m = rows["geoid_m"].copy()
    geoid_m[wanted] = geoid_heights_m(task.connection, chosen, *place)
    model = _Model(  # the digest of the inputs depends on this order
        model=chosen["model"],
        import_id=chosen["import_id"],
        surface=chosen["surface"],
        sigma_m=chosen["sigma_m"],
        w0_m2s2=chosen["w0_m2s2"],
        tide_system=chosen["tide_system"],
        overrides_file=bool((~np.isnan(rows["geoid_m"])).any()),
    )
    return rows | {"geoid_m": geoid_m}, model


def stations_in(tables: dict[str, Columns]) -> Stations:
    return cast(Stations, tables["stations"])


def origin_of(rows: Stations) -> Columns:
    return {name: as_columns(rows)[name] for name in ORIGIN}


def needs_geoid(rows: Stations) -> Flags:
    return ~np.isnan(rows["h_m"]) & np.isnan(rows["potential_m2s2"])


def surface_used(task: Task[GeoidSettings], tables: dict[str, Columns]) -> str | None:
    return task.settings.geoid_surface or _model_in(tables).get("surface")


def geoid_used(points: Points[GeoidSettings], tables: dict[str, Columns]) -> GeoidUsed:
    """The settings win over what the model's import said."""
    rows, model, settings = stations_in(tables), _model_in(tables), points.task.settings
    _require_geoid_heights(points, rows, model.get("model"))
    if model and settings.geoid_surface not in (None, model["surface"]):
        name, surface, taken_as = model["model"], model["surface"], settings.geoid_surface
        points.warnings.append(Message("geoid.surface-overridden", model=name, surface=surface, taken_as=taken_as))
    if model.get("overrides_file"):
        points.warnings.append(Message("geoid.overrides-file", model=model["model"]))
    if not (sigma_m := weighable(settings.geoid_sigma_m) or model.get("sigma_m")) and needs_geoid(rows).any():
        points.warnings.append(Message("geoid.sigma-assumed", sigma_m=USUAL_SIGMA_M))
    return GeoidUsed(
        name=model.get("model"),
        import_id=model.get("import_id"),
        surface=surface_used(points.task, tables),
        sigma_m=sigma_m or USUAL_SIGMA_M,
        w0_m2s2=model.get("w0_m2s2"),
        tide_system=model.get("tide_system"),
    )


def _model_in(tables: dict[str, Columns]) -> _Model:
    return cast(_Model, {name: values[0] for name, values in tables["model"].items()})


def _require_geoid_heights(points: Points[GeoidSettings], rows: Stations, model: str | None) -> None:
    if (lacking := needs_geoid(rows) & np.isnan(rows["geoid_m"])).any():
        marks = points.named(np.isin(points.ids, rows["vertex_id"][lacking]))
        points.obstacles.append(
            Message("geoid.no-height", marks=marks)
            if model is None
            else Message("geoid.outside-model", marks=marks, model=model)
        )


def gnss_sigmas_m(task: Task[GeoidSettings], rows: Stations) -> Floats:
    return np.asarray(np.nan_to_num(rows["sigma_m"], nan=task.settings.gnss_sigma_m))
