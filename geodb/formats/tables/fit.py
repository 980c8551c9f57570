"""How much of a header a reader understood, which is known even if the reader goes on to refuse the file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from geodb.formats.tables.fields import Match


@dataclass(frozen=True)
class HeaderFit:
    used: frozenset[str]  # headers, as the file has them
    unused: frozenset[str]
    has_values: bool  # some column that is used holds more than names
    row_count: int


_fits: ContextVar[list[HeaderFit] | None] = ContextVar("fits", default=None)


@contextmanager
def watching_headers() -> Iterator[list[HeaderFit]]:
    """The list gains an item for each table that is read meanwhile."""
    fits: list[HeaderFit] = []
    token = _fits.set(fits)
    try:
        yield fits
    finally:
        _fits.reset(token)


def note_header(header: Sequence[str], matches: Sequence[Match | None], row_count: int) -> None:
    if (fits := _fits.get()) is None:
        return
    used = frozenset(name for name, found in zip(header, matches, strict=True) if found)
    has_values = any(found and found.field.kind not in ("code", "text") for found in matches)
    fits.append(HeaderFit(used, frozenset(filter(None, header)) - used, has_values, row_count))
