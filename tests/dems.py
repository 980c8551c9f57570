"""Elevation models for tests, and a mountain range whose gravity comes from prisms and not from rings."""

import boule
import numpy as np
import rasterio
from pyproj import Transformer

G_MGAL = 6.6743e-6
LOCAL = "+proj=tmerc +lat_0=20 +lon_0=-100 +ellps=GRS80 +towgs84=0,0,0 +units=m"
TO_DEGREES = Transformer.from_crs(LOCAL, "EPSG:4326", always_xy=True)


def write_dem(path, heights, west, north, step, crs="EPSG:4326", unit=None, driver="GTiff", dtype="float32", **more):
    rows, columns = heights.shape
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.open(path, "w", driver, columns, rows, 1, crs, transform, dtype, **more) as raster:
        raster.write(heights.astype(dtype), 1)
        if unit:
            raster.units = [unit]
    return path


class Mountains:
    """Fractal ridges on a square of the map LOCAL, each cell a prism down to the sea."""

    def __init__(self, seed, cells, cell_m, relief_m=450):
        self.random, self.cell_m, self.half_m = np.random.default_rng(seed), cell_m, cells * cell_m / 2
        waves = np.hypot(*np.meshgrid(*[np.fft.fftfreq(cells, cell_m)] * 2))
        noise = np.fft.fft2(self.random.normal(size=(cells, cells)))
        shape = np.fft.ifft2(noise * (waves**2 + 15_000.0**-2) ** -1.1).real
        self.heights_m = (2000 + relief_m * shape / shape.std()).clip(0)
        self.edges_m = np.linspace(-self.half_m, self.half_m, cells + 1)

    def write(self, path, coarser=1, noise_m=0):
        cells = len(self.heights_m) // coarser
        means_m = self.heights_m.reshape(cells, coarser, cells, coarser).mean(axis=(1, 3))
        means_m = means_m + self.random.normal(0, noise_m, means_m.shape)
        return write_dem(path, means_m[::-1], -self.half_m, self.half_m, self.cell_m * coarser, LOCAL)

    def stations(self, count, within_m, density_kg_m3=2670):
        """Rows of latitude, longitude, height and gravity, at the middles of cells. A deep body adds a smooth field."""
        middles_m = self.edges_m[:-1] + self.cell_m / 2
        near = np.flatnonzero(np.abs(middles_m) < within_m)
        rows, columns = near[np.array(np.divmod(self.random.choice(len(near) ** 2, count, replace=False), len(near)))]
        east_m, north_m, height_m = middles_m[columns], middles_m[rows], self.heights_m[rows, columns]
        lon, lat = TO_DEGREES.transform(east_m, north_m)
        rock_mgal = G_MGAL * density_kg_m3 * np.array(list(map(self._pull, east_m, north_m, height_m)))
        deep_mgal = 20 * (1 + ((east_m - 3000) ** 2 + north_m**2) / 9000**2) ** -1.5 - 200
        normal_mgal = boule.GRS80.normal_gravity((lon, lat, height_m))
        return np.column_stack([lat, lon, height_m, normal_mgal + rock_mgal + deep_mgal])

    def _pull(self, east_m, north_m, height_m):
        """Nagy's formula for each top, and for one base under them all. Beyond the square lies a plain at 2,000 m."""

        def face(west, east, south, north, z):
            def corner(x, y):
                r = np.sqrt(x * x + y * y + z * z)
                return x * np.log(y + r) + y * np.log(x + r) - np.abs(z) * np.arctan2(x * y, np.abs(z) * r)

            return np.sum(corner(east, north) - corner(west, north) - corner(east, south) + corner(west, south))

        x, y = self.edges_m - east_m, (self.edges_m - north_m)[:, None]
        depths_m, half_m = height_m - self.heights_m, self.cell_m / 2
        # From 30 cells away a top pulls as a point does, within 0.02 mGal for all of them.
        each_top = self.cell_m**2 / np.sqrt((x[1:] - half_m) ** 2 + (y[1:] - half_m) ** 2 + depths_m**2 + 1e-9)
        rows, columns = (np.flatnonzero(np.abs(edges[1:] - half_m) < 30 * self.cell_m) for edges in (y, x))
        near = np.ix_(rows, columns)
        each_top[near] = 0
        tops = each_top.sum() + face(x[columns], x[columns + 1], y[rows], y[rows + 1], depths_m[near])
        plain = 2 * np.pi * (height_m - abs(height_m - 2000))
        return tops - face(x[0], x[-1], y[0], y[-1], height_m - 2000) + plain


def as_csv(stations):
    return "\n".join(["lat,lon,height_m,gravity_mgal", *(",".join(f"{each:.8f}" for each in row) for row in stations)])
