"""Gravity at every mark of a leveling network: measured, adjusted, interpolated or modelled."""

from typing import Any

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Columns, Floats
from geodb.geodesy.gravity import BOUGUER_GRADIENT_MGAL_PER_M, free_air_anomaly_mgal, needed_gravity_sigma_mgal
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.services.gravity.interpolation import UNSTATED_GRAVITY_SIGMA_MGAL, interpolate
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.true_level import true_heights_m
from geodb.store.bulk import NO_ID
from geodb.wording import counted, listed

LARGEST_GRAVITY_SPREAD_MGAL = 1.0
LARGEST_FREE_AIR_ANOMALY_MGAL = 500
LOCAL_JUMP_MGAL, REGIONAL_JUMP_MGAL_PER_KM, TERRAIN_MGAL_PER_M = 15, 6, 0.1
MOST_SECTIONS_NAMED = 5
WITHOUT_GRAVITY = "or adjust plain height differences with --set heights=leveled."


def take_gravity(marks: Marks, leveled: DifferenceNetwork, tables: dict[str, Columns]) -> dict[str, Any]:
    """Fills in the marks' gravity, and gives the solution's details on it."""
    _take_known(marks, tables["gravity"])
    datums, method = set(tables["gravity"]["gravity_datum"].tolist()), None
    if "gravity_points" in tables:
        heights_m, doubt_m = _rough_heights_m(marks, leveled, tables["control"]), np.zeros(len(marks))
        if marks.task.algorithm.true_level_for_gravity:
            heights_m, doubt_m = true_heights_m(marks, leveled, heights_m, tables)
        method = _interpolate_the_rest(marks, heights_m, doubt_m, tables["gravity_points"])
        method["region"] = tables["region"]["degrees"].tolist()
        datums |= set(method.get("gravity_datums", []))
    elif (missing := np.isnan(marks.gravity_mgal)).any():
        unlocated = "" if marks.task.settings.missing_gravity == "refuse" else ", nor a position to interpolate it at"
        marks.obstacles.append(
            f"{marks.described(missing, f'no gravity{unlocated}')}\nLoad it with geodb import gravity FILE, "
            f"{WITHOUT_GRAVITY}"
        )
    if len(datums) > 1:
        marks.warn_users(f"Gravity values in {' and '.join(sorted(datums))} were used together, with no conversion.")
    sources = {source: int((marks.gravity_source == source).sum()) for source in set(marks.gravity_source.tolist())}
    return {"gravity_datum": ", ".join(sorted(datums)) or None, "gravity_sources": sources, "interpolation": method}


def _take_known(marks: Marks, values: Columns) -> None:
    """The weighted mean of the values at each mark. It has a sigma only where they all state one."""
    at, gravity_mgal, count = marks.numbers(values["vertex_id"]), values["gravity_mgal"], len(marks)
    weights = np.nan_to_num(values["sigma_mgal"], nan=UNSTATED_GRAVITY_SIGMA_MGAL) ** -2.0
    lowest, highest = np.full(count, np.nan), np.full(count, np.nan)
    np.fmin.at(lowest, at, gravity_mgal)
    np.fmax.at(highest, at, gravity_mgal)
    total = np.where(np.isnan(lowest), np.nan, np.bincount(at, weights, count))
    marks.gravity_mgal = lowest + np.bincount(at, weights * (gravity_mgal - lowest[at]), count) / total
    marks.gravity_sigma_mgal = total**-0.5 + np.bincount(at, 0 * values["sigma_mgal"], count)
    marks.gravity_source[at[values["solution_id"] != NO_ID]] = "adjusted"
    marks.gravity_solution_ids[at] = np.where(np.bincount(at)[at] == 1, values["solution_id"], NO_ID)
    if (torn := highest - lowest > LARGEST_GRAVITY_SPREAD_MGAL).any():
        what = f"gravity values that differ by over {LARGEST_GRAVITY_SPREAD_MGAL:g} mGal"
        marks.warnings.append(f"{marks.described(torn, what)} Their mean was used; exclude the wrong ones.")


def _rough_heights_m(marks: Marks, leveled: DifferenceNetwork, control: Columns) -> Floats:
    """Plain leveling, set to the control or else to the listed heights. A meter of error is 0.2 mGal."""
    heights_m, at = leveled.relative_values(), marks.numbers(control["vertex_id"])
    from_numbers_m = control["geopotential_m2s2"] / (normal_gravity_mgal(np.nan_to_num(marks.lat_deg[at])) * MGAL)
    known_m = np.where(np.isnan(control["height_m"]), from_numbers_m, control["height_m"])
    levels_m = leveled.mean_by_piece(at[at >= 0], (known_m - heights_m[at])[at >= 0])
    listed_at = np.flatnonzero(~np.isnan(marks.listed_height_m))
    by_listed_m = leveled.mean_by_piece(listed_at, (marks.listed_height_m - heights_m)[listed_at])
    return np.asarray(heights_m + np.where(np.isnan(levels_m), by_listed_m, levels_m)[leveled.pieces])


def _interpolate_the_rest(marks: Marks, heights_m: Floats, doubt_m: Floats, points: Columns) -> dict[str, Any]:
    settings, missing = marks.task.settings, np.isnan(marks.gravity_mgal)
    if (unlocated := missing & np.isnan(marks.lat_deg)).any():
        marks.obstacles.append(
            f"{marks.described(unlocated, 'no gravity, nor a position to interpolate it at')}\nLoad either with "
            f"geodb import gravity or geodb import vertices, {WITHOUT_GRAVITY}"
        )
    if (floating := missing & np.isnan(heights_m)).any() and settings.constraint == "free":
        marks.obstacles.append(
            marks.described(floating, "no gravity, and no control or listed height to interpolate it by")
        )
    wanted = missing & ~unlocated & ~floating
    if not wanted.any():
        return {}
    own = marks.numbers(points["vertex_id"])
    points = points | {"height_m": np.where(own >= 0, heights_m[own], points["height_m"])}
    places = marks.lat_deg[wanted], marks.lon_deg[wanted], heights_m[wanted]
    found = interpolate(points, places, settings.gravity_radius_km, settings.missing_gravity == "model")
    common_mgal = BOUGUER_GRADIENT_MGAL_PER_M * doubt_m[wanted]
    marks.gravity_mgal[wanted] = found.gravity_mgal
    marks.gravity_sigma_mgal[wanted] = np.hypot(found.sigma_mgal, common_mgal)
    marks.gravity_nugget_mgal[wanted] = found.nugget_mgal
    marks.gravity_length_km[wanted] = found.length_km * (1 + (common_mgal / found.sigma_mgal.clip(0.001)) ** 2)
    marks.gravity_source[wanted] = found.source
    marks.warnings += found.warnings
    what = f"no gravity, and none within {settings.gravity_radius_km:g} km to interpolate from"
    if (refused := wanted & np.isnan(marks.gravity_mgal)).any():
        marks.obstacles.append(
            f"{marks.described(refused, what)}\nLoad some with geodb import gravity FILE, accept a rough model with "
            f"--set missing_gravity=model, {WITHOUT_GRAVITY}"
        )
    elif (modelled := marks.gravity_source == "modelled").any():
        marks.warnings.append(f"{marks.described(modelled, what)} Modelled gravity was used.")
    return found.method


def check_gravity_along(marks: Marks, leveled: DifferenceNetwork, distance_km: Floats) -> None:
    """A wrong digit in gravity moves a Helmert height by decimeters, and no loop shows it."""
    start, end, dh_m = leveled.start, leveled.end, leveled.observed
    jump_mgal = np.abs(marks.gravity_mgal[end] - marks.gravity_mgal[start] + BOUGUER_GRADIENT_MGAL_PER_M * dh_m)
    allowed_mgal = LOCAL_JUMP_MGAL + REGIONAL_JUMP_MGAL_PER_KM * distance_km + TERRAIN_MGAL_PER_M * np.abs(dh_m)
    if len(odd := np.flatnonzero(jump_mgal > allowed_mgal)):
        worst = odd[np.argsort(-jump_mgal[odd], kind="stable")][:MOST_SECTIONS_NAMED]
        sections = [f"{_section(marks, leveled, run)} ({jump_mgal[run]:.0f} mGal)" for run in worst]
        marks.warnings.append(
            f"Gravity changes more than height and distance explain in {counted(len(odd), 'run')}: "
            f"{listed(sections, len(odd))}. Check those gravity values."
        )


def check_gravity_against(marks: Marks, height_m: Floats) -> None:
    anomaly_mgal = free_air_anomaly_mgal(marks.gravity_mgal, marks.lat_deg, height_m)
    if (odd := np.abs(anomaly_mgal) > LARGEST_FREE_AIR_ANOMALY_MGAL).any():
        what = f"a free-air anomaly beyond {LARGEST_FREE_AIR_ANOMALY_MGAL} mGal"
        marks.warnings.append(f"{marks.described(odd, what)} Check the gravity, the latitude and the height.")


def check_gravity_precision(marks: Marks, network: DifferenceNetwork, distance_km: Floats, dynamic_m: Floats) -> None:
    """The twin of the view `section_gravity`."""
    ends = np.array([network.start, network.end])
    needed_mgal = needed_gravity_sigma_mgal(np.abs(dynamic_m)[ends].max(axis=0), np.nan_to_num(distance_km, nan=1))
    if len(rough := np.flatnonzero(np.nan_to_num(marks.gravity_sigma_mgal)[ends].mean(axis=0) > needed_mgal)):
        sections = [_section(marks, network, run) for run in rough[:MOST_SECTIONS_NAMED]]
        marks.warnings.append(
            f"Gravity is less precise than Sánchez's table 6 asks in {counted(len(rough), 'run')}: "
            f"{listed(sections, len(rough))}. See section_gravity."
        )


def _section(marks: Marks, network: DifferenceNetwork, run: int) -> str:
    return f"{marks.named(network.start[[run]])} to {marks.named(network.end[[run]])}"
