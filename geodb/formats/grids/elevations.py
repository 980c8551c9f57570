"""A digital elevation model in any raster format and projection that GDAL reads, and a table of terrain terms."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import ndimage

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import MILLIGALS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import ecef_to_geodetic, enu_to_ecef, geodetic_to_ecef
from geodb.messages import Message

MOST_CELLS = 100_000_000
TERRAIN_TERMS = ("terrain_surface_mgal", "terrain_mean_mgal", "terrain_geoid_mgal")
STEP_M = 1000


class Elevations:
    """The part of a model around some places. A larger part is thinned."""

    def __init__(self, path: Path, lat_deg: Floats, lon_deg: Floats, radius_m: float) -> None:
        import rasterio
        from rasterio import warp, windows

        if not path.is_file():
            raise FileError.single(str(path), Message("file.not-found"))
        try:
            with rasterio.open(path.resolve()) as raster:
                if raster.crs is None:
                    raise FileError.single(path.name, Message("grid-file.no-crs"))
                # Each place, and one step east and north of it: the map is near enough linear over the radius.
                steps = enu_to_ecef(np.array([[0, 0, 0], [STEP_M, 0, 0], [0, STEP_M, 0]])[:, None], lat_deg, lon_deg)
                lats, lons, _ = ecef_to_geodetic(geodetic_to_ecef(lat_deg, lon_deg, 0) + steps)
                mapped = warp.transform("EPSG:4326", raster.crs, lons.ravel(), lats.ravel())
                to_cells = np.reshape(~raster.transform, (3, 3))[1::-1]  # row, then column
                cells = (to_cells @ np.array([*mapped, np.ones(lats.size)])).reshape(2, 3, -1)
                reach = radius_m / STEP_M * np.hypot(cells[:, 1] - cells[:, 0], cells[:, 2] - cells[:, 0]) + 2
                low = np.clip((cells[:, 0] - reach).min(axis=1), 0, np.array(raster.shape) - 1).astype(int)
                size = np.clip((cells[:, 0] + reach).max(axis=1), low + 1, raster.shape).astype(int) - low
                shape = np.ceil(size / max(1, np.sqrt(size.prod() / MOST_CELLS))).astype(int)
                window = windows.Window(*low[::-1], *size[::-1])
                values = raster.read(1, window=window, out_shape=tuple(shape), masked=True, out_dtype="float32")
                self._heights_m = np.maximum(values.filled(np.nan) * raster.scales[0] + raster.offsets[0], 0)
        except rasterio.errors.RasterioError:
            raise FileError.single(path.name, Message("grid-file.not-a-raster")) from None
        self._cells = (cells - low[:, None, None]) * (shape / size)[:, None, None] - 0.5
        self.cell_m = float(STEP_M / np.median(np.hypot(*(self._cells[:, 2] - self._cells[:, 0]))))

    def around(self, place: int) -> Callable[[Floats, Floats], Floats]:
        """Heights at offsets east and north in meters; NaN off the model. The sea counts as zero."""
        center, east, north = self._cells[:, :, place].T[:, :, None, None]

        def ground_m(east_m: Floats, north_m: Floats) -> Floats:
            at = center + (east_m * (east - center) + north_m * (north - center)) / STEP_M
            return np.asarray(ndimage.map_coordinates(self._heights_m, at, order=1, cval=np.nan), dtype=float)

        return ground_m


def read_terrain_terms(data: bytes, file: str, options: ReadOptions) -> Table:
    terms = [Field(name, "number", name.removesuffix("_mgal"), False, MILLIGALS) for name in TERRAIN_TERMS]
    table = read_table(data, file, [Field("vertex", "code", fields.VERTEX_LABELS, True), *terms], options)
    table.require_column(TERRAIN_TERMS[0])
    table.refuse_repeats("vertex")
    for name in TERRAIN_TERMS:
        table.refuse_outside(name, -1000, 1000)
        table.refuse(~table.given(name) & table.given(name).any(), name, Message("cell.empty"))
    return table.finish()
