"""Rows held column by column, as records: mypy knows their columns, and one declaration also says how to read them."""

from dataclasses import dataclass, fields
from typing import Annotated, get_args

import numpy as np
from typing_extensions import Self

from geodb.arrays import Array, Columns, Flags, Floats, Integers, select_rows

Int4 = Annotated[Integers, "int4"]
Int8 = Annotated[Integers, "int8"]
Float8 = Annotated[Floats, "float8"]
OptionalFloat8 = Annotated[Floats | None, "float8"]  # None where the column is not read
Text = Annotated[Array, "text"]
Timestamp = Annotated[Array, "timestamp"]


@dataclass(frozen=True, kw_only=True)
class Rows:
    """The names and the order of an input's fields are part of the digest of every stored solution."""

    @classmethod
    def sql_types(cls, without: str | None = None) -> dict[str, str]:
        return {each.name: get_args(each.type)[1] for each in fields(cls) if each.name != without}

    def columns(self) -> Columns:
        return {each.name: values for each in fields(self) if (values := getattr(self, each.name)) is not None}

    def select(self, which: Flags | Integers) -> Self:
        return type(self)(**select_rows(self.columns(), which))

    def followed_by(self, *others: Self) -> Self:
        """An optional column is kept only if all have it."""
        parts = [each.columns() for each in (self, *others)]
        names = [name for name in parts[0] if all(name in part for part in parts)]
        return type(self)(**{name: np.concatenate([part[name] for part in parts]) for name in names})


@dataclass(frozen=True, kw_only=True)
class ObservedRows(Rows):
    """Each row says where it came from, or has NO_ID if it is from no file."""

    observation_id: Int8
    import_id: Int4
    file_line: Int4

    def origin(self, repeats: int = 1) -> Columns:
        """With each row repeated, once for each of its components."""
        return {name: np.repeat(getattr(self, name), repeats) for name in ObservedRows.sql_types()}
