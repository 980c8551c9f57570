"""The errors of the marks' gravity as fields, and what they do to runs and to Helmert control."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Borrowed, Matrix, diagonal, into_rows, placed
from geodb.adjust.fields import MOST_EXACT_SITES, Field, KeyedField, SpatialField, correlation_between
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.grs80 import MGAL
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.records import KnownHeights
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.sigmas.inheritance import RIDGE, can_follow
from geodb.services.solutions.sigmas.lineage import covariance_of
from geodb.store.bulk import NO_ID

# What one mark's independent error must do to its runs to be followed, in a small network and in a large one.
NOTABLE_IN_SMALL_M2S2, NOTABLE_IN_LARGE_M2S2 = 0.0002, 0.01
ALIKE_SIGMAS = 0.3
NOTABLE_COMMON_MGAL = 0.05
MOST_SAMPLED = 300


@dataclass(frozen=True)
class GravityError:
    """One field, with a site at each of `marks`."""

    field: Field
    marks: Integers
    in_mgal: Matrix  # from its sites to all marks
    on_runs: Matrix  # from its sites to the runs' potential differences

    def covariance_with(self, sums: Matrix) -> Floats:
        """Of its sites' unit errors with some sums of them."""
        used = np.unique(sums.indices)
        return np.asarray(correlation_between(self.field, np.arange(len(self.field)), used) @ sums[:, used].T)


def gravity_errors(marks: Marks, network: DifferenceNetwork, dh_m: Floats) -> list[GravityError]:
    runs, shape = np.arange(len(dh_m)), (len(dh_m), len(marks))
    half = dh_m * MGAL / 2  # equation 11
    on_runs = placed(half, runs, network.start, shape) + placed(half, runs, network.end, shape)
    common_mgal = _common_to_each_survey_mgal(marks)
    variances, is_rough = np.nan_to_num(marks.gravity_sigma_mgal) ** 2, ~np.isnan(marks.gravity_length_km)
    lone_mgal = np.where(is_rough, marks.gravity_nugget_mgal, np.sqrt((variances - common_mgal**2).clip(0)))
    regional_mgal = np.sqrt((variances - lone_mgal**2).clip(0))
    found = [
        _of_surveys(marks, common_mgal, on_runs),
        _of_single_marks(marks, lone_mgal, on_runs),
        *(_of_region(marks, source, regional_mgal, on_runs) for source in ("interpolated", "modelled")),
    ]
    return [each for each in found if each is not None]


def _of_surveys(marks: Marks, sigmas_mgal: Floats, on_runs: Matrix) -> GravityError | None:
    if not len(at := np.flatnonzero(sigmas_mgal)):
        return None
    in_mgal = into_rows(sigmas_mgal[at], at, len(marks))
    field = KeyedField("gravity of a survey", marks.gravity_solution_ids[at])
    return GravityError(field, at, in_mgal, Matrix(on_runs @ in_mgal))


def _of_single_marks(marks: Marks, sigmas_mgal: Floats, on_runs: Matrix) -> GravityError | None:
    if not len(at := np.flatnonzero(sigmas_mgal)):
        return None
    least_m2s2 = NOTABLE_IN_SMALL_M2S2 if len(marks) <= MOST_EXACT_SITES else NOTABLE_IN_LARGE_M2S2
    is_notable = (abs(on_runs).sum(axis=0) * sigmas_mgal > least_m2s2)[at]
    in_mgal = into_rows(sigmas_mgal[at], at, len(marks))
    field = KeyedField("gravity at a mark", marks.ids[at])
    return GravityError(field, at, in_mgal, Matrix(on_runs @ in_mgal @ diagonal(is_notable)))


def _of_region(marks: Marks, source: str, sigmas_mgal: Floats, on_runs: Matrix) -> GravityError | None:
    rough = np.flatnonzero(~np.isnan(marks.gravity_length_km))
    if not len(at := rough[marks.gravity_source[rough] == source]):
        return None
    places_km = geodetic_to_ecef(marks.lat_deg[at], marks.lon_deg[at], 0) / 1000
    in_mgal = into_rows(sigmas_mgal[at], at, len(marks))
    field = SpatialField(f"{source} gravity", places_km, marks.gravity_length_km[at])
    return GravityError(field, at, in_mgal, Matrix(on_runs @ in_mgal))


def _common_to_each_survey_mgal(marks: Marks) -> Floats:
    """The error that all the marks of one gravity solution share, such as that of its base: their least covariance."""
    common_mgal, surveys = np.zeros(len(marks)), marks.gravity_solution_ids
    for solution_id in np.setdiff1d(surveys[marks.gravity_sigma_mgal > NOTABLE_COMMON_MGAL], NO_ID):
        at = np.flatnonzero(surveys == solution_id)
        sample = at[:: 1 + len(at) // MOST_SAMPLED]
        stored_ids = as_stored(marks.task, surveys[sample], marks.ids[sample])
        covariance = covariance_of(marks.task, Borrowed.of(surveys[sample], "gravity", stored_ids))
        if covariance is not None:
            common_mgal[at] = np.fmin(np.sqrt(max(covariance.min(), 0)), np.nan_to_num(marks.gravity_sigma_mgal[at]))
    return common_mgal


def adopt_parents_gravity(marks: Marks, errors: list[GravityError], control: KnownHeights) -> None:
    """Where a parent guessed a mark's gravity no worse, its value holds, and the neighbors follow by collocation.

    Otherwise the parent's geopotential number and its Helmert height could not both be kept.
    """
    at = marks.numbers(control["vertex_id"])
    is_alike = np.abs(control["parent_sigma_mgal"] / marks.gravity_sigma_mgal[at] - 1) < ALIKE_SIGMAS
    adopted = (at >= 0) & is_alike & ~np.isnan(marks.gravity_length_km[at])
    at, given_mgal = at[adopted], control["parent_gravity_mgal"][adopted]
    if len(at) and can_follow(len(at), len(marks)):
        shared = np.asarray(sum(each.in_mgal @ each.covariance_with(each.in_mgal[at]) for each in errors))
        among = shared[at] + RIDGE * np.diag(shared[at].diagonal())
        marks.gravity_mgal += shared @ np.linalg.solve(among, given_mgal - marks.gravity_mgal[at])
    marks.gravity_mgal[at] = given_mgal
