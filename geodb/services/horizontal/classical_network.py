"""A classical network with its control and approximate coordinates, ready to adjust."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodb.adjust.approximate import approximate_heights, approximate_places
from geodb.adjust.error_model import block_diagonal
from geodb.adjust.survey import ANGULAR, Surface, Survey, axes_matrix
from geodb.arrays import Array, Columns, Flags, Floats, Integers, as_objects, joined_rows, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.geodesy.ellipsoids import Ellipsoid, find_ellipsoid
from geodb.services.horizontal.precision import clusters_of, load_clusters, load_control
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, Inputs, Task
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.store.bulk import NO_ID
from geodb.wording import counted, listed

ENDS = ("from_vertex_id", "to_vertex_id", "back_vertex_id")
ARCSECOND = np.pi / 648000


def load_inputs(task: Task[ClassicalSettings]) -> Inputs:
    rows = task.read(
        f"""SELECT *, extract(epoch FROM observed_at) AS unix_time_s
            FROM geodb._survey_observation_at(%(revision)s) o WHERE {IN_USE}""",
        ORIGIN
        | dict.fromkeys([*ENDS, "direction_set", "cluster", "cluster_row"], "int4")
        | ({"unix_time_s": "float8"} if task.settings.robust and task.algorithm.competing_causes else {})
        | {"kind": "text", "section": "text", "observed": "float8", "sigma": "float8"},
    )
    if not len(rows["kind"]):
        raise GeodbError(f"Cannot adjust {task.network.name}: all its observations are excluded.")
    ids = np.setdiff1d(np.concatenate([rows[name] for name in ENDS]), NO_ID)
    control, built_on = load_control(task, ids)
    listed_points = task.read(
        f"SELECT * FROM geodb._local_point_observation_at(%(revision)s) o WHERE {IN_USE}",
        {"vertex_id": "int4", "fixed_axes": "text", "datum_axes": "text"} | dict.fromkeys(AXES, "float8"),
    )
    places = task.read(
        f"SELECT * FROM geodb._vertices_at(%(revision)s) WHERE vertex_id BETWEEN {ids[0]} AND {ids[-1]}",
        {"vertex_id": "int4", "lat_deg": "float8", "lon_deg": "float8"},
    )
    tables = {"observations": rows, "clusters": load_clusters(task), "control": control, "points": listed_points}
    return Inputs(tables | {"places": select_rows(places, positions_in(places["vertex_id"], ids))}, built_on)


@dataclass
class Traverse:
    """`rows` are in the order of the survey: single observations, then each cluster."""

    points: Points[ClassicalSettings]
    rows: Columns
    clusters: list[tuple[Integers, Floats]]
    survey: Survey
    surface: Surface
    initial_m: Floats  # east, north, up
    fixed: Flags  # in the plane, and in height
    carriers: Flags  # likewise, of a free datum
    frame: str
    epoch: float | None
    inherited: Inherited

    @property
    def per_unit(self) -> Floats:
        """From arcseconds and meters to the survey's units."""
        return np.where(self.survey.of_kind(*ANGULAR), ARCSECOND, 1.0)


def assemble(task: Task[ClassicalSettings], inputs: Inputs) -> Traverse:
    tables, settings = inputs.tables, task.settings
    points, free = Points(task, tables["places"]["vertex_id"]), settings.constraint == "free"
    control, at = points.reached_control(tables["control"], "position")
    ellipsoid, frame, epoch = _reference(points, control, tables["places"])
    axes = axes_matrix("en" if ellipsoid else settings.axes)
    known_m, fixed, carriers = _listed(points, tables["points"], axes)
    inherited = inherit(task, control, "position", 2, points.warnings)
    control["sigma_m"] = inherited.in_place_of(control["sigma_m"], 0)
    loose = ~np.isnan(control["sigma_m"])
    fixed[at[~loose], 0] = True
    if not ellipsoid:
        known_m[at, :2] = np.column_stack([control["x_m"], control["y_m"]]) @ axes[:2, :2]
    rows = tables["observations"]
    if free:
        rows = select_rows(rows, rows["from_vertex_id"] != NO_ID)
        fixed[:], carriers[:] = False, True
    elif loose.any():
        rows = _with_weighted_control(rows, select_rows(control, loose), bool(ellipsoid))
    rows, clusters = _in_clusters(
        *_with_parents_cluster(rows | {"sigma": _sigmas(points, rows)}, tables["clusters"], inherited, axes)
    )
    survey = _survey(points, rows, axes)
    for axis, kind in enumerate("xyz" if not ellipsoid else ""):  # an observed coordinate is also an approximate one
        own, column = survey.of_kind(kind), int(np.argmax(np.abs(axes[axis])))
        values = known_m[survey.end[own], column]
        known_m[survey.end[own], column] = np.where(np.isnan(values), axes[axis, column] * survey.observed[own], values)
    surface, initial_m = Surface(), np.zeros((len(points), 3))
    if ellipsoid:
        surface = _place_on_ellipsoid(points, survey, ellipsoid, control, at, tables["places"])
    else:
        places = _placed(points, survey, known_m[:, 1] + 1j * known_m[:, 0], free or bool(carriers.any()))
        initial_m = np.column_stack([places.imag, places.real, approximate_heights(survey, known_m[:, 2])])
    points.stop_at_obstacles()
    return Traverse(
        points, rows, clusters, survey, surface, np.nan_to_num(initial_m), fixed, carriers, frame, epoch, inherited
    )


def _reference(
    points: Points[ClassicalSettings], control: Columns, places: Columns
) -> tuple[Ellipsoid | None, str, float | None]:
    """The setting names the surface, or else the control's frame does."""
    name, frames = points.task.settings.ellipsoid, sorted(set(control["frame"].tolist()))
    labels = {f"{frame} at {epoch}" for frame, epoch in zip(control["frame"], control["epoch"].tolist(), strict=True)}
    if len(labels) > 1:
        points.obstacles.append(f"The control is in {listed(sorted(labels))}. Keep one.")
    geocentric = np.abs(np.linalg.norm([control[axis] for axis in AXES], axis=0) - 6_370_000) < 20_000
    geodetic = geocentric | ~np.isnan(control["lat_deg"])
    if name == "plane" or (name is None and not geodetic.any() and (frames or np.isnan(places["lat_deg"]).all())):
        if geodetic.any():
            points.obstacles.append("A plane network needs its control as x_m and y_m on its own axes.")
        points.stop_at_obstacles()
        return None, frames[0] if frames else "local", None
    if (ellipsoid := find_ellipsoid(name or (frames[0] if frames else "GRS80"))) is None:
        points.obstacles.append(f"The ellipsoid of {frames[0]} is unknown. Name it with the setting ellipsoid.")
    elif frames and find_ellipsoid(frames[0]) not in (None, ellipsoid):
        points.warnings.append(f"The control is labeled {frames[0]}, which is not on the ellipsoid {name}.")
    if not geodetic.all():
        points.obstacles.append("A network on an ellipsoid needs its control as lat and lon.")
    points.stop_at_obstacles()
    return ellipsoid, frames[0] if frames else "free", float(control["epoch"][0]) if frames else None


def _listed(points: Points[ClassicalSettings], given: Columns, axes: Floats) -> tuple[Floats, Flags, Flags]:
    """From the points of a Gama file: their coordinates, and which are fixed or carry the datum."""
    given = select_rows(given, points.numbers(given["vertex_id"]) >= 0)
    at, known_m = points.numbers(given["vertex_id"]), np.full((len(points), 3), np.nan)
    known_m[at, :2], known_m[at, 2] = np.column_stack([given["x_m"], given["y_m"]]) @ axes[:2, :2], given["z_m"]
    fixed, carriers = np.zeros((2, len(points), 2), dtype=bool)
    for flags, name in [(fixed, "fixed_axes"), (carriers, "datum_axes")]:
        flags[at] = np.reshape([[part in (text or "") for part in ("xy", "z")] for text in given[name]], (-1, 2))
    return known_m, fixed, carriers & ~fixed


def _with_weighted_control(rows: Columns, control: Columns, on_ellipsoid: bool) -> Columns:
    """On an ellipsoid the unknowns count from the control, so what is observed is zero."""
    shared: dict[str, Any] = {name: control[name] for name in ORIGIN}
    shared |= {
        "to_vertex_id": control["vertex_id"],
        "sigma": control["sigma_m"],
    }
    shared |= dict.fromkeys(["from_vertex_id", "back_vertex_id", "direction_set", "cluster", "cluster_row"], NO_ID)
    parts = [
        shared | {"kind": axis, "observed": 0.0 if on_ellipsoid else control[f"{axis}_m"], "section": "control"}
        for axis in "xy"
    ]
    return joined_rows([rows, *parts])


def _with_parents_cluster(
    rows: Columns, stored: Columns, inherited: Inherited, axes: Floats
) -> tuple[Columns, Columns]:
    """Borrowed control is one more cluster, with its parents' covariance on this network's axes."""
    if inherited.covariance is None or not inherited.is_loose.any():
        return rows, stored
    turn = block_diagonal(np.broadcast_to(axes[:2, :2], (len(inherited.rows), 2, 2)))
    matrix = (turn @ inherited.covariance @ turn.T).toarray()
    own, marks = rows["observation_id"] == NO_ID, inherited.values.vertex_ids[::2]
    at = 2 * np.argsort(marks)[positions_in(np.sort(marks), rows["to_vertex_id"][own])] + (rows["kind"][own] == "y")
    rows["cluster"][own], rows["cluster_row"][own], rows["sigma"][own] = 0, at, np.sqrt(matrix.diagonal()[at])
    covariances = as_objects([*stored["covariance"], (matrix + matrix.T) / 2])
    return rows, {"key": np.append(stored["key"], NO_ID << 32), "covariance": covariances}


def _sigmas(points: Points[ClassicalSettings], rows: Columns) -> Floats:
    settings, unstated = points.task.settings, np.isnan(rows["sigma"])
    angular = settings.direction_sigma_arcsec * np.where(rows["kind"] == "angle", np.sqrt(2), 1)
    linear = settings.distance_sigma_mm / 1000 + settings.distance_sigma_ppm * 1e-6 * rows["observed"]
    if unstated.any():
        points.warnings.append(
            f"{counted(int(unstated.sum()), 'observation has', 'observations have')} no sigma, so "
            f"{settings.direction_sigma_arcsec:g}″ for a direction and {settings.distance_sigma_mm:g} mm + "
            f"{settings.distance_sigma_ppm:g} ppm were assumed."
        )
    return np.asarray(np.where(unstated, np.where(rows["kind"] == "distance", linear, angular), rows["sigma"]))


def _in_clusters(rows: Columns, stored: Columns) -> tuple[Columns, list[tuple[Integers, Floats]]]:
    """A corrected sigma rescales its row of the cluster's covariance."""
    found = clusters_of(rows, stored, 1)
    single = np.setdiff1d(np.arange(len(rows["kind"])), np.concatenate([[-1], *(members for members, _ in found)]))
    clusters: list[tuple[Integers, Floats]] = []
    first = len(single)
    for members, matrix in found:
        ratios = rows["sigma"][members] / np.sqrt(matrix.diagonal())
        clusters.append((np.arange(first, first + len(members)), matrix * np.outer(ratios, ratios)))
        first += len(members)
    return select_rows(rows, np.concatenate([single, *(members for members, _ in found)])), clusters


def _survey(points: Points[ClassicalSettings], rows: Columns, axes: Floats) -> Survey:
    start, end, back = (points.numbers(rows[name]) for name in ENDS)
    sets, directions = np.full(len(start), -1), rows["kind"] == "direction"
    keys = np.column_stack([rows["import_id"], rows["direction_set"], start])[directions]
    sets[directions] = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    observed = np.where(np.isin(rows["kind"], ANGULAR), np.radians(rows["observed"]), rows["observed"])
    return Survey(
        len(points),
        rows["kind"],
        start,
        end,
        back,
        sets,
        observed,
        axes,
        1 if points.task.settings.angles == "clockwise" else -1,
    )


def _placed(points: Points[ClassicalSettings], survey: Survey, known: Array, free: bool) -> Array:
    wanted = survey.points_in(~survey.vertical)
    places = approximate_places(survey, known, free) if np.isnan(known[wanted]).any() else known
    if (lost := wanted & np.isnan(places)).any():
        points.obstacles.append(
            f"{points.described(lost, 'no approximate position that the observations settle')}\nEach needs two "
            f"observations to placed points, and a third if both are distances. One known point also needs "
            f"an azimuth. Check the codes and the control, or give a rough position as control with a "
            f"sigma_m of 1000."
        )
    return places


def _place_on_ellipsoid(
    points: Points[ClassicalSettings],
    survey: Survey,
    ellipsoid: Ellipsoid,
    control: Columns,
    at: Integers,
    listed_places: Columns,
) -> Surface:
    """On a conformal map. The catalog may be in another datum, so it serves only where the observations do not."""
    from pyproj import Proj

    lat_deg, lon_deg = listed_places["lat_deg"].copy(), listed_places["lon_deg"].copy()
    from_xyz = ecef_to_geodetic(np.column_stack([control[axis] for axis in AXES]), ellipsoid)
    lat_deg[at], lon_deg[at] = (
        np.where(np.isnan(control[name]), other, control[name])
        for name, other in zip(("lat_deg", "lon_deg"), from_xyz, strict=False)
    )
    if np.isnan(lat_deg).all():
        points.obstacles.append(
            "A network on an ellipsoid needs control, or a position in the catalog for one of its points."
        )
        points.stop_at_obstacles()
    center: dict[str, Any] = {
        "lat_0": float(np.nanmean(lat_deg)),
        "lon_0": float(np.angle(np.nansum(np.exp(1j * np.radians(lon_deg))), deg=True)),
    }
    chart = Proj(proj="sterea", a=ellipsoid.semimajor_axis_m, f=ellipsoid.flattening, **center)
    east_m, north_m = chart(lon_deg, lat_deg)
    charted, is_control = (
        np.where(np.isnan(lat_deg), np.nan, north_m) + 1j * np.nan_to_num(east_m, posinf=0),
        np.isin(np.arange(len(points)), at),
    )
    # An azimuth is from the meridian, which the map turns. The second pass knows by how much.
    places = np.where(is_control, charted, np.nan) if len(at) else charted
    guess_deg = np.nan_to_num(lon_deg, nan=center["lon_0"])
    for reporting in (replace(points, obstacles=[]), points):
        turn = np.radians((guess_deg - center["lon_0"] + 180) % 360 - 180) * np.sin(np.radians(center["lat_0"]))
        on_map = replace(
            survey, observed=survey.observed - survey.of_kind("azimuth") * survey.sense * turn[survey.start]
        )
        found = approximate_places(on_map, places, False)
        found = _placed(
            reporting, on_map, np.where(np.isnan(found), charted, found), points.task.settings.constraint == "free"
        )
        found_lon, found_lat = chart(np.nan_to_num(found.imag), np.nan_to_num(found.real), inverse=True)
        guess_deg = found_lon
    return Surface(ellipsoid, np.where(is_control, lat_deg, found_lat), np.where(is_control, lon_deg, found_lon))
