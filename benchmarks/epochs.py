"""Time one SQL statement that moves points all over Mexico to the official epoch, and the same points as a list.

Usage: python -m benchmarks.epochs [--points 100000]
"""

import argparse
import sys
import time

import numpy as np

from benchmarks.scratch import scratch_database
from geodb.services.motion.moves import Move, PointsToMove
from geodb.services.motion.moving import move_points
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection
from geodb.store.schema import connect

POINTS = """CREATE TABLE point AS SELECT 20 + 11 * random() AS lat, -105 + 8 * random() - (n %% 4 / 3) * 10 AS lon
            FROM generate_series(1, %s) n"""
MOVE = "SELECT count(m.x_m), count(m.warning) FROM point, geodb.move_to_epoch(lat, lon, 1000, 2025.5) m"


def time_list(connection: Connection) -> None:
    query = "SELECT * FROM point, geodb.move_to_epoch(lat, lon, 1000, 2025.5)"
    by_sql = read_columns(connection, query, {"lat": "float8", "lon": "float8", "x_m": "float8", "warning": "text"})
    ones, nothing = np.ones(len(by_sql["lat"])), np.full(len(by_sql["lat"]), None)
    points = PointsToMove(
        lat=by_sql["lat"], lon=by_sql["lon"], h_m=1000 * ones, epoch=2025.5 * ones, frame=nothing, plate=nothing
    )
    started = time.perf_counter()
    moved = move_points(connection, points, Move())
    print(f"The same as a list, as an adjustment moves them: {time.perf_counter() - started:.2f} s")
    if not (np.allclose(moved["x_m"], by_sql["x_m"], 0, 1e-8) and (moved["warning"] == by_sql["warning"]).all()):
        sys.exit("The list does not match the statement.")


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
        time_list(connection)


if __name__ == "__main__":
    main()
