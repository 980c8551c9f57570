"""A seeded national leveling network: a mesh of junctions joined by lines of 40 to 100 sections."""

from dataclasses import dataclass, replace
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
    gravity_at_one_in: int = 1  # of the marks; the files give none at the others

    @property
    def codes(self) -> Array:
        return np.array([f"BN{number:07d}" for number in range(len(self.lat_deg))])

    def write_files(self, folder: Path) -> None:
        codes = self.codes
        write_table(folder / "vertices.csv", "code,lat,lon", "{},{:.8f},{:.8f}", codes, self.lat_deg, self.lon_deg)
        measured = codes[:: self.gravity_at_one_in], self.gravity_mgal[:: self.gravity_at_one_in]
        write_table(folder / "gravity.csv", "vertex,gravity_mgal", "{},{:.3f}", *measured)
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
    start, end = np.concatenate([chain[:-1] for chain in chains]), np.concatenate([chain[1:] for chain in chains])
    distance_km = rng.uniform(0.5, 2.5, len(start))
    dh_m = _true_differences_m(lat_deg, height_m, gravity_mgal, start, end) + _run_errors_m(rng, distance_km)
    line = np.repeat(np.arange(len(chains)), [len(chain) - 1 for chain in chains])
    return LevelingNetwork(lat_deg, lon_deg, height_m, gravity_mgal, line, start, end, dh_m, distance_km)


def as_surveyed(network: LevelingNetwork, seed: int = 2) -> LevelingNetwork:
    """The same marks, with each section also leveled back, and gravity at one mark in three."""
    back_m = _true_differences_m(network.lat_deg, network.height_m, network.gravity_mgal, network.end, network.start)
    back_m += _run_errors_m(np.random.default_rng(seed), network.distance_km)
    return replace(
        network,
        line=network.line.repeat(2),
        start=np.column_stack([network.start, network.end]).ravel(),
        end=np.column_stack([network.end, network.start]).ravel(),
        dh_m=np.column_stack([network.dh_m, back_m]).ravel(),
        distance_km=network.distance_km.repeat(2),
        gravity_at_one_in=3,
    )


def _true_differences_m(
    lat_deg: Floats, height_m: Floats, gravity_mgal: Floats, start: Integers, end: Integers
) -> Floats:
    numbers_m2s2 = height_m * mean_gravity_m_s2("orthometric", height_m, gravity_mgal, lat_deg)
    return (numbers_m2s2[end] - numbers_m2s2[start]) / ((gravity_mgal[start] + gravity_mgal[end]) / 2 * MGAL)


def _run_errors_m(rng: np.random.Generator, distance_km: Floats) -> Floats:
    return rng.normal(0, 0.001 * np.sqrt(distance_km))


def write_table(path: Path, header: str, row: str, *columns: Array) -> None:
    rows = map(row.format, *(column.tolist() for column in columns))
    path.write_text("\n".join([header, *rows, ""]))
