"""The Culiacán example (Vidal Vega 2020)."""

import hashlib

from geodb.errors import GeodbError
from geodb.resources import EXAMPLES_FOLDER
from geodb.services.imports.base import EXAMPLE_REASON
from geodb.services.imports.pipeline import Request, import_files
from geodb.store.connection import Connection, Row, fetch_value

NETWORK = "culiacan"
FILES = {kind: EXAMPLES_FOLDER / NETWORK / f"{kind}.csv" for kind in ("vertices", "gravity", "leveling", "control")}
ABOUT = (
    "21 benchmarks in Culiacán, with the positions, heights and gravity of Vidal Vega 2020. The thesis prints no\n"
    "field book: the runs are differences of its leveled heights, over straight lines along routes chosen here."
)


def load_demo(connection: Connection) -> list[Row]:
    _refuse_to_mix(connection)
    with connection.transaction():
        return [
            row
            for kind, path in FILES.items()
            for row in import_files(connection, [path], Request(kind, NETWORK, reason=EXAMPLE_REASON))
        ]


def _refuse_to_mix(connection: Connection) -> None:
    """The example uses INEGI's real codes, which an agency's own register may hold."""
    codes = [line.split(",")[0] for line in FILES["vertices"].read_text(encoding="utf-8").splitlines()[1:]]
    hashes = [hashlib.sha256(path.read_bytes()).hexdigest() for path in FILES.values()]
    clash = fetch_value(
        connection,
        """SELECT NOT EXISTS (SELECT FROM geodb.file_import WHERE sha256 = ANY(%s))
                  AND (EXISTS (SELECT FROM unnest(%s::text[]) code WHERE geodb._vertex_id(code) IS NOT NULL)
                       OR EXISTS (SELECT FROM geodb.network WHERE name_key = %s))""",
        [hashes, codes, NETWORK],
    )
    if clash:
        raise GeodbError(
            "This database has its own data under the example's names, and the demo would mix with it. "
            "Run the demo apart: unset GEODB_URL and set GEODB_HOME to an empty folder."
        )
