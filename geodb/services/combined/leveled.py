"""From leveled differences to differences of orthometric or normal height."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Matrix, into_rows, placed
from geodb.adjust.fields import Field
from geodb.adjust.spatial import SpatialSurvey
from geodb.adjust.spatial_geometry import Sites
from geodb.arrays import Columns, Floats, Integers
from geodb.geodesy.grs80 import MGAL
from geodb.geodesy.heights import mean_gravity_m_s2
from geodb.messages import Message
from geodb.services.combined.control import Holds
from geodb.services.combined.inputs import CombinedInputs, as_leveling
from geodb.services.combined.settings import CombinedSettings
from geodb.services.leveling.gravity import GravityDetails, take_gravity
from geodb.services.leveling.gravity_errors import gravity_errors
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.records import LevelingTables
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID


@dataclass(frozen=True, kw_only=True)
class Corrections:
    added_m: Floats  # to each of the survey's equations
    errors: list[tuple[Field, Matrix]]  # of gravity, and what they do to those
    details: GravityDetails
    run_count: int
    uncorrected_count: int


def corrections_of(
    points: Points[CombinedSettings],
    inputs: CombinedInputs,
    survey: SpatialSurvey,
    sites: Sites,
    held: Holds,
    system: str,
) -> Corrections:
    """A piece is corrected where all its marks have gravity. Correcting only some runs would open its loops."""
    rows, added_m = np.flatnonzero(survey.of_kind("dh")), np.zeros(len(survey.kinds))
    if not len(rows):
        details = GravityDetails(interpolation=None)
        return Corrections(added_m=added_m, errors=[], details=details, run_count=0, uncorrected_count=0)
    tables = cast(LevelingTables, dict(inputs.gravity))
    marks = Marks.of(as_leveling(points.task), tables["marks"])
    at, dh_m = points.numbers(marks.ids), survey.observed[rows]
    start, end = marks.numbers(points.ids[survey.start[rows]]), marks.numbers(points.ids[survey.end[rows]])
    leveled = DifferenceNetwork(len(marks), start, end, dh_m, np.ones(len(rows)))
    benchmarks = held.select(np.isin(held.point, at))
    on_datum = marks.numbers(points.ids[benchmarks.point]), benchmarks.height_m
    heights_m = _rough_heights_m(leveled, *on_datum, (sites.h_m - sites.geoid_m)[at])
    details = take_gravity(marks, leveled, cast(LevelingTables, {**tables, "control": _as_control(marks, heights_m)}))

    mean_m_s2 = mean_gravity_m_s2(system, heights_m, marks.gravity_mgal, sites.lat_deg[at])
    along_m_s2 = (marks.gravity_mgal[start] + marks.gravity_mgal[end]) / 2 * MGAL
    found_m = (heights_m[start] * mean_m_s2[start] + dh_m * along_m_s2) / mean_m_s2[end] - heights_m[start] - dh_m
    lacks = np.isin(leveled.pieces[start], leveled.pieces[np.isnan(marks.gravity_mgal)])
    added_m[rows] = np.where(lacks, 0, found_m)
    if lacks.any():
        lacking = marks.named(np.isnan(marks.gravity_mgal))
        if points.task.settings.missing_gravity == "refuse":
            points.obstacles.append(Message("combined.gravity-refused", marks=lacking))
        points.warn_users(Message("combined.no-gravity", count=lacks.sum(), system=system, marks=lacking))
    errors = []
    if not lacks.all():
        points.warnings += marks.warnings
        points.notices += marks.notices
        # Helmert's mean gravity follows the mark's, so an orthometric height feels an error by its whole size.
        levers_m = (heights_m[start] + dh_m / 2) * np.array([[1], [-1]]) if system == "orthometric" else [dh_m / 2] * 2
        first, second = np.where(lacks, 0, np.asarray(levers_m) * MGAL / along_m_s2)
        shape, runs = (len(rows), len(marks)), np.arange(len(rows))
        per_mgal = into_rows(1, rows, len(added_m)) @ (
            placed(first, runs, start, shape) + placed(second, runs, end, shape)
        )
        _forget_unknown(marks)
        errors = [(each.field, Matrix(per_mgal @ each.in_mgal)) for each in gravity_errors(marks, leveled, dh_m)]
    return Corrections(
        added_m=added_m, errors=errors, details=details, run_count=len(rows), uncorrected_count=int(lacks.sum())
    )


def _rough_heights_m(leveled: DifferenceNetwork, benchmarks: Integers, held_m: Floats, by_geoid_m: Floats) -> Floats:
    """The leveling's own, since a step between two sources of approximate heights would show in the correction."""
    relative_m = leveled.relative_values()
    by_control_m = leveled.mean_by_piece(benchmarks, held_m - relative_m[benchmarks])
    otherwise_m = leveled.mean_by_piece(np.arange(len(relative_m)), by_geoid_m - relative_m)
    return np.asarray(relative_m + np.where(np.isnan(by_control_m), otherwise_m, by_control_m)[leveled.pieces])


def _as_control(marks: Marks, heights_m: Floats) -> Columns:
    """The approximate heights, which tell the level at which gravity is interpolated."""
    return {
        "vertex_id": marks.ids,
        "height_m": heights_m,
        "geopotential_m2s2": np.full(len(marks), np.nan),
        "parent_id": np.full(len(marks), NO_ID),
        "vertical_datum": np.full(len(marks), None),
    }


def _forget_unknown(marks: Marks) -> None:
    """A mark that was left without gravity is no site of its errors."""
    lacks = np.isnan(marks.gravity_mgal)
    marks.gravity_sigma_mgal[lacks] = marks.gravity_length_km[lacks] = np.nan
    marks.gravity_source[lacks] = "measured"
