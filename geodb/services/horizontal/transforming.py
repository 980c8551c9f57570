"""Using a fitted transformation."""

from pathlib import Path
from typing import TypedDict

from geodb.errors import GeodbError
from geodb.formats.gnss.positions import read_plain_points
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.messages import Message
from geodb.services.horizontal import queries
from geodb.services.solutions.records import SolutionSummary
from geodb.services.solutions.stored import find_solution, list_solutions, summary
from geodb.store.connection import Connection, fetch_typed


class TransformedPoint(TypedDict):
    code: str | None
    lat: float
    lon: float
    h_m: float
    datum: str
    geoid_shift_m: float
    xi_shift_arcsec: float
    eta_shift_arcsec: float
    warning: str | None


def find_transformation(connection: Connection, reference: str) -> SolutionSummary:
    """A bare network means what it means in SQL: its official version, or else its last that is no trial."""
    found = summary(connection, find_solution(connection, reference, needs_results=False))
    if "@" not in reference:
        found = max(
            list_solutions(connection, reference), key=lambda row: (row["official"], not row["trial"], row["version"])
        )
    if found["kind"] != "transformation":
        raise GeodbError(Message("transformation.other-kind", solution=reference, kind=found["kind"]))
    return found


def transform_file(
    connection: Connection, reference: str, path: Path, options: ReadOptions, inverse: bool
) -> tuple[list[TransformedPoint], list[Message]]:
    fit = find_transformation(connection, reference)
    table = read_plain_points(read_bytes(path), file_name(path), options)
    places = {name: table[name].tolist() for name in ("code", "lat", "lon", "h_m")}
    parameters = {**places, "network": fit["network"], "version": fit["version"], "inverse": inverse}
    rows = fetch_typed(connection, TransformedPoint, queries.TRANSFORMED_POINTS, parameters)
    if fit["global_test_passed"] is not False:
        return rows, table.warnings
    failed = Message("transformation.failed-global-test", network=fit["network"], version=fit["version"])
    return rows, [*table.warnings, failed]
