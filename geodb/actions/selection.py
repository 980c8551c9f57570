"""A filter of vertices, from what a user typed."""

import os
from collections.abc import Sequence
from pathlib import Path

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.register.selection import VertexFilter

Choices = str | Sequence[str] | None
AreaChoices = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None
LAYER_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp", ".zip", ".gz")


def vertex_filter(
    area: AreaChoices = None,
    status: Choices = None,
    kind: Choices = None,
    order: Choices = None,
    role: Choices = None,
    words: str | None = None,
) -> VertexFilter:
    """An area is a name, a code, or a file of polygons. Other choices may be joined by commas."""
    areas = [area] if isinstance(area, str | os.PathLike) else list(area or [])
    files = [Path(each) for each in areas if _is_file(each)]
    if files and len(areas) > 1:
        raise UsageError(Message("area.file-stands-alone"))
    if any(isinstance(each, str) and not each.strip() for each in [*areas, words]):
        raise UsageError(Message("area.empty-choice"))
    return VertexFilter(
        areas=() if files else tuple(map(str, areas)),
        outline=files[0] if files else None,
        statuses=_listed(status),
        kinds=_listed(kind),
        orders=_listed(order),
        roles=_listed(role),
        words=words,
    )


def _is_file(area: str | os.PathLike[str]) -> bool:
    return not isinstance(area, str) or area.lower().endswith(LAYER_SUFFIXES) or os.path.isfile(area)  # noqa: PTH113


def _listed(choices: Choices) -> tuple[str, ...]:
    typed = [choices] if isinstance(choices, str) else choices or []
    return tuple(word.strip() for each in typed for word in each.split(","))
