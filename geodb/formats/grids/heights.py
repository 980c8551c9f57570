"""What every reader of a geoid gives: heights above the ellipsoid on a geographic grid."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.text import simplified
from geodb.messages import Message

GTX_VOID = np.float32(-88.8888)
METERS_IN = {
    **dict.fromkeys(["m", "metre", "meter", "metres", "meters"], 1.0),
    **dict.fromkeys(["cm", "centimetre", "centimeter", "centimetres", "centimeters"], 0.01),
    **dict.fromkeys(["mm", "millimetre", "millimeter", "millimetres", "millimeters"], 0.001),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
    **dict.fromkeys(["us_survey_foot", "us_ft", "ftus", "foot_us"], 1200 / 3937),
}


class Stated(TypedDict, total=False):
    """What a file says of itself, in its own spelling."""

    surface: str
    name: str
    tide_system: str
    ellipsoid: str


@dataclass
class HeightGrid:
    """`heights_m` run from the south and the west, with NaN for a void. The corner is a node."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    heights_m: Array
    stated: Stated = field(default_factory=Stated)
    warnings: list[Message] = field(default_factory=list)

    @property
    def lat_deg(self) -> Floats:
        return np.asarray(self.south_deg + self.lat_step_deg * np.arange(self.heights_m.shape[0]))

    @property
    def lon_deg(self) -> Floats:
        return np.asarray(self.west_deg + self.lon_step_deg * np.arange(self.heights_m.shape[1]))

    def convert_from(self, unit: str) -> None:
        if (meters := METERS_IN.get(simplified(unit))) is None:
            raise ParseError(Message("grid-file.not-meters", unit=unit))
        if meters != 1:
            self.heights_m = self.heights_m * meters
            self.warnings.append(Message("grid-file.converted", unit=unit))


def rows_from_north(text: str, file: str, first_line: int, rows: int, columns: int) -> Floats:
    """The values of a text grid, turned to run from the south."""
    parts = []
    for number, line in enumerate(text.split("\n"), first_line):
        try:
            parts.append(np.array(line.split(), dtype=float))
        except ValueError:
            raise FileError.single(file, Message("grid-file.not-numbers"), number) from None
    if len(values := np.concatenate(parts)) != rows * columns or min(rows, columns) < 2:
        raise ParseError(Message("grid-file.wrong-value-count", rows=rows, columns=columns, found=len(values)))
    return values.reshape(rows, columns)[::-1]
