"""Points at an epoch: a table, or a list in the style of INEGI's ITRF08PR."""

import re
from dataclasses import replace

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import decode, plain_text_bytes
from geodb.geodesy.coordinates import SIGMAS
from geodb.messages import Message

CODE = Field("code", "code", f"{fields.VERTEX_LABELS} name nombre id")
FIELDS = [
    *fields.POSITION,
    fields.FRAME,
    Field("plate", "text", "plate placa"),
    *(Field(name, "number", name[:-2], units=METERS) for name in SIGMAS),
]
APART = r"(?: *[,;\t] *| +)"
ANGLE = rf"(\d+){APART}(\d+){APART}(\d+(?:\.\d*)?)"
ITRF08PR_LINE = re.compile(rf"(?:([^,;\t]*){APART})??{ANGLE}{APART}-?{ANGLE}{APART}(-?\d+(?:\.\d*)?) *[,;]?")


def read_positions(data: bytes, file: str, options: ReadOptions) -> Table:
    """To be stored, so each has a code."""
    table = read_table(data, file, [replace(CODE, required=True, labels=fields.VERTEX_LABELS), *FIELDS], options)
    column_rules.complete_position(table, options)
    table.require_together(*SIGMAS)
    for name in SIGMAS:
        table.require_positive(name, 100)
    return table.finish()


def read_point_list(data: bytes, file: str, options: ReadOptions) -> Table:
    lines = decode(plain_text_bytes(data, file), file, options.encoding)[0].split("\n")
    lines = [line.replace('"', "")[:300] for line in lines]
    has_header = any(
        re.search(r"(?i)\blat.*\blon|\blon.*\blat|x.*y.*z", line) and not re.search(r"\d\d", line) for line in lines[:5]
    )
    if any(ITRF08PR_LINE.fullmatch(line.strip()) for line in lines[:5]) and not has_header:
        return _read_itrf08pr_list(lines, file, options)
    table = read_table(data, file, [CODE, *FIELDS], options)
    column_rules.complete_position(table, options)
    return table.finish()


def _read_itrf08pr_list(lines: list[str], file: str, options: ReadOptions) -> Table:
    """No header: an optional name, north latitude and west longitude in degrees, minutes and seconds, and h."""
    numbered = [(number, ITRF08PR_LINE.fullmatch(line.strip())) for number, line in enumerate(lines, 1) if line.strip()]
    expected = Message("gnss-file.not-a-list-line")
    matches = [(number, match) for number, match in numbered if match]
    figures = np.array([match.groups()[1:] for _, match in matches], dtype=float)
    sexagesimal = np.array([1, 1 / 60, 1 / 3600])
    columns = {
        "code": np.array([(match[1] or "").strip() or None for _, match in matches], dtype=object),
        "lat": figures[:, :3] @ sexagesimal,
        "lon": -figures[:, 3:6] @ sexagesimal,
        "h_m": figures[:, 6],
        "epoch": np.full(len(matches), options.epoch or np.nan),
        "frame": np.full(len(matches), options.frame, dtype=object),
        "plate": np.full(len(matches), None, dtype=object),
    }
    if options.epoch is None:
        raise FileError.single(file, Message("gnss-file.list-without-epoch"))
    table = Table.of_columns(file, np.array([number for number, _ in matches]), columns)
    table.problems += [Problem(number, None, expected) for number, match in numbered if not match]
    table.refuse(figures[:, [1, 2, 4, 5]].max(axis=1) >= 60, None, Message("gnss-file.sixty-or-more"))
    column_rules.check_place(table)
    return table.finish()


def read_plain_points(data: bytes, file: str, options: ReadOptions) -> Table:
    """In any datum, with no epoch."""
    place = [replace(each, required=True) for each in (fields.LATITUDE, fields.LONGITUDE, fields.ELLIPSOIDAL_HEIGHT)]
    table = read_table(data, file, [CODE, *place, fields.FRAME], options)  # with a frame, --crs shifts no datum
    column_rules.check_place(table)
    table.refuse_outside("h_m", column_rules.LOWEST_M, column_rules.HIGHEST_M)
    return table.finish()
