"""What is not known of the marks' motion under `vertical_motion=model`, as errors that marks and solutions share."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.error_model import Matrix, placed
from geodb.adjust.fields import Field, KeyedField, SpatialField
from geodb.arrays import Columns, Flags, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.model_rates import ModelRates

CORRELATED_SHARE = 0.5  # of the variance of a grid's rate; the rest is each mark's own
CHANGE_SHARE = 0.25  # of a rate: how much it may differ outside the grid's dates, beside the grid's sigma


@dataclass(frozen=True)
class Motion:
    """At each of its sites a mark rises by `size` a year between two epochs, or by `size` at once on the first.

    With a field, that is one sigma of an error.
    """

    marks: Integers
    size: Floats
    first_epoch: Floats | float = -np.inf
    last_epoch: Floats | float = np.inf
    is_step: bool = False
    field: Field | None = None
    is_parents: bool = False

    def rise_m(self, at: Integers, since: Floats, until: Floats | float, mark_count: int) -> Matrix:
        """One row for each of the marks `at`, and one column for each site."""
        sites_of_marks = placed(1, self.marks, np.arange(len(self.marks)), (mark_count, len(self.marks)))
        found = sites_of_marks[at].tocoo()
        rows, sites = found.row, found.col
        later, earlier = (self._clock(np.broadcast_to(each, len(at))[rows], sites) for each in (until, since))
        return placed(self.size[sites] * (later - earlier), rows, sites, (len(at), len(self.marks)))

    def rate_m_yr(self, epoch: float, mark_count: int) -> Matrix:
        is_moving = (self.first_epoch < epoch) & (epoch < self.last_epoch) & (not self.is_step)
        return placed(self.size * is_moving, self.marks, np.arange(len(self.marks)), (mark_count, len(self.marks)))

    def _clock(self, epochs: Floats, sites: Integers) -> Floats:
        first, last = (np.broadcast_to(each, len(self.marks))[sites] for each in (self.first_epoch, self.last_epoch))
        return np.asarray(epochs >= first if self.is_step else epochs.clip(first, last), dtype=float)


def known_motions(marks: Marks, rates: ModelRates, steps: Columns | None) -> list[Motion]:
    motions = [Motion(np.arange(len(marks)), rates.rate_m_yr)]
    if steps is not None:
        at = marks.numbers(steps["vertex_id"])
        motions.append(Motion(at, np.nan_to_num(steps["step_m"]), steps["epoch"], is_step=True))
    return motions


def motion_errors(marks: Marks, rates: ModelRates, steps: Columns | None) -> list[Motion]:
    """A field's name is the same in every solution, so a child shares these errors with its parent."""
    errors: list[Motion] = []
    at: Integers
    for import_id in np.unique(rates.grid["import_id"][rates.by_grid]).tolist():
        errors += _of_grid(marks, rates, import_id)
    is_uncertain = rates.own_sigma_m_yr > 0
    for name, which in [("rates in gaps", rates.by_grid), ("rates of control", ~rates.by_grid & ~rates.is_parents)]:
        at = np.flatnonzero(which & is_uncertain)
        errors.append(Motion(at, rates.own_sigma_m_yr[at], field=KeyedField(name, marks.ids[at])))
    at = np.flatnonzero(rates.is_parents)  # a fixed parent's have no sigma here, but reach the network sigmas
    errors.append(Motion(at, rates.own_sigma_m_yr[at], field=KeyedField("parents", marks.ids[at]), is_parents=True))
    if steps is not None:
        loose: Flags = steps["sigma_m"] > 0
        at, field = marks.numbers(steps["vertex_id"][loose]), KeyedField("steps", steps["observation_id"][loose])
        errors.append(Motion(at, steps["sigma_m"][loose], steps["epoch"][loose], is_step=True, field=field))
    return [each for each in errors if each.size.any() or (each.is_parents and len(each.marks))]


def _of_grid(marks: Marks, rates: ModelRates, import_id: int) -> list[Motion]:
    grid, name = rates.grid, f"rate grid {import_id}"
    at = np.flatnonzero(rates.by_grid & (grid["import_id"] == import_id))
    places_km = geodetic_to_ecef(rates.lat_deg[at], rates.lon_deg[at], 0) / 1000

    def over_the_ground(part: str, sigmas: Floats, first: float = -np.inf, last: float = np.inf) -> list[Motion]:
        nearby = SpatialField(f"{name}: {part}", places_km, grid["correlation_km"][at])
        own = KeyedField(f"{name}: {part} of marks", marks.ids[at])
        return [
            Motion(at, sigmas * np.sqrt(CORRELATED_SHARE), first, last, field=nearby),
            Motion(at, sigmas * np.sqrt(1 - CORRELATED_SHARE), first, last, field=own),
        ]

    reference = KeyedField(f"{name}: reference", np.zeros(len(at), dtype=int))
    errors = [Motion(at, grid["reference_sigma_m_yr"][at], field=reference)]
    errors += over_the_ground("rates", grid["local_sigma_m_yr"][at])
    first, last = grid["first_epoch"][at[0]], grid["last_epoch"][at[0]]
    if not np.isnan(first):
        changes = np.hypot(CHANGE_SHARE * rates.rate_m_yr[at], grid["local_sigma_m_yr"][at])
        errors += over_the_ground("earlier", changes, last=first) + over_the_ground("later", changes, first=last)
    return errors
