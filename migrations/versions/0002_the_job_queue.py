"""Procrastinate's queue, in a schema of its own.

This installs the schema of the pinned Procrastinate. Before raising that pin, make this revision apply the library's
migrations up to 3.10 instead, and add a revision for the later ones.
"""

from alembic import op
from procrastinate.schema import SchemaManager

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    driver = op.get_bind().connection.driver_connection
    assert driver is not None
    [search_path] = driver.execute("SHOW search_path").fetchone()
    driver.execute("CREATE SCHEMA geodb_queue; SET LOCAL search_path = geodb_queue")
    driver.execute(SchemaManager.get_schema())
    driver.execute("SELECT set_config('search_path', %s, true)", [search_path])
