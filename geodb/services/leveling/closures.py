"""Loops, and lines between known marks, against the tolerances of their order (Vidal Vega 2020, table 9)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from geodb.adjust.error_model import into_rows, placed
from geodb.adjust.loops import Paths, find_loops
from geodb.adjust.snooping import Sections
from geodb.arrays import Columns, Floats, Integers, joined_rows
from geodb.services.leveling.prepared import Prepared
from geodb.services.leveling.routes import routes_of

SIGMAS_TOLERATED = 3  # for a run with a sigma and no distance, and for the error of a grid of rates


@dataclass(frozen=True, kw_only=True)
class _SectionMeans:
    sections: Sections
    raw_m: Floats
    observed: Floats  # in the quantity that is adjusted
    units_per_m: Floats
    distance_km: Floats
    squared_tolerance_mm2: Floats


def find_closures(prepared: Prepared, tolerances: Floats, own_loops: Columns) -> Columns:
    """`tolerances` are each run's, in mm per √km. `own_loops` are closures to add."""
    network = prepared.network
    sections = Sections(network.start, network.end, network.mark_count)
    routes = routes_of(sections, prepared.runs["distance_km"], network.mark_count)
    means = _section_means(prepared, sections, tolerances)
    loops = find_loops(sections.start, sections.end, routes.lengths_km)
    lines = routes.between_neighbors(prepared.control.known.marks)
    return joined_rows([_closed(prepared, means, "loop", loops), _closed(prepared, means, "line", lines), own_loops])


def _section_means(prepared: Prepared, sections: Sections, tolerances: Floats) -> _SectionMeans:
    network, distance_km = prepared.network, prepared.runs["distance_km"]
    by_sigma_mm = SIGMAS_TOLERATED * 1000 * network.sigmas / prepared.units_per_m
    raw_m = prepared.runs["dh_m"] if prepared.free_motion is None else network.observed / prepared.units_per_m
    return _SectionMeans(
        sections=sections,
        raw_m=sections.mean(raw_m * sections.sign_of_run, network.sigmas),
        observed=sections.mean(network.observed * sections.sign_of_run, network.sigmas),
        units_per_m=sections.mean(prepared.units_per_m),
        distance_km=sections.mean(distance_km),
        squared_tolerance_mm2=sections.mean(
            np.where(np.isnan(distance_km), by_sigma_mm**2, tolerances**2 * distance_km)
        ),
    )


def _closed(prepared: Prepared, means: _SectionMeans, kind: Literal["loop", "line"], paths: Paths) -> dict[str, Any]:
    """Columns of `check_closure`."""
    ends = means.sections.start, means.sections.end
    due, due_m = (0, 0) if kind == "loop" else _known_differences(prepared, *paths.ends(*ends))
    mean_units_per_m = paths.total(means.units_per_m) / np.diff(paths.starts)
    return {
        "kind": kind,
        "vertex_ids": paths.mark_lists(*(prepared.marks.ids[each] for each in ends)),
        "distance_km": paths.total(means.distance_km),
        "raw_misclosure_mm": 1000 * (paths.signed_total(means.raw_m) - due_m),
        "with_gravity": prepared.marks.task.settings.heights != "leveled",
        "misclosure_mm": 1000 * (paths.signed_total(means.observed) - due) / mean_units_per_m,
        "tolerance_mm": np.sqrt(paths.total(means.squared_tolerance_mm2) + _of_motion_mm2(prepared, means, paths)),
    }


def _of_motion_mm2(prepared: Prepared, means: _SectionMeans, paths: Paths) -> Floats:
    """The squared tolerance for the error of the rates that reduced the runs."""
    network, sections = prepared.network, means.sections
    if network.shared_covariance is None:
        return np.zeros(len(paths))
    shares = sections.sign_of_run * sections.variances(network.sigmas)[sections.of_run] / network.sigmas**2
    of_sections = into_rows(shares / prepared.units_per_m, sections.of_run, len(sections))
    along = (
        placed(paths.signs.astype(float), paths.walk_of_step, paths.links, (len(paths), len(sections))) @ of_sections
    )
    variances_m2 = (along @ network.shared_covariance).multiply(along).sum(axis=1)
    return np.asarray((SIGMAS_TOLERATED * 1000) ** 2 * variances_m2.clip(0))


def _known_differences(prepared: Prepared, first: Integers, last: Integers) -> tuple[Floats, Floats]:
    """Between control marks: in the quantity that is adjusted, and in their stated heights."""
    control = prepared.control
    values, heights_m = np.full((2, len(prepared.marks)), np.nan)
    values[control.known.marks], heights_m[control.known.marks] = control.known.values, control.rows["height_m"]
    return values[last] - values[first], heights_m[last] - heights_m[first]
