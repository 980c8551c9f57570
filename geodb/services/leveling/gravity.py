"""Gravity at every mark of a leveling network: measured, adjusted, adopted, interpolated or modelled."""

from typing import TypedDict

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Flags, Floats
from geodb.geodesy.gravity import BOUGUER_GRADIENT_MGAL_PER_M
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.messages import Message
from geodb.services.gravity.interpolation import UNSTATED_GRAVITY_SIGMA_MGAL, Interpolated, Method, interpolate
from geodb.services.gravity.records import GravityPoints
from geodb.services.gravity.terrain import Terrain
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.records import GravityValues, KnownHeights, LevelingTables
from geodb.services.leveling.true_level import true_heights_m
from geodb.services.solutions.adopted import catalogs_among
from geodb.store.bulk import NO_ID

LARGEST_GRAVITY_SPREAD_MGAL = 1.0


class GravityDetails(TypedDict, total=False):
    """Of a solution in geopotential numbers."""

    gravity_datum: str | None
    gravity_sources: dict[str, int]  # how many marks have each
    interpolation: Method | None


def take_gravity(marks: Marks, leveled: DifferenceNetwork, tables: LevelingTables) -> GravityDetails:
    """Fills in the marks' gravity."""
    _take_known(marks, tables["gravity"])
    datums, method = set(tables["gravity"]["gravity_datum"].tolist()), None
    if "gravity_points" in tables:
        method = _interpolate_the_rest(marks, leveled, tables)
        method["region"] = tables["region"]["degrees"].tolist()
        datums |= set(method.get("gravity_datums", []))
    else:
        _refuse_missing(marks)
    if len(datums) > 1:
        marks.warn_users(Message("leveling.gravity-datums-mixed", datums=sorted(datums)))
    sources = {source: int((marks.gravity_source == source).sum()) for source in set(marks.gravity_source.tolist())}
    return GravityDetails(
        gravity_datum=", ".join(sorted(datums)) or None, gravity_sources=sources, interpolation=method
    )


def without_advice(obstacle: Message) -> Message:
    """What an obstacle says is lacking, where it goes on to say how to load it."""
    lack: Message = obstacle.values.get("lack", obstacle)
    return lack


def _refuse_missing(marks: Marks) -> None:
    if not (missing := np.isnan(marks.gravity_mgal)).any():
        return
    if marks.task.settings.missing_gravity == "refuse":
        lack = Message("leveling.lacking-gravity", marks=marks.named(missing))
    else:
        lack = Message("leveling.lacking-gravity-and-position", marks=marks.named(missing))
    marks.obstacles.append(Message("leveling.no-gravity", lack=lack))


def _take_known(marks: Marks, values: GravityValues) -> None:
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
    catalog_ids = catalogs_among(marks.task.connection, np.unique(values["solution_id"]).tolist())
    marks.gravity_source[at[np.isin(values["solution_id"], catalog_ids)]] = "adopted"
    marks.gravity_solution_ids[at] = np.where(np.bincount(at)[at] == 1, values["solution_id"], NO_ID)
    if (torn := highest - lowest > LARGEST_GRAVITY_SPREAD_MGAL).any():
        marks.warnings.append(
            Message("leveling.gravity-values-differ", marks=marks.named(torn), limit_mgal=LARGEST_GRAVITY_SPREAD_MGAL)
        )


def _rough_heights_m(marks: Marks, leveled: DifferenceNetwork, control: KnownHeights) -> Floats:
    """Plain leveling, set to the control or else to the listed heights. A meter of error is 0.2 mGal."""
    heights_m, at = leveled.relative_values(), marks.numbers(control["vertex_id"])
    from_numbers_m = control["geopotential_m2s2"] / (normal_gravity_mgal(np.nan_to_num(marks.lat_deg[at])) * MGAL)
    known_m = np.where(np.isnan(control["height_m"]), from_numbers_m, control["height_m"])
    levels_m = leveled.mean_by_piece(at[at >= 0], (known_m - heights_m[at])[at >= 0])
    listed_at = np.flatnonzero(~np.isnan(marks.listed_height_m))
    by_listed_m = leveled.mean_by_piece(listed_at, (marks.listed_height_m - heights_m)[listed_at])
    return np.asarray(heights_m + np.where(np.isnan(levels_m), by_listed_m, levels_m)[leveled.pieces])


def _interpolate_the_rest(marks: Marks, leveled: DifferenceNetwork, tables: LevelingTables) -> Method:
    settings, points = marks.task.settings, tables["gravity_points"]
    heights_m, doubt_m = _rough_heights_m(marks, leveled, tables["control"]), np.zeros(len(marks))
    if marks.task.algorithm.true_level_for_gravity:
        heights_m, doubt_m = true_heights_m(marks, leveled, heights_m, tables["control"], points)
    if not (wanted := _to_interpolate(marks, heights_m)).any():
        return Method()
    own = marks.numbers(points["vertex_id"])
    with_heights: GravityPoints = {**points, "height_m": np.where(own >= 0, heights_m[own], points["height_m"])}
    places = marks.lat_deg[wanted], marks.lon_deg[wanted], heights_m[wanted]
    terrain = Terrain(marks.task.connection, tables["dems"], settings.terrain_radius_km) if "dems" in tables else None
    found = interpolate(with_heights, places, settings.gravity_radius_km, settings.missing_gravity == "model", terrain)
    _take_interpolated(marks, wanted, found, doubt_m[wanted])
    _report_beyond_radius(marks, wanted)
    return found.method


def _to_interpolate(marks: Marks, heights_m: Floats) -> Flags:
    """The marks with no gravity that have a position and a height. The rest of them stand in the way."""
    missing = np.isnan(marks.gravity_mgal)
    if (unlocated := missing & np.isnan(marks.lat_deg)).any():
        lack = Message("leveling.lacking-gravity-and-position", marks=marks.named(unlocated))
        marks.obstacles.append(Message("leveling.no-gravity-nor-position", lack=lack))
    if (floating := missing & np.isnan(heights_m)).any() and marks.task.settings.constraint == "free":
        marks.obstacles.append(Message("leveling.no-gravity-nor-level", marks=marks.named(floating)))
    return np.asarray(missing & ~unlocated & ~floating)


def _take_interpolated(marks: Marks, wanted: Flags, found: Interpolated, doubt_m: Floats) -> None:
    """The doubt of a piece's level is an error that all its marks share, so it lengthens their correlation."""
    common_mgal = BOUGUER_GRADIENT_MGAL_PER_M * doubt_m
    marks.gravity_mgal[wanted] = found.gravity_mgal
    marks.gravity_sigma_mgal[wanted] = np.hypot(found.sigma_mgal, common_mgal)
    marks.gravity_nugget_mgal[wanted] = found.nugget_mgal
    marks.gravity_length_km[wanted] = found.length_km * (1 + (common_mgal / found.sigma_mgal.clip(0.001)) ** 2)
    marks.gravity_source[wanted] = found.source
    marks.warnings += found.warnings


def _report_beyond_radius(marks: Marks, wanted: Flags) -> None:
    def lack(which: Flags) -> Message:
        radius_km = marks.task.settings.gravity_radius_km
        return Message("leveling.lacking-gravity-around", marks=marks.named(which), radius_km=radius_km)

    if (refused := wanted & np.isnan(marks.gravity_mgal)).any():
        marks.obstacles.append(Message("leveling.no-gravity-around", lack=lack(refused)))
    elif (modelled := marks.gravity_source == "modelled").any():
        marks.warnings.append(Message("leveling.gravity-modelled", lack=lack(modelled)))
