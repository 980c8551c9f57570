"""Time whole geodb commands on a synthetic national GNSS network, in a database of their own.

Usage: python -m benchmarks.gnss [--stations 5000] [--repeats 3] [--years 0] [--no-check]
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
from geodb.geodesy.coordinates import COVARIANCE_TERMS, geodetic_to_ecef, local_axes
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection
from geodb.store.schema import connect

COVARIANCE_M2 = np.array([[12, 3, -2], [3, 16, -5], [-2, -5, 8]]) * 1e-6
# North America in ITRF2005: 0.192° in a million years, about 4.291° S, 87.385° W.
POLE_RAD_YR = np.radians(0.192e-6) * local_axes(-4.291, -87.385)[2]
YEARS_TO_OFFICIAL_EPOCH = 2010 - 2025.1616


def write_network(folder: Path, count: int, seed: int = 1, years: float = 0) -> Floats:
    """Stations strewn over Mexico's plateau, joined by the sides of their triangles: three baselines each.

    They are measured on one day, or on days spread over some years around it. The truth is of that day.
    """
    random = np.random.default_rng(seed)
    places = random.uniform([20.5, -105, 0], [29, -98, 2500], (count, 3))
    xyz_m, triangles = geodetic_to_ecef(*places.T), spatial.Delaunay(places[:, :2]).simplices
    start, end = np.unique(np.sort([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()], axis=0), axis=1)
    vectors_m = xyz_m[end] - xyz_m[start] + random.multivariate_normal(np.zeros(3), COVARIANCE_M2, len(start))
    days = random.permutation(np.linspace(-years / 2, years / 2, len(start)) * 365.25).round()
    vectors_m += days[:, None] / 365.25 * np.cross(POLE_RAD_YR, vectors_m)
    dates = (np.datetime64("2025-03-01") + days.astype("timedelta64[D]")).astype(str)
    header, terms = f"from,to,dx_m,dy_m,dz_m,date,{','.join(COVARIANCE_TERMS)}", COVARIANCE_M2[np.triu_indices(3)]
    row = "S{},S{},{:.4f},{:.4f},{:.4f},{}," + ",".join(f"{term:.6f}" for term in terms)
    write_table(folder / "baselines.csv", header, row, start, end, *vectors_m.T, dates)
    control = "S0,{:.4f},{:.4f},{:.4f},ITRF2008,2025.1616"
    write_table(folder / "control.csv", "vertex,x_m,y_m,z_m,frame,epoch", control, *xyz_m[:1].T)
    print(f"{count:,} stations, {len(start):,} baselines")
    return xyz_m


def check_against_truth(connection: Connection, view: str, truth_m: Floats) -> None:
    query = f"SELECT *, substr(vertex, 2) AS number FROM geodb.{view} WHERE solution_id = 1"
    found = read_columns(connection, query, {"number": "int4"} | dict.fromkeys(["x_m", "y_m", "z_m"], "float8"))
    error_m = np.abs(np.column_stack(list(found.values())[1:]) - truth_m).max()
    print(f"The largest error in {view} is {error_m * 1000:.1f} mm")
    if not error_m <= 0.03:
        sys.exit("The positions do not match the truth.")


def timed_imports(folder: Path) -> float:
    total_s = 0.0
    for kind in ("baselines", "control"):
        seconds, peak_gb = timed("import", kind, str(folder / f"{kind}.csv"), "--network", "national")
        report(f"geodb import {kind}", seconds, peak_gb)
        total_s += seconds
    return total_s


def time_against_adjustment(adjust_s: float, command: str, *arguments: str) -> None:
    seconds, peak_gb = timed(command, *arguments)
    report(f"geodb {command}: {seconds / adjust_s:.2f} adjustments", seconds, peak_gb)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 16))
    parser.add_argument("--years", type=float, default=0, help="over which the baselines are measured")
    parser.add_argument("--no-check", action="store_true", help="leave out geodb check")
    arguments = parser.parse_args()
    with scratch_database() as folder:
        truth_m = write_network(folder, arguments.stations, years=arguments.years)
        timed("db", "start")
        import_s, adjust_s = timed_imports(folder), timed_versions(arguments.repeats)
        with connect() as connection:
            floor_s = floor.compare(connection, "baseline_observation", adjust_s)
            print(f"The imports take {import_s / floor_s:.2f} floors; with an adjustment, {import_s + adjust_s:.2f} s")
            check_against_truth(connection, "campaign_position", truth_m)
            carried_m = truth_m + YEARS_TO_OFFICIAL_EPOCH * np.cross(POLE_RAD_YR, truth_m)
            check_against_truth(connection, "adjusted_position", carried_m)
        if not arguments.no_check:
            time_against_adjustment(adjust_s, "check", "national")
        time_against_adjustment(adjust_s, "report", "national@1", "-o", str(folder / "report.html"))
        peers.time_peers(folder, with_dynadjust=True)


if __name__ == "__main__":
    main()
