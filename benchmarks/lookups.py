"""Time everyday queries on a large register with many versions, one of them official.

Usage: python -m benchmarks.lookups [--marks 1000000] [--versions 30]
"""

import argparse
import statistics
import time

import numpy as np

from benchmarks.leveling import load
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import leveling_network
from benchmarks.timing import report, timed
from geodb.store.schema import connect

WINDOW = "geom && ST_MakeEnvelope(%(lon)s - 0.15, %(lat)s - 0.1, %(lon)s + 0.15, %(lat)s + 0.1, 4326)"
QUERIES = {
    "a vertex by its code": "SELECT * FROM geodb.vertex_catalog WHERE code = %(code)s",
    "its heights in every version": "SELECT * FROM geodb.adjusted_height WHERE vertex = %(code)s",
    "the nearest ten": "SELECT * FROM geodb.vertices_near(%(lat)s, %(lon)s, 10)",
    "a window of 30 by 22 km on the catalog": f"SELECT * FROM geodb.vertex_catalog WHERE {WINDOW}",
    "the same on one version's heights": (
        f"SELECT * FROM geodb.adjusted_height WHERE network = 'national' AND version = 2 AND {WINDOW}"
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=1_000_000)
    parser.add_argument("--versions", type=int, default=30, choices=range(2, 100))
    arguments = parser.parse_args()
    with scratch_database() as folder:
        load(folder, network := leveling_network(arguments.marks))
        for number in range(arguments.versions):
            timed("network", "set", "national", f"power=0.8{number:02}", "confidence=0.9999")
            timed("adjust", "national")
        for version, label in enumerate(["geodb solution publish, first", "the same, in place of a version"], 1):
            report(label, *timed("solution", "publish", f"national@{version}", "--reason", "benchmark"))
        places, codes = np.random.default_rng(2).choice(len(network.lat_deg), 25), network.codes
        with connect() as connection:
            for label, query in QUERIES.items():
                seconds, row_counts = [], []
                for at in places:
                    place = {
                        "code": str(codes[at]),
                        "lat": float(network.lat_deg[at]),
                        "lon": float(network.lon_deg[at]),
                    }
                    started = time.perf_counter()
                    row_counts.append(len(connection.execute(query, place).fetchall()))
                    seconds.append(time.perf_counter() - started)
                spread = f"{statistics.median(seconds) * 1000:7.1f} ms, at worst {max(seconds) * 1000:.0f}"
                print(f"{label:<44}{spread}; {statistics.median(row_counts):.0f} rows", flush=True)


if __name__ == "__main__":
    main()
