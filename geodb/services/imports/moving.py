"""Moving an import to another network: it is retracted, loaded again from its kept bytes, and amended as before."""

from dataclasses import fields
from itertools import pairwise
from typing import Any

from psycopg.errors import RaiseException
from psycopg.types.json import Jsonb

from geodb.errors import FileError, GeodbError
from geodb.formats.options import ReadOptions
from geodb.kinds import import_kind
from geodb.messages import Message
from geodb.services.imports import queries
from geodb.services.imports.history import (
    ImportSummary,
    RetractedImport,
    find_import,
    imported_bytes,
    retract_import,
)
from geodb.services.imports.pipeline import Batch, ImportResult, Request, read_file, store_batches
from geodb.services.imports.watched_options import OptionWatch
from geodb.services.register.networks import find_or_create_network
from geodb.services.register.observations import ObservationState, observation_history
from geodb.store.changes import take_turn
from geodb.store.connection import Connection, fetch_rows, fetch_value

ANGLES = ("direction", "angle", "azimuth")
GAUGE_TIE = "gauge-tie.csv"  # its import's reason and revision say which readings it rests on, and a move has its own


class MovedImport(ImportResult):
    from_import_id: int
    from_network: str | None
    amendment_count: int


def move_import(connection: Connection, reference: int | str, network: str, reason: str) -> MovedImport:
    with connection.transaction():
        take_turn(connection)
        old = retract_import(connection, find_import(connection, str(reference)), reason)
        if not import_kind(old["kind"]).in_network:
            raise GeodbError(Message("import.of-every-network", import_id=old["import_id"], kind=old["kind"]))
        if (old["kind"], old["file"]) == ("control", GAUGE_TIE):
            raise GeodbError(Message("import.gauge-tie", import_id=old["import_id"]))
        target, is_new = find_or_create_network(connection, network)
        if target.name == old["network"]:
            raise GeodbError(Message("import.already-there", import_id=old["import_id"], network=target.name))
        new = _load_again(connection, old, target.name, reason)
        _amend_again(connection, old, new["import_id"])
    return {
        **new,
        "new_network": is_new,
        "from_import_id": old["import_id"],
        "from_network": old["network"],
        "amendment_count": len(old["amendments"]),
    }


def _load_again(connection: Connection, old: ImportSummary, network: str, reason: str) -> ImportResult:
    if old["options"].keys() - {each.name for each in fields(ReadOptions)}:
        raise _reads_differently(old)
    options = ReadOptions(**old["options"])
    watch, data = OptionWatch(options), imported_bytes(connection, old["import_id"])
    file = read_file(connection, import_kind(old["kind"]), data, old["file"], options, watch)
    try:
        [new] = store_batches(connection, [Batch(Request(old["kind"], network, options, reason=reason), [file])], watch)
    except FileError as error:
        if overlap := error.problems[0].cause.values.get("overlap"):  # its advice is for an import, not for a move
            raise GeodbError(Message("import.has-the-rows", network=network, overlap=overlap)) from None
        raise
    if not new["changed"]:
        raise GeodbError(Message("import.has-the-file", network=network, file=old["file"], import_id=new["import_id"]))
    return new


def _amend_again(connection: Connection, old: RetractedImport, new_import_id: int) -> None:
    """A convention or a reader may have changed since the first import, so the rows are compared."""
    twins = fetch_rows(connection, queries.DIFFERING_OR_AMENDED_TWINS, {"old": old["import_id"], "new": new_import_id})
    if not all(each["is_same"] for each in twins):
        raise _reads_differently(old)
    for twin in twins:
        states = observation_history(connection, twin["old_id"])
        for before, after in pairwise(states):
            if not fetch_value(connection, "SELECT geodb._is_reassignment(%s)", [after["revision"]]):
                _repeat(connection, twin["new_id"], before, after)


def _repeat(connection: Connection, observation_id: int, before: ObservationState, after: ObservationState) -> None:
    origin = f"{after['changed_by']}, {after['changed_at']:%Y-%m-%d}, import {after['import_id']}"
    reason = f"{after['reason']} ({origin})"
    if changes := _changes(before["content"], after["content"]):
        codes = [value for name, value in changes.items() if name.endswith("vertex")]
        if fetch_value(connection, queries.NAMES_A_LOCAL_POINT, [codes, after["import_id"], observation_id]):
            raise GeodbError(Message("import.local-correction", file=after["file"], line=after["file_line"]))
        _amend(connection, "correct_observation(%s, %s, %s)", [observation_id, Jsonb(changes), reason])
    if after["excluded"] != before["excluded"]:
        function = "exclude_observation" if after["excluded"] else "include_observation"
        _amend(connection, f"{function}(%s, %s)", [observation_id, reason])


def _amend(connection: Connection, call: str, arguments: list[Any]) -> None:
    """A merge or a reset may have done the same already."""
    try:
        with connection.transaction():
            connection.execute(f"SELECT geodb.{call}", arguments)
    except RaiseException as error:
        if error.diag.constraint_name not in ("observation-unchanged", "ends-merged"):
            raise


def _changes(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    """By the names that a correction takes."""
    changes = {name: after.get(name) for name in before | after if before.get(name) != after.get(name)}
    if "observed" in changes and after.get("kind") in ANGLES:
        changes["observed_deg"] = changes.pop("observed")
    return changes


def _reads_differently(old: ImportSummary) -> GeodbError:
    return GeodbError(Message("import.reads-differently", import_id=old["import_id"], file=old["file"]))
