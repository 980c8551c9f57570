"""Leveling runs."""

from itertools import repeat

import numpy as np

from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.formats.leveling.runs import read_leveling
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.messages import Message, some
from geodb.services.imports.loading import Importer, Load, Repeats, spellings_of
from geodb.services.register.conventions import current_conventions
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import Connection, fetch_pairs

STORED = (
    "dh_m",
    "distance_km",
    "sigma_mm",
    "setups",
    "run",
    "instrument",
    "last_file_line",
    "imbalance_m",
    "correction_m",
)
SAME_SECTION = "(a.from_vertex_id, a.to_vertex_id) = (b.from_vertex_id, b.to_vertex_id)"
SAME_DIFFERENCE = f"{SAME_SECTION} AND abs(a.dh_m - b.dh_m) < 1e-9"
REPEATS = Repeats(
    "leveling_observation",
    certain=[
        # Leveling again may well give the same figure, but then on another date.
        f"""{SAME_DIFFERENCE} AND (abs(a.distance_km - b.distance_km) > 1e-9) IS NOT TRUE
            AND (a.observed_at <> b.observed_at) IS NOT TRUE AND (a.run <> b.run) IS NOT TRUE""",
        f"{SAME_SECTION} AND a.run = b.run AND a.observed_at = b.observed_at",
        # The same set-ups, read with other options.
        """(a.imbalance_m, a.distance_km, a.setups) = (b.imbalance_m, b.distance_km, b.setups)
            AND abs(a.dh_m - b.dh_m) < 0.05 AND a.from_vertex_id = b.from_vertex_id AND a.file_line = b.file_line""",
        # The same field file, cut into other runs. Two sheets of a workbook are two books.
        """a.last_file_line IS NOT NULL AND a.file_line = b.file_line AND (
            SELECT count(DISTINCT sha256) = 1 AND count(DISTINCT options->>'sheet') < 2
            FROM geodb.file_import WHERE import_id IN (a.import_id, b.import_id))""",
    ],
    likely=[SAME_DIFFERENCE],
    doubtful=[  # rounded, or turned around
        f"""{SAME_SECTION} AND abs(a.dh_m - b.dh_m) < 0.0011 AND a.distance_km = b.distance_km
            AND (a.observed_at <> b.observed_at) IS NOT TRUE""",
        "(a.from_vertex_id, a.to_vertex_id, a.dh_m) = (b.to_vertex_id, b.from_vertex_id, -b.dh_m)",
    ],
)


def _read(connection: Connection, data: bytes, file: str, options: ReadOptions) -> Table:
    orders = spellings_of(connection, "SELECT order_code, name_en, name_es FROM geodb.leveling_order ORDER BY 1")
    return read_leveling(data, file, options, orders)


def _store(load: Load) -> None:
    assert load.network
    table = load.table
    if "marks" in table.parts:
        _store_marks(load, table.parts["marks"])
    start, end = _ends(load)
    values = {
        name: table[name]
        for name in STORED
        if name in table.columns and (name not in table.filled or table.filled[name].any())
    }
    load.write(
        "leveling_observation",
        {"from_vertex_id": start, "to_vertex_id": end, "line_id": _line_ids(load), **values}
        | {"observed_at": table["date"], "order_code": table["order"]},
    )
    for part in ("setups", "sights"):
        if part in table.parts:
            load.write(f"{part[:-1]}_record", table.parts[part])


def _ends(load: Load) -> tuple[Integers, Integers]:
    """A turning point that ends or starts a line is the network's own. Two runs share one only if they follow on."""
    assert load.network
    table, nowhere = load.table, np.zeros(len(load.table), dtype=bool)
    local = {"from": table.columns.get("unnamed_start", nowhere), "to": table.columns.get("unnamed", nowhere)}
    follows = local["from"] & np.append(False, local["to"][:-1] & (table["from"][1:] == table["to"][:-1]))
    codes = {side: table[side].copy() for side in local}
    for side, rows in local.items():
        table[side][rows] = None
    start, end = load.vertex_ids("from", "to")
    for ids, side, rows in [(end, "to", local["to"]), (start, "from", local["from"] & ~follows)]:
        if rows.any():
            ids[rows] = vertices.create_local(
                load.connection, codes[side][rows].tolist(), load.network.network_id, load.revision
            )
    start[follows] = np.roll(end, 1)[follows]
    return start, end


def _store_marks(load: Load, marks: Columns) -> None:
    """An exchange table's positions are approximate, so they only place marks that had none."""
    ids, created = vertices.find_or_create(load.connection, load.meant(marks["vertex"]), load.revision)
    load.new_vertex_count += len(created)
    marks = marks | {"vertex_id": ids}
    conventions = current_conventions(load.connection)
    placed = select_rows(marks, ~np.isnan(marks["lat"]))
    load.place_unlocated(
        {name: placed[name] for name in ("vertex_id", "file_line")}
        | {"lat_deg": placed["lat"], "lon_deg": placed["lon"]},
        {"frame": conventions["frame"], "epoch": float(conventions["epoch"])},
    )
    _store_gravity(load, marks, conventions["gravity_datum"])


def _store_gravity(load: Load, marks: Columns, gravity_datum: str) -> None:
    new = _is_new_gravity(load.connection, marks["vertex_id"], marks["gravity_mgal"])
    values = {name: marks[name][new] for name in ("vertex_id", "file_line", "gravity_mgal", "sigma_mgal")}
    load.write("gravity_observation", values | {"gravity_datum": gravity_datum})
    if new.any():
        load.assumed["gravity_datum"] = gravity_datum
        load.table.notes.append(Message("leveling.gravity-came-too", count=new.sum()))


def _is_new_gravity(connection: Connection, ids: Integers, gravity_mgal: Floats) -> Flags:
    """Whether each value is given, and neither stored for its mark nor in an earlier row."""
    query = "SELECT * FROM geodb._gravity_observation_at(geodb._now()) WHERE vertex_id = ANY(%s)"
    stored = read_columns(connection, query, {"vertex_id": "int4", "gravity_mgal": "float8"}, [ids.tolist()])
    seen = set(zip(stored["vertex_id"].tolist(), stored["gravity_mgal"].round(3).tolist(), strict=True))
    new = np.zeros(len(ids), dtype=bool)
    for row, pair in enumerate(zip(ids.tolist(), gravity_mgal.round(3).tolist(), strict=True)):
        new[row] = pair not in seen and not np.isnan(pair[1])
        seen.add(pair)
    return new


def _review(load: Load) -> None:
    if "setups" in load.table.parts:
        _exclude_defective_runs(load)
        _review_turning_points(load)
        _name_import_in_advice(load)


def _name_import_in_advice(load: Load) -> None:
    """A reader's advice to load the file again works only with the number that the file has now."""
    for warning in load.table.warnings:
        advice = warning.values.get("remedy", warning)
        if "replaces" in advice.values:
            advice.values["replaces"] = load.import_id


def _exclude_defective_runs(load: Load) -> None:
    table = load.table
    for line, defect in zip(table.lines.tolist(), table["defect"].tolist(), strict=True):
        if defect:
            load.connection.execute(
                """SELECT geodb.exclude_observation(observation_id, %s) FROM geodb.leveling_observation
                   WHERE import_id = %s AND file_line = %s""",
                [defect, load.import_id, line],
            )


def _review_turning_points(load: Load) -> None:
    table = load.table
    passed = sorted(set(table.parts["setups"]["fore_point"].tolist()) - {None, *table["to"].tolist()})
    ids = vertices.find_ids(load.connection, passed)
    if known := [point for point, vertex_id in zip(passed, ids, strict=True) if vertex_id != NO_ID]:
        table.warnings.append(Message("leveling.marks-taken-for-turning-points", marks=some(known)))


def _line_ids(load: Load) -> Integers:
    assert load.network
    names = load.table["line"].tolist()
    parameters = [load.network.network_id, [name for name in dict.fromkeys(names) if name]]
    load.connection.execute(
        "INSERT INTO geodb.leveling_line (network_id, name) SELECT %s, unnest(%s::text[]) ON CONFLICT DO NOTHING",
        parameters,
    )
    query = "SELECT name, line_id FROM geodb.leveling_line WHERE network_id = %s"
    ids = fetch_pairs(load.connection, query, parameters[:1])
    return np.fromiter(map(ids.get, names, repeat(NO_ID)), int, len(names))


IMPORTER = Importer(
    lambda count: Message("contents.runs", count=count), _read, _store, repeats=[REPEATS], review=_review
)
