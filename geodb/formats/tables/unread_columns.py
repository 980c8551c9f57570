"""Columns that no field took, but that look as if they bear on the values."""

import re
from collections.abc import Sequence

import numpy as np

from geodb.errors import Problem
from geodb.formats.tables.condition_words import STATUS_WORDS
from geodb.formats.tables.fields import Field, Match, unit_choices
from geodb.formats.tables.split_angles import HEMISPHERE
from geodb.formats.tables.statements import DATUM, FAMILIES, unit_spelled, words_of
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message, some

DATUM_HEADER = re.compile(r"(^|_)(datum|frame|crs|srs|srid|epsg|referencial|(sistema|marco)_(de_)?(ref|coord)\w*)(_|$)")
HEIGHT_HEADER = re.compile(
    r"(^|_)(z|h|alt|elev\w*|altur\w*|altit\w*|cotas?|height|hgt|ht|msnm|h?ort[ho]\w*|h?ell?ip\w*)(_|$)"
)
OTHER_HEIGHT = re.compile(r"anten|instr|sensor|sigma|desv|std|err|prec|geoid|ondul|dif|delta|corr|monum|pilar|veloc")
EPOCH_HEADER = re.compile(r"(^|_)(epoch|epoca|t0)(_|$)")
UNIT_HEADER = re.compile(r"(^|_)(units?|unidad(es?)?|uom)(_|$)")
SIGN_HEADER = re.compile(r"(^|_)(sign|signo|sinal)(_|$)")
NUMBER = re.compile(r"[-+−]?[\d.,]*\d")
MOST_KINDS_OF_CELL = 60


def remark_on_unread(table: Table, fields: Sequence[Field]) -> None:
    """Advice names a field only if the table takes it and no column has it."""
    taken = {each.name for each in fields}
    free = taken - table.headers.keys()
    for header, column in table.other_columns.items():
        label, cells = "_".join(words_of(header[:100])), set(column) - {""}
        kinds = sorted(cells) if len(cells) <= MOST_KINDS_OF_CELL else []
        are_numbers = any(map(NUMBER.fullmatch, [cell for cell in column[:2000] if cell][:20]))
        if (
            (SIGN_HEADER.search(label) or "+" in header or "±" in header)
            and cells & {"-", "−"}
            and cells <= {"+", "-", "−"}
        ):
            _refuse_unsigned(table, header, column)
        if UNIT_HEADER.search(label):
            remark = _of_units(table, header, kinds, fields)
        elif DATUM_HEADER.search(label) or (kinds and all(map(DATUM.match, kinds))):
            remark = _of_datum(header, kinds, free) if taken & {"lat", "height_m", "gravity_mgal"} else None
        elif "lat" in table.headers and label in HEMISPHERE:
            remark = Message("table.unread-hemisphere", column=header)
        elif "epoch" in free and EPOCH_HEADER.search(label):
            remark = Message("table.unread-epoch", column=header)
        elif are_numbers and HEIGHT_HEADER.search(label) and not OTHER_HEIGHT.search(label):
            remark = _of_height(header, label, free) if taken & {"height_m", "h_m"} and header != "point_z" else None
        else:
            remark = _of_status(header, kinds, "status" in free)
        if remark:
            table.warnings.append(remark)


def _refuse_unsigned(table: Table, header: str, signs: Sequence[str]) -> None:
    """A difference whose minus stands in a column of its own would be read as a rise."""
    has_minus = np.array([sign in ("-", "−") for sign in signs])
    for name in table.headers.keys() & {"dh_m", "dg_mgal"}:
        if not (table[name] < 0).any():
            table.refuse(has_minus & (table[name] > 0), name, Message("table.sign-apart", other=header))


def _of_units(table: Table, header: str, cells: Sequence[str], fields: Sequence[Field]) -> Message | None:
    """A column of units must not contradict the unit that a header's silence implied."""
    units = {unit for cell in cells if (unit := unit_spelled(simplified(cell)))}
    for each in fields:
        family = next((family for family in FAMILIES if each.usual_unit in family), set())
        is_assumed = each.name in table.headers and table.units.get(each.name) is None
        if is_assumed and (others := units & family - {each.usual_unit, "dms"}):
            column = table.headers[each.name]
            options = unit_choices(column, [each], others) if len(units & family) == 1 else []
            cause = Message("table.unit-in-column", other=header, units=sorted(units & family), options=options)
            table.problems.append(Problem(table.header_line, column, cause))
    if units <= {table.units.get(each.name) or each.usual_unit for each in fields if each.name in table.headers}:
        return None
    return Message("table.unread-units", column=header, cells=some(cells))


def _of_datum(header: str, cells: Sequence[str], free: set[str]) -> Message:
    options = [
        Message("table.if-it-is", column=header, name=name) for name in ("frame", "vertical_datum") if name in free
    ]
    return Message("table.unread-datum", column=header, cells=some(cells), options=options)


def _of_height(header: str, label: str, free: set[str]) -> Message:
    names = ["height_m", "h_m"]
    if re.search("ell?ip|geom", label):
        names = ["h_m"]
    elif re.search("ort[ho]|msnm|cota|nivel|msl", label):
        names = ["height_m"]
    options = [Message("table.if-it-is", column=header, name=name) for name in names if name in free]
    return Message("table.unread-height", column=header, options=options)


def _of_status(header: str, cells: Sequence[str], is_free: bool) -> Message | None:
    """By its cells, since Estado is also a state of a country."""
    statuses = [STATUS_WORDS.get(simplified(cell[:40])) for cell in cells]
    bad = [cell for cell, status in zip(cells, statuses, strict=True) if status not in (None, "active")]
    if not bad:
        return None
    options = [Message("table.if-it-is", column=header, name="status")] if is_free and all(statuses) else []
    return Message("table.unread-status", column=header, cells=some(bad), options=options)


def take_stated_datums(table: Table, matches: Sequence[Match | None]) -> None:
    """As in `Lat (NAD27)` or `Cota (NAVD88)`."""
    names = {"height_m": "vertical_datum", "gravity_mgal": "gravity_datum"}
    starts = {
        "vertical_datum": ("NAVD", "NGVD"),
        "gravity_datum": ("IGSN",),
        "frame": ("ITRF", "SIR", "NAD", "SAD", "PS"),
    }
    for found in matches:
        if found and found.datum:
            name, header = names.get(found.field.name, "frame"), table.headers[found.field.name]
            if name in table.columns and found.datum.startswith(starts[name]):
                table.fill(name, found.datum, table.given(found.field.name))
            else:
                table.warnings.append(Message("table.unread-datum", column=header, cells=found.datum, options=[]))
