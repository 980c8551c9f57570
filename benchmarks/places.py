"""Areas, words and likely duplicates on a seeded messy register: the times, the misses and the false alarms."""

import argparse
import json
import time
from pathlib import Path

import numpy as np

import geodb
from benchmarks.messy_register import messy_register, score
from benchmarks.scratch import scratch_database
from benchmarks.timing import report, timed

QUERIES = {
    "one municipality": "SELECT count(*) FROM geodb.find_vertices(areas => '{01001}')",
    "one state": "SELECT count(*) FROM geodb.find_vertices(areas => '{01}')",
    "one word": "SELECT count(*) FROM geodb.find_vertices(words => 'iglesia')",
    "state and municipality of every mark": "SELECT count(state || municipality) FROM geodb.vertex_catalog",
}


def write_municipalities(path: Path) -> None:
    """400 discs of 1,000 corners each, in 20 states."""
    turn = np.linspace(0, 2 * np.pi, 1000)
    disc = 0.1 * np.column_stack([np.cos(turn), np.sin(turn)])
    features = [
        {
            "type": "Feature",
            "properties": {"CVE_ENT": row + 1, "NOM_ENT": f"State {row}", "CVE_MUN": column + 1, "NOMGEO": "Town"},
            "geometry": {
                "type": "Polygon",
                "coordinates": [np.add(disc, [-103.9 + column / 5, 20.1 + row / 5]).round(7).tolist()],
            },
        }
        for row, column in np.ndindex(20, 20)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=2)
    arguments = parser.parse_args()
    table, planted = messy_register(arguments.marks, arguments.seed)
    with scratch_database() as folder:
        (folder / "marks.csv").write_text(table, encoding="utf-8")
        write_municipalities(folder / "areas.geojson")
        timed("db", "upgrade")
        report("geodb import vertices", *timed("import", "vertices", str(folder / "marks.csv")))
        report("geodb import areas", *timed("import", "areas", str(folder / "areas.geojson")))
        with geodb.connect() as register:
            for label, query in QUERIES.items():
                started = time.perf_counter()
                [row] = register.query(query)
                print(f"{label:<44}{time.perf_counter() - started:7.2f} s; {row['count']} rows", flush=True)
            started = time.perf_counter()
            pairs = register.duplicates()
            print(f"{'likely duplicates':<44}{time.perf_counter() - started:7.2f} s; {score(pairs, planted)}")


if __name__ == "__main__":
    main()
