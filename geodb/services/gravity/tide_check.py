"""The meter's tide column against ours, which shows a wrong time zone or position."""

import numpy as np

from geodb.arrays import Array, Columns, Floats, select_rows
from geodb.geodesy.tides import tide_correction_mgal

LARGEST_TIDE_MISFIT_MGAL = 0.003
LARGEST_ZONE_MISFIT_H = 3.5
MOST_READINGS_SEARCHED = 200


def middle_times(readings: Columns) -> Array:
    return np.asarray(readings["observed_at"] + (readings["duration_s"] / 2).astype("timedelta64[s]"))


def tide_doubts(readings: Columns, vertex_lat_deg: Floats, vertex_lon_deg: Floats) -> list[str]:
    readings = readings | {"vertex_lat": vertex_lat_deg, "vertex_lon": vertex_lon_deg}
    meters = dict.fromkeys(readings["meter"].tolist())
    doubts = {meter: _doubt(select_rows(readings, readings["meter"] == meter)) for meter in meters}
    return [f"Meter {meter}: {doubt}" for meter, doubt in doubts.items() if doubt]


def _doubt(readings: Columns) -> str | None:
    utc, own = middle_times(readings), readings["tide_mgal"]

    def misfit_mgal(lat_deg: Floats, lon_deg: Floats, hours: float = 0, step: int = 1) -> float:
        later = utc[::step] + np.timedelta64(round(hours * 60), "m")
        squares = (tide_correction_mgal(later, lat_deg[::step], lon_deg[::step]) - own[::step]) ** 2
        return float(np.sqrt(np.nansum(squares) / max(1, np.isfinite(squares).sum())))

    advice = "The setting tide=computed replaces it."
    given = readings["lat_deg"], readings["lon_deg"]
    if (missed := misfit_mgal(*given)) > LARGEST_TIDE_MISFIT_MGAL:
        step = 1 + len(utc) // MOST_READINGS_SEARCHED
        least, hours = min((misfit_mgal(*given, each / 2, step), each / 2) for each in range(-48, 49))
        cause = "Check the clock, GMT DIFF and the header's position."
        if least < LARGEST_TIDE_MISFIT_MGAL:
            cause = (
                f"It would fit if UTC were {abs(hours):g} h {'later' if hours > 0 else 'earlier'}. If so, "
                f"import it again with --utc-offset {readings['utc_offset_h'][0] - hours:g} and --replaces."
            )
        return f"its tide differs from ours by {missed * 1000:.0f} µGal RMS. {cause}"
    if (missed := misfit_mgal(readings["vertex_lat"], readings["vertex_lon"])) > LARGEST_TIDE_MISFIT_MGAL:
        return (
            f"its tide differs by {missed * 1000:.0f} µGal RMS from ours at the vertices, so it was given another "
            f"position ({given[0][0]:g}, {given[1][0]:g}). {advice}"
        )
    ahead_h, solar_h = readings["utc_offset_h"], readings["lon_deg"] / 15
    if (odd := (ahead_h != 0) & (np.abs((ahead_h - solar_h + 12) % 24 - 12) > LARGEST_ZONE_MISFIT_H)).any():
        return (
            f"a clock at UTC{ahead_h[odd][0]:+g} does not suit longitude {given[1][odd][0]:g}. GMT DIFF is UTC minus "
            "the clock, positive in the Americas. If it is wrong, import with --utc-offset and set tide=computed."
        )
    return None
