"""The CRS of an export, and its places in that CRS."""

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from geodb.arrays import Array, Columns, Flags, Floats
from geodb.errors import GeodbError, UsageError
from geodb.geodesy.projections import is_geocentric, old_datum
from geodb.messages import Message

GEOGRAPHIC = "EPSG:4326"
OWN_PROJECTION = "agency"  # stands for the convention `projection`


def chosen_crs(name: str | None, places: Floats) -> CRS:
    if name and np.isnan(places).all():
        raise GeodbError(Message("export.nothing-to-project"))
    if name and name.lower() == "utm":
        return CRS(int(_utm_codes(*np.nanmedian(places[:, 0], axis=0))))
    try:
        crs = CRS(name or GEOGRAPHIC).to_2d()
    except CRSError:
        raise UsageError(Message("export.unknown-crs", crs=name)) from None
    if not (crs.is_geographic or crs.is_projected):
        raise UsageError(Message("export.unfit-crs", crs=crs.name))
    return crs


def projected(places: Floats, frames: Array, crs: CRS) -> tuple[Floats, list[Message]]:
    """Geocentric frames are only projected: points stay in the frame and at the epoch that their row states."""
    found, warnings = np.full(places.shape, np.nan), []
    for frame in dict.fromkeys(frames.tolist()):
        source = _source(frame, crs)
        if source != crs.geodetic_crs:
            warnings.append(Message("export.general-shift", frame=frame, crs=crs.name))
        own, transformer = places[frames == frame], Transformer.from_crs(source, crs, always_xy=True)
        found[frames == frame] = np.stack(transformer.transform(own[..., 0], own[..., 1]), axis=-1)
    if _any_outside(places, crs):
        warnings.append(Message("export.outside-area", crs=crs.name))
    return np.where(np.isfinite(found), found, np.nan), warnings


def _source(frame: str | None, crs: CRS) -> CRS:
    return old_datum(frame) or CRS(crs.geodetic_crs if is_geocentric(crs) else GEOGRAPHIC)


def are_shifted(frames: Array, crs: CRS) -> Flags:
    shifts = {frame: _source(frame, crs) != crs.geodetic_crs for frame in set(frames.tolist())}
    return np.array([shifts[frame] for frame in frames.tolist()], dtype=bool)


def coordinate_columns(projected_places: Floats, crs: CRS) -> Columns:
    """Named for the unit of the CRS, and for the end of a line."""
    unit = crs.axis_info[0].unit_name.replace(" ", "_").replace("metre", "m")
    names = ("crs_lon_deg", "crs_lat_deg") if crs.is_geographic else (f"easting_{unit}", f"northing_{unit}")
    row_count, end_count, _ = projected_places.shape
    columns = {
        prefix + name: projected_places[:, end, axis].copy()
        for end, prefix in enumerate(["from_", "to_"] if end_count == 2 else [""])
        for axis, name in enumerate(names)
    }
    return columns | {"crs": np.full(row_count, crs.to_string(), dtype=object)}


def in_own_zones(places: Floats, frames: Array) -> tuple[Columns, list[Message]]:
    """Each point in its own UTM zone, which the column `crs` names."""
    codes = _utm_codes(*places[:, 0].T)
    found, names, warnings = np.full(places.shape, np.nan), np.full(len(places), None), []
    for code in np.unique(codes[~np.isnan(codes)]).astype(int).tolist():
        inside = codes == code
        found[inside], of_zone = projected(places[inside], frames[inside], CRS(code))
        names[inside] = f"EPSG:{code}"
        warnings += of_zone
    return {"easting_m": found[:, 0, 0], "northing_m": found[:, 0, 1], "crs": names}, warnings


def _utm_codes(lon_deg: Floats, lat_deg: Floats) -> Floats:
    codes: Floats = 32601 + np.floor((lon_deg + 180) / 6) % 60 + 100 * (lat_deg < 0)
    return codes


def _any_outside(places: Floats, crs: CRS) -> bool:
    """By more than a degree. An area across the antimeridian is not tested."""
    area = crs.area_of_use
    if not area or area.west >= area.east:
        return False
    return bool(((places < [area.west - 1, area.south - 1]) | (places > [area.east + 1, area.north + 1])).any())
