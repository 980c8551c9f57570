"""The meter's tide column against ours, which shows a wrong time zone or position."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Floats, Integers, select_rows
from geodb.formats.tables.table import Table
from geodb.geodesy.tides import tide_correction_mgal
from geodb.messages import Message
from geodb.services.gravity.records import MeterTides

LARGEST_TIDE_MISFIT_MGAL = 0.003
LARGEST_ZONE_MISFIT_H = 3.5
LARGEST_OFFSET_H = 14
MOST_READINGS_SEARCHED = 200


def middle_times(readings: MeterTides) -> Array:
    return np.asarray(readings["observed_at"] + (readings["duration_s"] / 2).astype("timedelta64[s]"))


def tides_of_dump(table: Table) -> MeterTides:
    return MeterTides(
        meter=table["meter"],
        observed_at=table["observed_at"],
        utc_offset_h=table["utc_offset_h"],
        duration_s=table["duration_s"],
        tide_mgal=np.where(table["tide_replaced"], np.nan, table["tide_mgal"]),
        lat_deg=table["lat"],
        lon_deg=table["lon"],
    )


@dataclass(frozen=True, kw_only=True)
class _Origin:
    """What decides the advice."""

    import_id: int  # 0 for a file that is only read
    offset_was_given: bool
    tide_is_computed: bool


def tide_doubts(
    readings: MeterTides,
    vertex_lat_deg: Floats,
    vertex_lon_deg: Floats,
    import_ids: Integers,
    imports_with_offset: Collection[int],
    tide_is_computed: bool = False,
) -> list[Message]:
    """At most one for each meter, of the first import that has any. A wrong clock spoils a computed tide too."""
    placed, unplaced = readings.copy(), np.isnan(readings["lat_deg"])
    placed["lat_deg"] = np.where(unplaced, vertex_lat_deg, readings["lat_deg"])
    placed["lon_deg"] = np.where(unplaced, vertex_lon_deg, readings["lon_deg"])
    doubts = []
    for meter in dict.fromkeys(readings["meter"].tolist()):
        of_meter = np.flatnonzero(readings["meter"] == meter)
        for import_id in np.unique(import_ids[of_meter]).tolist():
            rows = of_meter[import_ids[of_meter] == import_id]
            own = select_rows(placed, rows)
            origin = _Origin(
                import_id=import_id,
                offset_was_given=import_id in imports_with_offset,
                tide_is_computed=tide_is_computed,
            )
            doubt = _wrong_clock(own, origin)
            if not doubt and not tide_is_computed:
                doubt = _wrong_position(own, vertex_lat_deg[rows], vertex_lon_deg[rows])
            if doubt := doubt or _odd_zone(own, origin):
                doubts.append(doubt)
                break
    return doubts


def _misfit_mgal(readings: MeterTides, lat_deg: Floats, lon_deg: Floats, later_h: float = 0) -> float:
    """The RMS of the meter's tide less ours at those places."""
    times = middle_times(readings) + np.timedelta64(round(later_h * 60), "m")
    squares = (tide_correction_mgal(times, lat_deg, lon_deg) - readings["tide_mgal"]) ** 2
    return float(np.sqrt(np.nansum(squares) / max(1, np.isfinite(squares).sum())))


def _wrong_clock(readings: MeterTides, origin: _Origin) -> Message | None:
    meter = readings["meter"][0]
    missed_mgal = _misfit_mgal(readings, readings["lat_deg"], readings["lon_deg"])
    if missed_mgal <= LARGEST_TIDE_MISFIT_MGAL:
        return None
    known = np.flatnonzero(~np.isnan(readings["tide_mgal"] + readings["lat_deg"]))
    sample = select_rows(readings, known[:: 1 + len(known) // MOST_READINGS_SEARCHED])
    shifts_h = [half_hours / 2 for half_hours in range(-48, 49)]
    least_mgal, hours = min((_misfit_mgal(sample, sample["lat_deg"], sample["lon_deg"], h), h) for h in shifts_h)
    if least_mgal >= LARGEST_TIDE_MISFIT_MGAL:
        return Message("gravity.tide-differs", meter=meter, rms_ugal=missed_mgal * 1000)
    if origin.offset_was_given and not _odd_zones(readings).any():
        # The user has put the time right, so it is the meter's tide that is wrong.
        stale = Message(
            "gravity.tide-of-the-old-zone",
            meter=meter,
            rms_ugal=missed_mgal * 1000,
            utc_offset_h=readings["utc_offset_h"][0],
            old_offset_h=readings["utc_offset_h"][0] - hours,
        )
        return None if origin.tide_is_computed else stale
    if abs(readings["utc_offset_h"][0] - hours) > LARGEST_OFFSET_H:
        return Message("gravity.tide-differs", meter=meter, rms_ugal=missed_mgal * 1000)
    return Message(
        "gravity.tide-of-another-time",
        import_id=origin.import_id,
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


def _odd_zones(readings: MeterTides) -> Array:
    ahead_h, lon_deg = readings["utc_offset_h"], readings["lon_deg"]
    return np.asarray((ahead_h != 0) & (np.abs((ahead_h - lon_deg / 15 + 12) % 24 - 12) > LARGEST_ZONE_MISFIT_H))


def _odd_zone(readings: MeterTides, origin: _Origin) -> Message | None:
    if not (odd := _odd_zones(readings)).any():
        return None
    return Message(
        "gravity.odd-time-zone",
        meter=readings["meter"][0],
        utc_offset_h=readings["utc_offset_h"][odd][0],
        lon_deg=readings["lon_deg"][odd][0],
        import_id=origin.import_id,
    )
