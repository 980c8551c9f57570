"""Headers that only their neighbors or their cells explain."""

from collections.abc import Sequence

from geodb.formats.tables import fields
from geodb.formats.tables.fields import Field, match_header
from geodb.formats.tables.statements import DATUM_NAMES
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows


def implied_names(source: TextRows, wanted: Sequence[Field], renamed: Sequence[str]) -> dict[str, str]:
    """Header → the one that it stands for. `renamed` are the simplified headers that the user explained."""
    implied = {}
    ellipsoidal = [
        each for each in source.header if len(each) < 100 and match_header(each, [fields.ELLIPSOIDAL_HEIGHT])
    ]
    for header in ellipsoidal:
        is_beside_h = header[0] == "H" and any(other[0] != "H" for other in ellipsoidal)
        is_above_sea = "msnm" in simplified(header).replace("_", "") and simplified(header) not in renamed
        if header[0] in "hH" and (is_beside_h or is_above_sea):
            implied[header] = "height" + header[1:]
    for at, header in enumerate(source.header):
        if simplified(header) == "datum" and "datum" not in renamed and not match_header(header, wanted):
            name = _kind_of_datum({row[at].strip() for row in source.rows if at < len(row)}, fields.FRAME in wanted)
            if name and not any(
                (found := match_header(each, wanted)) and found.field.name == name for each in source.header
            ):
                implied[header] = name
    return implied


def _kind_of_datum(cells: set[str], takes_frame: bool) -> str | None:
    for name, pattern in DATUM_NAMES.items():
        if any(map(pattern.match, cells)):
            return name
    if takes_frame and len(cells) < 20:
        from geodb.geodesy.projections import old_datum

        if any(map(old_datum, cells)):
            return fields.FRAME.name
    return None
