"""A sinking city, leveled three times: a mesh of lines 24 km across, held on rock at its corners."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks import moving_ground
from benchmarks.moving_ground import CAMPAIGN_STARTS, EPOCH, EVERY_CAMPAIGN, Ground

JUNCTIONS_A_SIDE, SECTIONS_A_LINE, SECTION_KM = 7, 5, 0.8
HALF_WIDTH_KM = (JUNCTIONS_A_SIDE - 1) * SECTIONS_A_LINE * SECTION_KM / 2
KM_PER_DEGREE = 111.0


def _bowl(rng, places_km, depth_m_yr, width_km, center_km=(0, 0)):
    distances_km = np.hypot(*(places_km - center_km - rng.uniform(-2, 2, 2)).T)
    return -depth_m_yr * np.exp(-((distances_km / width_km) ** 2) / 2)


def broad(rng, places_km):
    return _bowl(rng, places_km, 0.3, 5)


def narrow(rng, places_km):
    return _bowl(rng, places_km, 0.3, 2)


def two_centers(rng, places_km):
    return _bowl(rng, places_km, 0.3, 3, (-4, -3)) + _bowl(rng, places_km, 0.12, 2, (5, 4))


def faulted(rng, places_km):
    """Beyond a straight fault the ground sinks at a third of the rate."""
    azimuth = rng.uniform(0, 2 * np.pi)
    is_beyond = places_km @ [np.sin(azimuth), np.cos(azimuth)] > 2
    return broad(rng, places_km) * np.where(is_beyond, 1 / 3, 1)


def settling(rng, places_km):
    """Every mark also moves by itself, by 3 mm a year."""
    return broad(rng, places_km) + rng.normal(0, 0.003, len(places_km))


def few_unstable(rng, places_km):
    """One mark in ten also sinks by itself, by 10 mm a year on average."""
    return broad(rng, places_km) - rng.exponential(0.01, len(places_km)) * (rng.random(len(places_km)) < 0.1)


def scattered(rng, lines, mark_count):
    return moving_ground.scattered_once(rng, lines, mark_count)


def whole_lines(rng, lines, mark_count):
    """Lines that hold a third of the marks are leveled once. The others still join every junction."""
    ends = np.array([marks[[0, -1]] for marks in lines]).T
    graph = sparse.coo_matrix((rng.uniform(1, 2, len(lines)), tuple(ends)), shape=(mark_count, mark_count))
    tree = minimum_spanning_tree(graph).tocsr()
    spare = [marks for marks in lines if not tree[marks[0], marks[-1]]]
    only_in = np.full(mark_count, EVERY_CAMPAIGN)
    for number in rng.permutation(len(spare))[: round(mark_count / 3 / (SECTIONS_A_LINE - 1))]:
        only_in[spare[number][1:-1]] = rng.integers(len(CAMPAIGN_STARTS))
    return only_in


def _mesh(rng):
    grid = np.arange(JUNCTIONS_A_SIDE**2).reshape(JUNCTIONS_A_SIDE, -1)
    junctions = np.column_stack(np.divmod(grid.ravel(), JUNCTIONS_A_SIDE)) * SECTIONS_A_LINE * SECTION_KM
    junctions += rng.normal(0, 0.4, junctions.shape) - HALF_WIDTH_KM
    places, lines = list(junctions), []
    for rows in (grid, grid.T):
        for first, last in zip(rows[:, :-1].ravel(), rows[:, 1:].ravel(), strict=True):
            inner = np.linspace(junctions[first], junctions[last], SECTIONS_A_LINE + 1)[1:-1]
            lines.append(np.array([first, *range(len(places), len(places) + len(inner)), last]))
            places.extend(inner + rng.normal(0, 0.1, inner.shape))
    return np.array(places), lines, grid[[0, 0, -1, -1], [0, -1, 0, -1]]


@dataclass(frozen=True)
class City:
    name: str
    ground: Ground
    is_leveled_once: np.ndarray
    is_control: np.ndarray

    @classmethod
    def load(cls, geodb, seed, shape, layout):
        rng = np.random.default_rng(seed)
        places_km, lines, corners = _mesh(rng)
        is_control = np.isin(np.arange(len(places_km)), corners)
        rate_m_yr = np.where(is_control, 0, shape(rng, places_km))
        height_m = 2240 + 0.05 * (places_km**2).sum(axis=1) + rng.normal(0, 1, len(places_km))
        lat_deg = 19.4 + places_km[:, 1] / KM_PER_DEGREE
        lon_deg = -99.1 + places_km[:, 0] / KM_PER_DEGREE / np.cos(np.radians(19.4))
        ground = Ground(lat_deg, lon_deg, height_m, rate_m_yr, (977930 - 0.2 * (height_m - 2240)).round(3))
        only_in = layout(rng, lines, len(places_km))
        campaigns = moving_ground.level_campaigns(rng, ground, lines, only_in, SECTION_KM)

        name = f"city{seed}"
        moving_ground.write_marks(Path(), ground, corners)
        campaigns.write(Path("leveling.csv"), ground.codes)
        for kind in ("vertices", "gravity", "leveling", "control"):
            path = Path(f"{kind}.csv")
            path.write_text(path.read_text().replace("BN", f"C{seed}-"))  # cities share a register, but no marks
            geodb("import", kind, path, "--network", name)
        return cls(name, ground, only_in != EVERY_CAMPAIGN, is_control)

    def adjust(self, geodb, sql, motion):
        """The stored columns, in the order of the marks."""
        epoch = [] if motion == "none" else ["--set", f"height_epoch={EPOCH}"]
        version = geodb.json("adjust", self.name, "--set", f"vertical_motion={motion}", *epoch)["version"]
        rows = [row for _, row in sorted(sql.by_vertex(self.name, version).items())]
        names = "height_m", "sigma_m", "rate_m_yr", "rate_sigma_m_yr", "rate_source"
        return {name: np.array([getattr(row, name) for row in rows]) for name in names}

    def scores(self, found):
        """Errors over their sigmas, by group."""
        unknown = ~self.is_control
        once = self.is_leveled_once[unknown]
        heights = (found["height_m"] - self.ground.height_m)[unknown] / found["sigma_m"][unknown]
        rates = (found["rate_m_yr"] - self.ground.rate_m_yr)[unknown] / found["rate_sigma_m_yr"][unknown]
        return {
            "heights": heights,
            "rates": rates,
            "heights leveled once": heights[once],
            "rates leveled once": rates[once],
        }


def coverage(geodb, sql, seeds, shape, layout):
    """The share of true values within their 95% intervals, by group, over several cities."""
    cities = [City.load(geodb, seed, shape, layout) for seed in seeds]
    scores = [city.scores(city.adjust(geodb, sql, "estimate")) for city in cities]
    return {group: float(np.mean([np.abs(each[group]) < 1.96 for each in scores])) for group in scores[0]}
