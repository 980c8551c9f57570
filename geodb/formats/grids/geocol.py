"""GEOCOL's text: a line of south, north, west, east and two steps, then the rows from the north."""

import numpy as np

from geodb.formats.grids.heights import HeightGrid, rows_from_north
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

VOIDS = [9999, 9999.9, 9999.99, 9999.999]


def read_geocol(text: str, file: str) -> HeightGrid:
    header, _, body = text.lstrip().partition("\n")
    try:
        south, north, west, east, *steps = finite_numbers(header.split())
        counts = [(north - south) / steps[0], (east - west) / steps[1]]
        if len(steps) != 2 or not all(1 <= count < 1e6 and abs(count - round(count)) < 0.1 for count in counts):
            raise ValueError
    except (ValueError, IndexError, ZeroDivisionError):
        raise ParseError(Message("grid-file.unknown-format")) from None
    rows, columns = map(round, counts)
    heights_m = rows_from_north(body, file, 2 + text[: text.index(header)].count("\n"), rows + 1, columns + 1)
    heights_m[np.isin(np.abs(heights_m), VOIDS)] = np.nan
    return HeightGrid(south, west, (north - south) / rows, (east - west) / columns, heights_m)
