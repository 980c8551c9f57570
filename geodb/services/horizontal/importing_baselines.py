"""Baselines, classical observations, Gama's networks, and points common to two datums."""

import numpy as np

from geodb.arrays import Array, Columns, Integers, select_rows
from geodb.errors import FileError
from geodb.formats.gnss.baselines import read_baselines
from geodb.formats.networks.classical import read_classical
from geodb.formats.networks.common_points import COLUMNS, read_common_points
from geodb.formats.networks.dna import SCALES
from geodb.formats.networks.gama import read_gama
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, ecef_to_geodetic
from geodb.geodesy.epochs import decimal_year
from geodb.services.imports.control import REPEATS as CONTROL_REPEATS
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.register.conventions import current_conventions
from geodb.services.register.network_settings import save_settings
from geodb.store import vertices
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_pairs, fetch_value

SAME_ENDS = "a.to_vertex_id = b.to_vertex_id AND a.from_vertex_id IS NOT DISTINCT FROM b.from_vertex_id"
CLOSE_VECTORS = "abs(a.dx_m - b.dx_m) + abs(a.dy_m - b.dy_m) + abs(a.dz_m - b.dz_m)"
BASELINE_REPEATS = Repeats(
    "baseline_observation",
    [f"{SAME_ENDS} AND {CLOSE_VECTORS} < 0.0006 AND abs(extract(epoch FROM a.observed_at - b.observed_at)) < 60"],
    [f"{SAME_ENDS} AND {CLOSE_VECTORS} = 0"],
)
SURVEY_REPEATS = Repeats(
    "survey_observation",
    [],
    [f"{SAME_ENDS} AND (a.kind, a.observed) = (b.kind, b.observed) AND (a.observed_at <> b.observed_at) IS NOT TRUE"],
)


def _present(load: Load, *names: str) -> Columns:
    return {name: load.table[name] for name in names if name in load.table.columns}


def _write_clusters(load: Load) -> None:
    clusters = load.table.parts.get("clusters", {"cluster": np.zeros(0), "covariance": np.zeros(0)})
    load.connection.cursor().executemany(
        "INSERT INTO geodb.cluster_record (import_id, revision, cluster, covariance) VALUES (%s, %s, %s, %b)",
        [
            (load.import_id, load.revision, int(number), matrix.tolist())
            for number, matrix in zip(*clusters.values(), strict=True)
        ],
    )


def _place(load: Load, codes: Array, xyz_m: Array, lines: Integers, stated: Columns) -> Integers:
    """The positions in a file of baselines are approximate, so they only place vertices that had none."""
    ids, created = vertices.find_or_create(load.connection, load.meant(codes), load.revision)
    load.new_vertex_count += len(created)
    lat_deg, lon_deg, _ = ecef_to_geodetic(xyz_m)
    conventions = current_conventions(load.connection)
    labels = {"frame": conventions["frame"], "epoch": float(conventions["epoch"])}
    load.place_unlocated(
        {"vertex_id": ids, "file_line": lines, "lat_deg": lat_deg, "lon_deg": lon_deg} | stated,
        {} if stated else labels,
    )
    return ids


def _store_baselines(load: Load) -> None:
    table = load.table
    if "dx_m" not in table.columns:
        xyz_m = table.stacked(*"xyz")
        stated = {"frame": table["frame"], "epoch": decimal_year(table["date"])}
        control = {"vertex_id": _place(load, table["code"], xyz_m, table.lines, stated), "file_line": table.lines}
        control |= stated | dict(zip(AXES, xyz_m.T, strict=True))
        load.write("control_observation", select_rows(control, table["fixed"]))
        return
    if places := table.parts.get("places"):
        _place(load, places["code"], places["xyz_m"], np.repeat(table.lines, 2), {})
    start, end = load.vertex_ids("from", "to")
    values = _present(load, *DIFFERENCES, *COVARIANCE_TERMS, *SCALES, "frame", "section", "cluster", "cluster_row")
    load.write(
        "baseline_observation", {"from_vertex_id": start, "to_vertex_id": end, "observed_at": table["date"], **values}
    )
    _write_clusters(load)


def _write_survey(load: Load, ids: list[Integers]) -> None:
    ends = dict(zip(["from_vertex_id", "to_vertex_id", "back_vertex_id"], ids, strict=True))
    values = _present(load, "kind", "observed", "sigma", "direction_set", "section", "cluster", "cluster_row")
    load.write("survey_observation", ends | values | {"observed_at": load.table.columns.get("date")})


def _store_gama(load: Load) -> None:
    """Its points belong to the network alone, and Gama tells their names apart by case."""
    assert load.network
    table, network_id = load.table, load.network.network_id
    query = "SELECT min(import_id) FROM geodb._imports_at(geodb._now()) WHERE network_id = %s AND import_id <> %s"
    if other := fetch_value(load.connection, query, [network_id, load.import_id]):
        raise FileError.single(
            table.file,
            (
                f"a Gama file is a whole network, and {load.network.name} already holds import {other}. Name "
                f"another network, or pass --replaces {other}"
            ),
        )
    points = dict(table.parts["points"])
    codes = points.pop("code").tolist()
    ids = fetch_pairs(
        load.connection, "SELECT code, vertex_id FROM geodb.vertex WHERE local_network_id = %s", [network_id]
    )
    new = [code for code in codes if code not in ids]
    ids |= zip(new, vertices.create_local(load.connection, new, network_id, load.revision).tolist(), strict=True)
    load.write("local_point_observation", points | {"vertex_id": np.array([ids[code] for code in codes])})
    _write_survey(load, [np.array([ids.get(code, NO_ID) for code in table[name]]) for name in ("from", "to", "back")])
    _write_clusters(load)


def _save_gama_settings(load: Load) -> None:
    assert load.network
    settings = {name: values[0].item() for name, values in load.table.parts["settings"].items()}
    save_settings(load.connection, load.network.name, settings, reason=f"from {load.table.file}")


def _store_common_points(load: Load) -> None:
    ids, created = vertices.find_or_create(load.connection, load.table["vertex"], load.revision)
    load.new_vertex_count += len(created)
    load.write("common_point_observation", {"vertex_id": ids, **load.taken(*COLUMNS)})


OBSERVATIONS = ("observation", "observations")
BASELINES = Importer(
    ("baseline", "baselines"),
    needing_no_database(read_baselines),
    _store_baselines,
    [BASELINE_REPEATS, CONTROL_REPEATS],
)
CLASSICAL = Importer(
    OBSERVATIONS,
    needing_no_database(read_classical),
    lambda load: _write_survey(load, load.vertex_ids("from", "to", "back")),
    [SURVEY_REPEATS],
)
GAMA = Importer(OBSERVATIONS, needing_no_database(read_gama), _store_gama, review=_save_gama_settings)
COMMON_POINTS = Importer(
    ("common point", "common points"),
    needing_no_database(read_common_points),
    _store_common_points,
    [Repeats("common_point_observation", ["a.vertex_id = b.vertex_id"], can_be_allowed=False)],
)
