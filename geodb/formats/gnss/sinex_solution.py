"""A SINEX solution as observations: its stations' positions, as one cluster with their whole covariance."""

import math
from calendar import isleap
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.errors import FileError, Problem
from geodb.formats.gnss.sinex import Blocks, data_spans, find_frame, read_parameter
from geodb.formats.gnss.sinex_matrix import covariance_of
from geodb.formats.gnss.sinex_parameters import Key, Parameter
from geodb.formats.networks.clusters import cluster_columns
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, ecef_to_geodetic
from geodb.messages import Message, some

COORDINATES = ("STAX", "STAY", "STAZ")
FIXED_OR_SIGNIFICANT = ("0", "1")  # constraint codes
LOOSE_SIGMA_M = 0.1  # an a priori sigma from here up adds nothing to a GNSS position
SIGMAS_AGREE = 0.02
FARTHEST_FROM_ELLIPSOID_M = 9000


@dataclass(frozen=True)
class _Station:
    key: Key
    coordinates: list[Parameter]

    @property
    def epoch(self) -> float:
        return self.coordinates[0].epoch


def read_sinex_solution(text: str, file: str, frame: str | None) -> Table:
    """Rows as those of baselines, with no `from`. `borrowed` keeps what an adjustment must warn of."""
    blocks = Blocks(text, file)
    parameters = [each for each in blocks.parse("SOLUTION/ESTIMATE", read_parameter) if each]
    stations = [] if blocks.problems else _stations(parameters, blocks.problems)
    spans = data_spans(blocks)
    if blocks.problems or not stations:
        raise FileError(file, blocks.problems or [Problem(None, None, Message("gnss-file.no-coordinates"))])
    frame, source = (frame, None) if frame else find_frame(blocks, file)
    codes = _codes(stations)
    table = Table.of_records(file, [_record(each, code, frame) for each, code in zip(stations, codes, strict=True)])
    table.row_kind, table.columns["station"] = "station", np.arange(len(table))
    if source:
        table.warnings.append(Message("gnss-file.frame-guessed", frame=frame, source=source))
    if renamed := sorted({code for code, each in zip(codes, stations, strict=True) if code != each.key[0]}):
        table.warnings.append(Message("sinex.several-points", codes=some(renamed)))
    if any(each.name.startswith("VEL") for each in parameters):
        table.warnings.append(Message("sinex.velocities-dropped"))
    table.leave_out(_are_superseded(stations, spans), Message("sinex.other-solution"))
    _add_covariance(table, blocks, [each for at in table["station"] for each in stations[at].coordinates])
    _note_constraints(table, blocks, [stations[at] for at in table.columns.pop("station")])

    xyz_m = table.stacked(*DIFFERENCES)
    is_off = ~(np.abs(ecef_to_geodetic(xyz_m.clip(-1e8, 1e8))[2]) < FARTHEST_FROM_ELLIPSOID_M)
    table.refuse(is_off, None, Message("gnss-file.not-on-earth"))
    table.parts["places"] = {"code": table["to"], "xyz_m": xyz_m, "line": table.lines}
    return table


def _stations(parameters: list[Parameter], problems: list[Problem]) -> list[_Station]:
    by_key: dict[tuple[Key, float], dict[str, Parameter]] = defaultdict(dict)
    indices = set()
    for each in parameters:
        if each.name in COORDINATES:
            if each.name in by_key[each.key, each.epoch] or each.index in indices:
                problems.append(Problem(each.line, None, Message("sinex.repeated-parameter")))
            by_key[each.key, each.epoch][each.name] = each
            indices.add(each.index)
    stations = []
    for (key, _), own in by_key.items():
        if len(own) == len(COORDINATES) and key[0]:
            stations.append(_Station(key, [own[name] for name in COORDINATES]))
        else:
            line = next(iter(own.values())).line
            problems.append(Problem(line, None, Message("gnss-file.incomplete-station", station=key[0])))
    return stations


def _codes(stations: list[_Station]) -> list[str]:
    """The points of one site are different marks."""
    point_counts = Counter(site for site, _ in {each.key[:2] for each in stations})
    return [site if point_counts[site] == 1 else f"{site}-{point}" for site, point, _ in (s.key for s in stations)]


def _record(station: _Station, code: str, frame: str) -> dict[str, Any]:
    year = int(station.epoch)
    seconds = round((station.epoch - year) * (365 + isleap(year)) * 86400)
    return {
        "line": station.coordinates[0].line,
        "from": None,
        "to": code,
        "date": datetime(min(year, 9998), 1, 1) + timedelta(seconds=seconds),
        "frame": frame,
        **{name: each.value for name, each in zip(DIFFERENCES, station.coordinates, strict=True)},
    }


def _are_superseded(stations: list[_Station], spans: dict[Key, tuple[float, float]]) -> Flags:
    """A station's solutions differ by its jumps. At one epoch only that whose data are nearest can be right."""

    def years_away(at: int) -> float:
        start, end = spans.get(stations[at].key, (math.nan, math.nan))
        return float(np.nanmax([start - stations[at].epoch, stations[at].epoch - end, 0]))

    nearest: dict[tuple[str, str, float], int] = {}
    for at in sorted(range(len(stations)), key=years_away):
        nearest.setdefault((*stations[at].key[:2], stations[at].epoch), at)
    return ~np.isin(np.arange(len(stations)), list(nearest.values()))


def _add_covariance(table: Table, blocks: Blocks, coordinates: list[Parameter]) -> None:
    stated_m = np.array([each.sigma for each in coordinates])
    covariance = covariance_of(blocks, coordinates, table.file)
    variances = stated_m**2 if covariance is None else covariance.diagonal()
    has_variances = np.asarray((variances > 0).reshape(-1, 3).all(axis=1))
    table.leave_out(~has_variances, Message("sinex.no-variance"))
    kept, count = np.repeat(has_variances, 3), len(table)
    if covariance is None:
        table.warnings.append(Message("sinex.no-matrix"))
        table.borrowed["without_matrix"] = True
        own = variances[kept].reshape(-1, 3, 1) * np.eye(3)
    else:
        covariance = _with_stated_sigmas(table, covariance[np.ix_(kept, kept)], stated_m[kept])
        own = np.einsum("aiaj->aij", covariance.reshape(count, 3, count, 3))
        line = int(table.lines[0])
        table.parts["clusters"] = cluster_columns(table, [(line, covariance)])
        table.columns |= {"cluster": np.full(count, float(line)), "cluster_row": 3.0 * np.arange(count)}
    rows, columns = np.triu_indices(3)
    table.columns |= dict(zip(COVARIANCE_TERMS, own[:, rows, columns].T, strict=True))


def _with_stated_sigmas(table: Table, covariance: Floats, stated_m: Floats) -> Floats:
    """Programs differ on whether the matrix includes the variance factor. The estimates' own column always does."""
    ratios = np.nan_to_num(np.sqrt(covariance.diagonal()) / stated_m, nan=1)
    if abs((usual := float(np.median(ratios))) - 1) > SIGMAS_AGREE:
        table.warnings.append(Message("sinex.matrix-rescaled", ratio=usual))
        covariance = covariance / np.outer(ratios, ratios)
    return np.asarray((covariance + covariance.T) / 2)


def _note_constraints(table: Table, blocks: Blocks, stations: list[_Station]) -> None:
    priors = [each for each in blocks.parse("SOLUTION/APRIORI", read_parameter) if each and each.name in COORDINATES]
    tight = {each.key for each in priors if each.sigma < LOOSE_SIGMA_M}
    constrained = {
        code
        for code, station in zip(table["to"].tolist(), stations, strict=True)
        if station.key in tight or any(each.constraint in FIXED_OR_SIGNIFICANT for each in station.coordinates)
    }
    if constrained:
        table.borrowed["constrained_stations"] = sorted(constrained)
        table.warnings.append(Message("sinex.constrained", stations=some(sorted(constrained))))
