"""Measured positions, each at its own epoch."""

import numpy as np

from geodb.formats.gnss.positions import read_positions
from geodb.geodesy.coordinates import SIGMAS
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.motion.frame_names import name_frames
from geodb.store import vertices

REPEATS = Repeats(
    "position_observation",
    certain=["a.vertex_id = b.vertex_id AND (a.lat_deg, a.lon_deg, a.h_m) = (b.lat_deg, b.lon_deg, b.h_m)"],
    likely=["(a.vertex_id, a.epoch) = (b.vertex_id, b.epoch)"],
)


def _store(load: Load) -> None:
    table = load.table
    table.columns["frame"] = load.labeled("frame", np.ones(len(table), dtype=bool))
    name_frames(load.connection, table)
    ids, created = vertices.find_or_create(load.connection, table["code"], load.revision)
    load.new_vertex_count = len(created)
    place = {"vertex_id": ids, "lat_deg": table["lat"], "lon_deg": table["lon"]}
    place |= {name: table[name] for name in ("h_m", "frame", "epoch")}
    load.write("position_observation", place | load.taken(*SIGMAS, "plate"))
    load.place_unlocated(place | {"file_line": table.lines})


IMPORTER = Importer(
    lambda count: Message("contents.positions", count=count),
    needing_no_database(read_positions),
    _store,
    repeats=[REPEATS],
)
