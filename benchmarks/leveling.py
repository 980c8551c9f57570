"""Time whole geodb commands on a synthetic national leveling network, in a database of their own.

Usage: python -m benchmarks.leveling [--marks 100000] [--repeats 3] [--only-imports-and-adjust] [--only-plain]
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np

from benchmarks import floor, peers
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import LevelingNetwork, as_surveyed, leveling_network
from benchmarks.timing import report, timed, timed_versions
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_value
from geodb.store.schema import connect


def check_against_truth(connection: Connection, network: LevelingNetwork) -> None:
    """A fast wrong answer is no result."""
    query = "SELECT * FROM geodb.height_result WHERE solution_id = 1"
    stored = read_columns(connection, query, {"vertex_id": "int4", "height_m": "float8", "sigma_m": "float8"})
    misfit = np.abs(stored["height_m"] - network.height_m)[1:] / stored["sigma_m"][1:]
    sigma0 = fetch_value(connection, "SELECT sigma0 FROM geodb.solution WHERE solution_id = 1")
    print(f"sigma0 {sigma0:.3f}; the largest error is {misfit.max():.1f} of its sigma")
    if misfit.max() > 6:
        sys.exit("The heights do not match the truth.")


def load(folder: Path, network: LevelingNetwork) -> float:
    """Gives the seconds of the four imports."""
    network.write_files(folder)
    print(f"{len(network.lat_deg):,} marks, {len(network.start):,} runs; {os.cpu_count()} cores")
    timed("db", "start")
    total_s = 0.0
    for kind in ("vertices", "gravity", "leveling", "control"):
        seconds, peak_gb = timed("import", kind, str(folder / f"{kind}.csv"), "--network", "national")
        report(f"geodb import {kind}", seconds, peak_gb)
        total_s += seconds
    return total_s


def time_plain(folder: Path, network: LevelingNetwork, repeats: int) -> float:
    """Gives the seconds of an adjustment."""
    imports_s = load(folder, network)
    seconds = timed_versions(repeats)
    with connect() as connection:
        floor_s = floor.compare(connection, "leveling_observation", seconds)
        print(f"The four imports take {imports_s:.2f} s, {imports_s / floor_s:.1f} times the floor")
        check_against_truth(connection, network)
    return seconds


def time_surveyed(folder: Path, network: LevelingNetwork, repeats: int, plain_s: float) -> None:
    print("As really surveyed: double runs, and gravity at one mark in three")
    load(folder, network)
    seconds = timed_versions(repeats)
    print(f"geodb adjust takes {seconds / plain_s:.1f} times the plain case")
    with connect() as connection:
        check_against_truth(connection, network)


def time_other_commands(folder: Path, network: LevelingNetwork) -> None:
    report("geodb adjust, nothing changed", *timed("adjust", "national"))
    report("geodb check", *timed("check", "national"))
    report("geodb vertex", *timed("vertex", str(network.codes[-1])))
    report("geodb report", *timed("report", "national@1", "-o", str(folder / "report.html")))
    print(f"The report takes {(folder / 'report.html').stat().st_size / 1e6:.2f} MB")
    report("geodb export, to a GeoPackage", *timed("export", "national@1", "-o", str(folder / "heights.gpkg")))
    peers.time_peers(folder, with_dynadjust=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 16))
    parser.add_argument("--only-imports-and-adjust", action="store_true")
    parser.add_argument("--only-plain", action="store_true", help="leave out the case as really surveyed")
    arguments = parser.parse_args()
    network = leveling_network(arguments.marks)
    with scratch_database() as folder:
        plain_s = time_plain(folder, network, arguments.repeats)
        if not arguments.only_imports_and_adjust:
            time_other_commands(folder, network)
    if not arguments.only_plain:
        with scratch_database() as folder:
            time_surveyed(folder, as_surveyed(network), arguments.repeats, plain_s)


if __name__ == "__main__":
    main()
