"""Whether h − H − N is alike at all the marks that have the three."""

import numpy as np
from scipy import spatial

from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef
from geodb.services.register.geoids import USUAL_SIGMA_M, choose_geoid, geoid_heights_m, system_of
from geodb.services.solutions.check_result import Check, finding
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection, Row, fetch_value
from geodb.wording import counted

LARGEST_DATUM_OFFSET_M = 3  # of any datum at sea level from a geoid
MODEL_SIGMAS, SCATTER_SIGMAS = 3, 4
FEWEST_FOR_A_SCATTER, FEWEST_FOR_A_TILT, NARROWEST_FOR_A_TILT_KM = 8, 20, 150
NEIGHBORS = 6


def catalog_marks(connection: Connection, ids: Integers | None = None) -> Columns:
    """Those with an ellipsoidal height. A height that GNSS itself gave would check nothing."""
    return read_columns(
        connection,
        """SELECT c.vertex_id, c.lat_deg, c.lon_deg, c.h_m, h.orthometric_m, h.normal_m,
                  coalesce(h.height_m, c.listed_height_m) AS height_m,
                  coalesce(h.vertical_datum, c.listed_vertical_datum) AS vertical_datum,
                  CASE WHEN h.height_m IS NULL THEN c.listed_height_system ELSE c.height_system END AS height_system
           FROM geodb.vertex_catalog c
           LEFT JOIN geodb.height_result h ON (h.solution_id, h.vertex_id) = (c.height_solution_id, c.vertex_id)
               AND h.solution_id IN (SELECT solution_id FROM geodb.solution WHERE kind = 'leveling')
           WHERE c.h_m IS NOT NULL AND c.vertex_id BETWEEN %s AND %s AND c.vertex_id IN (
               SELECT vertex_id FROM geodb.vertex WHERE h_m IS NOT NULL UNION ALL SELECT vertex_id
               FROM geodb.position_result)""",
        {"vertex_id": "int4", "vertical_datum": "text", "height_system": "text"}
        | dict.fromkeys(["lat_deg", "lon_deg", "h_m", "height_m", "orthometric_m", "normal_m"], "float8"),
        [0, 2**31 - 1] if ids is None else [int(ids.min()), int(ids.max())],
    )


def has_geoids(connection: Connection) -> bool:
    return bool(fetch_value(connection, "SELECT EXISTS (SELECT FROM geodb.geoid_model)"))


def check_against_geoid(
    connection: Connection, marks: Columns, name: str | None, sigma_m: float | None, result: Check
) -> None:
    model = choose_geoid(connection, name, marks["lat_deg"], marks["lon_deg"], latest_revision(connection))
    if model is None:
        return
    system = system_of(model)
    usable = np.isin(marks["height_system"], [system, "leveled"]) | ~np.isnan(marks[f"{system}_m"])
    if (other := ~usable & ~np.isnan(marks["height_m"])).any():
        result.warnings.append(
            f"{counted(int(other.sum()), 'mark has', 'marks have')} no {system} height to check against "
            f"{model['model']}."
        )
    marks = select_rows(marks, usable)
    heights_m = np.where(np.isnan(marks[f"{system}_m"]), marks["height_m"], marks[f"{system}_m"])
    misfits_m = marks["h_m"] - heights_m - geoid_heights_m(connection, model, marks["lat_deg"], marks["lon_deg"])
    judge_misfits(
        connection,
        marks | {"misfit_m": misfits_m},
        model["model"],
        sigma_m or model["sigma_m"] or USUAL_SIGMA_M,
        result,
    )


def judge_misfits(connection: Connection, marks: Columns, model: str, sigma_m: float, result: Check) -> None:
    """Each vertical datum is judged by itself."""
    marks, groups = select_rows(marks, ~np.isnan(marks["misfit_m"])), []
    for datum in dict.fromkeys(marks["vertical_datum"].tolist()):
        own = select_rows(marks, marks["vertical_datum"] == datum)
        offsets_km, misfits_m = _offsets_km(own), own["misfit_m"]
        expected_m, scatter_m, limit_m = _robust_fit(misfits_m, offsets_km, sigma_m)
        excess_m = misfits_m - expected_m
        bad, usual_m = np.abs(excess_m) > limit_m, float(np.median(expected_m))
        in_block = _in_blocks(excess_m, bad, offsets_km, limit_m)
        for at in np.flatnonzero(bad)[np.argsort(-np.abs(excess_m[bad]), kind="stable")]:
            block = " Its neighbors share this, as from one wrong base or benchmark." if in_block[at] else ""
            text = f"h − H − N is {misfits_m[at]:+.3f} m, where the others give {expected_m[at]:+.3f} m.{block}"
            result.findings.append(finding("geoid", text, own["vertex_id"][[at]]))
        if abs(usual_m) > LARGEST_DATUM_OFFSET_M:
            result.warnings.append(
                f"h − H − N is about {usual_m:+.1f} m in {datum}. Unless that datum is arbitrary, h or H is wrong."
            )
        groups.append(
            {"vertical_datum": datum, "mark_count": len(bad), "usual_m": usual_m, "scatter_m": scatter_m}
            | {"limit_m": limit_m, "flagged": vertices.codes_of(connection, own["vertex_id"][bad])}
        )
    if groups:
        result.summary["geoid"] = {"model": model, "datums": groups}


def _offsets_km(marks: Columns) -> Floats:
    xyz_m = np.nan_to_num(geodetic_to_ecef(marks["lat_deg"], marks["lon_deg"], 0), nan=4e6)
    center_m = np.median(xyz_m, axis=0)
    offsets_km = ecef_to_enu(xyz_m - center_m, *ecef_to_geodetic(center_m)[:2])[:, :2] / 1000
    return offsets_km * ~np.isnan(marks["lat_deg"]).any()


def _robust_fit(misfits_m: Floats, offsets_km: Floats, sigma_m: float) -> tuple[Floats, float, float]:
    """It starts from the marks that a datum at sea level could give, so the bad ones may even be the majority."""
    good = np.abs(misfits_m) <= LARGEST_DATUM_OFFSET_M
    good |= good.sum() < min(max(2, 0.1 * len(good)), len(good) - 1) or not good.any()
    ordered = np.sort(misfits_m[good])
    half = len(ordered) // 2
    first = int(np.argmin(ordered[half:] - ordered[: len(ordered) - half]))
    expected_m = np.full(len(good), np.median(ordered[first : first + half + 1]))  # of the shortest half
    terms = np.column_stack([np.ones(len(good)), offsets_km])
    if good.sum() >= FEWEST_FOR_A_TILT and offsets_km[good].std(axis=0).max() > NARROWEST_FOR_A_TILT_KM:
        sample = (random := np.random.default_rng(0)).permutation(np.flatnonzero(good))[:2000]
        triples = random.choice(sample, (200, 3))
        planes = (np.linalg.pinv(terms[triples]) @ misfits_m[triples, None])[:, :, 0]
        expected_m = terms @ planes[np.argmin(np.median(np.abs(planes @ terms[sample].T - misfits_m[sample]), axis=1))]
    for _ in range(8):
        scatter_m = 1.4826 * float(np.median(np.abs(misfits_m - expected_m)[good]))
        limit_m = max(MODEL_SIGMAS * sigma_m, SCATTER_SIGMAS * scatter_m * (good.sum() >= FEWEST_FOR_A_SCATTER))
        if not (good := np.abs(misfits_m - expected_m) <= limit_m).any():
            break
        expected_m = np.full(len(good), np.median(misfits_m[good]))
        if good.sum() >= FEWEST_FOR_A_TILT and offsets_km[good].std(axis=0).max() > NARROWEST_FOR_A_TILT_KM:
            damping = np.diag([0, 1, 1]) * 100.0**2  # keeps a tilt across a single line near zero
            expected_m = terms @ np.linalg.solve(terms[good].T @ terms[good] + damping, terms[good].T @ misfits_m[good])
    return expected_m, scatter_m, float(limit_m)


def _in_blocks(excess_m: Floats, bad: Flags, offsets_km: Floats, limit_m: float) -> Flags:
    found = np.zeros(len(bad), dtype=bool)
    if bad.sum() > 2 and offsets_km.any():
        near = spatial.KDTree(offsets_km).query(offsets_km[bad], min(NEIGHBORS + 1, len(bad)))[1]
        found[bad] = (bad[near] & (np.abs(excess_m[near] - excess_m[bad, None]) < limit_m)).sum(axis=1) > 2
    return found


def check_catalog(connection: Connection, name: str | None, sigma_m: float | None) -> Row:
    result = Check({})
    check_against_geoid(connection, catalog_marks(connection), name, sigma_m, result)
    if not result.summary:
        raise GeodbError("No mark has h, H and a geoid height. A model is loaded with: geodb import geoid FILE")
    codes = vertices.codes_of(connection, np.array([each["vertex_ids"][0] for each in result.findings], dtype=int))
    found = [
        {"vertex": code, "description": each["description"]} for code, each in zip(codes, result.findings, strict=True)
    ]
    return result.summary | {"findings": found, "warnings": result.warnings}
