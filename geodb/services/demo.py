"""The Culiacán example (Vidal Vega 2020)."""

import hashlib
from collections.abc import Iterator

from geodb.errors import GeodbError
from geodb.resources import EXAMPLES_FOLDER
from geodb.services.imports.loading import EXAMPLE_REASON
from geodb.services.imports.pipeline import ImportResult, Request, import_files
from geodb.services.solutions.adjusting import adjust_network
from geodb.services.solutions.checking import check_network, exclude_blunders
from geodb.services.solutions.publishing import publish
from geodb.store.connection import Connection, fetch_value
from geodb.wording import counted

NETWORK = "culiacan"
FILES = {kind: EXAMPLES_FOLDER / NETWORK / f"{kind}.csv" for kind in ("vertices", "gravity", "leveling", "control")}
GNSS_NETWORK, BASELINES = "culiacan-gnss", EXAMPLES_FOLDER / NETWORK / "baselines.csv"
ABOUT = (
    "21 benchmarks in Culiacán, with the positions, heights and gravity of Vidal Vega 2020. The thesis prints no\n"
    "field book: the runs are differences of its leveled heights, over straight lines along routes chosen here."
)


def load_demo(connection: Connection) -> list[ImportResult]:
    connection.execute("SELECT pg_advisory_lock(hashtext('geodb demo'))")  # a second demo waits for this session
    _refuse_to_mix(connection)
    with connection.transaction():
        return [
            row
            for kind, path in FILES.items()
            for row in import_files(connection, [path], Request(kind, NETWORK, reason=EXAMPLE_REASON))
        ]


def run_the_rest(connection: Connection, solution_id: int) -> Iterator[str]:
    """Checks and publishes the leveling, then takes a GNSS campaign past a blunder. Says what it did."""
    loops = check_network(connection, NETWORK, {}, 1)["loops"]
    yield f"Checked {NETWORK}: {counted(loops['count'], 'loop')}, {loops['failed_count']} beyond tolerance."
    if not fetch_value(connection, "SELECT count(*) FROM geodb.publication_history WHERE network = %s", [NETWORK]):
        publish(connection, solution_id, EXAMPLE_REASON, False)
        yield f"Published {NETWORK} as official."
    [loaded] = import_files(connection, [BASELINES], Request("baselines", GNSS_NETWORK, reason=EXAMPLE_REASON))
    if loaded["changed"]:
        adjust_network(connection, GNSS_NETWORK)
        checked = check_network(connection, GNSS_NETWORK, {}, 1)
        yield f"Adjusted {loaded['contents']}, simulated for 2018 from the RGNA's CULC, as {GNSS_NETWORK}@1."
        yield from (f"  {each['description']}" for each in checked["blunders"])
        exclude_blunders(connection, checked, EXAMPLE_REASON)
        adjust_network(connection, GNSS_NETWORK)
        check_network(connection, GNSS_NETWORK, {}, 1)
        yield f"Excluded it, adjusted again as {GNSS_NETWORK}@2, and carried the marks to ITRF2008 at 2010.0."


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
