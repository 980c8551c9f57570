"""Where interpolation can remove and restore the terrain, and how well that correction is known."""

from dataclasses import dataclass

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.adjust.collocation import FEWEST_POINTS_FOR_A_FIT
from geodb.arrays import Flags, Floats
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message, some
from geodb.services.gravity.records import GravityPoints
from geodb.services.gravity.terrain import Terrain

Places = tuple[Floats, Floats, Floats]  # latitudes, longitudes and heights

NEAREST_POINTS = 3  # that carry most of a prediction
DENSITY_DOUBT = 0.1  # a share of the density
UNRESOLVED_MGAL_PER_M = 0.02  # of the gap between a place and the model, which tells of relief that the model lacks
MOST_PLACES_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class TerrainPlan:
    points: Flags  # that have a correction
    places: Flags  # that are served by those points
    at_points_mgal: Floats  # of those alone
    at_places_mgal: Floats
    sigma_mgal: Floats  # what the scatter of the points cannot show
    warnings: list[Message]


def plan_terrain(terrain: Terrain, points: GravityPoints, places: Places, radius_km: float) -> TerrainPlan:
    """A place is served if it has a correction, and so have its nearest points: to lose those would cost more."""
    at_points = terrain.corrections(points["lat_deg"], points["lon_deg"], points["height_m"])
    at_places = terrain.corrections(*places)
    corrected = ~np.isnan(at_points.terrain_mgal)
    tree = scipy.spatial.KDTree(geodetic_to_ecef(points["lat_deg"], points["lon_deg"], 0) / 1000)
    ranks = np.arange(min(NEAREST_POINTS, tree.n)) + 1
    distances_km, nearest = tree.query(geodetic_to_ecef(places[0], places[1], 0) / 1000, ranks)
    weights = (distances_km + 0.001) ** -2.0
    step_mgal = at_places.terrain_mgal - np.average(at_points.terrain_mgal[nearest], axis=1, weights=weights)
    # Far terrain cancels only between like heights, and not between a road in a valley and a summit.
    left_out_mgal = at_places.beyond_mgal - np.average(at_points.beyond_mgal[nearest], axis=1, weights=weights)
    doubts_mgal = [DENSITY_DOUBT * step_mgal, UNRESOLVED_MGAL_PER_M * at_places.gap_m, left_out_mgal]
    in_reach = distances_km[:, 0] <= radius_km
    served = ~np.isnan(step_mgal) & in_reach & (corrected.sum() >= min(FEWEST_POINTS_FOR_A_FIT, tree.n / 2))

    warnings = [_uncorrected(terrain, places, in_reach & ~served)] if (in_reach & ~served).any() else []
    place_count, point_count = at_places.off_the_ground_count, at_points.off_the_ground_count
    if place_count or point_count:
        warnings.append(Message("terrain.off-the-ground", place_count=place_count, point_count=point_count))
    return TerrainPlan(
        points=corrected,
        places=served,
        at_points_mgal=at_points.terrain_mgal[corrected],
        at_places_mgal=at_places.terrain_mgal[served],
        sigma_mgal=np.linalg.norm(doubts_mgal, axis=0)[served],
        warnings=warnings,
    )


def _uncorrected(terrain: Terrain, places: Places, which: Flags) -> Message:
    first, count = np.flatnonzero(which)[:MOST_PLACES_NAMED], int(which.sum())
    named = [Message("terrain.place", lat_deg=places[0][at], lon_deg=places[1][at]) for at in first]
    return Message(
        "terrain.places-uncorrected",
        count=count,
        total=len(which),
        places=some(named, count),
        radius_km=terrain.radius_km,
    )
