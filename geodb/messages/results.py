"""A result as --json, the Python API and a solution's details hold it: plain values, with each message in words."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from geodb.messages.message import Message

LISTS_OF_MESSAGES = {"warnings", "notices", "notes", "reasons", "differences"}  # known by name, since they may be empty


def worded(result: Any) -> Any:
    """Records become dictionaries. A message's key holds its text, and its code and values stand beside it.

    `description` gains `code` and `values`; another `KEY` gains `KEY_code` and `KEY_values`; a list gains `coded_KEY`.
    """
    if isinstance(result, str | int | float | None):
        return result
    if isinstance(result, Message):
        return str(result)
    if isinstance(result, list | tuple):
        return list(map(worded, result))
    if is_dataclass(result):
        result = {each.name: getattr(result, each.name) for each in fields(result)}
    if not isinstance(result, Mapping):
        return result
    found = {key: worded(value) for key, value in result.items()}
    for key, value in result.items():
        if isinstance(value, Message):
            prefix = "" if key == "description" else f"{key}_"
            found |= {f"{prefix}code": value.code, f"{prefix}values": value.as_json()["values"]}
        elif isinstance(value, list) and (isinstance(value[0], Message) if value else key in LISTS_OF_MESSAGES):
            found[f"coded_{key}"] = [each.as_json() for each in value]
    return found
