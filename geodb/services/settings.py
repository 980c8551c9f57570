"""All kinds' settings in one class, for reading what a user gives: a network can have settings before it has a kind."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import ValidationError, create_model
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from geodb.errors import UsageError
from geodb.kinds import network_kinds
from geodb.kinds.declaration import NetworkKind
from geodb.kinds.settings import CommonSettings, settings_class
from geodb.messages import Message
from geodb.wording import plain


@dataclass(frozen=True)
class Explanation:
    name: str
    default: Any
    description: str  # Markdown
    only_for_checks: bool

    @property
    def default_text(self) -> str:
        """As a user would type it. Empty if it is unset."""
        return str(self.default).lower() if isinstance(self.default, bool) else plain(self.default)


def all_settings() -> type[CommonSettings]:
    return _joined(tuple(map(settings_class, network_kinds().values())))


@cache
def _joined(classes: tuple[type[CommonSettings], ...]) -> type[CommonSettings]:
    fields: dict[str, Any] = {}
    for each in classes:
        for name, field in each.model_fields.items():
            if _reading(fields.setdefault(name, (field.annotation, field))[1]) != _reading(field):
                raise TypeError(f"{each.__name__}.{name} differs in type, limits or default from another kind's {name}")
    return create_model("Settings", __base__=CommonSettings, **fields)


def _reading(field: FieldInfo) -> tuple[object, ...]:
    return field.annotation, field.metadata, field.default


def __getattr__(name: str) -> type[CommonSettings]:
    """`Settings` is made when asked for, so that a kind's settings may share a module with code that imports this."""
    if name == "Settings":
        return all_settings()
    raise AttributeError(name)


def parse_settings(values: Mapping[str, Any], kind: NetworkKind | None = None) -> CommonSettings:
    """Of any kind. `kind` only chooses the names that an error offers."""
    require_known(values, kind)
    try:
        return all_settings()(**values)
    except ValidationError as error:
        raise UsageError(Message("setting.bad", faults=list(map(_fault, error.errors())))) from None


def settings_of(kind: NetworkKind, values: Mapping[str, Any]) -> CommonSettings:
    """Those that this kind uses. The others must be valid too."""
    parsed, own = parse_settings(values, kind), settings_class(kind)
    return own.model_construct(**{name: getattr(parsed, name) for name in own.model_fields})


def require_known(names: Iterable[str], kind: NetworkKind | None = None) -> None:
    known = list(all_settings().model_fields)
    offered = list(settings_class(kind).model_fields) if kind else known
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, offered, 1) or difflib.get_close_matches(name, known, 1)
            raise UsageError(Message("setting.unknown", name=name, close=close, settings=offered))


def explain_settings(kind: str | None = None) -> dict[str, list[Explanation]]:
    """For the help and the manual. A kind's own come first."""
    kinds = network_kinds()
    if kind is not None and kind not in kinds:
        raise UsageError(Message("setting.unknown-kind", kind=kind, kinds=list(kinds)))
    return {name: _explained(settings_class(each)) for name, each in kinds.items() if kind in (None, name)}


def _explained(settings: type[CommonSettings]) -> list[Explanation]:
    return [
        Explanation(name, field.default, field.description or "", name in settings.ONLY_FOR_CHECKS)
        for name, field in sorted(
            settings.model_fields.items(), key=lambda item: item[0] in CommonSettings.model_fields
        )
    ]


def _fault(fault: ErrorDetails) -> Message:
    cause = fault.get("ctx", {}).get("message", fault["msg"])
    return Message("setting.bad-value", name=fault["loc"][0], value=str(fault["input"]), cause=cause)
