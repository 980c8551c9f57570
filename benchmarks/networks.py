"""Time the catalog of a register with many official networks, each of which takes its control from an earlier one.

Usage: python -m benchmarks.networks [--networks 1000]
"""

import argparse
import statistics
import time
from pathlib import Path

import geodb
from benchmarks.scratch import scratch_database
from geodb.services.register.network_settings import save_settings
from geodb.store.schema import connect

MARKS_PER_NETWORK, CHILDREN = 10, 4
QUERIES = {
    "a vertex by its code": "SELECT * FROM geodb.vertex_catalog WHERE code = 'N7-3'",
    "the same without its notice": "SELECT height_m FROM geodb.vertex_catalog WHERE code = 'N7-3'",
    "a hundred vertices": "SELECT * FROM geodb.vertex_catalog WHERE vertex_id <= 100",
    "the list of networks": "SELECT * FROM geodb.network_summary",
    "the stale networks": "SELECT * FROM geodb.network_staleness WHERE stale",
    "what a withdrawal would change": "SELECT * FROM geodb.publication_effects(2, withdrawing => true)",
}


def add_network(register: geodb.Register, folder: Path, number: int) -> None:
    name, parent = f"n{number}", (number - 1) // CHILDREN
    marks = [f"N{parent}-{number % CHILDREN}", *(f"N{number}-{each}" for each in range(MARKS_PER_NETWORK))]
    runs = [f"{marks[at]},{marks[at + 1]},1,1" for at in range(MARKS_PER_NETWORK)]
    tables = {"leveling": ["from,to,dh_m,distance_km", *runs]}
    tables |= {} if number else {"control": ["vertex,height_m", f"{marks[0]},100"]}
    for kind, lines in tables.items():
        (path := folder / f"{kind}.csv").write_text("\n".join(lines), encoding="utf-8")
        register.import_files(kind, path, network=name)
    with connect() as connection:
        save_settings(connection, name, {"heights": "leveled", "control_from": f"n{parent}" if number else ""})
    register.query("SELECT geodb.publish(%s, 'benchmark')", [register.adjust(name)["solution_id"]])


def time_queries(register: geodb.Register, title: str) -> None:
    print(title)
    for label, query in QUERIES.items():
        seconds = []
        for _ in range(5):
            started = time.perf_counter()
            register.query(query)
            seconds.append(time.perf_counter() - started)
        print(f"  {label:<42}{statistics.median(seconds) * 1000:7.1f} ms", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=1000, choices=range(8, 100_000), metavar="COUNT")
    arguments = parser.parse_args()
    with scratch_database() as folder, geodb.connect() as register:
        for number in range(arguments.networks):
            add_network(register, folder, number)
        time_queries(register, "With no notice")
        register.query("SELECT geodb.correct_observation(1, '{\"dh_m\": 2}', 'benchmark')")
        time_queries(register, "With a notice on every network")


if __name__ == "__main__":
    main()
