"""The database that a command works on."""

from collections.abc import Iterator
from contextlib import contextmanager

from geodb.cli.options import invocation
from geodb.store.connection import Connection, plain_errors
from geodb.store.schema import connect


def chosen_url(url: str | None) -> str | None:
    return url or invocation.url


@contextmanager
def database(url: str | None) -> Iterator[Connection]:
    with plain_errors(), connect(chosen_url(url)) as connection:
        yield connection
