"""A seeded agency: a national loop, regional lines between its marks, and local lines between theirs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.synthetic import write_table
from geodb.arrays import Array, Floats
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.geodesy.heights import mean_gravity_m_s2

BLUNDER_M = 0.1  # in the one run from the tide gauge, where no loop shows it
NOISE_M = 0.0001  # of a run of 1 km; far within its sigma, so that no network fails its test by chance
LOCALS_PER_REGION = 9


@dataclass(frozen=True)
class Campaign:
    """A line of marks. Its first and last are the parent's. The national one closes on its second."""

    name: str
    parent: "Campaign | None"
    codes: Array
    places: Floats  # latitude, longitude and true height
    dh_m: Floats

    @property
    def own(self) -> slice:
        return slice(1 if self.parent else 0, -1)

    def write_files(self, folder: Path) -> dict[str, Path]:
        """By kind of import."""
        codes, (lat_deg, lon_deg, height_m) = self.codes[self.own], self.places[self.own].T
        tables: dict[str, tuple[Any, ...]] = {
            "vertices": ("code,lat,lon", "{},{:.8f},{:.8f}", codes, lat_deg, lon_deg),
            "gravity": ("vertex,gravity_mgal", "{},{:.3f}", codes, _gravity_mgal(lat_deg, height_m)),
            "leveling": ("from,to,dh_m,distance_km", "{},{},{:.5f},1", self.codes[:-1], self.codes[1:], self.dh_m),
        }
        if not self.parent:
            tables["control"] = ("vertex,height_m", "{},{:.5f}", codes[:1], height_m[:1])
        files = {kind: folder / f"{self.name}-{kind}.csv" for kind in tables}
        for kind, (header, row, *columns) in tables.items():
            write_table(files[kind], header, row, *columns)
        return files


class Agency:
    def __init__(self, network_count: int, mark_count: int) -> None:
        self._random, self._mark_count, self._count = np.random.default_rng(1), mark_count, 0
        region_count = network_count // (1 + LOCALS_PER_REGION)
        national = self._national(mark_count + 5 * region_count)
        regional = [self.survey(national) for _ in range(region_count)]
        local = [self.survey(regional[at % region_count]) for at in range(network_count - region_count - 1)]
        self.generations = [[national], regional, local]
        self.campaigns = [national, *regional, *local]
        self.tie_dh_m = float(national.dh_m[0])
        national.dh_m[0] += BLUNDER_M

    def true_heights_m(self) -> dict[str, float]:
        """Of every mark but the tide gauge's."""
        return {
            code: height_m
            for each in self.campaigns
            for code, height_m in zip(each.codes[1:].tolist(), each.places[1:, 2].tolist(), strict=True)
        }

    def survey(self, parent: Campaign) -> Campaign:
        """A new line between two neighboring marks of the parent."""
        at = int(self._random.integers(1, len(parent.codes) - 2))
        places = np.linspace(parent.places[at], parent.places[at + 1], self._mark_count + 2)
        places[1:-1] += self._random.normal(0, [0.003, 0.003, 5], (self._mark_count, 3))
        name = self._next_name()
        codes = [parent.codes[at], *(f"{name}-{each}" for each in range(self._mark_count)), parent.codes[at + 1]]
        return Campaign(name, parent, np.array(codes), places, self._leveled_m(places))

    def _national(self, mark_count: int) -> Campaign:
        turn = np.linspace(0, 2 * np.pi, mark_count, endpoint=False)
        places = np.column_stack([20 + np.sin(turn), -100 + np.cos(turn), 500 + 300 * np.sin(2 * turn)])
        name, line = self._next_name(), [*range(mark_count), 1]
        codes = np.array([f"{name}-{each}" for each in line])
        return Campaign(name, None, codes, places[line], self._leveled_m(places[line]))

    def _leveled_m(self, places: Floats) -> Floats:
        lat_deg, _, height_m = places.T
        gravity_mgal = _gravity_mgal(lat_deg, height_m)
        geopotential_m2s2 = height_m * mean_gravity_m_s2("orthometric", height_m, gravity_mgal, lat_deg)
        dh_m = np.diff(geopotential_m2s2) / ((gravity_mgal[:-1] + gravity_mgal[1:]) / 2 * MGAL)
        return np.asarray(dh_m + self._random.normal(0, NOISE_M, len(dh_m)))

    def _next_name(self) -> str:
        self._count += 1
        return f"n{self._count - 1}"


def _gravity_mgal(lat_deg: Floats, height_m: Floats) -> Floats:
    return np.asarray(normal_gravity_mgal(lat_deg) - 0.1967 * height_m)
