"""Alembic's entry. `geodb db upgrade` lends it a connection; the `alembic` command finds its own."""

from typing import Any

from alembic import context
from geoalchemy2 import alembic_helpers
from sqlalchemy import Connection

from geodb.store import schema
from geodb.store.connection import resolve_url
from geodb.store.models import metadata


def include_name(name: str | None, kind: str, _parents: Any) -> bool:
    return kind != "schema" or name == metadata.schema


def migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=metadata,
        version_table_schema=metadata.schema,
        include_schemas=True,
        include_name=include_name,
        include_object=alembic_helpers.include_object,
        process_revision_directives=alembic_helpers.writer,
        render_item=alembic_helpers.render_item,
        autogenerate_plugins=["alembic.autogenerate.*", "~alembic.autogenerate.comments"],  # db/ has those
    )
    context.run_migrations()


if lent := context.config.attributes.get("connection"):
    migrate(lent)
else:
    with schema.migration_transaction(resolve_url(None)) as own:
        migrate(own)
