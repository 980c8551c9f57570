"""The one type for a warning, a finding or a refusal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from geodb.messages.templates import filled, template_of
from geodb.wording import MOST_LISTED, listed


@dataclass(frozen=True)
class Some:
    """The first items of a list that may be long: 'A, B, C and 12 more'."""

    items: tuple[Any, ...]
    total: int

    def __bool__(self) -> bool:
        return int(self) > 0

    def __int__(self) -> int:
        return int(self.total)

    def __str__(self) -> str:
        return listed(self.items, self.total, len(self.items))


def some(items: Sequence[Any], total: int | None = None, most: int = MOST_LISTED) -> Some:
    """`total` counts the items that the caller already left out too."""
    return Some(tuple(items[:most]), len(items) if total is None else total)


class Message:
    """A stable code and its values. `str` gives the English.

    A value is a number, a user's text, another message, `Some`, or a list of those. It is never English.
    """

    __slots__ = ("_stored_text", "code", "values")

    def __init__(self, code: str, /, **values: Any) -> None:
        self.code = code
        self.values = values
        self._stored_text: str | None = None

    @classmethod
    def restored(cls, stored: Mapping[str, Any] | str) -> "Message":
        """From `as_json`, with the words that it had then. Bare text, as release 0.1.0 stored it, has no code."""
        if isinstance(stored, str):
            return Message("general.uncoded", text=stored)
        message = cls(stored["code"], **{name: _restored(value) for name, value in stored["values"].items()})
        message._stored_text = stored["text"]
        return message

    @classmethod
    def from_sql(cls, name: str | None, text: str) -> "Message":
        """Words that SQL made, as `sql.NAME`. A RAISE gives its name as its CONSTRAINT; one not of ours has none."""
        if not name:
            return cls.restored(text)
        message = cls(f"sql.{name}", text=text)
        message._stored_text = text
        return message

    def as_json(self) -> dict[str, Any]:
        values = {name: _as_json(_plain(value)) for name, value in self.values.items()}
        return {"code": self.code, "values": values, "text": str(self)}

    def __str__(self) -> str:
        if self._stored_text is not None:
            return self._stored_text
        return filled(template_of(self.code), {name: _plain(value) for name, value in self.values.items()})

    def __repr__(self) -> str:
        return f"Message({self.code!r}, **{self.values!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.code, str(self)) == (other.code, str(other))

    def __hash__(self) -> int:
        return hash((self.code, str(self)))


def _plain(value: Any) -> Any:
    """NumPy's scalars and arrays as Python's own, and a path, a date or an error as its text."""
    if hasattr(value, "tolist") and value.dtype.kind != "M":
        value = value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value if isinstance(value, Message | Some | int | float | None) else str(value)


def _as_json(value: Any) -> Any:
    """PostgreSQL's JSON holds no NaN and no NUL."""
    match value:
        case Message():
            return value.as_json()
        case Some():
            return {"items": _as_json(_plain(value.items)), "total": int(value.total)}
        case list():
            return list(map(_as_json, value))
        case float() if not math.isfinite(value):
            return None
        case str():
            return value.replace("\0", "\ufffd")
    return value


def _restored(value: Any) -> Any:
    match value:
        case {"code": _}:
            return Message.restored(value)
        case {"items": items, "total": total}:
            return Some(tuple(map(_restored, items)), total)
        case list():
            return list(map(_restored, value))
    return value
