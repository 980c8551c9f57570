"""Time the catalog with its marks in one official network, and with the same marks in many.

One real adjustment is cut into the solutions of many networks. Each holds a mark of an earlier one fixed.

Usage: python -m benchmarks.networks [--networks 1000] [--marks 50000]
"""

import argparse
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.leveling import load
from benchmarks.scratch import scratch_database
from benchmarks.synthetic import LevelingNetwork, leveling_network
from benchmarks.timing import timed
from geodb.services.solutions.publishing import publish
from geodb.store.bulk import read_columns
from geodb.store.changes import begin_change
from geodb.store.connection import Connection, fetch_value
from geodb.store.schema import connect

CHILDREN, MARKS_IN_WINDOW, WINDOWS, REPEATS = 4, 750, 15, 3
CATALOG = "SELECT * FROM geodb.vertex_catalog"
QUERIES = {
    "a vertex by its code": f"{CATALOG} WHERE code = 'BN0000077'",
    "its history": "SELECT * FROM geodb.vertex_history('BN0000077')",
    "all heights as of a date": "SELECT * FROM geodb.official_heights_at(now())",
    "the list of networks": "SELECT * FROM geodb.network_summary",
}
COPY_OF_SOLUTION = """
    INSERT INTO geodb.solution OVERRIDING USER VALUE
    SELECT (jsonb_populate_record(s, jsonb_build_object(
        'network_id', %s::integer, 'revision', geodb._latest_revision(), 'vertex_count', %s::integer))).*
    FROM geodb.solution s WHERE solution_id = 1 RETURNING solution_id"""
COPY_OF_RESULTS = """
    INSERT INTO geodb.height_result
    SELECT copy.* FROM geodb.height_result h, jsonb_populate_record(h, jsonb_build_object(
        'solution_id', %(id)s::integer, 'control', CASE vertex_id WHEN %(held)s THEN 'fixed' END)) copy
    WHERE h.solution_id = 1 AND h.vertex_id = ANY(%(marks)s::integer[] || %(held)s::integer)"""


def cut_into_networks(connection: Connection, mark_count: int, network_count: int) -> list[int]:
    """Their solutions, parents first. The first is a new version of the whole network, so it takes that one's place."""
    pieces = np.array_split(np.arange(1, mark_count + 1), network_count)
    ids: list[int] = []
    with connection.transaction():
        revision, network_id = begin_change(connection, "create network"), 1
        for number, marks in enumerate(pieces):
            parent = max(0, (number - 1) // CHILDREN)
            if number:
                query = "INSERT INTO geodb.network (name, revision) VALUES (%s, %s) RETURNING network_id"
                network_id = fetch_value(connection, query, [f"n{number}", revision])
            ids.append(fetch_value(connection, COPY_OF_SOLUTION, [network_id, len(marks) + bool(number)]))
            held = int(pieces[parent][1 + number % CHILDREN]) if number else 1
            connection.execute(COPY_OF_RESULTS, {"id": ids[-1], "held": held, "marks": marks.tolist()})
            if number:
                connection.execute("INSERT INTO geodb.solution_dependency VALUES (%s, %s)", [ids[-1], ids[parent]])
    return ids


def publish_in_turn(connection: Connection, ids: list[int]) -> None:
    seconds = []
    for solution_id in ids:
        started = time.perf_counter()
        publish(connection, solution_id, "benchmark")
        seconds.append(time.perf_counter() - started)
    tenth = len(ids) // 10
    first_ms, last_ms = (1000 * statistics.median(part) for part in (seconds[1 : tenth + 1], seconds[-tenth:]))
    print(f"Publishing takes {first_ms:.0f} ms in the first tenth of the networks, and {last_ms:.0f} ms in the last")


def windows_of(network: LevelingNetwork) -> list[list[float]]:
    """Of many boxes, those nearest to the wanted count: a line of marks along an edge can swell one."""
    boxes = []
    for at in np.random.default_rng(2).choice(len(network.lat_deg), 10 * WINDOWS):
        lat_deg, lon_deg = network.lat_deg[at], network.lon_deg[at]
        apart_deg = np.maximum(abs(network.lat_deg - lat_deg), abs(network.lon_deg - lon_deg))
        half_deg = np.sort(apart_deg)[:MARKS_IN_WINDOW][-1] + 1e-4
        box = [lon_deg - half_deg, lat_deg - half_deg, lon_deg + half_deg, lat_deg + half_deg]
        boxes.append((np.count_nonzero(apart_deg <= half_deg), box))
    return [box for _, box in sorted(boxes)[:WINDOWS]]


def median_ms(connection: Connection, query: str, each_parameters: Sequence[Any] = (None,) * REPEATS) -> float:
    """Until the last row has arrived. Each query is planned anew, as those of QGIS are."""
    seconds = []
    for parameters in each_parameters:
        started = time.perf_counter()
        connection.execute(query, parameters, prepare=False)
        seconds.append(time.perf_counter() - started)
    return 1000 * statistics.median(seconds)


def time_queries(
    connection: Connection, network: LevelingNetwork, title: str, of_one: dict[str, float]
) -> dict[str, float]:
    connection.execute("VACUUM ANALYZE")
    window = f"{CATALOG} WHERE geom && ST_MakeEnvelope(%s, %s, %s, %s, 4326)"
    times_ms = {
        "all of the catalog": median_ms(connection, CATALOG),
        f"a window of {MARKS_IN_WINDOW} marks": median_ms(connection, window, windows_of(network)),
        **{label: median_ms(connection, query) for label, query in QUERIES.items()},
    }
    print(title)
    for label, time_ms in times_ms.items():
        ratio = f"{time_ms / of_one[label]:7.2f} times one network" if of_one else ""
        print(f"  {label:<30}{time_ms:8.1f} ms{ratio}", flush=True)
    return times_ms


def check_catalog(connection: Connection, network: LevelingNetwork, network_count: int) -> None:
    """A fast wrong answer is no result."""
    types = {"vertex_id": "int4", "height_m": "float8", "height_sigma_m": "float8", "height_solution_id": "int4"}
    listed = read_columns(connection, CATALOG, types)
    misfit = np.abs(listed["height_m"] - network.height_m)[1:] / listed["height_sigma_m"][1:]
    pieces = np.array_split(listed["height_solution_id"], network_count)
    has_own_marks = all(np.all(piece == number + 2) for number, piece in enumerate(pieces))
    has_notices = fetch_value(connection, "SELECT bool_and(notice IS NOT NULL) FROM geodb.vertex_catalog")
    print(f"The largest error is {misfit.max():.1f} of its sigma")
    if not (misfit.max() <= 6 and has_own_marks and has_notices):
        sys.exit("The catalog does not match the truth.")


def run(folder: Path, mark_count: int, network_count: int) -> None:
    load(folder, network := leveling_network(mark_count))
    timed("network", "set", "national", "confidence=0.9999")
    timed("adjust", "national")
    with connect() as connection:
        publish(connection, 1, "benchmark")
        of_one = time_queries(connection, network, "In one network", {})
        publish_in_turn(connection, cut_into_networks(connection, len(network.lat_deg), network_count))
        time_queries(connection, network, f"In {network_count:,} networks", of_one)
        correction = """SELECT geodb.correct_observation(max(observation_id), '{"dh_m": 2}', 'benchmark')
                        FROM geodb.leveling_observation"""
        print(f"A correction at the top takes {median_ms(connection, correction, [None]):.0f} ms")
        time_queries(connection, network, "With a notice on every network", of_one)
        check_catalog(connection, network, network_count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=1000, choices=range(10, 100_000), metavar="COUNT")
    parser.add_argument("--marks", type=int, default=50_000)
    arguments = parser.parse_args()
    if arguments.marks < (CHILDREN + 1) * arguments.networks:
        parser.error(f"each network needs {CHILDREN + 1} marks")
    with scratch_database() as folder:
        run(folder, arguments.marks, arguments.networks)


if __name__ == "__main__":
    main()
