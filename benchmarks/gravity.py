"""Time the interpolation of gravity at many marks from as many points, all over a country.

Usage: python -m benchmarks.gravity [--points 100000]
"""

import argparse
import csv
import subprocess
import sys

import numpy as np

from benchmarks.scratch import scratch_database
from benchmarks.timing import report, timed
from geodb.geodesy.grs80 import normal_gravity_mgal


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000)
    count = parser.parse_args().points
    rng = np.random.default_rng(1)
    lat_deg, lon_deg, height_m = rng.uniform([16, -112, 0], [31, -92, 2500], (2 * count, 3)).T
    anomaly_mgal = -80 * np.sin(0.4 * lat_deg) + 25 * np.sin(3 * lon_deg) * np.cos(4 * lat_deg)
    gravity_mgal = normal_gravity_mgal(lat_deg) - 0.1967 * height_m + anomaly_mgal + rng.normal(0, 0.3, 2 * count)
    rows = np.column_stack([lat_deg, lon_deg, height_m, gravity_mgal])
    with scratch_database() as folder:
        for name, part in [("points.csv", rows[:count]), ("marks.csv", rows[count:])]:
            np.savetxt(folder / name, part, "%.6f", ",", header="lat,lon,height_m,gravity_mgal", comments="")
        timed("db", "start")
        report("geodb import gravity", *timed("import", "gravity", str(folder / "points.csv")))
        command = ["gravity", "interpolate", str(folder / "marks.csv")]
        report("geodb gravity interpolate", *timed(*command))
        printed = subprocess.check_output([sys.executable, "-m", "geodb", *command], text=True)
    found_mgal = np.array([float(row["gravity_mgal"]) for row in csv.DictReader(printed.splitlines())])
    print(f"The errors are {np.sqrt(np.mean((found_mgal - gravity_mgal[count:]) ** 2)):.2f} mGal RMS")


if __name__ == "__main__":
    main()
