"""The frames that the database knows."""

import numpy as np

from geodb.geodesy.frames import Frame
from geodb.store.connection import Connection, fetch_rows, fetch_value


def load_frame(connection: Connection, name: str) -> Frame:
    [row] = fetch_rows(connection, "SELECT * FROM geodb._frame_row(%s)", [name])
    return Frame(np.array(row["parameters"]), np.array(row["rates"]))


def parse_epoch(connection: Connection, epoch: str | float | None) -> float | None:
    return None if epoch is None else float(fetch_value(connection, "SELECT geodb.parse_epoch(%s)", [str(epoch)]))
