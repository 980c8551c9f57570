"""Heights above the ellipsoid on a geographic grid: GeoTIFF, GTX, ISG, or GEOCOL's text."""

import math
import re
import struct
import warnings
from dataclasses import dataclass, field

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError
from geodb.formats.tables.numbers import finite_numbers, parse_angle
from geodb.formats.tables.text import instrument_text

MOST_NODES = 250_000_000
LARGEST_HEIGHT_M = 150
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
GTX_VOID = np.float32(-88.8888)


@dataclass
class HeightGrid:
    """`heights_m` run from the south and the west, with NaN for a void. The corner is a node."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    heights_m: Array
    stated: dict[str, str] = field(default_factory=dict)  # what the file says of itself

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
        raise FileError.single(file, str(error)) from None
    return grid


def _check(grid: HeightGrid) -> None:
    steps = grid.lat_step_deg, grid.lon_step_deg
    if min(grid.heights_m.shape) < 2 or not (all(1e-6 < step <= 90 for step in steps) and abs(grid.west_deg) <= 360):
        raise ValueError("expected a grid of at least 2 by 2 nodes, in degrees")
    if not (-90.001 <= grid.south_deg < grid.lat_deg[-1] <= 90.001 and np.ptp(grid.lon_deg) <= 360 + 2 * steps[1]):
        raise ValueError("the grid does not lie on the Earth. Are latitude and longitude swapped?")
    if np.isnan(grid.heights_m).all():
        raise ValueError("the whole grid is void")
    for extreme in (np.nanmin(grid.heights_m), np.nanmax(grid.heights_m)):
        if abs(extreme) > LARGEST_HEIGHT_M:
            raise ValueError(f"{extreme:g} is no geoid height in meters. If it marks a void, the file must say so")


def _geotiff(data: bytes) -> HeightGrid:
    import rasterio

    try:
        with warnings.catch_warnings(), rasterio.MemoryFile(data) as memory:
            warnings.simplefilter("ignore")
            with memory.open(driver="GTiff") as raster:
                frame = raster.transform
                if not raster.crs or not raster.crs.is_geographic or frame.b or frame.d:
                    raise ValueError("the raster must be in latitude and longitude")
                if raster.count != 1 or raster.subdatasets or raster.width * raster.height > MOST_NODES:
                    raise ValueError(f"expected one grid with one band, of up to {MOST_NODES:,} nodes")
                if raster.tags().get("TYPE", GEOID_TYPE) != GEOID_TYPE:
                    raise ValueError(f"the raster is no geoid, but of the type {raster.tags()['TYPE']}")
                if raster.crs.to_dict().get("ellps", raster.crs.to_dict().get("datum")) in (
                    "clrk66",
                    "NAD27",
                    "intl",
                    "bessel",
                ):
                    raise ValueError("the raster is in an old datum, not in a geocentric one")
                if (unit := (raster.units[0] or "m").lower()) not in ("m", "metre", "meter", "metres", "meters"):
                    raise ValueError(f"the heights are in {unit}, not in meters")
                heights_m = raster.read(1, masked=True, out_dtype="float64" if raster.scales[0] != 1 else "float32")
                heights_m = heights_m.filled(np.nan) * raster.scales[0] + raster.offsets[0]
                heights_m[heights_m == GTX_VOID] = np.nan  # it outlives conversions
                south_deg = frame.f + frame.e * (raster.height - 0.5 if frame.e < 0 else 0.5)
    except rasterio.errors.RasterioError:
        raise ValueError("the GeoTIFF is damaged or cut short") from None
    return HeightGrid(south_deg, frame.c + frame.a / 2, abs(frame.e), frame.a, heights_m[:: -1 if frame.e < 0 else 1])


def _gtx_shape(data: bytes) -> tuple[int, ...]:
    return struct.unpack(">2I", data[32:40].ljust(8, b"\0"))


def _gtx(data: bytes) -> HeightGrid:
    if len(data) != 40 + 4 * math.prod(_gtx_shape(data)):
        raise ValueError("the GTX file is not as long as its header says. Is it cut short?")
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
            raise FileError.single(file, "expected only numbers, with a decimal point", number) from None
    if len(values := np.concatenate(parts)) != rows * columns or min(rows, columns) < 2:
        raise ValueError(f"the header needs {rows:,} by {columns:,} values, and there are {len(values):,}")
    return values.reshape(rows, columns)[::-1]


def _geocol(text: str, file: str) -> HeightGrid:
    header, _, body = text.lstrip().partition("\n")
    try:
        south, north, west, east, *steps = finite_numbers(header.split())
        counts = [(north - south) / steps[0], (east - west) / steps[1]]
        if len(steps) != 2 or not all(1 <= count < 1e6 and abs(count - round(count)) < 0.1 for count in counts):
            raise ValueError
    except (ValueError, IndexError, ZeroDivisionError):
        raise ValueError(
            "expected GeoTIFF, GTX, ISG, or a first line of south, north, west, east and two steps"
        ) from None
    rows, columns = map(round, counts)
    heights_m = _values(body, file, 2 + text[: text.index(header)].count("\n"), rows + 1, columns + 1)
    heights_m[np.isin(np.abs(heights_m), [9999, 9999.9, 9999.99, 9999.999])] = np.nan
    return HeightGrid(south, west, (north - south) / rows, (east - west) / columns, heights_m)


def _isg(text: str, file: str) -> HeightGrid:
    """The limits are the outer edges of the cells, or else the outer nodes. The count of nodes tells which."""
    head, _, body = text.partition("end_of_head")
    pairs = re.findall(r"(?m)^ *([\w ]{1,30}?) *[:=] *(.*)$", head.partition("begin_of_head")[2])
    header = {key.lower(): value.strip() for key, value in pairs if value.strip() != "---"}
    usual = {"data format": "grid", "coord type": "geodetic", "data units": "meters", "units": "meters"}
    for key, value in (usual | {"data ordering": "N-to-S, W-to-E"}).items():
        if header.get(key, value).lower().replace(" ", "") != value.lower().replace(" ", ""):
            raise ValueError(f"geodb reads ISG files whose {key} is {value}, not {header[key]}")
    try:
        axes = []
        for name, count_key in [("lat", "nrows"), ("lon", "ncols")]:
            low, high, step = (
                parse_angle(header[key], "longitude") for key in (f"{name} min", f"{name} max", f"delta {name}")
            )
            count = int(header[count_key])
            spans = round(min((high - low) / max(step, 1e-9), 1e9))
            if spans not in (count, count - 1) or spans < 1:
                raise ValueError(f"{count_key} does not fit the limits and the step")
            step = (high - low) / spans
            axes.append((low + step / 2 * (spans == count), step, count))
        void = finite_numbers([header.get("nodata", "-9999")])[0]
    except KeyError as error:
        raise ValueError(f"the header lacks {error}") from None
    (south, lat_step, rows), (west, lon_step, columns) = axes
    heights_m = _values(body.partition("\n")[2], file, head.count("\n") + 2, rows, columns)
    heights_m[heights_m == void] = np.nan
    stated = {"surface": header.get("data type", "").lower().replace("-", ""), "name": header.get("model name")}
    stated |= {
        "tide_system": header.get("tide system"),
        "ellipsoid": header.get("ref ellipsoid", header.get("reference")),
    }
    stated |= {"surface": "quasigeoid"} if "quasi" in header.get("model type", "").lower() else {}
    return HeightGrid(south, west, lat_step, lon_step, heights_m, {key: text for key, text in stated.items() if text})
