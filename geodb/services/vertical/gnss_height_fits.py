"""IGAC's ways to fit h − N to benchmarks (annex 4): along a profile, or with a corrector surface."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
from scipy import sparse, spatial

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import Matrix, into_rows
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef
from geodb.messages import Message
from geodb.services.solutions.points import Points
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.services.vertical.stations import Stations, origin_of

FEWEST_FOR_A_SURFACE = 4
NARROWEST_SPREAD = 0.02  # of the benchmarks, across over along
CORRECTOR_TERMS = ["bias_m", "east_m_per_km", "north_m_per_km"]


@dataclass(frozen=True, kw_only=True)
class Survey:
    points: Points[GnssHeightSettings]
    rows: Stations
    at: Integers  # each row's point
    reduced_m: Floats  # each row's h − N
    sigmas_m: Floats  # of each row's GNSS
    common_m: Floats  # what a point's rows share: the errors of its geoid height and leveling
    known_m: Floats

    @property
    def is_known(self) -> Flags:
        return ~np.isnan(self.known_m)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.at, values / self.sigmas_m**2) / np.bincount(self.at, self.sigmas_m**-2.0))


class CorrectorDetails(TypedDict, total=False):
    corrector: dict[str, float]
    left_out_rms_m: float | None


@dataclass(frozen=True, kw_only=True)
class Fit:
    adjustment: Adjustment
    described: Columns  # its observations, for `residual_result`
    from_rows: Matrix  # takes the rows' h − N to its observations
    details: CorrectorDetails = field(default_factory=CorrectorDetails)
    misfits: Columns = field(default_factory=dict)  # of each point, for `gnss_height_result`


def fit_profile(survey: Survey) -> Fit:
    """Differences of consecutive rows. A point that comes twice in a row is the base of the next circuit."""
    rows, at, points = survey.rows, survey.at, survey.points
    follows = (np.diff(rows["import_id"]) == 0) & (rows["profile"][1:] == rows["profile"][:-1]) & (np.diff(at) != 0)
    first, second = np.flatnonzero(follows), np.flatnonzero(follows) + 1
    steps, known = _steps(survey, first, second), np.flatnonzero(survey.is_known)
    points.require_control(steps.pieces, known, "height")
    if not len(first):
        points.obstacles.append(Message("gnss-heights.profile-too-short"))
    points.stop_at_obstacles()

    fixed = KnownValues(known, survey.known_m[known], np.full(len(known), np.nan))
    adjustment = steps.adjust_to(fixed, points.task.significance)
    if (open_ended := np.isnan(adjustment.observations.w)).any():
        unchecked = points.named(np.unique(at[second[open_ended]]))
        points.warnings.append(Message("gnss-heights.profile-open", marks=unchecked))
    described = select_rows(origin_of(rows), second) | {
        "observed": steps.observed,
        "component": np.full(len(first), "dh", dtype=object),
        "from_vertex_id": rows["vertex_id"][first],
        "to_vertex_id": rows["vertex_id"][second],
    }
    from_rows = Matrix((into_rows(1, second, len(at)) - into_rows(1, first, len(at))).T)
    return Fit(adjustment=adjustment, described=described, from_rows=from_rows)


def _steps(survey: Survey, first: Integers, second: Integers) -> DifferenceNetwork:
    start, end = survey.at[first], survey.at[second]
    common_m = np.maximum(survey.common_m[start], survey.common_m[end])
    sigmas_m = np.sqrt(survey.sigmas_m[first] ** 2 + survey.sigmas_m[second] ** 2 + common_m**2)
    rises_m = survey.reduced_m[second] - survey.reduced_m[first]
    return DifferenceNetwork(len(survey.points), start, end, rises_m, sigmas_m)


def fit_surface(survey: Survey) -> Fit:
    """h − N = H + corrector. With a constant corrector this is also IGAC's point: the mean from every benchmark."""
    points, at, terms = survey.points, survey.at, _corrector_terms(survey)
    order, weights = _weights_by_point(survey)
    of_points = sparse.hstack([sparse.eye_array(len(points)), sparse.csr_array(terms)], format="csr")
    initial = np.append(np.nan_to_num(survey.known_m), np.zeros(terms.shape[1]))
    model = Model.of_linear(sparse.csr_array(of_points[at[order]]), survey.reduced_m[order], weights, initial)
    adjustment = adjust(model, Datum(np.flatnonzero(survey.is_known)), points.task.significance)
    described = select_rows(origin_of(survey.rows), order) | {
        "from_vertex_id": survey.rows["vertex_id"][order],
        "observed": survey.reduced_m[order],
        "component": np.full(len(at), "h − N", dtype=object),
    }
    details, misfits = _judge_corrector(survey, terms, adjustment.unknowns[len(points) :])
    from_rows = Matrix(into_rows(1, order, len(at)).T)
    return Fit(adjustment=adjustment, described=described, from_rows=from_rows, details=details, misfits=misfits)


def _weights_by_point(survey: Survey) -> tuple[Integers, Weights]:
    """An order of the rows that keeps each point's together, and their weights in it."""
    at, counts = survey.at, np.bincount(survey.at)
    order = np.lexsort((at, counts[at]))
    blocks = []
    for count in np.unique(counts):
        members = order[counts[at[order]] == count].reshape(-1, count)
        own_m2 = survey.sigmas_m[members][:, :, None] ** 2 * np.eye(count)
        blocks.append(Weights.from_blocks(own_m2 + survey.common_m[at[members]][:, :, None] ** 2))
    return order, Weights.join(blocks)


def _judge_corrector(survey: Survey, terms: Floats, values: Floats) -> tuple[CorrectorDetails, Columns]:
    """Each benchmark's misfit, and what that would be had it been left out."""
    if not terms.shape[1]:
        return {}, {}
    known = survey.is_known
    misfits_m = survey.mean(survey.reduced_m) - survey.known_m - terms @ values
    sigmas_m = np.sqrt(survey.common_m**2 + 1 / np.bincount(survey.at, survey.sigmas_m**-2.0))
    weighted = terms[known] / sigmas_m[known, None]
    kept = np.full(len(survey.points), np.nan)
    kept[known] = 1 - np.einsum("ij,ji->i", weighted, np.linalg.pinv(weighted))
    left_out_m = misfits_m / np.where(kept > 1e-9, kept, np.nan)
    checked = left_out_m[~np.isnan(left_out_m)]
    details = CorrectorDetails(
        corrector=dict(zip(CORRECTOR_TERMS, values.tolist(), strict=False)),
        left_out_rms_m=float(np.sqrt(np.mean(checked**2))) if len(checked) else None,
    )
    return details, {"misfit_m": misfits_m, "left_out_m": left_out_m}


def _corrector_terms(survey: Survey) -> Floats:
    """For each point: nothing, a one, or also its kilometers east and north of the benchmarks' center."""
    points, settings, known = survey.points, survey.points.task.settings, survey.is_known
    if not known.any():
        return np.zeros((len(points), 0))
    _require_enough_benchmarks(points, int(known.sum()))
    tilted = settings.method == "surface" and settings.corrector == "tilt"
    xyz_m = geodetic_to_ecef(survey.mean(survey.rows["lat_deg"]), survey.mean(survey.rows["lon_deg"]), 0)
    unlocated = np.isnan(xyz_m[:, 0])
    if tilted and unlocated.any():
        points.obstacles.append(Message("gnss-heights.no-position", marks=points.named(unlocated)))
    points.stop_at_obstacles()
    if settings.method != "surface" or unlocated.any():
        return np.ones((len(points), 1))
    center_m = xyz_m[known].mean(axis=0)
    offsets_km = ecef_to_enu(xyz_m - center_m, *ecef_to_geodetic(center_m)[:2])[:, :2] / 1000
    _check_spread(points, offsets_km, known, tilted)
    return np.column_stack([np.ones(len(points)), offsets_km])[:, : 3 if tilted else 1]


def _require_enough_benchmarks(points: Points[GnssHeightSettings], count: int) -> None:
    if points.task.settings.method == "surface" and count < FEWEST_FOR_A_SURFACE:
        points.obstacles.append(Message("gnss-heights.too-few-benchmarks", needed=FEWEST_FOR_A_SURFACE, count=count))
    elif count == 1:
        points.warnings.append(Message("gnss-heights.one-benchmark"))


def _check_spread(points: Points[GnssHeightSettings], offsets_km: Floats, known: Flags, tilted: bool) -> None:
    along, across = np.linalg.svd(offsets_km[known], compute_uv=False)
    if across > NARROWEST_SPREAD * along:
        if (outside := ~known & (spatial.Delaunay(offsets_km[known]).find_simplex(offsets_km) < 0)).any():
            points.warnings.append(Message("gnss-heights.outside-benchmarks", marks=points.named(outside)))
    elif tilted:
        points.obstacles.append(Message("gnss-heights.benchmarks-in-line"))
        points.stop_at_obstacles()
