"""GNU Gama's local XML. Values keep the file's axes and sense of angles, in meters or degrees and arcseconds."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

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
KINDS = {"s-distance": "slope_distance", "z-angle": "zenith_angle"}  # the other tags are named as they are stored
DEFAULT_STDEVS = {"s-distance": "distance-stdev", "z-angle": "zenith-angle-stdev"}
GROUPS = {
    "obs": "direction distance angle s-distance z-angle azimuth dh",
    "height-differences": "dh",
    "vectors": "vec",
    "coordinates": "point",
}
SIGHTED = "from to val stdev from_dh to_dh extern"
ATTRIBUTES = {
    "network": "axes-xy angles epoch",
    "parameters": "sigma-apr conf-pr tol-abs sigma-act update-constrained-coordinates algorithm language encoding "
    "angles angular latitude ellipsoid cov-band",
    "points-observations": "distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev",
    "point": "id x y z fix adj",
    "obs": "from orientation from_dh",
    **dict.fromkeys(["direction", "distance", "s-distance", "z-angle", "azimuth"], SIGHTED),
    "angle": "from bs fs to rs val stdev from_dh bs_dh fs_dh extern",
    "dh": "from to val stdev dist extern",
    "vec": "from to dx dy dz from_dh to_dh extern",
    "cov-mat": "dim band",
}
SEXAGESIMAL = re.compile(r"([-+]?)(\d{1,3})-(\d\d?)-(\d\d?(?:\.\d*)?)")
ARCSEC_PER_CC = 0.324
LARGEST_MATRIX = 3000
LARGEST_SET_UP_M = 1000
MOST_UNKNOWN_NAMED = 10


@dataclass(kw_only=True)
class _Point:
    line: int
    code: str
    plane_role: str = ""  # fixed, adjusted or datum
    height_role: str = ""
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
    instrument_height_m: float = math.nan
    target_height_m: float = math.nan
    back_height_m: float = math.nan
    is_turned: bool = False  # a zenith angle of the second face

    def as_record(self) -> dict[str, Any]:
        return {"from" if name == "station" else name: value for name, value in vars(self).items()}


@dataclass
class _Network:
    sigma_apriori: float
    points: dict[str, _Point] = field(default_factory=dict)
    rows: list[_Observation] = field(default_factory=list)
    clusters: list[tuple[int, Floats]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    group_count: int = 0
    raised_vector_lines: list[int] = field(default_factory=list)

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
        """A point may be described in several elements. Within one, fixing wins, and otherwise the later one does."""
        given, code = element.attributes, _code(element, "id")
        point = self.points.setdefault(code, _Point(line=element.line, code=code))
        for axis in "xyz":
            if axis in given:
                setattr(point, axis, _number(element, axis))
        if ("x" in given) != ("y" in given):
            raise ParseError(Message("network-file.x-without-y"))
        fixed, adjusted = _axes(element, "fix"), _axes(element, "adj")
        point.plane_role = _role("xy", fixed, adjusted) or point.plane_role
        point.height_role = _role("z", fixed, adjusted) or point.height_role

    def read_group(self, group: Element, defaults: dict[str, str]) -> None:
        self.group_count += 1
        rows = []
        for element in group.children:
            try:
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
            dx, dy, dz = (replace(row, kind=axis, observed=_number(element, axis)) for axis in ("dx", "dy", "dz"))
            if raised_m := _height(element, "to_dh", 0) - _height(element, "from_dh", 0):
                dz.observed -= raised_m
                self.raised_vector_lines.append(element.line)
            return [dx, dy, dz]
        if kind != "dh":
            _take_heights(row, element, group)
        default = defaults.get(DEFAULT_STDEVS.get(kind, f"{kind}-stdev"), "")
        stdevs = finite_numbers(given.get("stdev", default).split()) or [math.nan]
        stdev = stdevs[0]
        if kind in ("distance", "s-distance"):
            row.observed = _number(element, "val")
            stdev = _distance_stdev_mm(row.observed, stdevs)
        elif kind == "dh":
            row.observed = _number(element, "val")
            if "dist" in given and "stdev" not in given:
                stdev = self.sigma_apriori * abs(_number(element, "dist")) ** 0.5
        else:
            row.observed, row.per_unit = _angle(element)
        if kind == "z-angle":
            row.is_turned = row.observed % 360 > 180
            row.observed = (-row.observed if row.is_turned else row.observed) % 360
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
            signed = units * [-1 if row.is_turned else 1 for row in rows]
            self.clusters.append((self.group_count, (upper + np.triu(upper, 1).T) * np.outer(signed, signed)))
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
    for element in _all_within(described):  # to Gama, an empty attribute is an absent one
        element.attributes = {key: value for key, value in element.attributes.items() if value}
    parameters = {key: value for each in described.all("parameters") for key, value in each.attributes.items()}
    try:
        settings = _settings(described.attributes, parameters)
        network = _Network(_positive(parameters, "sigma-apr", 10))
    except ValueError as error:
        raise FileError.single(file, cause_of(error), described.line) from None
    for section in described.children:
        if section.tag == "points-observations":
            network.read_section(section)
        elif section.tag not in ("description", "parameters"):
            cause = Message("network-file.misplaced-element", tag=section.tag, parent=described.tag)
            network.problems.append(Problem(section.line, None, cause))
    if network.problems or not network.rows:
        raise FileError(file, network.problems or [Problem(None, None, Message("network-file.no-observations"))])
    table = Table.of_records(file, [row.as_record() for row in network.rows])
    table.parts["clusters"] = cluster_columns(table, network.clusters)
    _warn_of_unknown_attributes(table, described)
    if network.raised_vector_lines:
        table.warnings.append(Message("gama.vector-with-heights", lines=some(network.raised_vector_lines)))
    settings |= _curvature_settings(table, parameters)
    table.parts["settings"] = {key: np.array([value]) for key, value in settings.items()}
    _leave_out_idle(table, network)
    table.parts["points"] = _point_columns(table, list(network.points.values()))
    return table.finish()


def _all_within(element: Element) -> Iterator[Element]:
    yield element
    for child in element.children:
        yield from _all_within(child)


def _warn_of_unknown_attributes(table: Table, described: Element) -> None:
    """A misspelled to_dh would otherwise pass for none."""
    first_lines: dict[tuple[str, str], int] = {}
    for element in _all_within(described):
        for name in sorted(element.attributes.keys() - {"extern", *ATTRIBUTES.get(element.tag, "").split()}):
            if not name.startswith("xml"):
                first_lines.setdefault((element.tag, name[:40]), element.line)
    table.warnings += [
        Message("gama.unknown-attribute", tag=tag, attribute=name, line=line)
        for (tag, name), line in list(first_lines.items())[:MOST_UNKNOWN_NAMED]
    ]


def _curvature_settings(table: Table, parameters: dict[str, str]) -> dict[str, Any]:
    """Gama's Earth is flat unless it is given a latitude or an ellipsoid, which only bears on zenith angles."""
    if {"latitude", "ellipsoid"} & parameters.keys() and (table["kind"] == "zenith_angle").any():
        table.warnings.append(Message("gama.curved"))
        return {"curvature": True, "refraction": 0.0, "refraction_sigma": 0.0}
    return {"curvature": False} if np.isin(table["kind"], list(KINDS.values())).any() else {}


def _positive(parameters: dict[str, str], name: str, default: float) -> float:
    if not (value := finite_numbers([parameters[name]])[0] if name in parameters else default) > 0:
        raise ParseError(Message("gama.not-positive", attribute=name))
    return value


def _settings(of_network: dict[str, str], parameters: dict[str, str]) -> dict[str, Any]:
    """As a network's settings name them. The `angles` of the parameters is only the unit of Gama's output."""
    axes = of_network.get("axes-xy", "ne")
    angles = of_network.get("angles", "left-handed")
    scale = parameters.get("sigma-act", "aposteriori")
    confidence = finite_numbers([parameters.get("conf-pr", "0.95")])[0]
    if (
        axes not in AXES
        or angles not in ("left-handed", "right-handed")
        or scale not in ("apriori", "aposteriori")
        or parameters.get("angles", "400") not in ("400", "360")
        or not 0.5 <= confidence < 1
    ):
        raise ParseError(Message("network-file.unknown-parameter"))
    sense = "clockwise" if angles == "left-handed" else "counterclockwise"
    return {
        "ellipsoid": "plane",
        "axes": axes,
        "angles": sense,
        "sigma_scale": scale,
        "confidence": confidence,
        "gross_tolerance_m": _positive(parameters, "tol-abs", 1000) / 1000,
    }


def _leave_out_idle(table: Table, network: _Network) -> None:
    """As in Gama, an observation of a coordinate that is neither fixed nor adjusted is left out.

    A zenith angle takes a given x and y as they are, whatever their role.
    """

    def serves(point: _Point | None, kind: str) -> bool:
        if point is None:
            return False
        is_placed = point.plane_role or (kind == "zenith_angle" and not math.isnan(point.x))
        if kind in KINDS.values():
            return bool(is_placed and point.height_role)
        return bool(point.height_role if kind in ("z", "dz", "dh") else is_placed)

    def idle_points(row: _Observation) -> list[str]:
        codes = (row.station, row.to, row.back)
        return [code for code in codes if code and not serves(network.points.get(code), row.kind)]

    idle = list(map(idle_points, network.rows))
    unused = np.array(list(map(bool, idle)))
    codes = some(list(dict.fromkeys(code for each in idle for code in each)))
    if unused.all():
        raise FileError.single(table.file, Message("network-file.no-point-in-use", points=codes))
    table.warn(unused, Message("network-file.idle-points", points=codes))
    table.keep(~unused)
    for row, is_unused in zip(network.rows, unused, strict=True):
        for code in (row.station, row.to) if row.kind == "zenith_angle" and not is_unused else ():
            point = network.points[str(code)]
            point.plane_role = point.plane_role or "fixed"


def _point_columns(table: Table, points: list[_Point]) -> Columns:
    columns = columns_of(list(map(vars, points)))
    for axis, roles in [("x", "plane_role"), ("z", "height_role")]:
        lacking = (columns[roles] == "fixed") & np.isnan(columns[axis])
        cause = Message("network-file.fixed-without-value", axis=axis)
        table.problems += [Problem(line, None, cause) for line in columns["line"][lacking].tolist()]
    return {
        "file_line": columns["line"],
        "code": columns["code"],
        **{f"{axis}_m": columns[axis] for axis in "xyz"},
        "fixed_axes": as_objects([_axes_in_role(point, "fixed") for point in points]),
        "datum_axes": as_objects([_axes_in_role(point, "datum") for point in points]),
    }


def _axes_in_role(point: _Point, role: str) -> str | None:
    return "xy" * (point.plane_role == role) + "z" * (point.height_role == role) or None


def _role(axes: str, fixed: str, adjusted: str) -> str:
    """Adjusted axes in capitals carry the datum of a free network."""
    if axes in fixed.lower():
        return "fixed"
    if axes.upper() in adjusted:
        return "datum"
    return "adjusted" if axes in adjusted.lower() else ""


def _take_heights(row: _Observation, element: Element, group: Element) -> None:
    """Where they matter, Gama defines those that are not given as zero."""
    absent = 0 if element.tag in KINDS else math.nan
    row.instrument_height_m = _height(element, "from_dh", _height(group, "from_dh", absent))
    row.target_height_m = _height(element, "fs_dh" if element.tag == "angle" else "to_dh", absent)
    if element.tag == "angle":
        row.back_height_m = _height(element, "bs_dh", absent)


def _height(element: Element, name: str, default_m: float) -> float:
    if abs(height_m := _number(element, name) if name in element.attributes else default_m) > LARGEST_SET_UP_M:
        raise ParseError(Message("network-file.too-large", attribute=name))
    return height_m


def _between_points(element: Element, group: Element) -> _Observation:
    is_angle = element.tag == "angle"
    for name, former in [("bs", "to"), ("fs", "rs")] if is_angle else []:
        element.attributes.setdefault(name, element.attributes.get(former, ""))
    station = _code(element if "from" in element.attributes else group, "from")
    to = _code(element, "fs" if is_angle else "to")
    back = _code(element, "bs") if is_angle else None
    if station in (to, back):
        raise ParseError(Message("network-file.goes-to-itself"))
    return _Observation(line=element.line, kind=KINDS.get(element.tag, element.tag), station=station, to=to, back=back)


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
