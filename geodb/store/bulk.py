"""Moving whole columns between NumPy and PostgreSQL in binary, with no Python object per number."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from psycopg import sql

from geodb.arrays import Array, Columns, Flags
from geodb.store.connection import Connection, Parameters, fetch_pairs

Bytes = NDArray[np.uint8]

NO_ID = -1  # stands for NULL in a column of integers
COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
COPY_TRAILER = b"\xff\xff"
FLOAT4_OID = 700
ROWS_PER_CHUNK = 8192
MOST_CHUNK_BYTES = 32_000_000
POSTGRES_EPOCH = np.datetime64("2000-01-01", "us")
WIRE_TYPES = {"float8": ">f8", "int4": ">i4", "int8": ">i8", "bool": "?", "timestamp": ">i8"}
SENDERS = {"timestamp": "timestamp_"}
NULL_STAND_INS = {
    "float8": "'NaN'",
    "int4": str(NO_ID),
    "int8": str(NO_ID),
    "bool": "false",
    "timestamp": "'-infinity'",
}


def column_types(connection: Connection, table: str) -> dict[str, str]:
    query = """SELECT attname, typname FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
               WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum"""
    return fetch_pairs(connection, query, [f"geodb.{table}"])


def read_columns(
    connection: Connection, query: str, types: Mapping[str, str], parameters: Parameters = None
) -> Columns:
    """The named columns of a query, sorted by the first. Each travels as one value, not row by row."""
    aggregates = ", ".join(
        f"array_agg({name}::text)"
        if kind == "text"
        else f"string_agg({SENDERS.get(kind, kind)}send(coalesce({name}::{kind}, {NULL_STAND_INS[kind]})), '')"
        for name, kind in types.items()
    )
    row = connection.execute(f"SELECT {aggregates} FROM ({query}) AS rows", parameters, binary=True).fetchone()
    assert row is not None
    columns: Columns = {}
    for (name, kind), value in zip(types.items(), row, strict=True):
        if kind == "text":
            columns[name] = np.array(value or [], dtype=object)
        else:
            wire = np.dtype(WIRE_TYPES[kind])
            columns[name] = np.frombuffer(value or b"", wire).astype(wire.newbyteorder("="))
            if kind == "timestamp":  # −infinity has the bits of NaT
                columns[name] = POSTGRES_EPOCH + columns[name].view("timedelta64[us]")
    order = np.argsort(next(iter(columns.values())), kind="stable")
    return {name: values[order] for name, values in columns.items()}


def write_columns(connection: Connection, table: str, columns: Mapping[str, Any]) -> None:
    """COPY into a table of geodb. A scalar fills its column. NaN, NaT, None and `NO_ID` become NULL."""
    count = max(len(values) for values in columns.values() if isinstance(values, np.ndarray))
    if not count:
        return
    types = column_types(connection, table)
    columns = {name: values for name, values in columns.items() if values is not None}
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
        sql.Identifier("geodb", table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with connection.cursor().copy(statement) as copy:
        copy.write(COPY_HEADER)
        pending = [(start, min(start + ROWS_PER_CHUNK, count)) for start in range(0, count, ROWS_PER_CHUNK)][::-1]
        while pending:
            start, stop = pending.pop()
            try:
                fields = [_field(_slice(values, start, stop), types[name]) for name, values in columns.items()]
            except _TooWideError:
                pending += [((start + stop) // 2, stop), (start, (start + stop) // 2)]
            else:
                copy.write(_rows(fields, stop - start).data)
        copy.write(COPY_TRAILER)


class _TooWideError(Exception):
    """One long text would pad all the rows of its chunk."""


def _slice(values: Any, start: int, stop: int) -> Array:
    if isinstance(values, np.ndarray):
        return values[start:stop]
    return np.array([values], dtype=object if isinstance(values, str) else None)


def _field(values: Array, kind: str) -> tuple[Array, Bytes]:
    """The length of each value, -1 for NULL, and their bytes padded to one width."""
    if kind in ("text", "jsonb"):
        return _text_field(values.tolist(), b"\x01" if kind == "jsonb" else b"")
    if kind == "_float4":
        return _array_field(values)
    missing = _missing(values)
    if kind == "timestamp":
        values = (values.astype("datetime64[us]") - POSTGRES_EPOCH).astype(np.int64)
    elif kind != "float8" and values.dtype.kind == "f":
        values = np.where(missing, 0, values)
    wire = values.astype(WIRE_TYPES[kind])
    return np.where(missing, -1, wire.itemsize), wire.view(np.uint8).reshape(len(wire), -1)


def _array_field(rows: Array) -> tuple[Array, Bytes]:
    """Each row is one array of reals, in which NaN stays NaN."""
    words = np.full((len(rows), 5 + 2 * rows.shape[1]), 4, ">i4")
    words[:, :5] = 1, 0, FLOAT4_OID, rows.shape[1], 1
    words[:, 6::2] = rows.astype(">f4").view(">i4")
    return np.full(len(rows), 4 * words.shape[1]), words.view(np.uint8)


def _missing(values: Array) -> Flags:
    return np.asarray(np.isnan(values) if values.dtype.kind in "fM" else values == NO_ID)


def _text_field(texts: list[str | None], prefix: bytes) -> tuple[Array, Bytes]:
    if texts[0] == texts[-1] and texts.count(texts[0]) == len(texts):
        distinct = {texts[0]: 0}
    else:
        distinct = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    encoded = [b"" if text is None else prefix + text.encode() for text in distinct]
    lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
    if len(texts) > 1 and len(texts) * lengths.max() > MOST_CHUNK_BYTES:
        raise _TooWideError
    if None in distinct:
        lengths[distinct[None]] = -1
    padded = np.array(encoded, dtype="S").view(np.uint8).reshape(len(encoded), -1)
    which = np.fromiter(map(distinct.__getitem__, texts), np.intp, len(texts)) if len(distinct) > 1 else [0]
    return lengths[which], padded[which]


def _rows(fields: list[tuple[Array, Bytes]], count: int) -> Bytes:
    """Each field gets the room of its longest value, and what the others leave of that is then cut out."""
    sizes = [max(int(lengths.max()), 0) for lengths, _ in fields]
    grid = np.empty((count, 2 + 4 * len(fields) + sum(sizes)), np.uint8)
    used = np.ones(grid.shape, bool)
    _put(grid, 0, np.array([divmod(len(fields), 256)], np.uint8))
    offset = 2
    for (lengths, content), size in zip(fields, sizes, strict=True):
        _put(grid, offset, lengths.astype(">i4").view(np.uint8).reshape(-1, 4))
        offset += 4
        if size:
            _put(grid, offset, content)
            if lengths.min() < size:
                used[:, offset : offset + size] = np.arange(size) < lengths[:, None]
        offset += size
    return grid.ravel() if used.all() else grid[used]


def _put(grid: Bytes, offset: int, content: Bytes) -> None:
    """A row's bytes go as one value, which is several times faster than one by one."""
    whole = f"V{content.shape[1]}"
    grid[:, offset : offset + content.shape[1]].view(whole)[:] = content.view(whole)
