"""Baselines, sights and leveling runs as equations: what each observes, and how well."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geodb.adjust import spatial
from geodb.adjust.error_model import Matrix, block_diagonal, diagonal, into_rows
from geodb.adjust.spatial import SpatialSurvey
from geodb.adjust.spatial_geometry import Sites
from geodb.arrays import Array, Columns, Floats, Integers, joined_rows
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.combined.geoid import ARCSECOND
from geodb.services.combined.inputs import Runs, Sights
from geodb.services.combined.settings import CombinedSettings
from geodb.services.horizontal.campaign import Vectors
from geodb.services.horizontal.clusters import Cluster, StoredClusters, outside_clusters
from geodb.services.horizontal.setups import instrument_sigmas_m, sight_setup_sigmas
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID

LENGTHS = ("slope_distance", *spatial.LEVEL_LENGTHS)
OF_CONTROL = (*spatial.GEOCENTRIC, *spatial.GEODETIC, *spatial.HEIGHTS)


@dataclass(frozen=True, kw_only=True)
class Observed:
    """Three equations for each vector, then the sights, then the runs."""

    survey: SpatialSurvey
    described: Columns  # in the units of the files
    epochs: Floats  # NaN where there is no date
    sight_rows: Integers

    @property
    def per_unit(self) -> Floats:
        return np.where(self.survey.of_kind(*spatial.ANGULAR), ARCSECOND, 1.0)


def observed_of(points: Points[CombinedSettings], vectors: Vectors, sights: Sights, runs: Runs) -> Observed:
    rows = joined_rows([_of_vectors(vectors), _of_sights(points, sights), _of_runs(points, runs)])
    kinds, start, end = rows["component"], rows["start"], rows["end"]
    settings, is_angular, is_placed = points.task.settings, np.isin(kinds, spatial.ANGULAR), start < 0
    sense = np.where(np.isin(kinds, spatial.HORIZONTAL_ANGLES) & (settings.angles != "clockwise"), -1, 1)
    has_unknown_k = np.isin(kinds, spatial.VERTICAL_ANGLES) & np.isnan(rows["refraction"])
    sections = np.unique(rows["section"].astype(str), return_inverse=True)[1]
    survey = SpatialSurvey(
        point_count=len(points),
        kinds=kinds,
        start=start,
        end=end,
        back=np.nan_to_num(rows["back"], nan=-1).astype(int),
        sets=_numbered([rows["import_id"], np.nan_to_num(rows["direction_set"]), start], kinds == "direction"),
        observed=np.where(is_angular, sense * np.radians(rows["observed"]), rows["observed"]),
        instrument_m=np.nan_to_num(rows["instrument_m"]),
        target_m=np.nan_to_num(rows["target_m"]),
        back_m=np.nan_to_num(rows["back_m"]),
        refraction=np.nan_to_num(rows["refraction"], nan=settings.refraction),
        refraction_groups=_numbered([sections], has_unknown_k & (settings.refraction_sigma > 0)),
    )
    groups = [survey.of_kind(*OF_CONTROL), survey.of_kind(*spatial.VECTORS), survey.of_kind("dh")]
    described = {name: rows[name] for name in ("observation_id", "import_id", "file_line", "component", "section")} | {
        "from_vertex_id": points.ids[np.where(is_placed, end, start)],
        "to_vertex_id": np.where(is_placed, NO_ID, points.ids[end]),
        "observed": rows["observed"] * np.where(is_angular, 3600, 1),
        "kind": np.select(groups, ["control", "baseline", "leveling"], kinds).astype(object),
        "unit": np.where(is_angular, "arcsec", "m").astype(object),
    }
    sight_rows = 3 * len(vectors.end) + np.arange(len(sights.kind))
    return Observed(survey=survey, described=described, epochs=rows["epoch"], sight_rows=sight_rows)


def sights_in_use(points: Points[CombinedSettings], sights: Sights) -> Sights:
    """Says what they leave unstated. A free network has no use for what is observed of one point."""
    settings = points.task.settings
    if np.isin(sights.kind, [*spatial.GEOCENTRIC, *spatial.VECTORS]).any():
        points.obstacles.append(Message("combined.local-coordinates"))
    is_steep = np.isin(sights.kind, spatial.VERTICAL_ANGLES)
    if (count := (is_steep & np.isnan(sights.refraction)).sum()) and settings.refraction_sigma:
        k, sigma = settings.refraction, settings.refraction_sigma
        points.warnings.append(Message("combined.no-refraction", count=count, k=k, sigma=sigma))
    lacks_height = np.isnan(sights.instrument_height_m + sights.target_height_m)
    if count := ((is_steep | (sights.kind == "slope_distance")) & lacks_height).sum():
        points.warnings.append(Message("combined.no-instrument-height", count=count))
    return sights.select(sights.from_vertex_id != NO_ID) if settings.constraint == "free" else sights


def covariance_of_sights(
    points: Points[CombinedSettings], sights: Sights, stored: StoredClusters, sites: Sites
) -> Matrix:
    """In radians and meters. A corrected sigma rescales its row of a cluster."""
    settings, sigmas = points.task.settings, _stated_or_assumed(points, sights)
    sigmas = sigmas * np.where(np.isin(sights.kind, spatial.ANGULAR), ARCSECOND, 1)
    clusters = [
        Cluster(members, matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal())))
        for members, matrix in stored.in_use(sights.import_id, sights.cluster, sights.cluster_row, width=1)
    ]
    correlation = covariance_of_rows(np.ones((len(sigmas), 1, 1)), clusters)
    start, end, back = map(points.numbers, (sights.from_vertex_id, sights.to_vertex_id, sights.back_vertex_id))
    ahead_m, back_m = (
        np.einsum("rij,rj->ri", sites.axes[start], sites.xyz_m[to] - sites.xyz_m[start]) for to in (end, back)
    )
    of_setups = sight_setup_sigmas(instrument_sigmas_m(settings), sights.kind, ahead_m, back_m)
    scale = diagonal(np.where(np.isin(sights.kind, OF_CONTROL), 1, np.sqrt(settings.variance_scale)))
    return Matrix(scale @ (diagonal(sigmas) @ correlation @ diagonal(sigmas) + diagonal(of_setups**2)) @ scale)


def covariance_of_rows(blocks: Floats, clusters: list[Cluster]) -> Matrix:
    """Each row has its own block, unless it is in a cluster."""
    count, width = blocks.shape[:2]
    if not count:
        return Matrix((0, 0))
    single = outside_clusters(np.arange(count), clusters)
    parts = [block_diagonal(blocks[single])] if len(single) else []
    whole = sparse.block_diag([*parts, *(Matrix(each.covariance) for each in clusters)], format="csr")
    order = np.concatenate([single, *(each.members for each in clusters)])
    back = into_rows(1, (width * order[:, None] + np.arange(width)).ravel(), width * count)
    return Matrix(back @ whole @ back.T)


def _stated_or_assumed(points: Points[CombinedSettings], sights: Sights) -> Floats:
    settings, unstated = points.task.settings, np.isnan(sights.sigma)
    sigma_arcsec, sigma_mm, ppm = (
        settings.direction_sigma_arcsec,
        settings.distance_sigma_mm,
        settings.distance_sigma_ppm,
    )
    if unstated.any():
        points.warnings.append(
            Message(
                "classical.no-sigma", count=unstated.sum(), sigma_arcsec=sigma_arcsec, sigma_mm=sigma_mm, sigma_ppm=ppm
            )
        )
    angular = sigma_arcsec * np.where(sights.kind == "angle", np.sqrt(2), 1)
    linear = sigma_mm / 1000 + ppm * 1e-6 * sights.observed * np.isin(sights.kind, LENGTHS)
    return np.where(unstated, np.where(np.isin(sights.kind, spatial.ANGULAR), angular, linear), sights.sigma)


def _numbered(keys: list[Array], wanted: Array) -> Integers:
    """From 0 among the wanted rows, by their keys. The others get −1."""
    numbers = np.full(len(wanted), -1)
    numbers[wanted] = np.unique(np.column_stack(keys)[wanted], axis=0, return_inverse=True)[1].ravel()
    return numbers


def _years(observed_at: Array) -> Floats:
    years, is_dated = np.full(len(observed_at), np.nan), ~np.isnat(observed_at)
    years[is_dated] = decimal_year(observed_at[is_dated])
    return years


def _of_vectors(rows: Vectors) -> Columns:
    axis = np.tile(np.arange(3), len(rows.end)) + 3 * np.repeat(rows.is_vector, 3)
    repeated = {name: np.repeat(getattr(rows, name), 3) for name in ("start", "end", "section", "epoch")}
    components = np.array([*spatial.GEOCENTRIC, *spatial.VECTORS], dtype=object)
    return rows.origin(repeats=3) | repeated | {"component": components[axis], "observed": rows.vector_m.ravel()}


def _of_sights(points: Points, rows: Sights) -> Columns:
    return rows.origin() | {
        "start": points.numbers(rows.from_vertex_id),
        "end": points.numbers(rows.to_vertex_id),
        "back": points.numbers(rows.back_vertex_id),
        "section": rows.section,
        "epoch": _years(rows.observed_at),
        "component": rows.kind,
        "observed": rows.observed,
        "direction_set": rows.direction_set,
        "instrument_m": rows.instrument_height_m,
        "target_m": rows.target_height_m,
        "back_m": rows.back_height_m,
        "refraction": rows.refraction,
    }


def _of_runs(points: Points, rows: Runs) -> Columns:
    return rows.origin() | {
        "start": points.numbers(rows.from_vertex_id),
        "end": points.numbers(rows.to_vertex_id),
        "section": np.full(len(rows.dh_m), "leveling", dtype=object),
        "epoch": _years(rows.observed_at),
        "component": np.full(len(rows.dh_m), "dh", dtype=object),
        "observed": rows.dh_m,
    }
