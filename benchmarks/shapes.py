"""Seeded networks of awkward shapes. Each writes its files, and tells how to import them and what is wrong in them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import spatial

from benchmarks import gnss
from benchmarks.synthetic import leveling_network, write_table
from geodb.arrays import Integers
from geodb.geodesy.coordinates import geodetic_to_ecef

BLUNDER_COUNT, BLUNDER_M = 30, 0.3


@dataclass(frozen=True)
class Truth:
    imports: list[str]  # the kinds, each with a file of its name
    loop_count: int | None = None
    blunders: list[set[str]] = field(default_factory=list)  # the two marks of each
    sigma_factor: float | None = None  # where the stated sigmas are wrong
    settings: list[str] = field(default_factory=list)
    has_check: bool = True  # a gravity survey is checked by adjusting it


def _leveled(
    folder: Path, prefix: str, start: Integers, end: Integers, sigma_m: float = 0.001, blunder_m: float = 0
) -> Truth:
    """Hilly ground, in runs of 1 km."""
    random, wrong = np.random.default_rng(1), len(start) // 3
    height_m = random.uniform(0, 200, max(start.max(), end.max()) + 1)
    dh_m = height_m[end] - height_m[start] + random.normal(0, sigma_m, len(start))
    dh_m[wrong] += blunder_m
    row = f"{prefix}{{}},{prefix}{{}},{{:.5f}},1"
    write_table(folder / "leveling.csv", "from,to,dh_m,distance_km", row, start, end, dh_m)
    (folder / "control.csv").write_text(f"vertex,height_m\n{prefix}0,100\n")
    section_count = np.unique(np.sort([start, end], axis=0), axis=1).shape[1]
    return Truth(
        ["leveling", "control"],
        loop_count=section_count - int(max(start.max(), end.max())),
        blunders=[{f"{prefix}{start[wrong]}", f"{prefix}{end[wrong]}"}] if blunder_m else [],
        sigma_factor=None if sigma_m == 0.001 else sigma_m / 0.001,
        settings=["heights=leveled"],
    )


def _mesh(rows: int, columns: int) -> tuple[Integers, Integers]:
    grid = np.arange(rows * columns).reshape(rows, columns)
    return np.append(grid[:, :-1], grid[:-1]), np.append(grid[:, 1:], grid[1:])


def star(folder: Path, count: int) -> Truth:
    hub, tips = np.zeros(count, dtype=int), np.arange(1, count + 1)
    return _leveled(folder, "STAR", np.append(hub, tips), np.append(tips, hub))


def ring(folder: Path, count: int) -> Truth:
    """Any of its runs may hold its blunder."""
    return _leveled(folder, "RING", np.arange(count), np.roll(np.arange(count), -1), blunder_m=5)


def line(folder: Path, count: int) -> Truth:
    """Leveled there and back."""
    marks = np.arange(count)
    return _leveled(folder, "LINE", np.append(marks[:-1], marks[1:]), np.append(marks[1:], marks[:-1]))


def ladder(folder: Path, count: int) -> Truth:
    return _leveled(folder, "LADDER", *_mesh(count // 2, 2), blunder_m=BLUNDER_M)


def rough_grid(folder: Path, count: int) -> Truth:
    """Its sigmas are ten times too small."""
    side = round(count**0.5)
    return _leveled(folder, "GRID", *_mesh(side, side), sigma_m=0.01)


def national(folder: Path, count: int, blunder_count: int = 0) -> Truth:
    network = leveling_network(count)
    # The last lines close the loops. Some of the first lie in none, where no test can find a blunder.
    wrong = np.linspace(0.65 * len(network.start), len(network.start) - 1, blunder_count + 2).astype(int)[1:-1]
    network.dh_m[wrong] += BLUNDER_M
    network.write_files(folder)
    ends = network.codes[np.column_stack([network.start, network.end])[wrong]]
    loop_count = len(network.start) - len(network.lat_deg) + 1
    return Truth(["vertices", "gravity", "leveling", "control"], loop_count, list(map(set, ends.tolist())))


def blunders(folder: Path, count: int) -> Truth:
    return national(folder, count, min(BLUNDER_COUNT, count // 3000))


def stations(folder: Path, count: int) -> Truth:
    gnss.write_network(folder, count)
    baseline_count = len((folder / "baselines.csv").read_text().splitlines()) - 1
    return Truth(["baselines", "control"], baseline_count - count + 1)


def gravity_ties(folder: Path, count: int) -> Truth:
    """A mesh, with one wrong tie."""
    side = round(count**0.5)
    start, end = _mesh(side, side)
    dg_mgal = np.random.default_rng(1).normal(0, 0.01, len(start))
    dg_mgal[wrong := len(start) // 3] += 0.5
    write_table(folder / "gravimeter.csv", "from,to,dg_mgal,sigma_mgal", "G{},G{},{:.4f},0.01", start, end, dg_mgal)
    (folder / "control.csv").write_text("vertex,gravity_mgal\nG0,978000\n")
    return Truth(["gravimeter", "control"], blunders=[{f"G{start[wrong]}", f"G{end[wrong]}"}], has_check=False)


def trilateration(folder: Path, count: int) -> Truth:
    """Distances from each point to its eight nearest, of which one is wrong."""
    random = np.random.default_rng(1)
    lat_deg, lon_deg = random.uniform(0, 0.01 * count**0.5, (2, count)) + np.array([[20], [-100]])
    xyz_m = geodetic_to_ecef(lat_deg, lon_deg, np.zeros(count))
    start, end = np.repeat(np.arange(count), 8), spatial.KDTree(xyz_m).query(xyz_m, 9)[1][:, 1:].ravel()
    distance_m = np.linalg.norm(xyz_m[end] - xyz_m[start], axis=1) + random.normal(0, 0.003, len(start))
    distance_m[wrong := len(start) // 3] += BLUNDER_M
    places = np.arange(count), lat_deg, lon_deg
    write_table(folder / "vertices.csv", "code,lat,lon,h_m", "T{},{:.7f},{:.7f},0", *places)
    control = "T{},{:.11f},{:.11f},0"
    write_table(folder / "control.csv", "vertex,lat,lon,h_m", control, *(each[:4] for each in places))
    row = "T{},T{},{:.4f},0.003"
    write_table(folder / "classical.csv", "from,to,distance_m,sigma_m", row, start, end, distance_m)
    return Truth(["vertices", "classical", "control"], blunders=[{f"T{start[wrong]}", f"T{end[wrong]}"}])


# Each with its usual number of marks.
SHAPES: dict[str, tuple[Callable[..., Truth], int]] = {
    "star": (star, 20_000),
    "line": (line, 50_000),
    "ring": (ring, 100_000),
    "ladder": (ladder, 20_000),
    "rough-grid": (rough_grid, 10_000),
    "national": (national, 100_000),
    "blunders": (blunders, 100_000),
    "gravity": (gravity_ties, 10_000),
    "classical": (trilateration, 2000),
    "gnss": (stations, 78_000),
}
