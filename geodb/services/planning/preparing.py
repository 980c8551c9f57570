"""What a plan leaves open: its settings, its datum, missing places and lengths. Each assumption is said."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.errors import GeodbError, UsageError
from geodb.geodesy.coordinates import (
    AXES,
    COVARIANCE_TERMS,
    DIFFERENCES,
    covariance_to_ecef,
    ecef_to_geodetic,
    enu_to_ecef,
    geodetic_to_ecef,
)
from geodb.kinds import network_kind
from geodb.kinds.settings import settings_class
from geodb.messages import Message
from geodb.services.horizontal.gnss_weights import VERTICAL_SIGMA_RATIO
from geodb.services.leveling.prepared import run_sigmas_m
from geodb.services.planning.forecast import WITHOUT_RESIDUALS, Forecaster
from geodb.services.planning.layout import OF_HEIGHT_ALONE, STEEP, UP, Layout
from geodb.services.register.leveling_orders import list_orders
from geodb.services.settings import parse_settings
from geodb.services.solutions.computing import load_inputs
from geodb.store.connection import Connection

SHORTEST_LINE_M = 0.001


def prepare(forecaster: Forecaster, layout: Layout, overrides: Mapping[str, Any], warnings: list[Message]) -> Layout:
    if layout.marks.is_plane and layout.of_kind("baseline").any():
        if not layout.of_kind("baseline").all():
            raise UsageError(Message("plan.baselines-in-plane"))
        layout = _laid_on_earth(layout)
        warnings.append(Message("plan.plane-laid-on-earth"))
    if _only_parents_place_it_on_earth(forecaster, layout, overrides):
        layout = layout.with_marks(is_plane=False)
    layout = _with_settings(layout, overrides, warnings)
    layout = _with_datum(forecaster, layout, warnings)
    layout = _with_run_lengths(layout, warnings)
    _warn_of_usual_run_sigma(layout, warnings)
    if layout.kind == "classical" and layout.of_kind("leveling").any():
        layout = _with_runs_as_differences(forecaster.connection, layout)
    layout = _with_baseline_sigmas(_with_places(forecaster, layout, warnings))
    _check_geometry(layout, warnings)
    return layout


def is_free(layout: Layout) -> bool:
    return layout.settings.get("constraint") == "free"


def _only_parents_place_it_on_earth(forecaster: Forecaster, layout: Layout, overrides: Mapping[str, Any]) -> bool:
    """Sights with no places are taken to be in a plane, unless their parents give latitudes."""
    if layout.kind != "classical" or not layout.marks.is_plane or layout.marks.is_placed.any():
        return False
    in_plane = _with_settings(layout, overrides, [])
    if not in_plane.settings.get("control_from") or overrides.get("ellipsoid") == "plane":
        return False
    return bool(np.isfinite(load_inputs(forecaster.task(in_plane)).tables["control"]["lat_deg"]).any())


def _laid_on_earth(layout: Layout) -> Layout:
    """Anywhere: a baseline's sigmas depend on its length and on the local axes alone."""
    marks = layout.marks
    local_m = np.column_stack([marks.places[:, :2] - np.nanmean(marks.places[:, :2], axis=0), np.zeros(len(marks))])
    lat_deg, lon_deg, _ = ecef_to_geodetic(geodetic_to_ecef(0, 0, 0) + enu_to_ecef(local_m, 0, 0))
    laid = np.column_stack([lat_deg, lon_deg, marks.places[:, 2]])
    return layout.with_marks(is_plane=False, places=laid, own_places=marks.places)


def _with_settings(layout: Layout, overrides: Mapping[str, Any], warnings: list[Message]) -> Layout:
    """A plan leaves gravity and time out, unless it is told otherwise or must carry a parent's control."""
    kind = network_kind(layout.kind)
    given = parse_settings(overrides, kind).model_dump(mode="json", exclude_unset=True)
    usual: dict[str, Any] = {"heights": "leveled"} | ({} if given.get("control_from") else {"motion_model": "none"})
    if layout.marks.is_plane:
        usual["ellipsoid"] = "plane"
    used = settings_class(kind).model_fields.keys() - WITHOUT_RESIDUALS.keys()
    if layout.of_kind("leveling").any():
        used.add("sigma_mm_per_sqrt_km")
    if idle := [name for name, value in given.items() if name not in used and WITHOUT_RESIDUALS.get(name) != value]:
        warnings.append(Message("plan.idle-settings", names=idle, kind=kind.name))
    return replace(layout, settings=usual | layout.settings | given)


def _with_datum(forecaster: Forecaster, layout: Layout, warnings: list[Message]) -> Layout:
    marks, settings = layout.marks, layout.settings
    if is_free(layout) or marks.datum_axes.astype(bool).any():
        return layout
    layout = layout.with_marks(is_known_control=_control_in_register(forecaster, layout))
    useful = {"leveling": marks.held[:, UP:], "gnss": marks.held[:, :UP]}.get(layout.kind, marks.held)
    is_held = useful.any() or layout.marks.is_known_control.any() or layout.of_kind("x", "y", "z").any()
    if is_held or settings.get("control_from"):
        return layout
    warnings.append(Message("plan.free"))
    return replace(layout, settings=settings | {"constraint": "free"})


def _control_in_register(forecaster: Forecaster, layout: Layout) -> Flags:
    """Reference stations and the parents' marks, as the adjustment would read them."""
    if not (layout.settings.get("control_from") or layout.of_kind("baseline").any()):
        return np.zeros(len(layout.marks), dtype=bool)
    unheld = layout.with_marks(held=np.zeros_like(layout.marks.held))
    tables = load_inputs(forecaster.task(unheld)).tables
    known = [tables[name]["vertex_id"] for name in ("control", "stations") if name in tables]
    return np.isin(layout.marks.ids, np.concatenate(known))


def _with_run_lengths(layout: Layout, warnings: list[Message]) -> Layout:
    rows, marks = layout.rows, layout.marks
    bare = layout.of_kind("leveling") & np.isnan(rows["distance_km"]) & np.isnan(rows["sigma"])
    if not bare.any():
        return layout
    straight_km = marks.apart_m(rows["start"], rows["end"]) / 1000
    if (unknown := bare & ~(straight_km > 0)).any():
        raise GeodbError(Message("plan.runs-without-length", marks=marks.named(layout.marks_in(unknown))))
    warnings.append(Message("plan.straight-runs", count=int(bare.sum())))
    return replace(layout, rows=rows | {"distance_km": np.where(bare, straight_km, rows["distance_km"])})


def _warn_of_usual_run_sigma(layout: Layout, warnings: list[Message]) -> None:
    """The adjustment itself says so of baselines and sights."""
    bare = layout.of_kind("leveling") & np.isnan(layout.rows["sigma"]) & ~layout.rows["order"].astype(bool)
    if bare.any() and "sigma_mm_per_sqrt_km" not in layout.settings:
        sigma_mm = parse_settings({}).model_dump()["sigma_mm_per_sqrt_km"]
        warnings.append(Message("plan.usual-run-sigma", count=int(bare.sum()), sigma_mm=sigma_mm))


def _sigmas_of_runs_m(connection: Connection, layout: Layout) -> Floats:
    """As leveling weighs them, before `variance_scale`."""
    rows = layout.rows
    by_order = {each["order_code"]: each["sigma_mm_per_sqrt_km"] for each in list_orders(connection)}
    runs: Any = {
        "sigma_mm": rows["sigma"] * 1000,
        "distance_km": rows["distance_km"],
        "sigma_mm_per_sqrt_km": np.array([by_order.get(code, np.nan) for code in rows["order"]]),
    }
    return run_sigmas_m(runs, parse_settings(layout.settings).model_dump()["sigma_mm_per_sqrt_km"])


def _with_runs_as_differences(connection: Connection, layout: Layout) -> Layout:
    """In a local system a run is a plain difference of z."""
    rows, is_run = layout.rows, layout.of_kind("leveling")
    sigmas = np.where(is_run, _sigmas_of_runs_m(connection, layout), rows["sigma"])
    return replace(layout, rows=rows | {"kind": np.where(is_run, "dh", rows["kind"]), "sigma": sigmas})


def _with_places(forecaster: Forecaster, layout: Layout, warnings: list[Message]) -> Layout:
    """Where the files hold measured values, an adjustment of those places the marks that nothing else does."""
    marks, rows = layout.marks, layout.rows
    unplaced = layout.marks_in(~layout.of_kind(*OF_HEIGHT_ALONE)) & ~marks.is_placed
    no_height = layout.marks_in(layout.of_kind(*STEEP)) & np.isnan(marks.places[:, 2]) & np.isnan(marks.height_m)
    vectors_m = np.column_stack([rows[name] for name in DIFFERENCES])
    has_values = np.isfinite(np.where(layout.of_kind("baseline"), vectors_m.sum(axis=1), rows["observed"])).all()
    if not (unplaced | (no_height & has_values)).any():
        return layout
    if not has_values:
        raise GeodbError(Message("plan.no-places", marks=marks.named(unplaced), cause=None))
    try:
        found = forecaster.as_measured(layout)
    except GeodbError as error:
        if not unplaced.any():
            return layout
        raise GeodbError(Message("plan.no-places", marks=marks.named(unplaced), cause=error.message)) from None
    names = AXES if marks.is_plane else ("lat_deg", "lon_deg", "h_m")
    warnings.append(Message("plan.placed-by-values", marks=marks.named(unplaced | no_height)))
    return layout.with_marks(places=np.column_stack([found.of_marks("position_result", name) for name in names]))


def _with_baseline_sigmas(layout: Layout) -> Layout:
    """A baseline's own sigma stands where the settings' would: east and north, and twice it in height."""
    rows = layout.rows
    own = layout.of_kind("baseline") & ~np.isnan(rows["sigma"]) & np.isnan(rows["cxx_m2"])
    local = rows["sigma"][own, None, None] ** 2 * np.diag([1, 1, VERTICAL_SIGMA_RATIO**2])
    matrices = covariance_to_ecef(local, *layout.marks.places[rows["end"][own], :2].T)
    terms = {name: rows[name].copy() for name in COVARIANCE_TERMS}
    for name, values in terms.items():
        values[own] = matrices[:, "xyz".index(name[1]), "xyz".index(name[2])]
    return replace(layout, rows=rows | terms)


def _check_geometry(layout: Layout, warnings: list[Message]) -> None:
    marks, rows = layout.marks, layout.rows
    is_level = (rows["start"] >= 0) & ~layout.of_kind(*OF_HEIGHT_ALONE, *STEEP, "baseline", "dx", "dy")
    for targets in (rows["end"], rows["back"]):
        if (no_line := is_level & (targets >= 0) & (marks.apart_m(rows["start"], targets) < SHORTEST_LINE_M)).any():
            ends = np.unique([rows["start"][no_line], targets[no_line]])
            raise GeodbError(Message("plan.same-place", marks=marks.named(ends)))
    if (
        flat := layout.marks_in(layout.of_kind(*STEEP)) & np.isnan(marks.places[:, 2]) & np.isnan(marks.height_m)
    ).any():
        warnings.append(Message("plan.no-heights", marks=marks.named(flat)))
