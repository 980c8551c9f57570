"""Time one SQL statement that moves points all over Mexico to the official epoch.

Usage: python -m benchmarks.epochs [--points 100000]
"""

import argparse
import time

from benchmarks.scratch import scratch_database
from geodb.store.schema import connect

POINTS = """CREATE TABLE point AS SELECT 20 + 11 * random() AS lat, -105 + 8 * random() - (n %% 4 / 3) * 10 AS lon
            FROM generate_series(1, %s) n"""
MOVE = "SELECT count(m.x_m), count(m.warning) FROM point, geodb.move_to_epoch(lat, lon, 1000, 2025.5) m"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000)
    count = parser.parse_args().points
    with scratch_database(), connect() as connection:
        connection.execute("SELECT setseed(0.5)")
        connection.execute(POINTS, [count])
        connection.execute("DELETE FROM point WHERE lon < -105 AND lat < 23")  # the Rivera plate, at sea
        connection.execute("INSERT INTO point SELECT * FROM point LIMIT %s - (SELECT count(*) FROM point)", [count])
        for _ in range(3):
            started = time.perf_counter()
            [(moved, doubted)] = connection.execute(MOVE).fetchall()
            print(f"{moved:,} points, {doubted:,} with a warning: {time.perf_counter() - started:.2f} s")


if __name__ == "__main__":
    main()
