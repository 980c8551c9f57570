"""Processed GNSS baselines, and the station files that come with them."""

from geodb.arrays import Array, Columns, Integers, select_rows
from geodb.errors import FileError
from geodb.formats.gnss.baselines import join_baselines, read_baselines
from geodb.formats.networks.dna_records import SCALES
from geodb.geodesy.coordinates import AXES, COVARIANCE_TERMS, DIFFERENCES, ecef_to_geodetic
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.horizontal.importing_clusters import SAME_ENDS, present_columns, write_clusters
from geodb.services.imports.control import REPEATS as CONTROL_REPEATS
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.register.conventions import current_conventions
from geodb.store import vertices
from geodb.store.connection import fetch_rows, fetch_value

CLOSE_VECTORS = "abs(a.dx_m - b.dx_m) + abs(a.dy_m - b.dy_m) + abs(a.dz_m - b.dz_m)"
BASELINE_REPEATS = Repeats(
    "baseline_observation",
    [f"{SAME_ENDS} AND {CLOSE_VECTORS} < 0.0006 AND abs(extract(epoch FROM a.observed_at - b.observed_at)) < 60"],
    [f"{SAME_ENDS} AND {CLOSE_VECTORS} = 0"],
)
SAME_SESSION = f"""
    SELECT i.import_id, i.file, i.row_count FROM geodb.baseline_observation a
    JOIN geodb.baseline_observation b ON {SAME_ENDS} AND a.observed_at = b.observed_at AND b.import_id <> a.import_id
    JOIN geodb._imports_at(geodb._now()) i ON i.import_id = b.import_id
    WHERE a.import_id = ANY(%s) AND i.network_id = %s AND {CLOSE_VECTORS} >= 0.0006 ORDER BY 1"""
LATER_SOLUTIONS = """
    SELECT array_agg(import_id) FROM geodb.file_import WHERE import_id >= %s AND kind = 'baselines' AND row_count = 1"""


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


def _store(load: Load) -> None:
    if "dx_m" in load.table.columns:
        _store_baselines(load)
    elif "antenna_height_m" not in load.table.columns:  # those are in the vectors, and only their file is kept
        _store_station_file(load)


def _store_station_file(load: Load) -> None:
    """DNA's stations place their vertices, and the fixed ones are control."""
    table, xyz_m = load.table, load.table.stacked(*"xyz")
    stated = {"frame": table["frame"], "epoch": decimal_year(table["date"])}
    control = {"vertex_id": _place(load, table["code"], xyz_m, table.lines, stated), "file_line": table.lines}
    control |= stated | dict(zip(AXES, xyz_m.T, strict=True))
    load.write("control_observation", select_rows(control, table["fixed"]))


def _store_baselines(load: Load) -> None:
    table = load.table
    if places := table.parts.get("places"):
        _place(load, places["code"], places["xyz_m"], places["line"], {})
    start, end = load.vertex_ids("from", "to")
    values = present_columns(
        load, *DIFFERENCES, *COVARIANCE_TERMS, *SCALES, "frame", "section", "cluster", "cluster_row"
    )
    load.write(
        "baseline_observation", {"from_vertex_id": start, "to_vertex_id": end, "observed_at": table["date"], **values}
    )
    write_clusters(load)


def _refuse_same_session(load: Load) -> None:
    """With other antenna heights the vector differs, so the usual test of repeats would let it count twice.

    All the files of the command are in by now, so one refusal names every import that they would replace.
    """
    if "ends" not in load.table.parts or load.allow_repeats:
        return
    assert load.network
    connection, network_id = load.connection, load.network.network_id
    if not (own := fetch_rows(connection, SAME_SESSION, [[load.import_id], network_id])):
        return
    if own[-1]["import_id"] > load.import_id:
        raise FileError.single(load.table.file, Message("gnss.session-twice", file=own[-1]["file"]))
    if whole := [row for row in own if row["row_count"] > 1]:  # --replaces would retract its other baselines too
        cause = Message("gnss.session-among-others", file=whole[0]["file"], import_id=whole[0]["import_id"])
        raise FileError.single(load.table.file, cause)
    later = fetch_value(connection, LATER_SOLUTIONS, [load.import_id])
    clashing = {
        row["import_id"] for row in fetch_rows(connection, SAME_SESSION, [later, network_id]) if row["row_count"] == 1
    }
    replaced = sorted(each for each in clashing if each < load.import_id)
    cause = Message(
        "gnss.same-session",
        file=own[0]["file"],
        import_id=own[0]["import_id"],
        is_in_doubt=any(each.code == "gnss-file.no-antenna-heights" for each in load.table.warnings),
        count=len(replaced),
        options=[f"--replaces {each}" for each in replaced],
    )
    raise FileError.single(load.table.file, cause)


BASELINES = Importer(
    lambda count: Message("contents.baselines", count=count),
    needing_no_database(read_baselines),
    _store,
    [BASELINE_REPEATS, CONTROL_REPEATS],
    review=_refuse_same_session,
    join=join_baselines,
)
