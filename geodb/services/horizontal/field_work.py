"""What the diagnosis of a network in three dimensions knows beside its equations: how each row was observed."""

from dataclasses import replace

import numpy as np

from geodb.adjust.shared_faults import FieldWork
from geodb.adjust.variance_groups import VarianceGroups
from geodb.arrays import Floats, positions_in
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.blame.rows import Rows
from geodb.services.solutions.processing import IN_USE

ZENITH_ANGLES = ("zenith_angle", "vertical_angle")
HORIZONTAL_ANGLES = ("direction", "angle", "azimuth", "astronomic_azimuth")
DISTANCES = ("distance", "slope_distance", "chord", "ellipsoid_arc", "sea_level_arc")
# The kinds whose sigmas are judged together. Baselines come first, so that their axes are the groups 0 and 1.
GROUPS = {
    "baselines horizontally": ("baseline",),
    "baselines vertically": (),
    "horizontal angles": HORIZONTAL_ANGLES,
    "zenith angles": ZENITH_ANGLES,
    "distances": DISTANCES,
    "leveling": ("leveling",),
    "vectors": ("vector",),
}


def has_sloping_sights(rows: Rows) -> bool:
    return bool(np.isin(rows.kind, ["slope_distance", *ZENITH_ANGLES]).any())


def in_local_system(evidence: Evidence, unknowns: Floats) -> Evidence:
    """Its unknowns are the coordinates. A network in the plane has nothing to add."""
    if not has_sloping_sights(evidence.rows):
        return evidence
    places_m = unknowns[: 3 * len(evidence.vertex_ids)].reshape(-1, 3)
    return _with_field_work(evidence, places_m, np.broadcast_to(np.eye(3), (len(places_m), 3, 3)), False)


def on_ellipsoid(evidence: Evidence, places_m: Floats) -> Evidence:
    """`places_m` are geocentric. A mark that is only leveled may have none, and stands with the others' mean."""
    is_placed = np.asarray(np.isfinite(places_m).all(axis=1))
    places_m = np.where(is_placed[:, None], places_m, places_m[is_placed].mean(axis=0))
    return _with_field_work(evidence, places_m, local_axes(*ecef_to_geodetic(places_m)[:2]), True)


def _with_field_work(evidence: Evidence, places_m: Floats, axes: Floats, has_plumb_lines: bool) -> Evidence:
    kinds, (instrument_m, target_m) = evidence.rows.kind, _recorded_heights_m(evidence)
    work = FieldWork(
        is_zenith=np.isin(kinds, ZENITH_ANGLES),
        is_slope=kinds == "slope_distance",
        is_horizontal_angle=np.isin(kinds, HORIZONTAL_ANGLES),
        is_distance=np.isin(kinds, DISTANCES),
        is_baseline=kinds == "baseline",
        instrument_m=instrument_m,
        target_m=target_m,
        places_m=places_m,
        axes=axes,
        has_plumb_lines=has_plumb_lines,
    )
    return replace(evidence, problem=replace(evidence.problem, field_work=work, groups=_groups(evidence, work)))


def _recorded_heights_m(evidence: Evidence) -> tuple[Floats, Floats]:
    query = f"SELECT * FROM geodb._survey_observation_at(%(revision)s) o WHERE {IN_USE}"
    types = {"observation_id": "int8", "instrument_height_m": "float8", "target_height_m": "float8"}
    read = evidence.task.read(query, types)
    at = positions_in(read["observation_id"], evidence.rows.observation_id)
    return np.append(read["instrument_height_m"], np.nan)[at], np.append(read["target_height_m"], np.nan)[at]


def _groups(evidence: Evidence, work: FieldWork) -> VarianceGroups:
    of_row = np.select([np.isin(evidence.rows.kind, kinds) for kinds in GROUPS.values()], range(len(GROUPS)), -1)
    baseline_rows = np.flatnonzero(work.is_baseline).reshape(-1, 3)
    of_row[baseline_rows[:, 2]] = 1
    present = np.unique(of_row[of_row >= 0])
    return VarianceGroups(
        names=[list(GROUPS)[each] for each in present],
        of_row=np.where(of_row < 0, -1, np.searchsorted(present, of_row)),
        baseline_rows=baseline_rows,
        baseline_axes=work.axes[evidence.problem.layout.end[baseline_rows[:, 0]]],
    )
