"""The errors of carrying a GNSS network's marks where the model of motion is known to be poor."""

from collections.abc import Iterator

import numpy as np

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import Influence, Matrix, diagonal, into_rows, placed
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.horizontal.campaign import Campaign
from geodb.services.motion.local_errors import LocalErrors, local_field

SOURCES = ("velocity", "jump")
MOST_CORRELATED_POINTS = 1000


def covariance_of_carrying(campaign: Campaign, rows: Integers) -> Matrix:
    """Of these known positions, in X, Y, Z."""
    points, total = campaign.rows.end[rows], Matrix((3 * len(rows),) * 2)
    errors_m = _errors_m(campaign, points, campaign.rows.carried_yr[rows])
    for source, axis, at in _acting(errors_m):
        places_m = campaign.initial_m[points[at]]
        field = local_field(source, axis, places_m)
        is_followed = len(at) <= MOST_CORRELATED_POINTS
        correlation = Matrix(field.correlation(field)) if is_followed else diagonal(np.ones(len(at)))
        effects_m = _along(axis, errors_m[source][at], places_m, at, np.arange(len(at)), (len(rows), len(at)))
        total = Matrix(total + effects_m @ correlation @ effects_m.T)
    return total


def local_influences(campaign: Campaign, order: Integers, system: LinearSystem, carried_yr: Floats) -> list[Influence]:
    """`order` is that of the rows in the system. `carried_yr` is how far each result is carried from the campaign."""
    count, places_m = len(campaign.points), campaign.initial_m
    start, end, years = campaign.rows.start[order], campaign.rows.end[order], campaign.rows.carried_yr[order]
    everyone, rows = np.arange(count), np.arange(len(order))
    of_ends_m, of_starts_m = _errors_m(campaign, end, years), _errors_m(campaign, start.clip(0), years * (start >= 0))
    of_fixed_m = _errors_m(campaign, everyone, campaign.held.fixed_carried_yr)
    of_results_m = {source: -each for source, each in _errors_m(campaign, everyone, -carried_yr).items()}
    reach_m = {source: np.abs(of_fixed_m[source]) + np.abs(of_results_m[source]) for source in SOURCES}
    for source in SOURCES:
        np.add.at(reach_m[source], end, np.abs(of_ends_m[source]))
        np.add.at(reach_m[source], start.clip(0), np.abs(of_starts_m[source]))
    found = []
    for source, axis, at in _acting(reach_m):
        shape, sites = (len(rows), count), into_rows(1, at, count)
        on_ends = _along(axis, of_ends_m[source], places_m[end], rows, end, shape)
        on_starts = _along(axis, of_starts_m[source], places_m[start], rows, start.clip(0), shape)
        on_fixed = _along(axis, of_fixed_m[source], places_m, everyone, everyone, (count, count))
        on_results = into_rows(of_results_m[source][at, axis], 3 * at + axis, 3 * count)
        field = local_field(source, axis, places_m[at])
        on_rows = Matrix(on_ends - on_starts) @ sites
        found.append(Influence.of(field, system, on_rows, on_fixed @ sites, {"position": on_results}))
    return found


def _errors_m(campaign: Campaign, points: Integers, years: Floats) -> dict[str, Floats]:
    """East, north and up, of carrying each over so many years to the campaign's epoch. A station has its own record."""
    carrier, middle = campaign.reference.carrier, campaign.reference.epoch
    found_m = {source: np.zeros((len(points), 3)) for source in SOURCES}
    if carrier is None or not carrier.task.algorithm.local_motion:
        return found_m
    if len(at := np.flatnonzero((years != 0) & ~carrier.is_station[points])):
        moved = carrier.by_model(campaign.initial_m[points[at]], middle - years[at], middle)
        for source, each_m in LocalErrors.of(moved, campaign.velocity_sigmas_m_yr[points[at]]).over(years[at]).items():
            found_m[source][at] = each_m
    return found_m


def _acting(errors_m: dict[str, Floats]) -> Iterator[tuple[str, int, Integers]]:
    """Each source and local axis that has any error, and where."""
    for source, each_m in errors_m.items():
        for axis in np.flatnonzero(each_m.any(axis=0)).tolist():
            yield source, axis, np.flatnonzero(each_m[:, axis])


def _along(
    axis: int, errors_m: Floats, places_m: Floats, rows: Integers, sites: Integers, shape: tuple[int, int]
) -> Matrix:
    """Takes each site's error along one local axis to the X, Y, Z of its row. `shape` counts rows and sites."""
    vectors_m = errors_m[:, [axis]] * local_axes(*ecef_to_geodetic(places_m)[:2])[:, axis]
    components = (3 * rows[:, None] + np.arange(3)).ravel()
    return placed(vectors_m.ravel(), components, np.repeat(sites, 3), (3 * shape[0], shape[1]))
