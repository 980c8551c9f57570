"""Time the search on a large register with names, and hold its answers against a reading of every vertex.

Usage: python -m benchmarks.search [--marks 1000000]
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.scratch import scratch_database
from benchmarks.timing import report, timed
from geodb.store.connection import Connection
from geodb.store.schema import connect

TARGET_MS = 50
COMMON_WORDS = ["Cerro", "Puente", "Presa", "Iglesia", "Escuela", "Rancho", "San José", "Santa María", "Estación"]
LINKS = ["", "", "de ", "de la ", "El "]
SYLLABLES = [consonant + vowel for consonant in [*"bcdghjlmnprstvyz", "ch", "tl"] for vowel in "aeiou"]
SOUGHT_CODE, SOUGHT_NAME = "CNA-48213", "Cortina de la Presa Sanalona"
# For each query, whether it must put the sought mark first.
QUERIES = {
    "a whole code": ("cna 48213", True),
    "a code among close ones": ("BN0004821", False),
    "the beginning of a code": ("cna482", True),
    "a part of many codes": ("4821", False),
    "a code with a wrong letter": ("CMA-48213", True),
    "a code with two digits swapped": ("CNA-42813", True),
    "a code with other letters": ("X48213", False),
    "one letter": ("q", False),
    "one digit": ("7", False),
    "two letters": ("lo", False),
    "half the register": ("BN", False),
    "a rare word": ("sanalona", True),
    "a common word": ("cerro", False),
    "a word with a slip": ("sanaloma", True),
    "words in another order": ("sanalona presa", True),
    "beginnings of words": ("cort sanal", True),
    "words with slips": ("cortna sanaloma", True),
    "a word and a number": ("presa 48213", False),  # V0048213 may be a dam too
    "common words": ("de la presa", False),
    "common words that never meet": ("cerro puente", False),
    "a whole name": (SOUGHT_NAME, True),
    "nothing": ("wwkkxxqq", False),
    "nothing, in digits": ("909090909090", False),
}
BY_READING_ALL = """
    SELECT score FROM geodb._loose(%s) typed, geodb.vertex v, geodb._search_score(
        replace(typed, ' ', ''), string_to_array(typed, ' '), geodb._loose_code(v.code), geodb._loose(v.name)) score
    WHERE score >= 0.43 ORDER BY score DESC LIMIT 10"""


def write_register(path: Path, mark_count: int) -> None:
    """Half the codes begin with BN, and they come in no order. Half the marks have a name."""
    rng = np.random.default_rng(1)
    places = ["".join(rng.choice(SYLLABLES, rng.integers(2, 5))).title() for _ in range(mark_count // 20)]
    prefixes = rng.choice(["BN", "BN", "V", "GPS-"], mark_count)
    common, links = rng.choice(COMMON_WORDS, mark_count), rng.choice(LINKS, mark_count)
    place_numbers = (len(places) * rng.random(mark_count) ** 2).astype(int)
    lines = ["code,lat,lon,name"]
    for row, number in enumerate(rng.permutation(mark_count)):
        name = f"{common[row]} {links[row]}{places[place_numbers[row]]}" if row % 2 else ""
        lines.append(f"{prefixes[row]}{number:07d},{15 + row % 1000 / 100},{-110 + row // 1000 / 100:.2f},{name}")
    path.write_text("\n".join([*lines, f"{SOUGHT_CODE},24.8,-107.1,{SOUGHT_NAME}"]), encoding="utf-8")


def time_queries(connection: Connection, compared: bool) -> None:
    for label, (typed, finds_sought) in QUERIES.items():
        seconds = []
        for _ in range(5):
            started = time.perf_counter()
            rows = connection.execute("SELECT code, score FROM geodb.search_vertices(%s)", [typed]).fetchall()
            seconds.append(time.perf_counter() - started)
        median_ms = statistics.median(seconds) * 1000
        line = f"{label:<32}{median_ms:6.1f} ms{median_ms / TARGET_MS:6.2f} of the target{len(rows):4} rows"
        if compared:
            best = [score for (score,) in connection.execute(BY_READING_ALL, [typed])]
            line += f"; {sum(row[1] == score for row, score in zip(rows, best, strict=False))} of the {len(best)} best"
        print(line, flush=True)
        if finds_sought and [code for code, _ in rows[:1]] != [SOUGHT_CODE]:
            sys.exit(f"{typed} did not find {SOUGHT_CODE}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--marks", type=int, default=1_000_000)
    parser.add_argument("--compare", action="store_true", help="also score every vertex for each query, which is slow")
    arguments = parser.parse_args()
    with scratch_database() as folder:
        write_register(folder / "vertices.csv", arguments.marks)
        timed("db", "start")
        report("geodb import vertices", *timed("import", "vertices", str(folder / "vertices.csv")))
        with connect() as connection:
            connection.execute("VACUUM ANALYZE")  # as the server does by itself within minutes
            time_queries(connection, arguments.compare)


if __name__ == "__main__":
    main()
