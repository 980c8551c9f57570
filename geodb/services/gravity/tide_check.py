"""The meter's tide column against ours, which shows a wrong time zone or position."""

import numpy as np

from geodb.arrays import Array, Floats, select_rows
from geodb.formats.tables.table import Table
from geodb.geodesy.tides import tide_correction_mgal
from geodb.messages import Message
from geodb.services.gravity.records import MeterTides

LARGEST_TIDE_MISFIT_MGAL = 0.003
LARGEST_ZONE_MISFIT_H = 3.5
MOST_READINGS_SEARCHED = 200


def middle_times(readings: MeterTides) -> Array:
    return np.asarray(readings["observed_at"] + (readings["duration_s"] / 2).astype("timedelta64[s]"))


def tides_of_dump(table: Table) -> MeterTides:
    return MeterTides(
        meter=table["meter"],
        observed_at=table["observed_at"],
        utc_offset_h=table["utc_offset_h"],
        duration_s=table["duration_s"],
        tide_mgal=table["tide_mgal"],
        lat_deg=table["lat"],
        lon_deg=table["lon"],
    )


def tide_doubts(readings: MeterTides, vertex_lat_deg: Floats, vertex_lon_deg: Floats) -> list[Message]:
    """At most one for each meter."""
    doubts = []
    for meter in dict.fromkeys(readings["meter"].tolist()):
        rows = readings["meter"] == meter
        own = select_rows(readings, rows)
        doubts.append(
            _wrong_clock(own) or _wrong_position(own, vertex_lat_deg[rows], vertex_lon_deg[rows]) or _odd_zone(own)
        )
    return [doubt for doubt in doubts if doubt]


def _misfit_mgal(readings: MeterTides, lat_deg: Floats, lon_deg: Floats, later_h: float = 0) -> float:
    """The RMS of the meter's tide less ours at those places."""
    times = middle_times(readings) + np.timedelta64(round(later_h * 60), "m")
    squares = (tide_correction_mgal(times, lat_deg, lon_deg) - readings["tide_mgal"]) ** 2
    return float(np.sqrt(np.nansum(squares) / max(1, np.isfinite(squares).sum())))


def _wrong_clock(readings: MeterTides) -> Message | None:
    meter, count = readings["meter"][0], len(readings["meter"])
    missed_mgal = _misfit_mgal(readings, readings["lat_deg"], readings["lon_deg"])
    if missed_mgal <= LARGEST_TIDE_MISFIT_MGAL:
        return None
    sample = select_rows(readings, np.arange(0, count, 1 + count // MOST_READINGS_SEARCHED))
    shifts_h = [half_hours / 2 for half_hours in range(-48, 49)]
    least_mgal, hours = min((_misfit_mgal(sample, sample["lat_deg"], sample["lon_deg"], h), h) for h in shifts_h)
    if least_mgal >= LARGEST_TIDE_MISFIT_MGAL:
        return Message("gravity.tide-differs", meter=meter, rms_ugal=missed_mgal * 1000)
    return Message(
        "gravity.tide-of-another-time",
        meter=meter,
        rms_ugal=missed_mgal * 1000,
        hours=abs(hours),
        later=hours > 0,
        utc_offset_h=readings["utc_offset_h"][0] - hours,
    )


def _wrong_position(readings: MeterTides, vertex_lat_deg: Floats, vertex_lon_deg: Floats) -> Message | None:
    if (missed_mgal := _misfit_mgal(readings, vertex_lat_deg, vertex_lon_deg)) <= LARGEST_TIDE_MISFIT_MGAL:
        return None
    return Message(
        "gravity.tide-of-another-place",
        meter=readings["meter"][0],
        rms_ugal=missed_mgal * 1000,
        lat_deg=readings["lat_deg"][0],
        lon_deg=readings["lon_deg"][0],
    )


def _odd_zone(readings: MeterTides) -> Message | None:
    ahead_h, lon_deg = readings["utc_offset_h"], readings["lon_deg"]
    odd = (ahead_h != 0) & (np.abs((ahead_h - lon_deg / 15 + 12) % 24 - 12) > LARGEST_ZONE_MISFIT_H)
    if not odd.any():
        return None
    meter = readings["meter"][0]
    return Message("gravity.odd-time-zone", meter=meter, utc_offset_h=ahead_h[odd][0], lon_deg=lon_deg[odd][0])
