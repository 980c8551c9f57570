"""Time the adjustment of three campaigns on moving ground against that of one static campaign.

Usage: python -m benchmarks.subsidence [--marks 100000] [--repeats 3]
"""

import argparse
import os
import resource
import statistics
import sys
from pathlib import Path

import numpy as np

from benchmarks import moving_ground
from benchmarks.moving_ground import CAMPAIGN_STARTS, EPOCH, EVERY_CAMPAIGN, Ground
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import LevelingNetwork, leveling_network
from benchmarks.timing import report, timed
from geodb.arrays import Flags, Floats, Integers
from geodb.store.bulk import read_columns
from geodb.store.connection import fetch_value
from geodb.store.schema import connect

AIM = 4
SECTION_KM = 1.5
MARKS_A_BOWL = 2500
BOWL_WIDTH_SECTIONS = 10
CONTROL = np.array([0])


def lines_of(network: LevelingNetwork) -> list[Integers]:
    breaks = np.flatnonzero(np.diff(network.line)) + 1
    pieces = zip(np.split(network.start, breaks), np.split(network.end, breaks), strict=True)
    return [np.append(start, end[-1]) for start, end in pieces]


def sinking_cities_m_yr(rng: np.random.Generator, network: LevelingNetwork) -> Floats:
    """Bowls of up to 0.3 m a year in ground that is otherwise still."""
    places = np.column_stack([network.lat_deg, network.lon_deg])
    width_deg = BOWL_WIDTH_SECTIONS * np.median(np.hypot(*(places[network.end] - places[network.start]).T))
    rate_m_yr = np.zeros(len(places))
    for center in rng.choice(places, max(1, len(places) // MARKS_A_BOWL)):
        rate_m_yr -= rng.uniform(0.03, 0.3) * np.exp(-((places - center) ** 2).sum(axis=1) / width_deg**2 / 2)
    return np.asarray(rate_m_yr - rate_m_yr[CONTROL])


def time_adjustment(folder: Path, label: str, repeats: int, *settings: str) -> tuple[float, float]:
    """The median seconds by the clock, and those of the client's processor."""
    timed("db", "start")
    for kind in ("vertices", "gravity", "leveling", "control"):
        timed("import", kind, str(folder / f"{kind}.csv"), "--network", "national")
    if settings:
        timed("network", "set", "national", *settings)
    trials = []
    for number in range(repeats):
        before_s = _children_cpu_s()
        seconds, peak_gb = timed("adjust", "national", "--set", f"power=0.{81 + number}")
        trials.append((seconds, peak_gb, _children_cpu_s() - before_s))
    seconds, peak_gb, cpu_s = map(statistics.median, zip(*trials, strict=True))
    report(f"{label} ({cpu_s:.2f} s of CPU)", seconds, peak_gb)
    return seconds, cpu_s


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def check_against_truth(ground: Ground, is_leveled_once: Flags) -> None:
    """A fast wrong answer is no result. Marks share much of their error, so the limits are wide."""
    columns = dict.fromkeys(["height_m", "sigma_m", "rate_m_yr", "rate_sigma_m_yr"], "float8")
    with connect() as connection:
        query = "SELECT * FROM geodb.height_result WHERE solution_id = 1"
        stored = read_columns(connection, query, {"vertex_id": "int4", **columns})
        sigma0 = fetch_value(connection, "SELECT sigma0 FROM geodb.solution WHERE solution_id = 1")
    print(f"sigma0 {sigma0:.3f}")
    is_right = abs(sigma0 - 1) < 0.05
    for name, errors, sigmas in [
        ("heights", stored["height_m"] - ground.height_m, stored["sigma_m"]),
        ("rates", stored["rate_m_yr"] - ground.rate_m_yr, stored["rate_sigma_m_yr"]),
    ]:
        for group, which in [("releveled", ~is_leveled_once), ("leveled once", is_leveled_once)]:
            unknown = np.setdiff1d(np.flatnonzero(which), CONTROL)
            misfits = np.abs(errors[unknown]) / sigmas[unknown]
            print(
                f"{name}, {group}: {np.mean(misfits < 1.96):.1%} within their 95% intervals; "
                f"the largest error is {np.abs(errors[unknown]).max():.4f}, and at most {misfits.max():.1f} sigmas"
            )
            is_right &= misfits.max() < 6
    if not is_right:
        sys.exit("The results do not match the truth.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 16))
    arguments = parser.parse_args()
    rng, network = np.random.default_rng(3), leveling_network(arguments.marks)
    rate_m_yr, lines = sinking_cities_m_yr(rng, network), lines_of(network)
    ground = Ground(network.lat_deg, network.lon_deg, network.height_m, rate_m_yr, network.gravity_mgal.round(3))
    only_in = moving_ground.scattered_once(rng, lines, len(rate_m_yr))
    campaigns = moving_ground.level_campaigns(rng, ground, lines, only_in, SECTION_KM)
    print(
        f"{len(rate_m_yr):,} marks, a third of them leveled once; {len(network.start):,} runs in one campaign, "
        f"{len(campaigns.start):,} in {len(CAMPAIGN_STARTS)}; {os.cpu_count()} cores"
    )
    with scratch_database() as folder:
        network.write_files(folder)
        static_s, static_cpu_s = time_adjustment(folder, "One static campaign", arguments.repeats)
    with scratch_database() as folder:
        moving_ground.write_marks(folder, ground, CONTROL)
        campaigns.write(folder / "leveling.csv", ground.codes)
        settings = "vertical_motion=estimate", f"height_epoch={EPOCH}"
        moving_s, moving_cpu_s = time_adjustment(folder, "Three campaigns", arguments.repeats, *settings)
        print(
            f"That is {moving_s / static_s:.1f} times, and {moving_cpu_s / static_cpu_s:.1f} in CPU; the aim is {AIM}"
        )
        check_against_truth(ground, only_in != EVERY_CAMPAIGN)


if __name__ == "__main__":
    main()
