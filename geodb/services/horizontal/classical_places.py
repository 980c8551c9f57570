"""The approximate coordinates of a classical network. A place on a map is north + i · east."""

from dataclasses import replace

import numpy as np

from geodb.adjust.approximate import approximate_heights, approximate_places
from geodb.adjust.approximate_space import approximate_in_space
from geodb.adjust.survey import Surface, Survey
from geodb.arrays import Array, Flags, Floats
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.geodesy.ellipsoids import Ellipsoid
from geodb.messages import Message
from geodb.services.horizontal.catalog import Places
from geodb.services.horizontal.control import Control
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points


def place_in_plane(survey: Survey, given_m: Floats, is_free: bool) -> tuple[Floats, Flags]:
    """East, north and up. Also, for each point, whether its place and its height were not found."""
    places_m = _with_observed_coordinates(survey, given_m)
    if survey.spatial.any():
        places_m = approximate_in_space(survey, places_m, is_free)
    else:
        places = _filled(survey, places_m[:, 1] + 1j * places_m[:, 0], is_free)
        places_m = np.column_stack([places.imag, places.real, approximate_heights(survey, places_m[:, 2])])
    return np.nan_to_num(places_m), survey.used & np.isnan(places_m[:, 1:])


def refuse_unplaced(points: Points, lost: Flags) -> None:
    if lost[:, 0].any():
        points.obstacles.append(Message("classical.no-approximate-position", marks=points.named(lost[:, 0])))
    if (without_height := lost[:, 1] & ~lost[:, 0]).any():
        points.obstacles.append(Message("classical.no-approximate-height", marks=points.named(without_height)))


def place_on_ellipsoid(
    points: Points[ClassicalSettings], survey: Survey, ellipsoid: Ellipsoid, control: Control, listed: Places
) -> Surface:
    """On a conformal map. The catalog may be in another datum, so it serves only where the observations do not."""
    from pyproj import Proj

    lat_deg, lon_deg = _control_or_catalog_deg(points, ellipsoid, control, listed)
    lat_0 = float(np.nanmean(lat_deg))
    lon_0 = float(np.angle(np.nansum(np.exp(1j * np.radians(lon_deg))), deg=True))
    chart = Proj(proj="sterea", a=ellipsoid.semimajor_axis_m, f=ellipsoid.flattening, lat_0=lat_0, lon_0=lon_0)
    east_m, north_m = chart(lon_deg, lat_deg)
    charted = np.where(np.isnan(lat_deg), np.nan, north_m) + 1j * np.nan_to_num(east_m, posinf=0)
    is_control, is_free = np.isin(points.ids, control.vertex_id), points.task.settings.constraint == "free"
    known = np.where(is_control, charted, np.nan) if is_control.any() else charted
    # An azimuth is from the meridian, which the map turns. The second pass knows by how much.
    found_lon = np.nan_to_num(lon_deg, nan=lon_0)
    for reporting in (replace(points, obstacles=[]), points):
        turn = np.radians((found_lon - lon_0 + 180) % 360 - 180) * np.sin(np.radians(lat_0))
        turned = survey.observed - survey.of_kind("azimuth") * survey.sense * turn[survey.start]
        on_map = replace(survey, observed=turned)
        from_control = approximate_places(on_map, known, False)
        found = _placed(reporting, on_map, np.where(np.isnan(from_control), charted, from_control), is_free)
        found_lon, found_lat = chart(np.nan_to_num(found.imag), np.nan_to_num(found.real), inverse=True)
    return Surface(ellipsoid, np.where(is_control, lat_deg, found_lat), np.where(is_control, lon_deg, found_lon))


def _with_observed_coordinates(survey: Survey, given_m: Floats) -> Floats:
    """An observed coordinate is also an approximate one."""
    known_m = given_m.copy()
    for axis, kind in enumerate("xyz"):
        own, column = survey.of_kind(kind), int(np.argmax(np.abs(survey.axes[axis])))
        values_m, observed_m = known_m[survey.end[own], column], survey.axes[axis, column] * survey.observed[own]
        known_m[survey.end[own], column] = np.where(np.isnan(values_m), observed_m, values_m)
    return known_m


def _control_or_catalog_deg(
    points: Points, ellipsoid: Ellipsoid, control: Control, listed: Places
) -> tuple[Floats, Floats]:
    lat_deg, lon_deg, at = listed.lat_deg.copy(), listed.lon_deg.copy(), points.numbers(control.vertex_id)
    lat_of_xyz, lon_of_xyz, _ = ecef_to_geodetic(control.xyz_m, ellipsoid)
    lat_deg[at] = np.where(np.isnan(control.lat_deg), lat_of_xyz, control.lat_deg)
    lon_deg[at] = np.where(np.isnan(control.lon_deg), lon_of_xyz, control.lon_deg)
    if np.isnan(lat_deg).all():
        points.obstacles.append(Message("classical.no-place"))
        points.stop_at_obstacles()
    return lat_deg, lon_deg


def _placed(points: Points, survey: Survey, known: Array, is_free: bool) -> Array:
    places = _filled(survey, known, is_free)
    refuse_unplaced(points, survey.used & np.outer(np.isnan(places), [True, False]))
    return places


def _filled(survey: Survey, known: Array, is_free: bool) -> Array:
    return approximate_places(survey, known, is_free) if np.isnan(known[survey.used[:, 0]]).any() else known
