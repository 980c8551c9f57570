"""Where a combined network's points roughly are, and the geoid there."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.spatial import GEODETIC, SpatialSurvey
from geodb.adjust.spatial_approximate import Approximation, approximate_sites
from geodb.adjust.spatial_geometry import Sites
from geodb.arrays import Flags, Floats
from geodb.geodesy.coordinates import ecef_to_geodetic, geodetic_to_ecef
from geodb.messages import Message
from geodb.services.combined.control import HEIGHT, UP, Anchors
from geodb.services.combined.geoid import ARCSECOND, Geoid, geoid_at
from geodb.services.combined.inputs import CombinedInputs
from geodb.services.combined.settings import CombinedSettings
from geodb.services.horizontal.gnss_control import KnownPoints
from geodb.services.horizontal.gnss_places import FARTHEST_FROM_ELLIPSOID_M, FARTHEST_FROM_LISTED_M
from geodb.services.solutions.points import Points

VAGUE_ARCSEC = 0.03  # about a meter: a looser latitude or longitude would bend the first figure


@dataclass(frozen=True, kw_only=True)
class Placed:
    sites: Sites  # held components are exactly at their control
    geoid: Geoid
    is_located: Flags  # the others are adjusted in height alone, and borrow a neighbor's place
    is_high: Flags  # something observes or holds its height


def place(
    points: Points[CombinedSettings],
    inputs: CombinedInputs,
    anchors: Anchors,
    known: KnownPoints,
    survey: SpatialSurvey,
) -> Placed:
    """A first pass finds where to look the geoid up, and the second uses it."""
    everyone, holds, places = np.arange(len(points)), anchors.holds, inputs.gnss.places
    given = _known_coordinates(len(points), anchors, known)
    is_located = survey.seen[:, 0] | ~np.isnan(given[:, 0])
    is_high = survey.seen[:, 2] | ~np.isnan(given[:, 2]) | np.isin(everyone, holds.on(HEIGHT).point)
    held_m = np.full(len(points), np.nan)
    held_m[holds.on(HEIGHT).point] = holds.on(HEIGHT).height_m
    hinted = np.column_stack(ecef_to_geodetic(anchors.hints_m, anchors.ellipsoid))[:, :2]
    listed_deg = np.where(np.isnan(hinted), np.column_stack([places.lat_deg, places.lon_deg]), hinted)
    is_loose = np.isin(inputs.sights.kind, GEODETIC) & (inputs.sights.sigma > VAGUE_ARCSEC)
    is_vague = np.isin(points.ids, inputs.sights.to_vertex_id[is_loose])

    def approximate(geoid_m: Floats) -> Approximation:
        heights_m = np.where(np.isnan(given[:, 2]), held_m + geoid_m, given[:, 2])
        listed = np.column_stack([listed_deg, np.asarray(places.height_m) + geoid_m])
        found = approximate_sites(
            survey, anchors.ellipsoid, np.column_stack([given[:, :2], heights_m]), listed, geoid_m, is_vague
        )
        if found is None:
            points.obstacles.append(Message("classical.no-place"))
        elif (lost := survey.seen[:, 0] & ~found.placed).any():
            points.obstacles.append(Message("classical.no-approximate-position", marks=points.named(lost)))
        points.stop_at_obstacles()
        assert found
        return found

    rough = approximate(np.zeros(len(points))).sites
    needs = is_located & (is_high | survey.needs_geoid), survey.needs_deflection
    is_essential = bool(((survey.needs_geoid | ~np.isnan(held_m)) & is_located).any())
    geoid = geoid_at(points, inputs, anchors.ellipsoid, (rough.lat_deg, rough.lon_deg), needs, is_essential)
    xi_rad, eta_rad = geoid.deflections_arcsec.T * ARCSECOND
    sites = replace(approximate(geoid.height_m).sites, xi_rad=xi_rad, eta_rad=eta_rad)
    _judge(points, sites, is_located, geodetic_to_ecef(places.lat_deg, places.lon_deg, 0))
    return Placed(sites=sites, geoid=geoid, is_located=is_located, is_high=is_high)


def _known_coordinates(count: int, anchors: Anchors, known: KnownPoints) -> Floats:
    """Latitude, longitude and ellipsoidal height. Control comes before an observed position."""
    given, values = np.full((count, 3), np.nan), np.column_stack(ecef_to_geodetic(known.xyz_m, anchors.ellipsoid))
    is_control = np.arange(len(known.point)) < len(anchors.positions.point)
    given[known.point[~is_control]] = values[~is_control]
    given[known.point[is_control], :2] = values[is_control, :2]
    has_h = is_control & np.isin(known.point, anchors.holds.on(UP).point)
    given[known.point[has_h], 2] = values[has_h, 2]
    return given


def _judge(points: Points, sites: Sites, is_located: Flags, listed_m: Floats) -> None:
    if (absurd := np.abs(sites.h_m) > FARTHEST_FROM_ELLIPSOID_M).any():
        points.obstacles.append(Message("gnss.absurd-height", marks=points.named(absurd)))
    points.stop_at_obstacles()
    apart_m = np.linalg.norm(geodetic_to_ecef(sites.lat_deg, sites.lon_deg, 0) - listed_m, axis=1)
    if (far := is_located & (apart_m > FARTHEST_FROM_LISTED_M)).any():
        points.warnings.append(Message("gnss.far-from-catalog", marks=points.named(far)))
