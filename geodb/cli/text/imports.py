"""An import, as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from geodb.quoting import escaped

if TYPE_CHECKING:
    from geodb.services.imports.pipeline import ImportResult


def describe_import(result: ImportResult) -> str:
    dry_run = " This was a dry run; nothing was stored." if result["dry_run"] and result["changed"] else ""
    return f"{escaped(result['file'])}: {describe_outcome(result)}.{dry_run}"


def describe_outcome(result: ImportResult) -> str:
    if not result["changed"]:
        return f"already loaded as import {result['import_id']}; nothing changed"
    rows = str(result["contents"])
    if result["kind"] == "vertices":
        rows += f" ({result['new_vertex_count']:,} new)"
    if result["network"]:
        rows += f" in {'the new ' if result['new_network'] else ''}network {result['network']}"
    if result["dry_run"]:
        return f"would load {rows}"
    replaced = "".join(f", in place of import {each}" for each in result["replaces"])
    return f"loaded {rows} as import {result['import_id']}{replaced}"
