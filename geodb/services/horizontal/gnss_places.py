"""The approximate positions of a GNSS network, and whether they make sense."""

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, geodetic_to_ecef
from geodb.messages import Message
from geodb.services.horizontal.catalog import Places
from geodb.services.horizontal.gnss_control import KnownPoints
from geodb.services.solutions.points import Points

FARTHEST_FROM_LISTED_M = 1000
FARTHEST_FROM_ELLIPSOID_M = 9000


def first_positions(
    points: Points, links: DifferenceNetwork, relative_m: Floats, known: KnownPoints, places: Places
) -> Floats:
    """The shape that the baselines alone give, each piece laid on its control or else on the catalog's positions."""
    rough_h_m = np.zeros(len(points)) if places.height_m is None else np.nan_to_num(places.height_m)
    listed_m = geodetic_to_ecef(places.lat_deg, places.lon_deg, rough_h_m)
    located = np.flatnonzero(~np.isnan(places.lat_deg))
    by_control_m = _mean_offsets_m(links, relative_m, known.point, known.xyz_m)
    by_catalog_m = _mean_offsets_m(links, relative_m, located, listed_m[located])
    xyz_m = relative_m + np.where(np.isnan(by_control_m), by_catalog_m, by_control_m)[links.pieces]
    _judge(points, xyz_m, listed_m, rough_h_m)
    return np.asarray(xyz_m)


def _mean_offsets_m(links: DifferenceNetwork, relative_m: Floats, at: Integers, given_m: Floats) -> Floats:
    """For each piece, or NaN where it has none of these points."""
    return np.column_stack([links.mean_by_piece(at, each) for each in (given_m - relative_m[at]).T])


def _judge(points: Points, xyz_m: Floats, listed_m: Floats, rough_h_m: Floats) -> None:
    if (adrift := np.isnan(xyz_m[:, 0])).any() and not points.obstacles:
        points.obstacles.append(Message("gnss.no-place", marks=points.named(adrift)))
    points.stop_at_obstacles()
    lat_deg, lon_deg, h_m = ecef_to_geodetic(xyz_m)
    if (absurd := np.abs(h_m) > FARTHEST_FROM_ELLIPSOID_M).any():
        points.obstacles.append(Message("gnss.absurd-height", marks=points.named(absurd)))
    points.stop_at_obstacles()
    apart_m = np.linalg.norm(geodetic_to_ecef(lat_deg, lon_deg, rough_h_m) - listed_m, axis=1)
    if (far := apart_m > FARTHEST_FROM_LISTED_M).any():
        points.warnings.append(Message("gnss.far-from-catalog", marks=points.named(far)))
