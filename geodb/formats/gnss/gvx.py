"""NGS's GNSS Vector Exchange format, GVX 1.0: vectors from mark to mark, and the correlations within sessions."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from geodb.arrays import Floats, as_objects
from geodb.errors import FileError, Problem
from geodb.formats.networks.clusters import cluster_columns
from geodb.formats.options import ReadOptions
from geodb.formats.tables.cells import LONGEST_CODE
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.formats.tables.xml_tree import Element, read_xml
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef
from geodb.messages import Message, some

T = TypeVar("T")

MOST_VECTORS_IN_A_SESSION = 1000
FARTHEST_NAMESAKES_M = 100  # autonomous positions of one mark differ by meters
UNFIXED = ("code", "float", "partialfixed")


@dataclass(frozen=True, kw_only=True)
class _Point:
    """One occupation of a mark, or one set of its coordinates."""

    line: int
    name: str
    frame: str | None
    xyz_m: Floats | None
    is_unfixed: bool


@dataclass(frozen=True, kw_only=True)
class _Vector:
    line: int
    start: _Point
    end: _Point
    date: datetime
    frame: str | None
    method: str | None
    vector_m: list[float]
    covariance_m2: Floats


class _File:
    """Gathers the faults of all its records."""

    def __init__(self, root: Element, name: str) -> None:
        self.root, self.name = root, name
        self.problems: list[Problem] = []

    def each(self, tag: str, read: Callable[[Element], T]) -> Iterator[T]:
        for element in self.root.all(tag):
            try:
                yield read(element)
            except ValueError as error:
                self.problems.append(Problem(element.line, None, cause_of(error)))

    def by_id(self, tag: str, read: Callable[[Element], T]) -> dict[str, T]:
        """Later records refer to these, so a fault here ends the reading."""
        found: dict[str, T] = {}

        def identified(element: Element) -> tuple[str, T]:
            if (key := _text(element, "ID")) in found:
                raise ParseError(Message("gvx.repeated-id", tag=tag, id=key))
            return key, read(element)

        found.update(self.each(tag, identified))
        self.stop_at_problems()
        return found

    def stop_at_problems(self) -> None:
        if self.problems:
            raise FileError(self.name, self.problems)


def is_gvx(text: str) -> bool:
    return bool(re.match(r"\s*<", text) and re.search(r"<(\w+:)?GVX[\s>]", text[:20_000]))


def read_gvx(data: bytes, file: str, options: ReadOptions) -> Table:
    source = _File(read_xml(data, file, options.encoding), file)
    frames = source.by_id("REFERENCE_SYSTEM", _frame)
    methods = source.by_id("SURVEY_SETUP", lambda element: _optional(element, "SOLUTION_TYPE"))
    points = source.by_id("POINT", lambda element: _point(element, frames))
    vectors = source.by_id("GNSS_VECTOR", lambda element: _vector(element, points, frames, methods))
    if not vectors:
        raise FileError.single(file, Message("gvx.no-vectors"))
    in_sessions: dict[str, tuple[int, int]] = {}
    clusters = [each for each in source.each("SESSION", lambda each: _session(each, vectors, in_sessions)) if each]
    source.stop_at_problems()

    table = Table.of_records(file, [_record(each, in_sessions.get(key)) for key, each in vectors.items()])
    if clusters:
        table.parts["clusters"] = cluster_columns(table, clusters)
    if not re.fullmatch(r"1(\.0*)?", version := source.root.attributes.get("VERSION", "1.0")):
        table.warnings.append(Message("gvx.other-version", version=version))
    table.warn(np.array([each.end.is_unfixed for each in vectors.values()]), Message("gnss-file.float-vector"))
    _add_places(table, [point for each in vectors.values() for point in (each.start, each.end)])
    return table


def _optional(element: Element, path: str) -> str | None:
    for tag in path.split("/"):
        if not (children := element.all(tag)):
            return None
        if len(children) > 1:
            raise ParseError(Message("gvx.repeated-element", path=path))
        [element] = children
    return element.text().strip() or None


def _text(element: Element, path: str) -> str:
    if (text := _optional(element, path)) is None:
        raise ParseError(Message("gvx.missing-element", tag=element.tag, path=path))
    return text


def _numbers(element: Element, parent: str, *tags: str) -> list[float]:
    return finite_numbers([_text(element, f"{parent}/{tag}") for tag in tags])


def _referred(records: dict[str, T], key: str, tag: str) -> T:
    if key not in records:
        raise ParseError(Message("gvx.unknown-id", tag=tag, id=key))
    return records[key]


def _frame(element: Element) -> str:
    """A CONVERSION_FACTOR only tells how the writer came to meters."""
    if (unit := _text(element, "LINEAR_UNIT/NAME")).lower() not in ("meters", "metres", "meter", "metre"):
        raise ParseError(Message("gnss-file.not-in-meters", key="LINEAR_UNIT", found=unit))
    return _text(element, "NAME")


def _frame_at(element: Element, path: str, frames: dict[str, str]) -> str | None:
    key = _optional(element, f"{path}/REFERENCE_SYSTEM_ID")
    return key and _referred(frames, key, "REFERENCE_SYSTEM")


def _point(element: Element, frames: dict[str, str]) -> _Point:
    """Its ARP_HEIGHT is in the vectors already."""
    if len(name := " ".join(_text(element, "NAME").split())) > LONGEST_CODE:
        raise ParseError(Message("gvx.long-name", most=LONGEST_CODE))
    xyz_m, geodetic = None, "COORDINATES/GEODETIC_COORDINATES"
    if _optional(element, geodetic):
        lat_deg, lon_deg, h_m = _numbers(element, geodetic, "LATITUDE", "LONGITUDE", "ELLIPSOIDAL_HEIGHT")
        if abs(lat_deg) > 90 or abs(lon_deg) > 360 or abs(h_m) > 1e5:
            raise ParseError(Message("gnss-file.not-on-earth"))
        xyz_m = geodetic_to_ecef(lat_deg, lon_deg, h_m)
    return _Point(
        line=element.line,
        name=name,
        frame=_frame_at(element, "COORDINATES", frames),
        xyz_m=xyz_m,
        is_unfixed=(_optional(element, "POINT_TYPE") or "").lower() in UNFIXED,
    )


def _vector(
    element: Element, points: dict[str, _Point], frames: dict[str, str], methods: dict[str, str | None]
) -> _Vector:
    start, end = (_referred(points, _text(element, f"{each}_POINT_ID"), "POINT") for each in ("INITIAL", "TERMINAL"))
    sigmas_m = np.array(_numbers(element, "CORRELATION_MATRIX", "SDX", "SDY", "SDZ"))
    xy, xz, yz = _correlations(_numbers(element, "CORRELATION_MATRIX", "PXY", "PXZ", "PYZ"))
    if not ((sigmas_m > 0) & (sigmas_m < 1000)).all():
        raise ParseError(Message("gvx.not-a-sigma"))
    return _Vector(
        line=element.line,
        start=start,
        end=end,
        date=_moment(_text(element, "OBSERVATION_TIME/START")),
        frame=_frame_at(element, "QUALITY_CONTROL/ORBIT", frames) or start.frame,
        method=methods.get(_optional(element, "SURVEY_SETUP_ID") or ""),
        vector_m=_numbers(element, "ECEF_DELTAS", "DX", "DY", "DZ"),
        covariance_m2=np.array([[1, xy, xz], [xy, 1, yz], [xz, yz, 1]]) * np.outer(sigmas_m, sigmas_m),
    )


def _correlations(values: list[float]) -> list[float]:
    if max(map(abs, values)) > 1:
        raise ParseError(Message("gvx.not-a-correlation"))
    return values


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(re.sub(r"\.\d+", "", text).replace("Z", "+00:00"))
        return (moment - offset if (offset := moment.utcoffset()) else moment).replace(tzinfo=None)
    except (ValueError, OverflowError):
        raise ParseError(Message("gvx.not-a-time", found=text[:40])) from None


def _session(
    element: Element, vectors: dict[str, _Vector], in_sessions: dict[str, tuple[int, int]]
) -> tuple[int, Floats] | None:
    """Its number and covariance. `in_sessions` gains each vector's session and first row there."""
    blocks = _cross_correlations(element)
    keys = list(dict.fromkeys(key for pair in blocks for key in pair))
    count, stated = max(len(keys), 1), element.attributes.get("TOTAL_VECTORS", "")
    if len(blocks) != count * (count - 1) // 2 or (stated.isdecimal() and int(stated) != count):
        raise ParseError(Message("gvx.incomplete-session", stated=stated or count, count=len(keys), blocks=len(blocks)))
    if count > MOST_VECTORS_IN_A_SESSION:
        raise ParseError(Message("gvx.too-many-vectors", most=MOST_VECTORS_IN_A_SESSION))
    if shared := [key for key in keys if key in in_sessions]:
        raise ParseError(Message("gvx.in-two-sessions", ids=some(shared)))
    if not keys:
        return None
    own = [_referred(vectors, key, "GNSS_VECTOR").covariance_m2 for key in keys]
    sigmas_m, at = [np.sqrt(each.diagonal()) for each in own], {key: number for number, key in enumerate(keys)}
    covariance = np.zeros((count, 3, count, 3))
    covariance[range(count), :, range(count)] = own
    for (row_key, column_key), correlations in blocks.items():
        row, column = at[row_key], at[column_key]
        covariance[row, :, column] = correlations * np.outer(sigmas_m[row], sigmas_m[column])
        covariance[column, :, row] = covariance[row, :, column].T
    # A file may be one long line, and sessions need numbers of their own.
    number = max(element.line, max((session for session, _ in in_sessions.values()), default=0) + 1)
    in_sessions.update({key: (number, 3 * row) for key, row in at.items()})
    return number, covariance.reshape(3 * count, 3 * count)


def _cross_correlations(session: Element) -> dict[tuple[str, str], Floats]:
    """By the vectors of the rows and of the columns, in the order X, Y, Z."""
    blocks: dict[tuple[str, str], Floats] = {}
    for matrix in session.all("CROSS_CORRELATION_MATRIX"):
        written = matrix.attributes.get("ORDER", "XYZ")
        if sorted(order := re.sub(r"[\s,]", "", written).upper()) != list("XYZ"):
            raise ParseError(Message("gvx.unknown-order", found=written[:40]))
        to_xyz = [order.index(axis) for axis in "XYZ"]
        for block in matrix.all("CCM_BLOCK"):
            row, column = (block.attributes.get(f"VECTOR_ID_{each}", "") for each in ("ROW", "COL"))
            cells = _text(block, "CORRELATIONS").replace(",", " ").split()
            if len(cells) != 9 or row == column or (row, column) in blocks or (column, row) in blocks:
                raise ParseError(Message("gvx.not-a-block", line=block.line))
            blocks[row, column] = np.reshape(_correlations(finite_numbers(cells)), (3, 3))[np.ix_(to_xyz, to_xyz)]
    return blocks


def _record(vector: _Vector, in_session: tuple[int, int] | None) -> dict[str, Any]:
    cluster, cluster_row = map(float, in_session or (np.nan, np.nan))
    return {
        "line": vector.line,
        "from": vector.start.name,
        "to": vector.end.name,
        "date": vector.date,
        "frame": vector.frame,
        "section": vector.method,
        **dict(zip(DIFFERENCES, vector.vector_m, strict=True)),
        **dict(zip(COVARIANCE_TERMS, vector.covariance_m2[np.triu_indices(3)].tolist(), strict=True)),
        "cluster": cluster,
        "cluster_row": cluster_row,
    }


def _add_places(table: Table, ends: list[_Point]) -> None:
    """Points of one name are one mark. A name that stands for two places, as a virtual base's may, is refused."""
    first: dict[str, tuple[_Point, Floats]] = {}
    for point in {id(each): each for each in ends}.values():
        if point.xyz_m is not None:
            namesake, xyz_m = first.setdefault(point.name.lower(), (point, point.xyz_m))
            if (apart_m := float(np.linalg.norm(point.xyz_m - xyz_m))) > FARTHEST_NAMESAKES_M:
                cause = Message("gvx.namesakes-apart", name=point.name, apart_m=apart_m, other_line=namesake.line)
                table.problems.append(Problem(point.line, None, cause))
    if first:
        table.parts["places"] = {
            "code": as_objects([point.name for point, _ in first.values()]),
            "xyz_m": np.array([xyz_m for _, xyz_m in first.values()]),
            "line": np.array([point.line for point, _ in first.values()]),
        }
