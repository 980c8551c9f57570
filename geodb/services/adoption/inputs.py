"""What a version of adopted values reads, and what stands in its way."""

from collections import Counter

import numpy as np

from geodb.arrays import Columns, Integers, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.solutions.processing import IN_USE, ORIGIN, Inputs, Task
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_value

VALUE_OF_QUANTITY = {"height": "height_m", "position": "lat_deg", "gravity": "gravity_mgal"}
NUMBERS = [
    *("height_m", "sigma_m", "height_epoch", "gravity_mgal", "sigma_mgal"),
    *("lat_deg", "lon_deg", "h_m", "epoch", "sigma_e_m", "sigma_n_m", "sigma_u_m"),
]
LABELS = ["height_system", "vertical_datum", "height_order", "frame", "gravity_datum", "source"]
TYPES = ORIGIN | {"vertex_id": "int4"} | dict.fromkeys(NUMBERS, "float8") | dict.fromkeys(LABELS, "text")
VALUES = f"SELECT * FROM geodb._adopted_observation_at(%(revision)s) o WHERE {IN_USE}"


def load_inputs(task: Task) -> Inputs:
    values = read_values(task.connection, task.network.network_id, task.revision)
    if not any(len(rows["vertex_id"]) for rows in by_quantity(values).values()):
        raise GeodbError(Message("kind.no-observations", network=task.network.name))
    return Inputs({"values": values})


def read_values(connection: Connection, network_id: int, revision: int) -> Columns:
    return read_columns(connection, VALUES, TYPES, {"network_id": network_id, "revision": revision})


def by_quantity(values: Columns) -> dict[str, Columns]:
    """The rows of each quantity that there is, in the order of their marks."""
    order = np.argsort(values["vertex_id"], kind="stable")
    rows = {quantity: order[~np.isnan(values[name][order])] for quantity, name in VALUE_OF_QUANTITY.items()}
    return {quantity: select_rows(values, at) for quantity, at in rows.items() if len(at)}


def mixed_references(connection: Connection, values: Columns) -> list[Message]:
    """A version has one height system, one frame and one epoch. Each of its marks has its own datum."""
    systems = Counter(values["height_system"][~np.isnan(values["height_m"])].tolist())
    is_placed = ~np.isnan(values["lat_deg"])
    written = Counter(zip(values["frame"][is_placed].tolist(), values["epoch"][is_placed].tolist(), strict=True))
    frames: Counter[tuple[str, float]] = Counter()
    for (frame, epoch), count in written.items():
        frames[fetch_value(connection, "SELECT geodb._frame_meant(%s)", [frame]), epoch] += count
    mixtures = []
    if len(systems) > 1:
        parts = [Message("adopted.in-system", count=count, system=name) for name, count in systems.most_common()]
        mixtures.append(Message("adopted.mixed-systems", parts=parts))
    if len(frames) > 1:
        parts = [
            Message("adopted.in-frame", count=count, frame=frame, epoch=epoch)
            for (frame, epoch), count in frames.most_common()
        ]
        mixtures.append(Message("adopted.mixed-frames", parts=some(parts)))
    return mixtures


def repeated_marks(connection: Connection, quantity: str, rows: Columns) -> list[tuple[Message, Integers]]:
    """Two codes of one mark, a merge or a correction can give it two values. `rows` are in the order of their marks."""
    ids, found = rows["vertex_id"], []
    for vertex_id in np.unique(ids[1:][ids[1:] == ids[:-1]]).tolist():
        its = slice(*np.searchsorted(ids, [vertex_id, vertex_id + 1]))
        marks = ids[its][:1]
        repeat = Message(
            "adopted.two-values",
            mark=vertices.codes_of(connection, marks)[0],
            quantity=quantity,
            values=rows[VALUE_OF_QUANTITY[quantity]][its].tolist(),
            observation_ids=rows["observation_id"][its].tolist(),
        )
        found.append((repeat, marks))
    return found


def without_copies(quantity: str, rows: Columns) -> Columns:
    """Duplicates that were merged may agree. The first then stands for both."""
    compared = {
        "height": ["height_m", "vertical_datum"],
        "position": ["lat_deg", "lon_deg", "h_m"],
        "gravity": ["gravity_mgal", "gravity_datum"],
    }[quantity]
    is_copy = rows["vertex_id"][1:] == rows["vertex_id"][:-1]
    if not is_copy.any():
        return rows
    for name in compared:
        column = np.nan_to_num(rows[name], nan=np.inf) if rows[name].dtype.kind == "f" else rows[name]
        is_copy &= column[1:] == column[:-1]
    return select_rows(rows, ~np.append(False, is_copy))
