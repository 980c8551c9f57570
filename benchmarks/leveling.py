"""Time whole geodb commands on a synthetic national leveling network, in a database of their own.

Usage: python -m benchmarks.leveling [--marks 100000] [--repeats 3]
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np

from benchmarks import floor, peers
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import LevelingNetwork, leveling_network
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


def load(folder: Path, network: LevelingNetwork) -> None:
    network.write_files(folder)
    print(f"{len(network.lat_deg):,} marks, {len(network.start):,} runs; {os.cpu_count()} cores")
    timed("db", "start")
    for kind in ("vertices", "gravity", "leveling", "control"):
        report(f"geodb import {kind}", *timed("import", kind, str(folder / f"{kind}.csv"), "--network", "national"))


def run(folder: Path, mark_count: int, repeats: int) -> None:
    load(folder, network := leveling_network(mark_count))
    seconds = timed_versions(repeats)
    with connect() as connection:
        floor.compare(connection, "leveling_observation", seconds)
        check_against_truth(connection, network)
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
    arguments = parser.parse_args()
    with scratch_database() as folder:
        run(folder, arguments.marks, arguments.repeats)


if __name__ == "__main__":
    main()
