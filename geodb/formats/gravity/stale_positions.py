"""A CG-6 computes its tide at the position that its user entered, which may still be that of an earlier job."""

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.formats.tables.table import Table
from geodb.geodesy.tides import tide_correction_mgal
from geodb.messages import Message, some

FARTHEST_FROM_GPS_KM = 20  # nearer than this, the tides differ by under 1 µGal
LARGEST_TIDE_MISFIT_MGAL = 0.003
OLDEST_FIX_S = 12 * 3600
KM_PER_DEG = 111.2


def replace_stale_positions(table: Table) -> None:
    """Such readings take the GPS position, and `tide_replaced`. Their values stay as the meter wrote them."""
    if np.isnan(table["gps_lat"]).all():
        return
    entered = np.nan_to_num(table.stacked("lat", "lon"), nan=1000)
    places, place_of_row = np.unique(entered, axis=0, return_inverse=True)
    farthest_km = 0.0
    for place in range(len(places)):
        rows, lat_deg, lon_deg = _with_fixes(table, np.flatnonzero(place_of_row.ravel() == place))
        apart_km = _distances_km(table["lat"][rows], table["lon"][rows], lat_deg, lon_deg)
        far = apart_km > FARTHEST_FROM_GPS_KM
        middle = table["observed_at"][rows] + (table["duration_s"][rows] / 2).astype("timedelta64[s]")
        if not far.any():
            continue
        misfits_mgal = np.abs(tide_correction_mgal(middle, lat_deg, lon_deg) - table["tide_mgal"][rows])
        if misfits_mgal[far].max() > LARGEST_TIDE_MISFIT_MGAL:
            table["lat"][rows[far]], table["lon"][rows[far]] = lat_deg[far], lon_deg[far]
            table["tide_replaced"][rows[far]] = True
            farthest_km = max(farthest_km, apart_km.max())
    if (stale := table["tide_replaced"]).any():
        lines = some(table.lines[stale].tolist(), most=5)
        table.warnings.append(Message("gravity-file.stale-position", lines=lines, distance_km=farthest_km))


def _with_fixes(table: Table, rows: Integers) -> tuple[Integers, Floats, Floats]:
    """A reading indoors has no fix, and takes that of the nearest in time. No fix is also written as zeros."""
    lat_deg, lon_deg = table["gps_lat"], table["gps_lon"]
    time_s = table["observed_at"].astype("datetime64[s]").astype(float)
    fixed = rows[(np.abs(lat_deg[rows]) <= 90) & (np.abs(lon_deg[rows]) <= 180)]
    fixed = fixed[(lat_deg[fixed] != 0) | (lon_deg[fixed] != 0)]
    if not len(fixed):
        return fixed, lat_deg[fixed], lon_deg[fixed]
    fixed = fixed[np.argsort(time_s[fixed])]
    nearest = fixed[np.interp(time_s[rows], time_s[fixed], np.arange(len(fixed))).round().astype(int)]
    recent = np.abs(time_s[nearest] - time_s[rows]) <= OLDEST_FIX_S
    return rows[recent], lat_deg[nearest[recent]], lon_deg[nearest[recent]]


def _distances_km(lat_deg: Floats, lon_deg: Floats, other_lat_deg: Floats, other_lon_deg: Floats) -> Floats:
    a, b, across = np.radians([lat_deg, other_lat_deg, lon_deg - other_lon_deg])
    cosines = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(across)
    return np.asarray(KM_PER_DEG * np.degrees(np.arccos(cosines.clip(-1, 1))))
