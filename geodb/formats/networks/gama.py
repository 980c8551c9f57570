"""GNU Gama's local XML. Values keep the file's axes and sense of angles, in meters or degrees and arcseconds."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

import numpy as np

from geodb.arrays import Columns, Floats, as_objects
from geodb.errors import FileError, Problem
from geodb.formats.networks.clusters import cluster_columns
from geodb.formats.options import ReadOptions
from geodb.formats.tables.cells import LONGEST_CODE
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table, columns_of
from geodb.formats.tables.xml_tree import Element, read_xml
from geodb.messages import Message, some

AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
NOT_ADJUSTED = ("z-angle", "s-distance")
GROUPS = {
    "obs": "direction distance angle azimuth dh",
    "height-differences": "dh",
    "vectors": "vec",
    "coordinates": "point",
}
SEXAGESIMAL = re.compile(r"([-+]?)(\d{1,3})-(\d\d?)-(\d\d?(?:\.\d*)?)")
ARCSEC_PER_CC = 0.324
LARGEST_MATRIX = 3000


@dataclass(kw_only=True)
class _Point:
    line: int
    code: str
    fix: str = ""
    adj: str = ""
    x: float = math.nan
    y: float = math.nan
    z: float = math.nan


@dataclass(kw_only=True)
class _Observation:
    line: int
    kind: str
    station: str | None = None
    to: str | None = None
    back: str | None = None
    observed: float = math.nan
    per_unit: float = 0.001  # the worth of one unit of the file's stdev
    sigma: float = math.nan
    direction_set: float = math.nan
    cluster: float = math.nan
    cluster_row: float = math.nan

    def as_record(self) -> dict[str, Any]:
        return {"from" if name == "station" else name: value for name, value in vars(self).items()}


class _Settings(TypedDict):
    """As a network's settings name them."""

    ellipsoid: str
    axes: str
    angles: str
    sigma_scale: str
    confidence: float


@dataclass
class _Network:
    sigma_apriori: float
    points: dict[str, _Point] = field(default_factory=dict)
    rows: list[_Observation] = field(default_factory=list)
    clusters: list[tuple[int, Floats]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    group_count: int = 0

    def read_section(self, section: Element) -> None:
        for element in section.children:
            try:
                if element.tag in GROUPS:
                    self.read_group(element, section.attributes)
                elif element.tag == "point":
                    self.read_point(element)
                else:
                    raise ParseError(Message("network-file.misplaced-element", tag=element.tag, parent=section.tag))
            except ValueError as error:
                self.problems.append(Problem(element.line, None, cause_of(error)))

    def read_point(self, element: Element) -> None:
        """A point may be described in several elements. Fixing a coordinate wins over adjusting it."""
        given, code = element.attributes, _code(element, "id")
        point = self.points.setdefault(code, _Point(line=element.line, code=code))
        for axis in "xyz":
            if axis in given:
                setattr(point, axis, _number(element, axis))
        if ("x" in given) != ("y" in given):
            raise ParseError(Message("network-file.x-without-y"))
        point.fix += _axes(element, "fix")
        point.adj += _axes(element, "adj")

    def read_group(self, group: Element, defaults: dict[str, str]) -> None:
        self.group_count += 1
        rows = []
        for element in group.children:
            try:
                if element.tag in NOT_ADJUSTED:
                    raise ParseError(Message("network-file.not-adjusted", tag=element.tag))
                if element.tag not in [*GROUPS[group.tag].split(), "cov-mat"]:
                    raise ParseError(Message("network-file.misplaced-element", tag=element.tag, parent=group.tag))
                rows += [] if element.tag == "cov-mat" else self._observations(element, group, defaults)
            except ValueError as error:
                self.problems.append(Problem(element.line, None, cause_of(error)))
        if not self.problems:
            for matrix in group.all("cov-mat")[:1]:
                self._take_covariance(matrix, rows)
            self.problems += [
                Problem(row.line, None, Message("network-file.no-stdev")) for row in rows if not 0 < row.sigma < 1e7
            ]
        self.rows += rows

    def _observations(self, element: Element, group: Element, defaults: dict[str, str]) -> list[_Observation]:
        kind, given = element.tag, element.attributes
        if kind == "point":
            self.read_point(element)
            return [
                _Observation(line=element.line, kind=axis, to=given["id"], observed=_number(element, axis))
                for axis in "xyz"
                if axis in given
            ]
        row = _between_points(element, group)
        if kind == "vec":
            if any(_number(element, name) for name in ("from_dh", "to_dh") if name in given):
                raise ParseError(Message("network-file.vector-with-heights"))
            return [replace(row, kind=axis, observed=_number(element, axis)) for axis in ("dx", "dy", "dz")]
        stdevs = finite_numbers((given.get("stdev") or defaults.get(f"{kind}-stdev", "")).split()) or [math.nan]
        stdev = stdevs[0]
        if kind == "distance":
            row.observed = _number(element, "val")
            stdev = _distance_stdev_mm(row.observed, stdevs)
        elif kind == "dh":
            row.observed = _number(element, "val")
            if "dist" in given and "stdev" not in given:
                stdev = self.sigma_apriori * abs(_number(element, "dist")) ** 0.5
        else:
            row.observed, row.per_unit = _angle(element)
        row.sigma = stdev * row.per_unit
        if kind == "direction":
            row.direction_set = self.group_count
        return [row]

    def _take_covariance(self, matrix: Element, rows: list[_Observation]) -> None:
        """The upper band by rows, in the units of the stdevs."""
        try:
            size, band = int(_number(matrix, "dim")), int(_number(matrix, "band"))
            values = finite_numbers("".join(matrix.texts).split())
            if size != len(rows) or band < 0 or len(values) != sum(min(band + 1, size - row) for row in range(size)):
                raise ParseError(Message("network-file.matrix-does-not-fit", count=len(rows)))
            if band and size > LARGEST_MATRIX:
                raise ParseError(Message("network-file.matrix-too-large", most=LARGEST_MATRIX))
        except ValueError as error:
            self.problems.append(Problem(matrix.line, None, cause_of(error)))
            return
        units, variances = np.array([row.per_unit for row in rows]), np.array(values)
        if band:
            upper = np.zeros((size, size))
            upper[np.triu(np.tri(size, size, band, dtype=bool))] = values
            variances = upper.diagonal()
            self.clusters.append((self.group_count, (upper + np.triu(upper, 1).T) * np.outer(units, units)))
            if np.linalg.eigvalsh(self.clusters[-1][1])[0] <= 0:
                self.problems.append(Problem(matrix.line, None, Message("table.covariance-not-positive")))
        for at, row in enumerate(rows):
            row.sigma = max(variances[at], 0) ** 0.5 * units[at]
            if band:
                row.cluster, row.cluster_row = self.group_count, at


def read_gama(data: bytes, file: str, options: ReadOptions) -> Table:
    """Observations, with the parts `points`, `clusters` and `settings`."""
    root = read_xml(data, file, options.encoding)
    if root.tag not in ("gama-local", "gama-xml") or len(root.all("network")) != 1:
        raise FileError.single(file, Message("network-file.not-gama", tag=root.tag[:40]), root.line)
    [described] = root.all("network")
    given = described.attributes | {
        key: value for each in described.all("parameters") for key, value in each.attributes.items()
    }
    try:
        settings, network = _settings(given), _Network(finite_numbers([given.get("sigma-apr", "10")])[0])
    except ValueError as error:
        raise FileError.single(file, cause_of(error), described.line) from None
    for section in described.all("points-observations"):
        network.read_section(section)
    if network.problems or not network.rows:
        raise FileError(file, network.problems or [Problem(None, None, Message("network-file.no-observations"))])
    if {"latitude", "ellipsoid"} & given.keys() and any(row.kind not in ("dh", "z") for row in network.rows):
        cause = Message("network-file.ellipsoid-reductions")
        raise FileError.single(file, cause, described.line)
    table = Table.of_records(file, [row.as_record() for row in network.rows])
    table.parts["clusters"] = cluster_columns(table, network.clusters)
    table.parts["settings"] = {key: np.array([value]) for key, value in settings.items()}
    _leave_out_idle(table, network)
    table.parts["points"] = _point_columns(table, list(network.points.values()))
    return table.finish()


def _settings(given: dict[str, str]) -> _Settings:
    axes = given.get("axes-xy", "ne")
    angles = given.get("angles", "left-handed")
    scale = given.get("sigma-act", "aposteriori")
    confidence = finite_numbers([given.get("conf-pr", "0.95")])[0]
    if (
        axes not in AXES
        or angles not in ("left-handed", "right-handed")
        or scale not in ("apriori", "aposteriori")
        or not 0.5 <= confidence < 1
    ):
        raise ParseError(Message("network-file.unknown-parameter"))
    sense = "clockwise" if angles == "left-handed" else "counterclockwise"
    return {"ellipsoid": "plane", "axes": axes, "angles": sense, "sigma_scale": scale, "confidence": confidence}


def _leave_out_idle(table: Table, network: _Network) -> None:
    """As in Gama, an observation of a coordinate that is neither fixed nor adjusted is left out."""
    roles = {code: (point.fix + point.adj).lower() for code, point in network.points.items()}

    def idle_points(row: _Observation) -> list[str]:
        axis = "z" if row.kind in ("z", "dz", "dh") else "x"
        return [code for code in (row.station, row.to, row.back) if code and axis not in roles.get(code, "")]

    idle = list(map(idle_points, network.rows))
    unused = np.array(list(map(bool, idle)))
    codes = some(list(dict.fromkeys(code for each in idle for code in each)))
    if unused.all():
        raise FileError.single(table.file, Message("network-file.no-point-in-use", points=codes))
    table.warn(unused, Message("network-file.idle-points", points=codes))
    table.keep(~unused)


def _point_columns(table: Table, points: list[_Point]) -> Columns:
    columns = columns_of(list(map(vars, points)))
    for axis in "xz":
        lacking = np.array([axis in point.fix.lower() for point in points]) & np.isnan(columns[axis])
        cause = Message("network-file.fixed-without-value", axis=axis)
        table.problems += [Problem(line, None, cause) for line in columns["line"][lacking].tolist()]
    return {
        "file_line": columns["line"],
        "code": columns["code"],
        **{f"{axis}_m": columns[axis] for axis in "xyz"},
        "fixed_axes": as_objects([_axes_among(point.fix.lower(), "xy", "z") for point in points]),
        "datum_axes": as_objects([_axes_among(point.adj, "XY", "Z") for point in points]),
    }


def _axes_among(text: str, *wanted: str) -> str | None:
    return "".join(part.lower() for part in wanted if part in text) or None


def _between_points(element: Element, group: Element) -> _Observation:
    is_angle = element.tag == "angle"
    station = _code(element if "from" in element.attributes else group, "from")
    to = _code(element, "fs" if is_angle else "to")
    back = _code(element, "bs") if is_angle else None
    if station in (to, back):
        raise ParseError(Message("network-file.goes-to-itself"))
    return _Observation(line=element.line, kind=element.tag, station=station, to=to, back=back)


def _distance_stdev_mm(distance_m: float, terms: list[float]) -> float:
    """a + b·D^c with D in kilometers. b is 0 and c is 1 unless they are given."""
    constant, per_km, power = [*terms, *[0, 1][len(terms) - 1 :]][:3]
    if not (distance_m > 0 and abs(power) <= 3):
        raise ParseError(Message("network-file.distance-not-positive"))
    return float(constant + per_km * (distance_m / 1000) ** power)


def _angle(element: Element) -> tuple[float, float]:
    """In degrees, and the arcseconds in a unit of its stdev. A plain number is in gons, with its stdev in cc."""
    if parts := SEXAGESIMAL.fullmatch(element.attributes.get("val", "")):
        degrees = float(parts[2]) + float(parts[3]) / 60 + float(parts[4]) / 3600
        return -degrees if parts[1] == "-" else degrees, 1
    return 0.9 * _number(element, "val"), ARCSEC_PER_CC


def _axes(element: Element, role: str) -> str:
    if not re.fullmatch("(?i)(xy)?z?", axes := element.attributes.get(role, "")):
        raise ParseError(Message("network-file.unknown-axes", attribute=role))
    return axes


def _code(element: Element, name: str) -> str:
    code = " ".join(element.attributes.get(name, "").split())
    if not 0 < len(code) <= LONGEST_CODE or not code.isprintable():
        raise ParseError(Message("network-file.no-point", tag=element.tag, attribute=name))
    element.attributes[name] = code
    return code


def _number(element: Element, name: str) -> float:
    if name not in element.attributes:
        raise ParseError(Message("network-file.missing-attribute", tag=element.tag, attribute=name))
    if abs(value := finite_numbers([element.attributes[name]])[0]) > 1e8:
        raise ParseError(Message("network-file.too-large", attribute=name))
    return value
