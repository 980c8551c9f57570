"""Whether h − H − N is alike at all the marks that have the three."""

from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Array, Floats, Integers, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.leveling import queries
from geodb.services.leveling.geoid_fit import LARGEST_DATUM_OFFSET_M, fit_misfits
from geodb.services.register.geoids import USUAL_SIGMA_M, choose_geoid, geoid_heights_m, system_of, weighable
from geodb.services.solutions.check_result import Check, DatumMisfits, GeoidMisfits, finding
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection, fetch_value


class _Located(TypedDict):
    vertex_id: Integers
    lat_deg: Floats
    lon_deg: Floats
    vertical_datum: Array


class CatalogMarks(_Located):
    h_m: Floats
    height_m: Floats
    height_system: Array
    orthometric_m: Floats
    normal_m: Floats


class Misfits(_Located):
    misfit_m: Floats  # h − H − N


class MarkFinding(TypedDict):
    vertex: str
    description: Message


class CatalogCheck(TypedDict):
    geoid: GeoidMisfits
    findings: list[MarkFinding]
    warnings: list[Message]


def catalog_marks(connection: Connection, ids: Integers | None = None) -> CatalogMarks:
    """Those with an ellipsoidal height. A height that GNSS itself gave would check nothing."""
    types = {"vertex_id": "int4", "vertical_datum": "text", "height_system": "text"}
    types |= dict.fromkeys(["lat_deg", "lon_deg", "h_m", "height_m", "orthometric_m", "normal_m"], "float8")
    bounds = [0, 2**31 - 1] if ids is None else [int(ids.min()), int(ids.max())]
    return cast(CatalogMarks, read_columns(connection, queries.MARKS_WITH_ELLIPSOIDAL_HEIGHTS, types, bounds))


def has_geoids(connection: Connection) -> bool:
    return bool(fetch_value(connection, "SELECT EXISTS (SELECT FROM geodb.geoid_model)"))


def check_against_geoid(
    connection: Connection, marks: CatalogMarks, name: str | None, sigma_m: float | None, result: Check
) -> None:
    model = choose_geoid(connection, name, marks["lat_deg"], marks["lon_deg"], latest_revision(connection))
    if model is None:
        return
    system = system_of(model)
    in_system_m = marks["normal_m"] if system == "normal" else marks["orthometric_m"]
    usable = np.isin(marks["height_system"], [system, "leveled"]) | ~np.isnan(in_system_m)
    if (other := ~usable & ~np.isnan(marks["height_m"])).any():
        result.warnings.append(
            Message("geoid-check.other-height-system", count=other.sum(), system=system, model=model["model"])
        )
    used, heights_m = (
        select_rows(marks, usable),
        np.where(np.isnan(in_system_m), marks["height_m"], in_system_m)[usable],
    )
    misfits = Misfits(
        vertex_id=used["vertex_id"],
        lat_deg=used["lat_deg"],
        lon_deg=used["lon_deg"],
        vertical_datum=used["vertical_datum"],
        misfit_m=used["h_m"] - heights_m - geoid_heights_m(connection, model, used["lat_deg"], used["lon_deg"]),
    )
    sigma_m = weighable(sigma_m) or model["sigma_m"] or USUAL_SIGMA_M
    judge_misfits(connection, misfits, model["model"], sigma_m, result)


def judge_misfits(connection: Connection, marks: Misfits, model: str, sigma_m: float, result: Check) -> None:
    """Each vertical datum is judged by itself."""
    known = select_rows(marks, ~np.isnan(marks["misfit_m"]))
    datums = [
        _judge_datum(connection, select_rows(known, known["vertical_datum"] == datum), sigma_m, result)
        for datum in dict.fromkeys(known["vertical_datum"].tolist())
    ]
    if datums:
        result.summary["geoid"] = GeoidMisfits(model=model, datums=datums)


def _judge_datum(connection: Connection, marks: Misfits, sigma_m: float, result: Check) -> DatumMisfits:
    """Adds its findings to `result`, the worst first."""
    datum, misfits_m = marks["vertical_datum"][0], marks["misfit_m"]
    fit = fit_misfits(misfits_m, marks["lat_deg"], marks["lon_deg"], sigma_m)
    bad, usual_m = np.flatnonzero(fit.is_bad), float(np.median(fit.expected_m))
    for at in bad[np.argsort(-np.abs(misfits_m - fit.expected_m)[bad], kind="stable")]:
        description = Message(
            "geoid-check.misfit", misfit_m=misfits_m[at], expected_m=fit.expected_m[at], in_block=fit.in_block[at]
        )
        result.findings.append(finding("geoid", description, marks["vertex_id"][[at]]))
    if abs(usual_m) > LARGEST_DATUM_OFFSET_M:
        result.warnings.append(Message("geoid-check.datum-far-from-geoid", usual_m=usual_m, datum=datum))
    return DatumMisfits(
        vertical_datum=datum,
        mark_count=len(misfits_m),
        usual_m=usual_m,
        scatter_m=fit.scatter_m,
        limit_m=fit.limit_m,
        flagged=vertices.codes_of(connection, marks["vertex_id"][bad]),
    )


def check_catalog(connection: Connection, name: str | None, sigma_m: float | None) -> CatalogCheck:
    result = Check({})
    check_against_geoid(connection, catalog_marks(connection), name, sigma_m, result)
    if not result.summary:
        raise GeodbError(Message("geoid-check.nothing-to-check"))
    codes = vertices.codes_of(connection, np.array([each["vertex_ids"][0] for each in result.findings], dtype=int))
    findings = [
        MarkFinding(vertex=code, description=each["description"])
        for code, each in zip(codes, result.findings, strict=True)
    ]
    return CatalogCheck(geoid=result.summary["geoid"], findings=findings, warnings=result.warnings)
