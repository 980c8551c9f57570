"""The declared kinds as rows, so that the SQL need not spell them out."""

from typing import Any

from psycopg.types.json import Jsonb

from geodb.kinds import import_kinds, network_kinds
from geodb.store.connection import Connection


def kind_rows() -> dict[str, list[dict[str, Any]]]:
    """By table."""
    networks = network_kinds().values()
    made_by = {each.name: kind.name for kind in networks for each in kind.imports}
    return {
        "network_kind": [
            {
                "kind": kind.name,
                "algorithm_revision": kind.algorithm_revision,
                "quantities": kind.quantities,
                "depends_on": [source.value for source in kind.depends_on],
            }
            for kind in networks
        ],
        "import_kind": [
            {
                "kind": kind.name,
                "network_kind": made_by.get(kind.name),
                "in_network": kind.in_network,
                "describes_motion": kind.describes_motion,
            }
            for kind in import_kinds().values()
        ],
    }


def fill_kind_tables(connection: Connection) -> None:
    for table, rows in kind_rows().items():
        connection.execute(f"DELETE FROM geodb.{table}")
        connection.execute(
            f"INSERT INTO geodb.{table} SELECT * FROM jsonb_populate_recordset(NULL::geodb.{table}, %s)", [Jsonb(rows)]
        )
