"""The Culiacán example (Vidal Vega 2020)."""

import hashlib
from collections.abc import Iterator

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.resources import EXAMPLES_FOLDER
from geodb.services.imports.loading import EXAMPLE_REASON
from geodb.services.imports.pipeline import ImportResult, Request, import_files
from geodb.services.solutions.adjusting import adjust_network
from geodb.services.solutions.checking import check_network, exclude_blunders
from geodb.services.solutions.publishing import publish
from geodb.store.connection import Connection, fetch_value

NETWORK = "culiacan"
FILES = {kind: EXAMPLES_FOLDER / NETWORK / f"{kind}.csv" for kind in ("vertices", "gravity", "leveling", "control")}
GNSS_NETWORK, BASELINES = "culiacan-gnss", EXAMPLES_FOLDER / NETWORK / "baselines.csv"
ABOUT = Message("demo.about")
# The lock lasts for the session. One that a mere reader holds is no demo's, and is not waited for.
WAIT_FOR_OTHER_DEMOS = """
    SELECT pg_advisory_lock(hashtext('geodb demo')) WHERE NOT EXISTS (
        SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
        WHERE locktype = 'advisory' AND objid = hashtext('geodb demo')::oid AND datname = current_database()
          AND NOT has_table_privilege(usesysid, 'geodb.solution', 'INSERT'))"""
IS_MIXED_WITH_OWN_DATA = """
    SELECT NOT EXISTS (SELECT FROM geodb.file_import WHERE sha256 = ANY(%(hashes)s))
           AND (EXISTS (SELECT FROM unnest(%(codes)s::text[]) code WHERE geodb._vertex_id(code) IS NOT NULL)
                OR geodb._find_network(%(network)s) IS NOT NULL)"""


def load_demo(connection: Connection) -> list[ImportResult]:
    connection.execute(WAIT_FOR_OTHER_DEMOS)
    _refuse_to_mix(connection)
    with connection.transaction():
        return [
            row
            for kind, path in FILES.items()
            for row in import_files(connection, [path], Request(kind, NETWORK, reason=EXAMPLE_REASON))
        ]


def run_the_rest(connection: Connection, solution_id: int) -> Iterator[Message]:
    """Checks and publishes the leveling, then takes a GNSS campaign past a blunder. Says what it did."""
    loops = check_network(connection, NETWORK, {}, 1)["loops"]
    yield Message("demo.checked", network=NETWORK, count=loops["count"], failed_count=loops["failed_count"])
    if not fetch_value(connection, "SELECT count(*) FROM geodb.publication_history WHERE network = %s", [NETWORK]):
        publish(connection, solution_id, EXAMPLE_REASON, False)
        yield Message("demo.published", network=NETWORK)
    [loaded] = import_files(connection, [BASELINES], Request("baselines", GNSS_NETWORK, reason=EXAMPLE_REASON))
    if loaded["changed"]:
        adjust_network(connection, GNSS_NETWORK)
        checked = check_network(connection, GNSS_NETWORK, {}, 1)
        yield Message("demo.adjusted", contents=loaded["contents"], network=GNSS_NETWORK)
        yield from (Message("demo.blunder", blunder=each["description"]) for each in checked["blunders"])
        exclude_blunders(connection, checked, EXAMPLE_REASON)
        adjust_network(connection, GNSS_NETWORK)
        check_network(connection, GNSS_NETWORK, {}, 1)
        yield Message("demo.readjusted", network=GNSS_NETWORK)


def _refuse_to_mix(connection: Connection) -> None:
    """The example uses INEGI's real codes, which an agency's own register may hold."""
    codes = [line.split(",")[0] for line in FILES["vertices"].read_text(encoding="utf-8").splitlines()[1:]]
    hashes = [hashlib.sha256(path.read_bytes()).hexdigest() for path in FILES.values()]
    if fetch_value(connection, IS_MIXED_WITH_OWN_DATA, {"hashes": hashes, "codes": codes, "network": NETWORK}):
        raise GeodbError(Message("demo.would-mix"))
