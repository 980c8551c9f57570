"""What the formats that GDAL reads share. Rasterio has no types, so a raster is Any."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geodb.arrays import Array
from geodb.formats.grids.heights import HeightGrid
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

MOST_NODES = 250_000_000


@contextmanager
def in_memory(data: bytes, format_name: str) -> Iterator[str]:
    """The path under which GDAL finds the bytes. What it cannot read there is refused as damaged."""
    import rasterio

    try:
        with warnings.catch_warnings(), rasterio.Env(), rasterio.MemoryFile(data) as memory:
            warnings.simplefilter("ignore")
            yield memory.name
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
        raise ParseError(Message("grid-file.damaged", format=format_name)) from None


def check_size(raster: Any) -> None:
    if raster.width * raster.height > MOST_NODES:
        raise ParseError(Message("grid-file.too-many-nodes", most_nodes=MOST_NODES))


def placed(heights_m: Array, transform: Any) -> HeightGrid:
    """GDAL's transform is of the cells' corners, whether the file's values are points or areas."""
    rows, columns = heights_m.shape
    south_deg = transform.f + transform.e * (rows - 0.5 if transform.e < 0 else 0.5)
    west_deg = transform.c + transform.a * (columns - 0.5 if transform.a < 0 else 0.5)
    from_south_west = heights_m[:: -1 if transform.e < 0 else 1, :: -1 if transform.a < 0 else 1]
    return HeightGrid(south_deg, west_deg, abs(transform.e), abs(transform.a), from_south_west)
