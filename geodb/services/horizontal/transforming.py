"""Using a fitted transformation."""

from pathlib import Path

from geodb.errors import GeodbError
from geodb.formats.gnss.positions import read_plain_points
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.services.solutions.stored import find_solution, list_solutions, summary
from geodb.store.connection import Connection, Row, fetch_rows


def find_transformation(connection: Connection, reference: str) -> Row:
    """A bare network means what it means in SQL: its official version, or else its last that is no trial."""
    found = summary(connection, find_solution(connection, reference, needs_results=False))
    if "@" not in reference:
        found = max(
            list_solutions(connection, reference), key=lambda row: (row["official"], not row["trial"], row["version"])
        )
    if found["kind"] != "transformation":
        raise GeodbError(f"{reference} is a solution of {found['kind']}, not a transformation.")
    return found


def transform_file(
    connection: Connection, reference: str, path: Path, options: ReadOptions, inverse: bool
) -> tuple[list[Row], list[str]]:
    fit, table = (
        find_transformation(connection, reference),
        read_plain_points(read_bytes(path), file_name(path), options),
    )
    rows = fetch_rows(
        connection,
        """SELECT p.code, t.lat_deg AS lat, t.lon_deg AS lon, t.h_m, t.datum, t.geoid_shift_m,
               t.xi_shift_arcsec, t.eta_shift_arcsec, t.warning
           FROM unnest(%s::text[], %s::float8[], %s::float8[], %s::float8[]) AS p (code, lat, lon, h_m),
                geodb.transform_point(%s, p.lat, p.lon, p.h_m, %s, %s) t""",
        [*(table[name].tolist() for name in ("code", "lat", "lon", "h_m")), fit["network"], fit["version"], inverse],
    )
    failed = [f"{fit['network']}@{fit['version']} failed its global test."] * (fit["global_test_passed"] is False)
    return rows, table.warnings + failed
