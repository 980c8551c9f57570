"""The International Service for the Geoid's text grids, versions 1.0 and 2.0.

GDAL reads them too, but it trusts a rounded step, and so refuses or shifts some sound files.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from geodb.formats.grids.heights import HeightGrid, Stated, rows_from_north
from geodb.formats.grids.systems import check_system
from geodb.formats.tables.numbers import finite_numbers, parse_angle
from geodb.formats.tables.parse_error import ParseError
from geodb.geodesy.projections import old_datum
from geodb.messages import Message

LAYOUT = {"data format": "grid", "coord type": "geodetic", "data ordering": "N-to-S, W-to-E"}
LAST_PLACE_DEG = 1e-4  # version 1.0 writes four decimals
NO_VALUE = re.compile(r"[-–—]*|n/?a|unknown", re.IGNORECASE)


@dataclass(frozen=True)
class _Axis:
    """As written. The limits are the outer edges of the cells, or else the outer nodes."""

    low_deg: float
    high_deg: float
    written_step_deg: float
    count: int

    def spans(self, at_edges: bool) -> int:
        return self.count if at_edges else self.count - 1

    def step_of_limits_deg(self, at_edges: bool) -> float:
        return (self.high_deg - self.low_deg) / self.spans(at_edges)

    @property
    def round_step_deg(self) -> float:
        """0.0167 stands for one minute."""
        whole_seconds_deg = round(self.written_step_deg * 3600) / 3600
        is_rounded = whole_seconds_deg and abs(whole_seconds_deg - self.written_step_deg) <= LAST_PLACE_DEG / 2
        return whole_seconds_deg if is_rounded else self.written_step_deg

    def fits_exactly(self, at_edges: bool) -> bool:
        return abs(self.high_deg - self.low_deg - self.spans(at_edges) * self.round_step_deg) <= 1.01 * LAST_PLACE_DEG

    def fits_roughly(self, at_edges: bool) -> bool:
        return self.misfit_deg(at_edges) <= max(LAST_PLACE_DEG, self.written_step_deg / self.spans(at_edges) / 2)

    def misfit_deg(self, at_edges: bool) -> float:
        return abs(self.step_of_limits_deg(at_edges) - self.written_step_deg)

    def first_node_and_step_deg(self, at_edges: bool) -> tuple[float, float]:
        """The limits are rounded too, which would put a point on the outer nodes just outside the grid."""
        step_deg = self.round_step_deg if self.fits_exactly(at_edges) else self.step_of_limits_deg(at_edges)
        first_deg = self.low_deg + step_deg / 2 * at_edges
        on_lattice_deg = round(2 * first_deg / step_deg) * step_deg / 2
        is_rounded = self.fits_exactly(at_edges) and abs(on_lattice_deg - first_deg) <= 0.51 * LAST_PLACE_DEG
        return on_lattice_deg if is_rounded else first_deg, step_deg


def read_isg(text: str, file: str) -> HeightGrid:
    head, _, body = text.partition("end_of_head")
    header = _header(head.replace("\xa0", " "))
    lat, lon = _axis(header, "lat", "nrows"), _axis(header, "lon", "ncols")
    at_edges = _limits_are_edges([lat, lon], is_version_1=not header.get("isg format", "1").startswith("2"))
    south_deg, lat_step_deg = lat.first_node_and_step_deg(at_edges)
    west_deg, lon_step_deg = lon.first_node_and_step_deg(at_edges)
    [void] = finite_numbers([header.get("nodata", "-9999")])
    heights = rows_from_north(body.partition("\n")[2], file, head.count("\n") + 2, lat.count, lon.count)
    heights[heights == void] = np.nan
    grid = HeightGrid(south_deg, west_deg, lat_step_deg, lon_step_deg, heights, _stated(header))
    grid.convert_from(header.get("data units", header.get("units", "meters")))
    if crs := _system(header):
        check_system(crs, grid)
    return grid


def _header(head: str) -> dict[str, str]:
    pairs = re.findall(r"(?m)^[ \t]*([\w ]{1,30}?)[ \t]*[:=](.*)$", head.partition("begin_of_head")[2])
    header = {key.lower(): value.strip() for key, value in pairs if not NO_VALUE.fullmatch(value.strip())}
    for key, value in LAYOUT.items():
        if header.get(key, value).lower().replace(" ", "") != value.lower().replace(" ", ""):
            raise ParseError(Message("grid-file.other-isg-layout", key=key, expected=value, found=header[key]))
    if (units := header.get("coord units", "deg")).lower()[:3] not in ("deg", "dms"):
        raise ParseError(Message("grid-file.other-isg-layout", key="coord units", expected="deg, dms", found=units))
    return header


def _axis(header: Mapping[str, str], name: str, count_key: str) -> _Axis:
    keys = f"{name} min", f"{name} max", f"delta {name}"
    for key in (*keys, count_key):
        if key not in header:
            raise ParseError(Message("grid-file.incomplete-header", key=key))
    low_deg, high_deg, step_deg = (parse_angle(header[key], "longitude") for key in keys)
    [count] = finite_numbers([header[count_key]])
    if count < 2 or not 1e-6 < step_deg <= 90 or not 0 < high_deg - low_deg < 720:
        raise ParseError(Message("grid-file.too-small"))
    axis = _Axis(low_deg, high_deg, step_deg, int(count))
    if not (axis.fits_roughly(at_edges=True) or axis.fits_roughly(at_edges=False)):
        raise ParseError(Message("grid-file.count-against-limits", key=count_key))
    return axis


def _limits_are_edges(axes: Sequence[_Axis], is_version_1: bool) -> bool:
    """Version 1.0 prescribes edges. Files of version 2.0 have either, but their step has six decimals."""
    possible = [at_edges for at_edges in (True, False) if all(axis.fits_roughly(at_edges) for axis in axes)]
    if not possible:
        raise ParseError(Message("grid-file.count-against-limits", key="nrows/ncols"))
    possible = [at_edges for at_edges in possible if all(axis.fits_exactly(at_edges) for axis in axes)] or possible
    if is_version_1:
        return possible[0]
    return min(possible, key=lambda at_edges: sum(axis.misfit_deg(at_edges) for axis in axes))


def _system(header: Mapping[str, str]) -> CRS | None:
    """Authors also put the code of the heights' system here, which says nothing of the grid's."""
    with suppress(CRSError):
        if (code := header.get("epsg code", "")).isdecimal() and (crs := CRS(f"EPSG:{code}")).is_geographic:
            return crs
    return old_datum(header.get("ref frame"))


def _stated(header: Mapping[str, str]) -> Stated:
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
