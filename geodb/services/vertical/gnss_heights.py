"""Heights from GNSS and a geoid: IGAC's point, profile and surface (annex 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, spatial

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import Matrix, into_rows
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef
from geodb.services.solutions.local_datums import warn_of_unrelated
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning, sigmas_of
from geodb.services.vertical.benchmarks import by_point, load_benchmarks
from geodb.services.vertical.gnss_height_errors import HeightErrors
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.services.vertical.stations import geoid_used, gnss_sigmas_m, load_stations
from geodb.store.bulk import NO_ID
from geodb.wording import counted

FEWEST_FOR_A_SURFACE = 4
NARROWEST_SPREAD = 0.02  # of the benchmarks, across over along
SYSTEMS = {"geoid": "orthometric", "quasigeoid": "normal"}
# The adjustment, its observations described, details of the fit, and the matrix from rows to observations.
_Fitted = tuple[Adjustment, Columns, dict[str, Any], Matrix]


def load_inputs(task: Task[GnssHeightSettings]) -> Inputs:
    tables = load_stations(task)
    surface = task.settings.geoid_surface or tables["model"].get("surface", [None])[0]
    ids = np.unique(tables["stations"]["vertex_id"])
    tables["benchmarks"] = load_benchmarks(task, tables["stations"], ids, SYSTEMS[surface or "geoid"])
    return Inputs(tables, np.setdiff1d(tables["benchmarks"]["solution_id"], NO_ID).tolist())


@dataclass(frozen=True)
class _Survey:
    """`reduced_m` is each row's h − N. A point's rows share `common_m`: the errors of its geoid height and leveling."""

    points: Points[GnssHeightSettings]
    rows: Columns
    at: Integers
    reduced_m: Floats
    sigmas_m: Floats
    common_m: Floats
    known_m: Floats

    @property
    def is_known(self) -> Flags:
        return ~np.isnan(self.known_m)

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.at, values / self.sigmas_m**2) / np.bincount(self.at, self.sigmas_m**-2.0))


def compute(task: Task[GnssHeightSettings], inputs: Inputs) -> Outcome:
    rows, benchmarks, settings = inputs.tables["stations"], inputs.tables["benchmarks"], task.settings
    points = Points(task, np.unique(rows["vertex_id"]))
    if np.isnan(rows["h_m"]).any():
        raise GeodbError(f"Cannot adjust {task.network.name}: a correction left a point with no h_m.")
    geoid, known = geoid_used(points, inputs.tables), by_point(points, benchmarks)
    bare = settings.constraint == "free" or not len(benchmarks["height_m"])
    system, datum = SYSTEMS[geoid.surface or "geoid"], f"h − N of {geoid.name or 'the file'}"
    if bare:
        known = {"height_m": np.full(len(points), np.nan), "sigma_m": np.zeros(len(points))}
        points.warnings.append(
            "These heights are plain h − N. No benchmark ties them to a datum, which may be a meter off."
        )
    else:
        given, datum = benchmarks["height_system"][0], benchmarks["vertical_datum"][0]
        if given not in (system, "leveled") and (geoid.surface or given == "dynamic"):
            points.obstacles.append(
                f"The benchmarks have {given} heights, but a {geoid.surface or 'geoid'} gives {system} ones."
            )
        system = given
    points.stop_at_obstacles()
    common_m = np.hypot(geoid.sigma_m, known["sigma_m"])
    at, reduced_m = points.numbers(rows["vertex_id"]), rows["h_m"] - rows["geoid_m"]
    survey = _Survey(points, rows, at, reduced_m, gnss_sigmas_m(task, rows), common_m, known["height_m"])
    is_profile = settings.method == "profile" and not bare
    adjustment, described, fit, from_rows = _profile(survey) if is_profile else _surface(survey)
    benchmarks = select_rows(benchmarks, np.full(len(benchmarks["vertex_id"]), not bare))
    warn_of_unrelated(points, benchmarks["solution_id"], benchmarks["vertical_datum"])
    errors, reckoning = (
        HeightErrors(points, rows, survey.sigmas_m, geoid.sigma_m, geoid.name, benchmarks, from_rows),
        Reckoning(task, are_parents_weighted=False),
    )
    if task.algorithm.correlated_errors:
        adjustment = errors.retested(adjustment, is_profile)

    factor, heights_m = sigma_factor(settings.sigma_scale, adjustment.test), adjustment.unknowns[: len(points)]
    model = errors.model(adjustment, factor)
    sigmas_m, network_sigmas_m = factor * np.sqrt(adjustment.variances[: len(points)]), None
    if task.algorithm.correlated_errors:
        found = reckoning.covariances(model, "height", np.zeros((len(points), 1, 1)))
        sigmas_m, network_sigmas_m = np.sqrt(found.to_control[:, 0, 0]), sigmas_of(found.to_datum)
    sigmas_m = np.where(survey.is_known, known["sigma_m"], sigmas_m)
    heights = {"vertex_id": points.ids, "height_m": heights_m, "sigma_m": sigmas_m, "piece": 1, "vertical_datum": datum}
    heights |= {"network_sigma_m": network_sigmas_m}
    heights |= {"control": np.where(survey.is_known, "fixed", np.array(None))}
    heights |= {f"{system}_m": heights_m} if system != "leveled" else {}
    own = {"vertex_id": points.ids, "h_m": survey.mean(rows["h_m"]), "geoid_m": survey.mean(rows["geoid_m"])}
    own |= {"corrector_m": survey.mean(reduced_m) - heights_m} | fit.pop("columns", {})
    results: dict[str, dict[str, Any]] = {
        "height_result": heights,
        "gnss_height_result": own,
        "residual_result": residual_columns(
            adjustment.observations, 1.0, described | {"kind": "gnss height", "unit": "m"}
        ),
    }
    details = (
        fit
        | reckoning.details(points.notices)
        | {
            "method": "h − N" if bare else settings.method,
            "geoid": geoid.name,
            "geoid_import_id": inputs.tables["model"].get("import_id", [None])[0],
            "geoid_sigma_m": geoid.sigma_m,
            "height_system": system,
            "vertical_datums": [datum],
            "free_datum": bare,
            "fixed_count": int(survey.is_known.sum()),
            "weighted_count": 0,
            "largest_sigma_m": float(sigmas_m.max()),
        }
    )
    return Outcome(
        adjustment, factor, len(points), results, details, points.warnings + reckoning.warnings, errors=model
    )


def _profile(survey: _Survey) -> _Fitted:
    """Differences of consecutive rows. A point that comes twice in a row is the base of the next circuit."""
    rows, at, points = survey.rows, survey.at, survey.points
    follows = (np.diff(rows["import_id"]) == 0) & (rows["profile"][1:] == rows["profile"][:-1]) & (np.diff(at) != 0)
    first, second = np.flatnonzero(follows), np.flatnonzero(follows) + 1
    common_m = np.maximum(survey.common_m[at[first]], survey.common_m[at[second]])
    sigmas_m = np.sqrt(survey.sigmas_m[first] ** 2 + survey.sigmas_m[second] ** 2 + common_m**2)
    steps = DifferenceNetwork(
        len(points), at[first], at[second], survey.reduced_m[second] - survey.reduced_m[first], sigmas_m
    )
    known = np.flatnonzero(survey.is_known)
    points.require_control(steps.pieces, known, "height")
    if not len(first):
        points.obstacles.append("A profile needs two points.")
    points.stop_at_obstacles()
    adjustment = steps.adjust_to(
        KnownValues(known, survey.known_m[known], np.full(len(known), np.nan)), points.task.significance
    )
    if (open_ended := np.isnan(adjustment.observations.w)).any():
        points.warnings.append(
            f"A profile should end on a benchmark. Nothing checks {points.named(np.unique(at[second[open_ended]]))}."
        )
    described = {name: rows[name][second] for name in ORIGIN} | {
        "observed": steps.observed,
        "component": np.full(len(first), "dh", dtype=object),
    }
    return (
        adjustment,
        described | {"from_vertex_id": rows["vertex_id"][first], "to_vertex_id": rows["vertex_id"][second]},
        {},
        Matrix((into_rows(1, second, len(at)) - into_rows(1, first, len(at))).T),
    )


def _surface(survey: _Survey) -> _Fitted:
    """h − N = H + corrector. With a constant corrector this is also IGAC's point: the mean from every benchmark."""
    points, at, terms = survey.points, survey.at, _corrector_terms(survey)
    counts = np.bincount(at)
    order = np.lexsort((at, counts[at]))
    blocks = []
    for count in np.unique(counts):
        members = order[counts[at[order]] == count].reshape(-1, count)
        own_m2 = survey.sigmas_m[members][:, :, None] ** 2 * np.eye(count)
        blocks.append(Weights.from_blocks(own_m2 + survey.common_m[at[members]][:, :, None] ** 2))
    design = sparse.csr_array(
        sparse.hstack([sparse.eye_array(len(points)), sparse.csr_array(terms)], format="csr")[at[order]]
    )
    initial = np.append(np.nan_to_num(survey.known_m), np.zeros(terms.shape[1]))
    model = Model.of_linear(design, survey.reduced_m[order], Weights.join(blocks), initial)
    adjustment = adjust(model, Datum(np.flatnonzero(survey.is_known)), points.task.significance)
    described = {name: survey.rows[name][order] for name in ORIGIN} | {
        "from_vertex_id": survey.rows["vertex_id"][order]
    }
    described |= {"observed": survey.reduced_m[order], "component": np.full(len(at), "h − N", dtype=object)}
    from_rows = Matrix(into_rows(1, order, len(at)).T)
    if not terms.shape[1]:
        return adjustment, described, {}, from_rows

    values, known = adjustment.unknowns[len(points) :], survey.is_known
    misfits_m = survey.mean(survey.reduced_m) - survey.known_m - terms @ values
    weighted = terms[known] / np.sqrt(survey.common_m**2 + 1 / np.bincount(at, survey.sigmas_m**-2.0))[known, None]
    kept = np.full(len(points), np.nan)
    kept[known] = 1 - np.einsum("ij,ji->i", weighted, np.linalg.pinv(weighted))
    left_out_m = misfits_m / np.where(kept > 1e-9, kept, np.nan)
    checked = left_out_m[~np.isnan(left_out_m)]
    fit = {"corrector": dict(zip(["bias_m", "east_m_per_km", "north_m_per_km"], values.tolist(), strict=False))}
    return (
        adjustment,
        described,
        fit
        | {
            "left_out_rms_m": float(np.sqrt(np.mean(checked**2))) if len(checked) else None,
            "columns": {"misfit_m": misfits_m, "left_out_m": left_out_m},
        },
        from_rows,
    )


def _corrector_terms(survey: _Survey) -> Floats:
    """For each point: nothing, a one, or also its kilometers east and north of the benchmarks' center."""
    points, settings, known = survey.points, survey.points.task.settings, survey.is_known
    if not known.any():
        return np.zeros((len(points), 0))
    if settings.method == "surface" and known.sum() < FEWEST_FOR_A_SURFACE:
        points.obstacles.append(
            f"A surface needs {FEWEST_FOR_A_SURFACE} benchmarks, and it has {known.sum()}. The setting method "
            f"may also be point or profile."
        )
    elif known.sum() == 1:
        points.warnings.append("IGAC asks for two benchmarks. Nothing checks the one that there is.")
    tilted = settings.method == "surface" and settings.corrector == "tilt"
    xyz_m = geodetic_to_ecef(survey.mean(survey.rows["lat_deg"]), survey.mean(survey.rows["lon_deg"]), 0)
    unlocated = np.isnan(xyz_m[:, 0])
    if tilted and unlocated.any():
        points.obstacles.append(points.described(unlocated, "no position, which a tilt needs"))
    points.stop_at_obstacles()
    if settings.method != "surface" or unlocated.any():
        return np.ones((len(points), 1))
    center_m = xyz_m[known].mean(axis=0)
    offsets_km = ecef_to_enu(xyz_m - center_m, *ecef_to_geodetic(center_m)[:2])[:, :2] / 1000
    along, across = np.linalg.svd(offsets_km[known], compute_uv=False)
    if across > NARROWEST_SPREAD * along:
        if (outside := ~known & (spatial.Delaunay(offsets_km[known]).find_simplex(offsets_km) < 0)).any():
            points.warnings.append(
                f"{counted(int(outside.sum()), 'point lies', 'points lie')} outside the benchmarks: "
                f"{points.named(outside)}."
            )
    elif tilted:
        points.obstacles.append("The benchmarks lie on a line, which leaves a tilt open. Set corrector=bias.")
        points.stop_at_obstacles()
    return np.column_stack([np.ones(len(points)), offsets_km])[:, : 3 if tilted else 1]


PROCESSOR = Processor(load_inputs, compute)
