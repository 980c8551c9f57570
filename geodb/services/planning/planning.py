"""From the files of a plan to what its adjustment would give. It only reads the register."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from geodb.errors import GeodbError, UsageError
from geodb.formats.options import ReadOptions
from geodb.formats.plans.files import PlanTables
from geodb.formats.plans.observations import SIGHTS, kinds_named
from geodb.formats.tables.files import file_name, read_bytes
from geodb.messages import Message
from geodb.services.imports.loading import spellings_of
from geodb.services.planning.forecast import Forecast, Forecaster
from geodb.services.planning.gathering import gather
from geodb.services.planning.layout import Layout
from geodb.services.planning.preparing import is_free, prepare
from geodb.services.planning.result import Plan, described
from geodb.services.planning.stand_ins import Labels
from geodb.services.planning.suggesting import suggest
from geodb.services.planning.undetermined import explain_undetermined
from geodb.services.register.conventions import current_conventions
from geodb.services.register.networks import find_network
from geodb.services.settings import parse_settings
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection

# The adjustment's remarks on values, dates and labels, all of which a plan makes up.
NOT_OF_A_PLAN = (
    "combined.free-heights",
    "leveling.free-level",
    "leveling.control-in-other-system",
    "height-epochs.",
    "gnss.no-control",
    "gnss.nothing-carried",
    "classical.wild-angles",
    "classical.control-on-other-ellipsoid",
)


def plan_network(
    connection: Connection,
    paths: Sequence[Path],
    options: ReadOptions,
    *,
    settings: Mapping[str, Any],
    kind: str | None,
    hold: Sequence[str],
    suggestion_count: int,
) -> Plan:
    """`kind` is that of the observations that do not name their own, and `hold` are marks to fix."""
    for parent in parse_settings(settings).model_dump()["control_from"]:
        find_network(connection, parent)
    tables = _read(connection, paths, options, kind)
    warnings = tables.warnings
    name = ", ".join(map(file_name, paths))
    forecaster = Forecaster(connection, latest_revision(connection), name, _labels(connection, settings))
    layout = prepare(forecaster, gather(connection, tables, hold, warnings), settings, warnings)
    forecast = _forecast(forecaster, layout)
    if is_free(layout) and (count := forecast.outcome.details.get("piece_count", 1)) > 1:
        warnings.append(Message("plan.free-pieces", count=count))
    has_geoid_error = "geoid" in forecast.equations["kind"].tolist()
    if is_free(layout) and layout.of_kind("leveling").any() and has_geoid_error:
        warnings.append(Message("plan.free-heights"))
    warnings += [each for each in forecast.outcome.warnings if not each.code.startswith(NOT_OF_A_PLAN)]
    if suggestion_count and not layout.marks.is_placed.any():
        warnings.append(Message("plan.only-repeats"))
    suggestions = suggest(forecaster, forecast, suggestion_count if forecast.is_whole else 0)
    return described(connection, forecast, forecaster.task(layout).settings.recorded(), suggestions, warnings)


def _read(connection: Connection, paths: Sequence[Path], options: ReadOptions, kind: str | None) -> PlanTables:
    kinds = kinds_named(kind) if kind else None
    if kind and not kinds:
        raise UsageError(Message("plan.unknown-kind", kind=kind, kinds=["leveling", "baseline", *SIGHTS]))
    orders = spellings_of(connection, "SELECT order_code, name_en, name_es FROM geodb.leveling_order ORDER BY 1")
    tables = PlanTables()
    for path in paths:
        tables.read(read_bytes(path), file_name(path), options, orders, kinds)
    return tables


def _labels(connection: Connection, settings: Mapping[str, Any]) -> Labels:
    conventions = current_conventions(connection)
    return Labels(
        moment=datetime.combine(date.today(), time()),
        frame=conventions["frame"],
        vertical_datum=conventions["vertical_datum"],
        height_system=str(settings.get("heights", "orthometric")),
    )


def _forecast(forecaster: Forecaster, layout: Layout) -> Forecast:
    try:
        forecast = forecaster.of(layout)
    except GeodbError:
        if explanation := explain_undetermined(forecaster, layout):
            raise GeodbError(explanation) from None
        raise
    if not forecast.is_whole and (explanation := explain_undetermined(forecaster, layout)):
        raise GeodbError(explanation)
    return forecast
