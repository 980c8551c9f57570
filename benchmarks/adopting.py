"""Time adopting and publishing a catalog, beside importing and adjusting a leveling network of as many marks.

Usage: python -m benchmarks.adopting [--marks 100000]
"""

import argparse
import os
import resource
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.scratch import scratch_database
from benchmarks.synthetic import LevelingNetwork, leveling_network, write_table
from benchmarks.timing import report, timed
from geodb.store.connection import fetch_value
from geodb.store.schema import connect

CPU_FIELDS = slice(11, 15)  # of /proc/PID/stat, after the name: its own ticks and those of its ended children


def cpu_seconds(folder: Path) -> float:
    """Of the commands so far and, on Linux, of the server's sessions that have ended."""
    time.sleep(0.3)  # for the server to collect the last one
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    server = Path("/proc", next(folder.rglob("postmaster.pid")).read_text().split()[0], "stat")
    ticks = server.read_text().rpartition(")")[2].split()[CPU_FIELDS] if server.exists() else []
    return used.ru_utime + used.ru_stime + sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def time_commands(folder: Path, title: str, commands: Sequence[Sequence[str]]) -> tuple[float, float]:
    """Gives their seconds by the clock, and of CPU."""
    cpu_before_s, total_s = cpu_seconds(folder), 0.0
    for command in commands:
        seconds, peak_gb = timed(*command)
        report(f"geodb {' '.join(command[:2])}", seconds, peak_gb)
        total_s += seconds
    cpu_s = cpu_seconds(folder) - cpu_before_s
    print(f"{title}: {total_s:.2f} s, {cpu_s:.2f} s of CPU\n")
    return total_s, cpu_s


def time_leveling(network: LevelingNetwork) -> tuple[float, float]:
    with scratch_database() as folder:
        network.write_files(folder)
        timed("db", "start")
        kinds = ("vertices", "gravity", "leveling", "control")
        imports = [["import", kind, str(folder / f"{kind}.csv"), "--network", "national"] for kind in kinds]
        return time_commands(folder, "Importing and adjusting", [*imports, ["adjust", "national"]])


def time_adopting(network: LevelingNetwork) -> tuple[float, float]:
    with scratch_database() as folder:
        path, columns = folder / "catalog.csv", (network.codes, network.lat_deg, network.lon_deg, network.height_m)
        write_table(
            path, "code,lat,lon,height_m,sigma_m,order,source", "{},{:.6f},{:.6f},{:.4f},0.02,1-II,1998", *columns
        )
        timed("db", "start")
        commands = [
            ["import", "catalog", str(path), "--network", "legacy", "--rough-places", "--trust-places"],
            ["adjust", "legacy"],
            ["solution", "publish", "legacy@1", "--reason", "benchmark"],
        ]
        seconds = time_commands(folder, "Adopting and publishing", commands)
        with connect() as connection:
            query = "SELECT sum(height_m) FROM geodb.vertex_catalog WHERE height_source = 'adopted'"
            if abs(fetch_value(connection, query) - np.round(network.height_m, 4).sum()) > 0.01:
                sys.exit("The official heights are not those of the file.")
        return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=100_000)
    network = leveling_network(parser.parse_args().marks)
    print(f"{len(network.lat_deg):,} marks; {os.cpu_count()} cores")
    by_clock, by_cpu = np.divide(time_adopting(network), time_leveling(network))
    print(f"Adopting takes {by_clock:.2f} times as long, and {by_cpu:.2f} times the CPU")


if __name__ == "__main__":
    main()
