"""A global gravity model at points, and W0 from it and a mean sea surface (Sánchez 2005, section 2)."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Floats, as_rows
from geodb.errors import GeodbError, UsageError
from geodb.formats.gnss.positions import read_plain_points
from geodb.formats.gravity.icgem import ModelFile, read_icgem
from geodb.formats.grids.geoids import read_height_grid
from geodb.formats.grids.heights import HeightGrid
from geodb.formats.options import ReadOptions
from geodb.formats.tables.column_rules import tide_system_named
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.ellipsoids import Ellipsoid, find_ellipsoid
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.geodesy.harmonics import GravityModel, height_anomaly_m
from geodb.geodesy.normal_potential import ROTATION_RAD_S
from geodb.geodesy.permanent_tide import ellipsoidal_height_to_mean_m, potential_to_mean_m2s2
from geodb.messages import Message

NEAR_W0_M2S2 = 62636850.0
BLOCK_DEG = 10  # the sea's topography is alike over about this far


class PointPotential(TypedDict):
    code: str | None
    lat: float
    lon: float
    h_m: float
    potential_m2s2: float
    gravitational_m2s2: float
    gravity_mgal: float
    height_anomaly_m: float
    tide_system: str | None


class W0Estimate(TypedDict):
    w0_m2s2: float
    sigma_m2s2: float
    scatter_m2s2: float
    node_count: int
    model: str
    degree: int
    south_deg: float
    north_deg: float
    warnings: list[Message]


@dataclass(frozen=True, kw_only=True)
class _SeaSums:
    """Of the potential's excess over `NEAR_W0_M2S2`, weighted by area. The arrays go by block."""

    areas: Floats
    totals: Floats
    squares: float
    node_count: int


def ellipsoid_named(name: str) -> Ellipsoid:
    if not (ellipsoid := find_ellipsoid(name)):
        raise UsageError(Message("datums.no-such-ellipsoid", name=name))
    return ellipsoid


def _tide_system(text: str) -> str:
    if not (system := tide_system_named(text)):
        raise UsageError(Message("datums.bad-tide-system", value=text))
    return system


def _own_tide_system(file: ModelFile, stated: str | None) -> str:
    if not (system := _tide_system(stated) if stated else file.tide_system):
        raise GeodbError(Message("datums.tide-system-unstated", model=file.name))
    if file.tide_system not in (None, system):
        raise GeodbError(Message("datums.other-tide-system", model=file.name, tide_system=file.tide_system))
    return system


def evaluate_points(
    model_path: Path,
    path: Path,
    options: ReadOptions,
    degree: int | None,
    ellipsoid: Ellipsoid,
    w0_m2s2: float,
    tides: tuple[str | None, str | None],
) -> tuple[list[PointPotential], list[Message]]:
    """`tides` are the model's system, if its file is silent, and the one wanted."""
    table = read_plain_points(read_bytes(path), file_name(path), options)
    file = read_icgem(read_bytes(model_path), file_name(model_path), degree)
    xyz_m = geodetic_to_ecef(table["lat"], table["lon"], table["h_m"], ellipsoid)
    potential_m2s2, system = file.model.potential_m2s2(xyz_m), None
    lift_m2s2 = np.zeros(len(table))
    if file.tide_system or any(tides):
        own, lat_deg = _own_tide_system(file, tides[0]), table["lat"]
        system = _tide_system(tides[1] or own)
        potential_m2s2 += potential_to_mean_m2s2(own, lat_deg) - potential_to_mean_m2s2(system, lat_deg)
        # The ITRF's h is tide-free. In the other systems the mark stands where the crust really is.
        lift_m = ellipsoidal_height_to_mean_m("tide-free", lat_deg) - ellipsoidal_height_to_mean_m(system, lat_deg)
        lift_m2s2 = lift_m * normal_gravity_mgal(lat_deg) * MGAL
    columns = {name: table[name] for name in ("code", "lat", "lon", "h_m")} | {
        "potential_m2s2": potential_m2s2 - lift_m2s2,
        "gravitational_m2s2": potential_m2s2 - ROTATION_RAD_S**2 / 2 * (xyz_m[:, :2] ** 2).sum(axis=1),
        "gravity_mgal": file.model.gravity_mgal(xyz_m),
        "height_anomaly_m": height_anomaly_m(xyz_m, potential_m2s2, w0_m2s2),
        "tide_system": np.full(len(table), system, dtype=object),
    }
    return cast(list[PointPotential], as_rows(columns)), table.warnings + file.warnings


def estimate_w0(
    model_path: Path,
    sea_path: Path,
    ellipsoid: Ellipsoid,
    band_deg: tuple[float, float],
    degree: int | None,
    model_tide: str | None,
) -> W0Estimate:
    """The sea is in the mean tide. The sigma comes from the scatter of blocks, taken as independent."""
    sea = read_height_grid(read_bytes(sea_path), file_name(sea_path))
    file = read_icgem(read_bytes(model_path), file_name(model_path), degree)
    sums = _sum_over_sea(file.model, _own_tide_system(file, model_tide), sea, ellipsoid, band_deg)
    areas, (south_deg, north_deg) = sums.areas, band_deg
    if (blocks := np.count_nonzero(areas)) < 2:
        raise GeodbError(Message("datums.too-little-sea", file=sea_path.name, south_deg=south_deg, north_deg=north_deg))
    mean = sums.totals.sum() / areas.sum()
    has_land = np.isnan(sea.heights_m).any()
    return W0Estimate(
        w0_m2s2=NEAR_W0_M2S2 + mean,
        sigma_m2s2=float(np.linalg.norm(sums.totals - mean * areas) / areas.sum() * np.sqrt(blocks / (blocks - 1))),
        scatter_m2s2=float(np.sqrt(max(sums.squares / areas.sum() - mean**2, 0))),
        node_count=sums.node_count,
        model=file.name,
        degree=len(file.model.cosines) - 1,
        south_deg=south_deg,
        north_deg=north_deg,
        warnings=file.warnings + ([] if has_land else [Message("datums.sea-without-land")]),
    )


def _sum_over_sea(
    model: GravityModel, tide_system: str, sea: HeightGrid, ellipsoid: Ellipsoid, band_deg: tuple[float, float]
) -> _SeaSums:
    once = sea.lon_deg < sea.west_deg + 360 - sea.lon_step_deg / 2
    areas, totals = np.zeros((2, 180 // BLOCK_DEG + 1, 360 // BLOCK_DEG + 1))
    count, squares = 0, 0.0
    for lat_deg, heights_m in zip(sea.lat_deg.tolist(), sea.heights_m, strict=True):
        if band_deg[0] - 1e-9 <= lat_deg <= band_deg[1] + 1e-9 and (wet := once & ~np.isnan(heights_m)).any():
            lon_deg = sea.lon_deg[wet]
            excess = _on_the_sea_m2s2(model, ellipsoid, lat_deg, lon_deg, heights_m[wet].astype(float)) - NEAR_W0_M2S2
            excess += potential_to_mean_m2s2(tide_system, lat_deg)
            area = float(np.prod(ellipsoid.radii_m(np.array(lat_deg))))
            block = int((lat_deg + 90) // BLOCK_DEG), (lon_deg % 360 // BLOCK_DEG).astype(int)
            np.add.at(areas, block, area)
            np.add.at(totals, block, area * excess)
            count, squares = count + len(lon_deg), squares + area * float(excess @ excess)
    return _SeaSums(areas=areas, totals=totals, squares=squares, node_count=count)


def _on_the_sea_m2s2(model: GravityModel, ellipsoid: Ellipsoid, lat_deg: float, lon_deg: Floats, h_m: Floats) -> Floats:
    """Over the 200 m that the sea spans, W is a parabola in height. So three recursions serve a whole parallel."""
    low, middle, high = (
        model.along_parallel_m2s2(axis_m, z_m, lon_deg)
        for axis_m, _, z_m in geodetic_to_ecef(lat_deg, 0, np.array([-100.0, 0, 100]), ellipsoid).tolist()
    )
    return np.asarray(middle + (high - low) / 2 * (h_m / 100) + (high + low - 2 * middle) / 2 * (h_m / 100) ** 2)
