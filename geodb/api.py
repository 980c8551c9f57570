"""The Python API. Results are the dictionaries that the commands print with --json."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from geodb.store.connection import Connection


def connect(url: str | None = None) -> "Register":
    """Open the database at `url`, at GEODB_URL, or else the private one."""
    from geodb.store import schema
    from geodb.store.connection import plain_errors

    with plain_errors():
        return Register(schema.connect(url))


class Register:
    """An open geodb database. Problems raise `GeodbError`."""

    def __init__(self, connection: "Connection") -> None:
        self._connection = connection

    def __enter__(self) -> "Register":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def import_files(
        self,
        kind: str,
        *paths: str | PathLike[str],
        network: str | None = None,
        dry_run: bool = False,
        replaces: Sequence[int] = (),
        reason: str | None = None,
        allow_repeats: bool = False,
        columns: Mapping[str, str] | None = None,
        decimal: Literal["point", "comma"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> list[dict[str, Any]]:
        """As `geodb import KIND`."""
        from geodb.formats.fields import ReadOptions
        from geodb.services.imports.pipeline import Request, import_files
        from geodb.store.connection import plain_errors

        options = ReadOptions(encoding, decimal, date_order, sheet, dict(columns or {}))
        request = Request(kind, network, options, replaces, reason, allow_repeats, dry_run)
        with plain_errors():
            return import_files(self._connection, [Path(path) for path in paths], request)

    def adjust(self, network: str, /, **settings: Any) -> dict[str, Any]:
        """As `geodb adjust`. Settings given here make the version a trial."""
        from geodb.services.jobs import adjust_here_or_by_worker
        from geodb.services.solutions import describe_solution
        from geodb.store.connection import plain_errors

        with plain_errors():
            adjusted = adjust_here_or_by_worker(self._connection, network, settings)
            return describe_solution(self._connection, adjusted.solution_id) | {"new_version": adjusted.is_new}

    def query(self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> list[dict[str, Any]]:
        """The rows of a query on the views and functions. Placeholders are %s or %(name)s."""
        from geodb.store.connection import fetch_rows, plain_errors

        with plain_errors():
            return fetch_rows(self._connection, sql, parameters)
