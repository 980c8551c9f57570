"""Sights in a local system: the heights of instrument and target, the Earth's curvature, and refraction."""

from dataclasses import replace

import numpy as np

from geodb.adjust.approximate_space import approximate_in_space
from geodb.adjust.survey import SPATIAL, STEEP_ANGLES, Sights, Survey
from geodb.arrays import Flags, Floats, positions_in
from geodb.messages import Message
from geodb.services.horizontal.classical_inputs import SetUps, SurveyRows
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points

MEAN_RADIUS_M = 6_371_000
NOTICEABLE_M = 5e-5  # of height
ROUGH_HEIGHT_M = 1  # a sigma from which control is only an approximate value
REDUCED_KINDS = ("direction", "angle", "azimuth", "distance", "dh", "dx", "dy", "dz", "x", "y", "z")


def require_known_kinds(points: Points, rows: SurveyRows, in_plane: bool) -> None:
    if others := sorted(set(rows.kind.tolist()) - {*REDUCED_KINDS, *(SPATIAL if in_plane else ())}):
        points.obstacles.append(Message("classical.kinds-not-on-surface", kinds=others, is_plane=in_plane))
    points.stop_at_obstacles()


def over_marks(points: Points, survey: Survey, rows: SurveyRows, set_ups: SetUps) -> Survey:
    """With the heights of instruments and targets, on a flat Earth."""
    own = _of_rows(set_ups, rows, survey)
    if (unstated := np.isnan(own.instrument_height_m + own.target_height_m)).any():
        stations = points.named(np.unique(survey.start[survey.spatial][unstated]))
        points.warnings.append(Message("classical.no-set-up-heights", count=unstated.sum(), stations=stations))
    sights = Sights.between_marks(len(rows.kind))
    sights.raised_m[survey.spatial] = np.nan_to_num(own.target_height_m) - np.nan_to_num(own.instrument_height_m)
    return replace(survey, set_ups=sights)


def with_sighted_heights(survey: Survey, rows: SurveyRows, places_m: Floats, fixed: Flags) -> Floats:
    """Heights carried from the well known ones. A rough one would put a sight's length at the wrong level."""
    is_known = fixed | survey.points_in(survey.of_kind("z") & (rows.sigma < ROUGH_HEIGHT_M))
    pieces = survey.pieces(survey.with_height)
    first_points = np.unique(pieces, return_index=True)[1]
    is_known[first_points[~np.isin(pieces[first_points], pieces[is_known])]] = True
    known_m = np.column_stack([places_m[:, :2], np.where(is_known, places_m[:, 2], np.nan)])
    found_m = approximate_in_space(survey, known_m, free=False)
    return np.where(np.isnan(found_m), places_m, found_m)


def on_curved_earth(
    points: Points[ClassicalSettings], survey: Survey, rows: SurveyRows, set_ups: SetUps, places_m: Floats
) -> tuple[Survey, SurveyRows]:
    """Heights count from a level surface, and x and y lie on the one at `plane_height_m`.

    The error of an assumed coefficient of refraction joins the sigma of its angle.
    """
    settings, is_angle = points.task.settings, survey.of_kind(*STEEP_ANGLES)
    level_m = np.hypot(*(places_m[survey.end] - places_m[survey.start]).T[:2])
    longest_m = float(level_m[is_angle].max(initial=0))
    drop_m = longest_m**2 / (2 * MEAN_RADIUS_M)
    if not settings.curvature:
        if drop_m > NOTICEABLE_M:
            points.warnings.append(Message("classical.flat-earth", length_m=longest_m, error_mm=1000 * drop_m))
        return survey, rows

    own, refraction = _of_rows(set_ups, rows, survey), np.full(len(rows.kind), np.nan)
    refraction[survey.spatial] = own.refraction
    is_assumed = is_angle & np.isnan(refraction)
    doubt_rad = np.where(is_assumed, settings.refraction_sigma * level_m / (2 * MEAN_RADIUS_M), 0)
    if (error_m := float((doubt_rad * level_m).max())) > NOTICEABLE_M:
        points.warnings.append(
            Message(
                "classical.assumed-refraction",
                refraction=settings.refraction,
                sigma=settings.refraction_sigma,
                error_mm=1000 * error_m,
            )
        )
    heights_m = (places_m[survey.start, 2] + places_m[survey.end, 2]) / 2
    heights_m[survey.spatial] += (np.nan_to_num(own.instrument_height_m) + np.nan_to_num(own.target_height_m)) / 2
    plane_m = settings.plane_height_m
    if plane_m is None:
        plane_m = places_m[survey.points_in(survey.spatial), 2].mean()
    sights = Sights(
        raised_m=survey.sights.raised_m,
        bending_rad_m=(1 - np.nan_to_num(refraction, nan=settings.refraction)) / (2 * MEAN_RADIUS_M),
        stretch=1 + (heights_m - plane_m) / MEAN_RADIUS_M,
    )
    return replace(survey, set_ups=sights), replace(rows, sigma=np.hypot(rows.sigma, 3600 * np.degrees(doubt_rad)))


def as_on_flat_earth(survey: Survey, places_m: Floats) -> Floats:
    """What the observations would be with no curvature or refraction, in radians and meters."""
    spatial, observed = survey.select(survey.spatial), survey.observed.copy()
    flat = replace(Sights.between_marks(len(spatial.kinds)), raised_m=spatial.sights.raised_m)
    vectors_m = places_m[spatial.end] - places_m[spatial.start]
    observed[survey.spatial] += replace(spatial, set_ups=flat).in_space(vectors_m)[0] - spatial.in_space(vectors_m)[0]
    return observed


def _of_rows(set_ups: SetUps, rows: SurveyRows, survey: Survey) -> SetUps:
    return set_ups.select(positions_in(set_ups.observation_id, rows.observation_id[survey.spatial]))
