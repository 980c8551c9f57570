"""The errors of the marks' gravity as fields, and what they do to runs and to Helmert control."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Matrix, diagonal, into_rows, placed
from geodb.adjust.fields import MOST_EXACT_SITES, Field, KeyedField, SpatialField, correlation_between
from geodb.arrays import Columns, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.grs80 import MGAL
from geodb.services.inheritance import RIDGE, can_follow
from geodb.services.leveling.marks import Marks

# What one mark's independent error must do to its runs to be followed, in a small network and in a large one.
NOTABLE_IN_SMALL_M2S2, NOTABLE_IN_LARGE_M2S2 = 0.0002, 0.01
ALIKE_SIGMAS = 0.3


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
    variances = np.nan_to_num(marks.gravity_sigma_mgal) ** 2
    is_rough = ~np.isnan(marks.gravity_length_km)
    lone_mgal = np.where(is_rough, marks.gravity_nugget_mgal, np.sqrt(variances))
    found = []
    if len(at := np.flatnonzero(lone_mgal)):
        least = NOTABLE_IN_SMALL_M2S2 if len(marks) <= MOST_EXACT_SITES else NOTABLE_IN_LARGE_M2S2
        is_notable = (abs(on_runs).sum(axis=0) * lone_mgal > least)[at]
        in_mgal = into_rows(lone_mgal[at], at, len(marks))
        field = KeyedField("gravity at a mark", marks.ids[at])
        found.append(GravityError(field, at, in_mgal, Matrix(on_runs @ in_mgal @ diagonal(is_notable))))
    for source in ("interpolated", "modelled") if is_rough.any() else ():
        if len(at := np.flatnonzero(is_rough & (marks.gravity_source == source))):
            places_km = geodetic_to_ecef(marks.lat_deg[at], marks.lon_deg[at], 0) / 1000
            in_mgal = into_rows(np.sqrt((variances - lone_mgal**2).clip(0))[at], at, len(marks))
            around = SpatialField(f"{source} gravity", places_km, marks.gravity_length_km[at])
            found.append(GravityError(around, at, in_mgal, Matrix(on_runs @ in_mgal)))
    return found


def adopt_parents_gravity(marks: Marks, errors: list[GravityError], control: Columns) -> None:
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
