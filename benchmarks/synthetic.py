"""A seeded national leveling network: a mesh of junctions joined by lines of 40 to 100 sections."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geodb.arrays import Array, Floats, Integers
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.geodesy.heights import mean_gravity_m_s2

FEWEST_SECTIONS, MOST_SECTIONS = 40, 100


@dataclass(frozen=True)
class LevelingNetwork:
    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats  # the true Helmert heights
    gravity_mgal: Floats
    line: Integers
    start: Integers
    end: Integers
    dh_m: Floats
    distance_km: Floats

    @property
    def codes(self) -> Array:
        return np.array([f"BN{number:07d}" for number in range(len(self.lat_deg))])

    def write_files(self, folder: Path) -> None:
        codes = self.codes
        write_table(folder / "vertices.csv", "code,lat,lon", "{},{:.8f},{:.8f}", codes, self.lat_deg, self.lon_deg)
        write_table(folder / "gravity.csv", "vertex,gravity_mgal", "{},{:.3f}", codes, self.gravity_mgal)
        write_table(folder / "control.csv", "vertex,height_m", "{},{:.5f}", codes[:1], self.height_m[:1])
        runs = self.line, codes[self.start], codes[self.end], self.dh_m, self.distance_km
        write_table(folder / "leveling.csv", "line,from,to,dh_m,distance_km", "L{},{},{},{:.5f},{:.3f}", *runs)


def leveling_network(mark_count: int, seed: int = 1) -> LevelingNetwork:
    """At least `mark_count` marks, leveled once at 1 mm/√km."""
    rng = np.random.default_rng(seed)
    side = 2
    while 2 * side * (side - 1) * (MOST_SECTIONS + FEWEST_SECTIONS - 2) / 2 < 1.05 * mark_count:
        side += 1
    grid = np.arange(side * side).reshape(side, side)
    links = [*zip(grid[:, :-1].ravel(), grid[:, 1:].ravel(), strict=True)]
    links += [*zip(grid[:-1, 0], grid[1:, 0], strict=True)]
    connected_after = len(links)  # these form a comb; each further line closes a loop
    links += [*zip(grid[:-1, 1:].ravel(), grid[1:, 1:].ravel(), strict=True)]
    junctions = np.column_stack([15 + 17 * (grid.ravel() // side) / side, -116 + 29 * (grid.ravel() % side) / side])
    places, chains, count = [junctions], [], len(junctions)
    for number, (first, last) in enumerate(links):
        if count >= mark_count and number > connected_after:
            break
        inner = int(rng.integers(FEWEST_SECTIONS, MOST_SECTIONS + 1)) - 1
        places.append(np.linspace(junctions[first], junctions[last], inner + 2)[1:-1])
        chains.append(np.array([first, *range(count, count + inner), last]))
        count += inner
    lat_deg, lon_deg = np.concatenate(places).T
    height_m = 1300 + 1200 * np.sin(0.9 * lat_deg) * np.cos(0.7 * lon_deg) + rng.normal(0, 5, count)
    gravity_mgal = normal_gravity_mgal(lat_deg) - 0.1967 * height_m + 40 * np.sin(2 * lon_deg)
    geopotential_m2s2 = height_m * mean_gravity_m_s2("orthometric", height_m, gravity_mgal, lat_deg)
    start, end = np.concatenate([chain[:-1] for chain in chains]), np.concatenate([chain[1:] for chain in chains])
    distance_km = rng.uniform(0.5, 2.5, len(start))
    dh_m = (geopotential_m2s2[end] - geopotential_m2s2[start]) / ((gravity_mgal[start] + gravity_mgal[end]) / 2 * MGAL)
    dh_m += rng.normal(0, 0.001 * np.sqrt(distance_km))
    line = np.repeat(np.arange(len(chains)), [len(chain) - 1 for chain in chains])
    return LevelingNetwork(lat_deg, lon_deg, height_m, gravity_mgal, line, start, end, dh_m, distance_km)


def write_table(path: Path, header: str, row: str, *columns: Array) -> None:
    rows = map(row.format, *(column.tolist() for column in columns))
    path.write_text("\n".join([header, *rows, ""]))
