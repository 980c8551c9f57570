"""Time whole geodb commands on a synthetic national GNSS network, in a database of their own.

Usage: python -m benchmarks.gnss [--stations 5000] [--repeats 3]
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy import spatial

from benchmarks import floor, peers
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import write_table
from benchmarks.timing import report, timed, timed_versions
from geodb.arrays import Floats
from geodb.geodesy.coordinates import COVARIANCE_TERMS, geodetic_to_ecef
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection
from geodb.store.schema import connect

COVARIANCE_M2 = np.array([[12, 3, -2], [3, 16, -5], [-2, -5, 8]]) * 1e-6


def write_network(folder: Path, count: int, seed: int = 1) -> Floats:
    """Stations strewn over Mexico's plateau, joined by the sides of their triangles: three baselines each."""
    random = np.random.default_rng(seed)
    places = random.uniform([20.5, -105, 0], [29, -98, 2500], (count, 3))
    xyz_m, triangles = geodetic_to_ecef(*places.T), spatial.Delaunay(places[:, :2]).simplices
    start, end = np.unique(np.sort([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()], axis=0), axis=1)
    vectors_m = xyz_m[end] - xyz_m[start] + random.multivariate_normal(np.zeros(3), COVARIANCE_M2, len(start))
    header, terms = f"from,to,dx_m,dy_m,dz_m,date,{','.join(COVARIANCE_TERMS)}", COVARIANCE_M2[np.triu_indices(3)]
    row = "S{},S{},{:.4f},{:.4f},{:.4f},2025-03-01," + ",".join(f"{term:.6f}" for term in terms)
    write_table(folder / "baselines.csv", header, row, start, end, *vectors_m.T)
    control = "S0,{:.4f},{:.4f},{:.4f},ITRF2008,2025.1616"
    write_table(folder / "control.csv", "vertex,x_m,y_m,z_m,frame,epoch", control, *xyz_m[:1].T)
    print(f"{count:,} stations, {len(start):,} baselines")
    return xyz_m


def check_against_truth(connection: Connection, truth_m: Floats) -> None:
    query = "SELECT *, substr(vertex, 2) AS number FROM geodb.campaign_position WHERE solution_id = 1"
    found = read_columns(connection, query, {"number": "int4"} | dict.fromkeys(["x_m", "y_m", "z_m"], "float8"))
    error_m = np.abs(np.column_stack(list(found.values())[1:]) - truth_m).max()
    print(f"The largest error is {error_m * 1000:.1f} mm")
    if error_m > 0.03:
        sys.exit("The positions do not match the truth.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 16))
    arguments = parser.parse_args()
    with scratch_database() as folder:
        truth_m = write_network(folder, arguments.stations)
        timed("db", "start")
        for kind in ("baselines", "control"):
            report(f"geodb import {kind}", *timed("import", kind, str(folder / f"{kind}.csv"), "--network", "national"))
        seconds = timed_versions(arguments.repeats)
        with connect() as connection:
            floor.compare(connection, "baseline_observation", seconds)
            check_against_truth(connection, truth_m)
        report("geodb check", *timed("check", "national"))
        report("geodb report", *timed("report", "national@1", "-o", str(folder / "report.html")))
        peers.time_peers(folder, with_dynadjust=True)


if __name__ == "__main__":
    main()
