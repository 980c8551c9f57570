"""Time the export of a leveling network's heights in each format, and read the workbook back against the truth.

Usage: python -m benchmarks.exports [--marks 100000]
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from pyogrio import raw

from benchmarks.leveling import load
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import LevelingNetwork, leveling_network
from benchmarks.timing import report, timed


def check_against_truth(workbook: Path, network: LevelingNetwork) -> None:
    layer, _, _, values = raw.read(workbook)
    columns = dict(zip(layer["fields"], values, strict=True))
    misfit = np.abs(columns["height_m"] - network.height_m)[1:] / columns["sigma_m"][1:]
    print(f"In the workbook, the largest error is {misfit.max():.1f} of its sigma")
    if columns["vertex"].tolist() != network.codes.tolist() or not misfit.max() < 6:
        sys.exit("The workbook does not match the truth.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=100_000)
    arguments = parser.parse_args()
    with scratch_database() as folder:
        load(folder, network := leveling_network(arguments.marks))
        timed("adjust", "national")
        seconds = {}
        for suffix in ("gpkg", "xlsx", "csv"):
            seconds[suffix], peak_gb = timed("export", "national@1", "-o", str(folder / f"heights.{suffix}"))
            report(f"geodb export, to {suffix}", seconds[suffix], peak_gb)
        print(f"The workbook takes {seconds['xlsx'] / seconds['gpkg']:.2f} times the GeoPackage's time")
        check_against_truth(folder / "heights.xlsx", network)


if __name__ == "__main__":
    main()
