"""How high a piece lies whose control holds no ellipsoidal height. Each 64 m of error is 10 ppm in its positions."""

import numpy as np

from geodb.adjust.spatial import SpatialSurvey
from geodb.arrays import Floats
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.messages import Message
from geodb.services.combined.control import HEIGHT, Holds, rough_heights
from geodb.services.combined.heights import LOCAL, ties_of
from geodb.services.combined.inputs import CombinedInputs
from geodb.services.combined.places import Placed
from geodb.services.combined.settings import CombinedSettings
from geodb.services.solutions.points import Points

ROUGH_SIGMA_M = 30.0  # an h that nobody holds may come from a handheld receiver, or be a height above the sea
BEYOND_ANY_GEOID_M = 120.0


def with_true_levels(
    points: Points[CombinedSettings], inputs: CombinedInputs, survey: SpatialSurvey, holds: Holds, placed: Placed
) -> Holds:
    """Where H + N cannot be trusted, one known h is held loosely. With none, the network is refused."""
    if points.task.settings.constraint == "free":
        return holds
    ties, known_m = ties_of(points, survey, holds), _known_h_m(points, inputs)
    is_placed, is_exact = placed.is_located & placed.is_high, placed.geoid.sigma_m == 0
    is_local = ties.datums == LOCAL
    is_tied_elsewhere = ~is_local & np.isin(ties.datums, ties.datums[ties.on_datum & ties.on_ellipsoid & is_placed])
    is_open = is_placed & survey.seen[:, 0] & ties.on_datum & ~ties.on_ellipsoid & ~is_tied_elsewhere
    offsets_m = known_m - placed.sites.h_m
    for piece in np.unique(ties.pieces[is_open]):
        members = is_placed & (ties.pieces == piece)
        known = np.flatnonzero(members & ~np.isnan(known_m))
        middle = known[np.argsort(offsets_m[known])][len(known) // 2 :][:1]  # a median, so one typo does not decide
        has_exact_geoid = bool(is_exact[members].any())
        is_contradicted = bool((np.abs(offsets_m[middle]) > BEYOND_ANY_GEOID_M).any())
        if not is_contradicted and not is_local[members].any():
            continue
        if has_exact_geoid and is_contradicted:
            points.obstacles.append(Message("combined.level-with-exact-geoid", marks=points.named(members)))
        elif has_exact_geoid:  # which states that h is H + N, as DynAdjust's files do
            if piece in ties.pieces[holds.on(HEIGHT).point]:
                points.warnings.append(Message("combined.local-datum-at-sea-level", marks=points.named(members)))
        elif not len(middle):
            points.obstacles.append(Message("combined.level-unknown", marks=points.named(members)))
        else:
            holds = holds.followed_by(rough_heights(middle, known_m[middle], ROUGH_SIGMA_M))
            marks, offset_m = points.named(middle), float(offsets_m[middle[0]])
            points.warn_users(
                Message("combined.level-from-rough-h", marks=marks, offset_m=offset_m, sigma_m=ROUGH_SIGMA_M)
            )
    points.stop_at_obstacles()
    return holds


def _known_h_m(points: Points, inputs: CombinedInputs) -> Floats:
    """For each point: that of a row of control which does not hold it, or else the listed one, or NaN."""
    known_m, own, listed = np.full(len(points), np.nan), inputs.own_control, inputs.listed_h
    of_xyz_m = ecef_to_geodetic(np.column_stack([own.x_m, own.y_m, own.z_m]))[2]
    for ids, h_m in ((listed.vertex_id, listed.h_m), (own.vertex_id, of_xyz_m), (own.vertex_id, own.h_m)):
        at = points.numbers(ids)
        is_given = (at >= 0) & ~np.isnan(h_m)
        known_m[at[is_given]] = h_m[is_given]
    return known_m
