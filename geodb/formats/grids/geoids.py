"""Heights above the ellipsoid on a geographic grid: GeoTIFF, GTX, ISG, or GEOCOL's text."""

import math
import re
import struct
import warnings
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError
from geodb.formats.tables.numbers import finite_numbers, parse_angle
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.text import instrument_text
from geodb.messages import Message

MOST_NODES = 250_000_000
LARGEST_HEIGHT_M = 150
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
GTX_VOID = np.float32(-88.8888)
OLD_DATUMS = ("clrk66", "NAD27", "intl", "bessel")  # or their ellipsoids, as PROJ names them
ISG_LAYOUT = {
    "data format": "grid",
    "coord type": "geodetic",
    "data units": "meters",
    "units": "meters",
    "data ordering": "N-to-S, W-to-E",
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

    @property
    def lat_deg(self) -> Floats:
        return np.asarray(self.south_deg + self.lat_step_deg * np.arange(self.heights_m.shape[0]))

    @property
    def lon_deg(self) -> Floats:
        return np.asarray(self.west_deg + self.lon_step_deg * np.arange(self.heights_m.shape[1]))


def read_height_grid(data: bytes, file: str, encoding: str | None = None) -> HeightGrid:
    try:
        if data.startswith(TIFF_MARKS):
            grid = _geotiff(data)
        elif file.lower().endswith(".gtx") or (len(data) > 40 and len(data) == 40 + 4 * math.prod(_gtx_shape(data))):
            grid = _gtx(data)
        else:
            text = instrument_text(data, file, encoding)
            grid = _isg(text, file) if "begin_of_head" in text else _geocol(text, file)
        _check(grid)
    except ValueError as error:
        raise FileError.single(file, cause_of(error)) from None
    return grid


def _check(grid: HeightGrid) -> None:
    steps = grid.lat_step_deg, grid.lon_step_deg
    if min(grid.heights_m.shape) < 2 or not (all(1e-6 < step <= 90 for step in steps) and abs(grid.west_deg) <= 360):
        raise ParseError(Message("grid-file.too-small"))
    if not (-90.001 <= grid.south_deg < grid.lat_deg[-1] <= 90.001 and np.ptp(grid.lon_deg) <= 360 + 2 * steps[1]):
        raise ParseError(Message("grid-file.not-on-earth"))
    if np.isnan(grid.heights_m).all():
        raise ParseError(Message("grid-file.all-void"))
    for extreme in (np.nanmin(grid.heights_m), np.nanmax(grid.heights_m)):
        if abs(extreme) > LARGEST_HEIGHT_M:
            raise ParseError(Message("grid-file.not-a-geoid-height", found=extreme))


def _geotiff(data: bytes) -> HeightGrid:
    import rasterio

    try:
        with warnings.catch_warnings(), rasterio.MemoryFile(data) as memory:
            warnings.simplefilter("ignore")
            with memory.open(driver="GTiff") as raster:
                _check_raster(raster)
                frame = raster.transform
                heights_m = raster.read(1, masked=True, out_dtype="float64" if raster.scales[0] != 1 else "float32")
                heights_m = heights_m.filled(np.nan) * raster.scales[0] + raster.offsets[0]
                heights_m[heights_m == GTX_VOID] = np.nan  # it outlives conversions
                south_deg = frame.f + frame.e * (raster.height - 0.5 if frame.e < 0 else 0.5)
    except rasterio.errors.RasterioError:
        raise ParseError(Message("grid-file.damaged-geotiff")) from None
    return HeightGrid(south_deg, frame.c + frame.a / 2, abs(frame.e), frame.a, heights_m[:: -1 if frame.e < 0 else 1])


def _check_raster(raster: Any) -> None:
    if not raster.crs or not raster.crs.is_geographic or raster.transform.b or raster.transform.d:
        raise ParseError(Message("grid-file.not-geographic"))
    if raster.count != 1 or raster.subdatasets or raster.width * raster.height > MOST_NODES:
        raise ParseError(Message("grid-file.not-one-band", most_nodes=MOST_NODES))
    if raster.tags().get("TYPE", GEOID_TYPE) != GEOID_TYPE:
        raise ParseError(Message("grid-file.not-a-geoid", type=raster.tags()["TYPE"]))
    crs = raster.crs.to_dict()
    if crs.get("ellps", crs.get("datum")) in OLD_DATUMS:
        raise ParseError(Message("grid-file.old-datum"))
    if (unit := (raster.units[0] or "m").lower()) not in ("m", "metre", "meter", "metres", "meters"):
        raise ParseError(Message("grid-file.not-meters", unit=unit))


def _gtx_shape(data: bytes) -> tuple[int, ...]:
    return struct.unpack(">2I", data[32:40].ljust(8, b"\0"))


def _gtx(data: bytes) -> HeightGrid:
    if len(data) != 40 + 4 * math.prod(_gtx_shape(data)):
        raise ParseError(Message("grid-file.gtx-cut-short"))
    values = np.frombuffer(data, ">f4", offset=40).reshape(_gtx_shape(data))
    with np.errstate(invalid="ignore"):
        heights_m = np.where((values == GTX_VOID) | (np.abs(values) > 1000), np.float32("nan"), values)
    south_deg, west_deg, lat_step_deg, lon_step_deg = struct.unpack(">4d", data[:32])
    return HeightGrid(south_deg, west_deg, lat_step_deg, lon_step_deg, heights_m)


def _values(text: str, file: str, first_line: int, rows: int, columns: int) -> Floats:
    """From the north in the file, and from the south in the result."""
    parts = []
    for number, line in enumerate(text.split("\n"), first_line):
        try:
            parts.append(np.array(line.split(), dtype=float))
        except ValueError:
            raise FileError.single(file, Message("grid-file.not-numbers"), number) from None
    if len(values := np.concatenate(parts)) != rows * columns or min(rows, columns) < 2:
        raise ParseError(Message("grid-file.wrong-value-count", rows=rows, columns=columns, found=len(values)))
    return values.reshape(rows, columns)[::-1]


def _geocol(text: str, file: str) -> HeightGrid:
    header, _, body = text.lstrip().partition("\n")
    try:
        south, north, west, east, *steps = finite_numbers(header.split())
        counts = [(north - south) / steps[0], (east - west) / steps[1]]
        if len(steps) != 2 or not all(1 <= count < 1e6 and abs(count - round(count)) < 0.1 for count in counts):
            raise ValueError
    except (ValueError, IndexError, ZeroDivisionError):
        raise ParseError(Message("grid-file.unknown-format")) from None
    rows, columns = map(round, counts)
    heights_m = _values(body, file, 2 + text[: text.index(header)].count("\n"), rows + 1, columns + 1)
    heights_m[np.isin(np.abs(heights_m), [9999, 9999.9, 9999.99, 9999.999])] = np.nan
    return HeightGrid(south, west, (north - south) / rows, (east - west) / columns, heights_m)


def _isg(text: str, file: str) -> HeightGrid:
    head, _, body = text.partition("end_of_head")
    header = _isg_header(head)
    try:
        south, lat_step, rows = _isg_axis(header, "lat", "nrows")
        west, lon_step, columns = _isg_axis(header, "lon", "ncols")
    except KeyError as error:
        raise ParseError(Message("grid-file.incomplete-header", key=error.args[0])) from None
    [void] = finite_numbers([header.get("nodata", "-9999")])
    heights_m = _values(body.partition("\n")[2], file, head.count("\n") + 2, rows, columns)
    heights_m[heights_m == void] = np.nan
    return HeightGrid(south, west, lat_step, lon_step, heights_m, _isg_stated(header))


def _isg_header(head: str) -> dict[str, str]:
    pairs = re.findall(r"(?m)^ *([\w ]{1,30}?) *[:=] *(.*)$", head.partition("begin_of_head")[2])
    header = {key.lower(): value.strip() for key, value in pairs if value.strip() != "---"}
    for key, value in ISG_LAYOUT.items():
        if header.get(key, value).lower().replace(" ", "") != value.lower().replace(" ", ""):
            raise ParseError(Message("grid-file.other-isg-layout", key=key, expected=value, found=header[key]))
    return header


def _isg_axis(header: dict[str, str], name: str, count_key: str) -> tuple[float, float, int]:
    """The first node and the step in degrees, and the count of nodes.

    The limits are the outer edges of the cells, or else the outer nodes. The count tells which.
    """
    keys = f"{name} min", f"{name} max", f"delta {name}"
    low, high, rounded_step = (parse_angle(header[key], "longitude") for key in keys)
    count = int(header[count_key])
    spans = round(min((high - low) / max(rounded_step, 1e-9), 1e9))
    if spans not in (count, count - 1) or spans < 1:
        raise ParseError(Message("grid-file.count-against-limits", key=count_key))
    step = (high - low) / spans
    return low + step / 2 * (spans == count), step, count


def _isg_stated(header: dict[str, str]) -> Stated:
    stated = Stated()
    if "quasi" in header.get("model type", "").lower():
        stated["surface"] = "quasigeoid"
    elif surface := header.get("data type", "").lower().replace("-", ""):
        stated["surface"] = surface
    if name := header.get("model name"):
        stated["name"] = name
    if tide_system := header.get("tide system"):
        stated["tide_system"] = tide_system
    if ellipsoid := header.get("ref ellipsoid", header.get("reference")):
        stated["ellipsoid"] = ellipsoid
    return stated
