"""A datum or a unit that only a table's title states. Prose is never applied, but it must not pass unremarked."""

import re
from collections.abc import Sequence

from geodb.formats.options import ReadOptions
from geodb.formats.tables.fields import Field
from geodb.formats.tables.statements import DATUM, DATUM_NAMES, FAMILIES, unit_spelled
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message

VALUES_OF_DATUM = {"frame": "lat", "vertical_datum": "height_m", "gravity_datum": "gravity_mgal"}
OLD_FRAME = re.compile(r"inchauspe|corrego_alegre|datum_(de_)?(bogota|ocotepeque|yacare|chua)|la_canoa")
UNIT_PHRASE = re.compile(r"(?:^|_)(?:en|em|in|units?|unidad(?:es?)?)_(?=([a-zμ]+)(?:_(\d)?|$))")


def remark_on_titles(table: Table, titles: Sequence[str], fields: Sequence[Field], options: ReadOptions) -> None:
    for title in titles:
        for name in _datums_named(title):
            is_open = name in table.columns and VALUES_OF_DATUM[name] in table.headers and not table.given(name).any()
            if is_open and not (name == "frame" and (options.frame or options.crs)):
                table.warnings.append(Message("table.datum-in-title", title=title[:100], name=name))
        # In "en km 12" the unit is that of a place on a road.
        units = {unit_spelled(word) for word, digit in UNIT_PHRASE.findall(simplified(title)) if not digit}
        units = units & FAMILIES[0] - {"m", "km", "mi", *table.units.values()}
        for each in fields:
            if units and each.usual_unit == "m" and each.name in table.headers and not table.units.get(each.name):
                column = table.headers[each.name]
                table.warnings.append(Message("table.unit-in-title", title=title[:100], column=column))


def _datums_named(title: str) -> list[str]:
    """The columns that they belong in."""
    datums = [found[0] for found in DATUM.finditer(title)]
    names = [name for name, pattern in DATUM_NAMES.items() if any(map(pattern.match, datums))]
    return sorted({*names, "frame"}) if OLD_FRAME.search(simplified(title)) else names
