"""A lock on a table that the status does not read keeps the catalog's readers out all the same."""

from tests.services.status.test_status import levels, status


def test_a_lasting_exclusive_lock_is_named_as_keeping_readers_out(url, sql):
    with sql.connection.transaction():
        sql("LOCK geodb.vertex")
        assert levels(status(url)) == {}
        assert levels(status(url, lock_seconds=0)) == {"locked": "warning"}
