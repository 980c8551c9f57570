"""Networks as input for GNU Gama and DynAdjust, so that anyone can check a solution with those."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from geodb.arrays import Array, Floats, as_rows
from geodb.errors import GeodbError
from geodb.formats.networks.dna import CODE_WIDTH, write_dna
from geodb.formats.networks.gama_writer import GROUPS, write_gama
from geodb.geodesy.heights import DYNAMIC_GRAVITY_M_S2
from geodb.services.horizontal import campaign, classical_network
from geodb.services.horizontal.settings import ClassicalSettings, GnssSettings
from geodb.services.leveling import inputs as leveling
from geodb.services.leveling.prepared import prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.store import vertices
from geodb.wording import listed

Exported = tuple[str, list[dict[str, Any]], list[dict[str, Any]], dict[int, Floats]]


def gama_text(task: Task) -> str:
    kind = task.kind.name
    if kind not in EXPORTERS:
        raise GeodbError(f"Gama does not adjust a network of {kind}.")
    about, points, rows, covariances = EXPORTERS[kind](task)
    settings = task.settings.model_dump() | {
        "sigma_act": "apriori" if task.settings.sigma_scale == "apriori" else "aposteriori"
    }
    settings |= {} if kind == "classical" else {"axes": "ne", "angles": "clockwise"}
    return write_gama(f"{task.network.name}, from geodb. {about}", settings, points, rows, covariances)


def _codes(points: Points) -> Array:
    """With None last, for the point numbered −1."""
    return np.array([*vertices.codes_of(points.task.connection, points.ids), None], dtype=object)


def _leveling(task: Task[LevelingSettings]) -> Exported:
    prepared, free = prepare(task, leveling.load_inputs(task)), task.settings.constraint == "free"
    prepared.marks.stop_at_obstacles()
    network, known, codes = prepared.network, prepared.control.known, _codes(prepared.marks)
    unit = 1 if task.settings.heights == "leveled" else DYNAMIC_GRAVITY_M_S2
    values = network.relative_values()
    values += np.nan_to_num(network.mean_by_piece(known.marks, known.values - values[known.marks]))[network.pieces]
    loose = ~np.isnan(known.sigmas) & (not free)
    fixed = np.isin(np.arange(len(values)), known.marks[~loose]) & (not free)
    values[known.marks] = values[known.marks] if free else known.values
    points = [
        {"id": code, "z": z / unit} | ({"fix": "z"} if held else {"adj": "Z" if free else "z"})
        for code, z, held in zip(codes, values.tolist(), fixed, strict=False)
    ]
    runs = {
        "from": codes[network.start],
        "to": codes[network.end],
        "observed": network.observed / unit,
        "sigma": network.sigmas / unit,
    }
    control = {
        "to": codes[known.marks[loose]],
        "observed": known.values[loose] / unit,
        "sigma": known.sigmas[loose] / unit,
    }
    rows = [row | {"kind": "dh", "group": 0} for row in as_rows(runs)] + [
        row | {"kind": "z", "group": 1} for row in as_rows(control)
    ]
    about = "The heights are leveled." if unit == 1 else "The heights are dynamic, at 45 degrees."
    if known.covariance is None or not loose.any():
        return about, points, rows, {}
    return about, points, rows, {1: known.covariance.toarray()[np.ix_(loose, loose)] / unit**2}


def _clusters(found: campaign.Campaign) -> list[tuple[Array, Floats]]:
    single = np.setdiff1d(
        np.arange(len(found.end)), np.concatenate([[-1], *(members for members, _ in found.clusters)])
    )
    return [(np.array([row]), found.covariances[row]) for row in single] + list(found.clusters)


def _gnss(task: Task[GnssSettings]) -> Exported:
    found = campaign.assemble(task, campaign.load_inputs(task))
    codes, role = _codes(found.points), {"adj": "XYZ" if task.settings.constraint == "free" else "xyz"}
    points = [
        {"id": code, **dict(zip("xyz", xyz, strict=True))} | ({"fix": "xyz"} if held == "fixed" else role)
        for code, xyz, held in zip(codes, found.initial_m.tolist(), found.roles, strict=False)
    ]
    rows, covariances = [], {}
    for group, (members, covariance) in enumerate(_clusters(found)):
        covariances[group] = covariance
        rows += [
            {
                "group": group,
                "kind": axis if found.start[row] < 0 else f"d{axis}",
                "from": codes[found.start[row]],
                "to": codes[found.end[row]],
                "observed": value,
            }
            for row in members
            for axis, value in zip("xyz", found.vectors_m[row].tolist(), strict=True)
        ]
    return f"Geocentric {found.frame} at {found.epoch}.", points, rows, covariances


def _classical(task: Task[ClassicalSettings]) -> Exported:
    found = classical_network.assemble(task, classical_network.load_inputs(task))
    survey, codes, points = found.survey, _codes(found.points), []
    if found.surface.ellipsoid:
        raise GeodbError("Gama adjusts in a plane, and this network is on an ellipsoid.")
    used = np.column_stack([survey.points_in(~survey.vertical), survey.points_in(survey.vertical)])
    for at, (x_m, y_m, z_m) in enumerate((found.initial_m @ survey.axes.T).tolist()):
        point: dict[str, Any] = {"id": codes[at], "fix": "", "adj": ""}
        for part in np.flatnonzero(used[at]):
            values = [{"x": x_m, "y": y_m}, {"z": z_m}][part]
            point |= values
            point["fix" if found.fixed[at, part] else "adj"] += (
                "".join(values).upper() if found.carriers[at, part] else "".join(values)
            )
        points.append(point)
    tags = [GROUPS.get(kind, "obs") for kind in survey.kinds]
    groups = np.where(survey.sets >= 0, survey.sets, -1 - np.unique(tags, return_inverse=True)[1])
    covariances = {}
    for number, (members, covariance) in enumerate(found.clusters, len(groups)):
        groups[members], covariances[number] = number, covariance
    columns = {name: found.rows[name] for name in ("kind", "observed", "sigma")} | {"group": groups}
    columns |= {"from": codes[survey.start], "to": codes[survey.end], "back": codes[survey.back]}
    order = np.lexsort((np.where(survey.start < 0, survey.end, 0) * (groups < 0), groups))
    rows = as_rows(columns)
    return "", points, [rows[at] for at in order], covariances


EXPORTERS: dict[str, Callable[[Task[Any]], Exported]] = {"leveling": _leveling, "gnss": _gnss, "classical": _classical}


def dna_texts(task: Task[Any]) -> tuple[str, str]:
    """The station file and the measurement file, at the epoch of measurement."""
    if (kind := task.kind.name) != "gnss":
        raise GeodbError(f"Only GNSS networks are written as DNA, and this is one of {kind}.")
    found = campaign.assemble(task, campaign.load_inputs(task))
    codes = _codes(found.points)
    if long := [code for code in codes[:-1] if len(code.encode()) > CODE_WIDTH or not code.isascii()]:
        raise GeodbError(f"DNA holds codes of up to {CODE_WIDTH} ASCII characters, unlike {listed(long)}.")
    stations = {"code": codes[:-1], "fixed": found.roles == "fixed", "xyz_m": found.initial_m}
    clusters = [
        (codes[found.start[members]].tolist(), codes[found.end[members]].tolist(), found.vectors_m[members], covariance)
        for members, covariance in _clusters(found)
    ]
    return write_dna(
        stations, clusters, found.frame, datetime(int(found.epoch), 1, 1) + timedelta(days=found.epoch % 1 * 365.25)
    )
