"""GNU Gama's local XML. Values keep the file's axes and sense of angles, in meters or degrees and arcseconds."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError, Problem
from geodb.formats.networks.dna import cluster_columns
from geodb.formats.networks.xml_tree import Element, read_xml
from geodb.formats.tables.cells import LONGEST_CODE
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.table import Table
from geodb.wording import listed

AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
NOT_ADJUSTED = {"z-angle": "zenith angles", "s-distance": "slope distances"}
GROUPS = {
    "obs": "direction distance angle azimuth dh",
    "height-differences": "dh",
    "vectors": "vec",
    "coordinates": "point",
}
SEXAGESIMAL = re.compile(r"([-+]?)(\d{1,3})-(\d\d?)-(\d\d?(?:\.\d*)?)")
ARCSEC_PER_CC = 0.324
LARGEST_MATRIX = 3000


@dataclass
class _Network:
    sigma_apriori: float
    points: dict[str, dict[str, Any]] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    clusters: list[tuple[int, Floats]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    group_count: int = 0

    def read_point(self, element: Element) -> None:
        """A point may be described in several elements. Fixing a coordinate wins over adjusting it."""
        given, code = element.attributes, _code(element, "id")
        point = self.points.setdefault(
            code, {"line": element.line, "code": code, "fix": "", "adj": ""} | dict.fromkeys("xyz", math.nan)
        )
        point |= {axis: _number(element, axis) for axis in "xyz" if axis in given}
        if ("x" in given) != ("y" in given):
            raise ValueError("x and y go together")
        for role in ("fix", "adj"):
            if not re.fullmatch("(?i)(xy)?z?", given.get(role, "")):
                raise ValueError(f"{role} is xy, z or xyz")
            point[role] += given.get(role, "")

    def read_group(self, group: Element, defaults: dict[str, str]) -> None:
        self.group_count += 1
        rows = []
        for element in group.children:
            try:
                if element.tag in NOT_ADJUSTED:
                    raise ValueError(f"geodb does not adjust {NOT_ADJUSTED[element.tag]} (<{element.tag}>)")
                if element.tag not in [*GROUPS[group.tag].split(), "cov-mat"]:
                    raise ValueError(f"<{element.tag}> does not belong in <{group.tag}>")
                rows += [] if element.tag == "cov-mat" else self._observations(element, group, defaults)
            except ValueError as error:
                self.problems.append(Problem(element.line, None, str(error)))
        if not self.problems:
            for matrix in group.all("cov-mat")[:1]:
                self._take_covariance(matrix, rows)
            self.problems += [
                Problem(row["line"], None, "no stdev above zero is given for this")
                for row in rows
                if not 0 < row["sigma"] < 1e7
            ]
        self.rows += rows

    def _observations(self, element: Element, group: Element, defaults: dict[str, str]) -> list[dict[str, Any]]:
        kind, given = element.tag, element.attributes
        row: dict[str, Any] = {
            "line": element.line,
            "kind": kind,
            "from": None,
            "to": None,
            "back": None,
            "per_unit": 0.001,
        }
        row |= dict.fromkeys(["sigma", "direction_set", "cluster", "cluster_row"], math.nan)
        if kind == "point":
            self.read_point(element)
            return [
                row | {"kind": axis, "to": given["id"], "observed": _number(element, axis)}
                for axis in "xyz"
                if axis in given
            ]
        row["from"] = _code(element if "from" in given else group, "from")
        row["to"] = _code(element, "fs" if kind == "angle" else "to")
        row["back"] = _code(element, "bs") if kind == "angle" else None
        if row["from"] in (row["to"], row["back"]):
            raise ValueError("the observation goes from a point to itself")
        if kind == "vec":
            if any(_number(element, name) for name in ("from_dh", "to_dh") if name in given):
                raise ValueError("geodb does not apply from_dh and to_dh to a vector")
            return [row | {"kind": axis, "observed": _number(element, axis)} for axis in ("dx", "dy", "dz")]
        stdev = finite_numbers((given.get("stdev") or defaults.get(f"{kind}-stdev", "")).split()) or [math.nan]
        if kind == "distance":
            row["observed"], (constant, per_km, power) = (
                _number(element, "val"),
                [*stdev, *[0, 1][len(stdev) - 1 :]][:3],
            )
            if not (row["observed"] > 0 and abs(power) <= 3):
                raise ValueError("expected a distance above zero")
            stdev = [constant + per_km * (row["observed"] / 1000) ** power]
        elif kind == "dh":
            row["observed"] = _number(element, "val")
            stdev = (
                [self.sigma_apriori * abs(_number(element, "dist")) ** 0.5]
                if "dist" in given and "stdev" not in given
                else stdev
            )
        elif parts := SEXAGESIMAL.fullmatch(given.get("val", "")):
            degrees = float(parts[2]) + float(parts[3]) / 60 + float(parts[4]) / 3600
            row |= {"observed": -degrees if parts[1] == "-" else degrees, "per_unit": 1}
        else:
            row |= {"observed": 0.9 * _number(element, "val"), "per_unit": ARCSEC_PER_CC}
        sets = {"direction_set": self.group_count} if kind == "direction" else {}
        return [row | sets | {"sigma": stdev[0] * row["per_unit"]}]

    def _take_covariance(self, matrix: Element, rows: list[dict[str, Any]]) -> None:
        """The upper band by rows, in the units of the stdevs."""
        try:
            size, band = int(_number(matrix, "dim")), int(_number(matrix, "band"))
            values = finite_numbers("".join(matrix.texts).split())
            if size != len(rows) or band < 0 or len(values) != sum(min(band + 1, size - row) for row in range(size)):
                raise ValueError(f"the matrix does not fit its dim and band, or its {len(rows)} observations")
            if band and size > LARGEST_MATRIX:
                raise ValueError(f"a matrix of correlations may have at most {LARGEST_MATRIX} rows")
        except ValueError as error:
            self.problems.append(Problem(matrix.line, None, str(error)))
            return
        units, variances = np.array([row["per_unit"] for row in rows]), np.array(values)
        if band:
            upper = np.zeros((size, size))
            upper[np.triu(np.tri(size, size, band, dtype=bool))] = values
            variances = upper.diagonal()
            self.clusters.append((self.group_count, (upper + np.triu(upper, 1).T) * np.outer(units, units)))
            if np.linalg.eigvalsh(self.clusters[-1][1])[0] <= 0:
                self.problems.append(Problem(matrix.line, None, "the covariance is not positive definite"))
        for at, row in enumerate(rows):
            row |= {"sigma": max(variances[at], 0) ** 0.5 * units[at]} | (
                {"cluster": self.group_count, "cluster_row": at} if band else {}
            )


def read_gama(data: bytes, file: str, options: ReadOptions) -> Table:
    """Observations, with the parts `points`, `clusters` and `settings`."""
    root = read_xml(data, file, options.encoding)
    if root.tag not in ("gama-local", "gama-xml") or len(root.all("network")) != 1:
        raise FileError.single(file, f"expected <gama-local> with one <network>, found <{root.tag[:40]}>", root.line)
    [described] = root.all("network")
    given = described.attributes | {
        key: value for each in described.all("parameters") for key, value in each.attributes.items()
    }
    try:
        settings, network = _settings(given), _Network(finite_numbers([given.get("sigma-apr", "10")])[0])
    except ValueError as error:
        raise FileError.single(file, str(error), described.line) from None
    for section in described.all("points-observations"):
        for element in section.children:
            try:
                if element.tag in GROUPS:
                    network.read_group(element, section.attributes)
                elif element.tag == "point":
                    network.read_point(element)
                else:
                    raise ValueError(f"<{element.tag}> does not belong in <points-observations>")
            except ValueError as error:
                network.problems.append(Problem(element.line, None, str(error)))
    if network.problems or not network.rows:
        raise FileError(file, network.problems or [Problem(None, None, "there are no observations")])
    if {"latitude", "ellipsoid"} & given.keys() and any(row["kind"] not in ("dh", "z") for row in network.rows):
        cause = "geodb does not make Gama's reductions to the ellipsoid (latitude, ellipsoid)"
        raise FileError.single(file, cause, described.line)
    table = Table.of_records(file, network.rows)
    table.parts = {
        "clusters": cluster_columns(table, network.clusters),
        "settings": {key: np.array([value]) for key, value in settings.items()},
    }
    _take_points(table, network)
    return table.finish()


def _settings(given: dict[str, str]) -> dict[str, Any]:
    axes, angles, scale = (
        given.get("axes-xy", "ne"),
        given.get("angles", "left-handed"),
        given.get("sigma-act", "aposteriori"),
    )
    confidence = finite_numbers([given.get("conf-pr", "0.95")])[0]
    if (
        axes not in AXES
        or angles not in ("left-handed", "right-handed")
        or scale not in ("apriori", "aposteriori")
        or not 0.5 <= confidence < 1
    ):
        raise ValueError("axes-xy, angles, sigma-act or conf-pr has a value that Gama does not define")
    sense = "clockwise" if angles == "left-handed" else "counterclockwise"
    return {"ellipsoid": "plane", "axes": axes, "angles": sense, "sigma_scale": scale, "confidence": confidence}


def _take_points(table: Table, network: _Network) -> None:
    """As in Gama, an observation of a coordinate that is neither fixed nor adjusted is left out."""
    roles = {code: (point["fix"] + point["adj"]).lower() for code, point in network.points.items()}
    idle = [
        [
            code
            for code in (row["from"], row["to"], row["back"])
            if code and ("z" if row["kind"] in ("z", "dz", "dh") else "x") not in roles.get(code, "")
        ]
        for row in network.rows
    ]
    unused = np.array(list(map(bool, idle)))
    codes = listed(list(dict.fromkeys(code for each in idle for code in each)))
    if unused.all():
        raise FileError.single(table.file, f"no <point> makes these fixed or adjusted: {codes}")
    table.warn(unused, f"left out, since no <point> makes these fixed or adjusted: {codes}.")
    table.keep(~unused)
    points = Table.of_records(table.file, list(network.points.values()))
    for axis in "xz":
        lacking = np.array([axis in fix.lower() for fix in points["fix"]]) & np.isnan(points[axis])
        table.problems += [
            Problem(line, None, f"this point is fixed, but has no {axis}") for line in points.lines[lacking].tolist()
        ]

    def axes_of(texts: Any, wanted: str) -> Any:
        return np.array(
            ["".join(part.lower() for part in wanted.split() if part in text) or None for text in texts], dtype=object
        )

    table.parts["points"] = {"file_line": points.lines, "code": points["code"]} | {
        f"{axis}_m": points[axis] for axis in "xyz"
    }
    table.parts["points"] |= {
        "fixed_axes": axes_of(map(str.lower, points["fix"]), "xy z"),
        "datum_axes": axes_of(points["adj"], "XY Z"),
    }


def _code(element: Element, name: str) -> str:
    code = " ".join(element.attributes.get(name, "").split())
    if not 0 < len(code) <= LONGEST_CODE or not code.isprintable():
        raise ValueError(f"<{element.tag}> needs a point in {name}")
    element.attributes[name] = code
    return code


def _number(element: Element, name: str) -> float:
    if name not in element.attributes:
        raise ValueError(f"<{element.tag}> needs {name}")
    if abs(value := finite_numbers([element.attributes[name]])[0]) > 1e8:
        raise ValueError(f"{name} is too large")
    return value
