"""Seeded leveling campaigns on ground that moves at known rates."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.synthetic import write_table
from geodb.arrays import Array, Floats, Integers
from geodb.geodesy.epochs import decimal_year

CAMPAIGN_STARTS = np.array(["2015-03-02", "2019-10-07", "2025-02-03"], dtype="datetime64[D]")
CAMPAIGN_DAYS = 56
EPOCH = 2020.0
EVERY_CAMPAIGN = -1
HELMERT_MGAL_PER_M = 0.0424


@dataclass(frozen=True)
class Ground:
    """The truth at each mark. Gravity does not change."""

    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats  # Helmert's, at EPOCH
    rate_m_yr: Floats
    gravity_mgal: Floats

    @property
    def codes(self) -> Array:
        return np.array([f"BN{number:07d}" for number in range(len(self.lat_deg))])

    def leveled_m(self, start: Integers, end: Integers, dates: Array) -> Floats:
        """What a perfect level reads on those days."""
        years = decimal_year(dates) - EPOCH

        def potential(at: Integers) -> Floats:
            height_m = self.height_m[at] + self.rate_m_yr[at] * years
            return np.asarray(height_m * (self.gravity_mgal[at] + HELMERT_MGAL_PER_M * height_m))

        return (potential(end) - potential(start)) / ((self.gravity_mgal[start] + self.gravity_mgal[end]) / 2)


@dataclass(frozen=True)
class Campaigns:
    line: Integers
    start: Integers
    end: Integers
    dh_m: Floats
    distance_km: Floats
    date: Array

    def write(self, path: Path, codes: Array) -> None:
        columns = self.line, codes[self.start], codes[self.end], self.dh_m, self.distance_km, self.date.astype(str)
        header, row = "line,from,to,dh_m,distance_km,date", "L{},{},{},{:.5f},{:.3f},{}"
        write_table(path, header, row, *columns)


def level_campaigns(
    rng: np.random.Generator, ground: Ground, lines: list[Integers], only_in: Integers, section_km: float
) -> Campaigns:
    """Single runs at 1 mm/√km. A mark is in the campaign that `only_in` gives it, and other crews walk past it.

    A line with none of its inner marks in a campaign is left out of it. Lines start on any day of the campaign.
    """
    runs = []
    for campaign, first_day in enumerate(CAMPAIGN_STARTS):
        for number, marks in enumerate(lines):
            found = np.flatnonzero(np.isin(only_in[marks], (EVERY_CAMPAIGN, campaign)))
            if len(found) > 2:
                days = rng.integers(CAMPAIGN_DAYS - 7) + 7 * found[1:] // len(marks)
                ends = marks[found[:-1]], marks[found[1:]]
                runs.append((np.full(len(days), number), *ends, section_km * np.diff(found), first_day + days))
    line, start, end, distance_km, date = map(np.concatenate, zip(*runs, strict=True))
    dh_m = ground.leveled_m(start, end, date) + rng.normal(0, 0.001 * np.sqrt(distance_km))
    return Campaigns(line, start, end, dh_m, distance_km, date)


def scattered_once(rng: np.random.Generator, lines: list[Integers], mark_count: int) -> Integers:
    """`only_in` for a third of the marks, anywhere between junctions."""
    only_in = np.full(mark_count, EVERY_CAMPAIGN)
    chosen = rng.choice(np.concatenate([marks[1:-1] for marks in lines]), mark_count // 3, replace=False)
    only_in[chosen] = rng.integers(len(CAMPAIGN_STARTS), size=len(chosen))
    return only_in


def write_marks(folder: Path, ground: Ground, control: Integers) -> None:
    codes = ground.codes
    write_table(folder / "vertices.csv", "code,lat,lon", "{},{:.8f},{:.8f}", codes, ground.lat_deg, ground.lon_deg)
    write_table(folder / "gravity.csv", "vertex,gravity_mgal", "{},{:.3f}", codes, ground.gravity_mgal)
    write_table(folder / "control.csv", "vertex,height_m", "{},{:.5f}", codes[control], ground.height_m[control])
