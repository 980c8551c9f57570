"""The Python API. Results are the dictionaries that the commands print with --json."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from geodb.messages import worded

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from geodb.arrays import Floats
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
        name: str | None = None,
        frame: str | None = None,
        epoch: str | float | None = None,
        **options: Any,
    ) -> list[dict[str, Any]]:
        """As `geodb import KIND`. `options` are those of one kind, such as `since`, `until` and `codes`."""
        from geodb.formats.tables.fields import ReadOptions
        from geodb.services.imports.pipeline import Request, import_files
        from geodb.services.motion.frames import parse_epoch
        from geodb.store.connection import plain_errors

        with plain_errors():
            year = parse_epoch(self._connection, epoch)
            reading = ReadOptions(
                encoding, decimal, date_order, sheet, dict(columns or {}), name, frame, year, **options
            )
            request = Request(kind, network, reading, replaces, reason, allow_repeats, dry_run)
            return list(worded(import_files(self._connection, [Path(path) for path in paths], request)))

    def adjust(self, network: str, /, **settings: Any) -> dict[str, Any]:
        """As `geodb adjust`. Settings given here make the version a trial."""
        from geodb.services.jobs.requesting import adjust_here_or_by_worker
        from geodb.services.solutions.stored import describe_solution
        from geodb.store.connection import plain_errors

        with plain_errors():
            adjusted = adjust_here_or_by_worker(self._connection, network, settings)
            return describe_solution(self._connection, adjusted.solution_id) | {"new_version": adjusted.is_new}

    def stations_at(self, epoch: str | float, frame: str | None = None) -> list[dict[str, Any]]:
        """As `geodb epoch stations`."""
        from geodb.services.motion.epochs import stations_at
        from geodb.services.motion.frames import parse_epoch
        from geodb.store.connection import plain_errors

        with plain_errors():
            return stations_at(self._connection, parse_epoch(self._connection, epoch), frame)

    def move_to_epoch(
        self,
        lat_deg: float,
        lon_deg: float,
        h_m: float,
        from_epoch: str | float,
        to_epoch: str | float | None = None,
        *,
        model: str | None = None,
        plate: str | None = None,
        frame: str | None = None,
        to_frame: str | None = None,
    ) -> dict[str, Any]:
        """As `geodb.move_to_epoch` in SQL: the point stays in its frame unless `to_frame` names another."""
        from geodb.services.motion.epochs import Move, move_point
        from geodb.services.motion.frames import parse_epoch
        from geodb.store.connection import plain_errors

        with plain_errors():
            move = Move(parse_epoch(self._connection, to_epoch), to_frame, model, plate)
            start = parse_epoch(self._connection, from_epoch)
            return move_point(self._connection, (lat_deg, lon_deg, h_m), start, frame, move)

    def change_frame(self, xyz_m: "ArrayLike", epoch: "ArrayLike", from_frame: str, to_frame: str) -> "Floats":
        """Geocentric points, along the last axis, at the same epoch in another frame."""
        from geodb.geodesy.frames import change_frame
        from geodb.services.motion.frames import load_frame
        from geodb.store.connection import plain_errors

        with plain_errors():
            source, target = (load_frame(self._connection, name) for name in (from_frame, to_frame))
        return change_frame(xyz_m, epoch, source, target)

    def query(self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> list[dict[str, Any]]:
        """The rows of a query on the views and functions. Placeholders are %s or %(name)s."""
        from geodb.store.connection import fetch_rows, plain_errors

        with plain_errors():
            return fetch_rows(self._connection, sql, parameters)
