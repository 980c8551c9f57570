"""Points with GNSS heights, as both their own adjustment and that of datums read them."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Columns, Floats, positions_in
from geodb.errors import GeodbError
from geodb.services.leveling.inputs import places_of
from geodb.services.register.geoids import USUAL_SIGMA_M, choose_geoid, geoid_heights_m
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, Task
from geodb.services.vertical.settings import GeoidSettings
from geodb.store.connection import Row

NUMBERS = "h_m geoid_m height_m sigma_m lat_deg lon_deg potential_m2s2 gravity_mgal"


def load_stations(task: Task[GeoidSettings]) -> dict[str, Columns]:
    """`stations` have the catalog's position where they lack one, and the model's `geoid_m` likewise."""
    rows = task.read(
        f"SELECT * FROM geodb._gnss_height_observation_at(%(revision)s) o WHERE {IN_USE}",
        ORIGIN
        | {"vertex_id": "int4"}
        | dict.fromkeys(["height_system", "vertical_datum", "profile"], "text")
        | dict.fromkeys(NUMBERS.split(), "float8"),
    )
    if not len(ids := np.unique(rows["vertex_id"])):
        raise GeodbError(f"Cannot adjust {task.network.name}: all its heights are excluded.")
    places, unplaced = places_of(task, ids, ["lat_deg", "lon_deg"]), np.isnan(rows["lat_deg"])
    for name in ("lat_deg", "lon_deg"):
        rows[name][unplaced] = places[name][positions_in(ids, rows["vertex_id"][unplaced])]
    of_gnss = ~np.isnan(rows["h_m"]) & np.isnan(rows["potential_m2s2"])
    model: Row = {}
    # Two models in one solution would differ by decimeters, so one that is needed or named serves every point.
    if task.settings.geoid or np.isnan(rows["geoid_m"][of_gnss]).any():
        place = rows["lat_deg"][of_gnss], rows["lon_deg"][of_gnss]
        if chosen := choose_geoid(task.connection, task.settings.geoid, *place, task.revision):
            model = {
                name: chosen[name] for name in ("model", "import_id", "surface", "sigma_m", "w0_m2s2", "tide_system")
            }
            model["overrides_file"] = bool((~np.isnan(rows["geoid_m"])).any())
            rows["geoid_m"][of_gnss] = geoid_heights_m(task.connection, chosen, *place)
    return {"stations": rows, "model": {name: np.array([value], dtype=object) for name, value in model.items()}}


@dataclass(frozen=True)
class GeoidUsed:
    name: str | None  # None for the file's own values
    surface: str | None
    sigma_m: float
    w0_m2s2: float | None
    tide_system: str | None


def geoid_used(points: Points[GeoidSettings], tables: dict[str, Columns]) -> GeoidUsed:
    """The settings win over what the model's import said."""
    rows, settings = tables["stations"], points.task.settings
    model = {name: values[0] for name, values in tables["model"].items()}
    of_gnss = ~np.isnan(rows["h_m"]) & np.isnan(rows["potential_m2s2"])
    if (lacking := of_gnss & np.isnan(rows["geoid_m"])).any():
        advice = (
            f"Each needs lat and lon inside {model['model']}."
            if model
            else "Give geoid_m in the file, or lat and lon and a model: geodb import geoid FILE."
        )
        which = np.isin(points.ids, rows["vertex_id"][lacking])
        points.obstacles.append(f"{points.described(which, 'no geoid height')} {advice}")
    if model and settings.geoid_surface not in (None, model["surface"]):
        points.warnings.append(
            f"{model['model']} was imported as a {model['surface']}, but taken as a {settings.geoid_surface}."
        )
    if model.get("overrides_file"):
        points.warnings.append(f"{model['model']} was used at every point, in place of the file's geoid_m.")
    if not (sigma_m := settings.geoid_sigma_m or model.get("sigma_m")) and of_gnss.any():
        points.warnings.append(f"The geoid's sigma was taken as {USUAL_SIGMA_M} m. See the setting geoid_sigma_m.")
    return GeoidUsed(
        model.get("model"),
        settings.geoid_surface or model.get("surface"),
        sigma_m or USUAL_SIGMA_M,
        model.get("w0_m2s2"),
        model.get("tide_system"),
    )


def gnss_sigmas_m(task: Task[GeoidSettings], rows: Columns) -> Floats:
    return np.asarray(np.nan_to_num(rows["sigma_m"], nan=task.settings.gnss_sigma_m))
