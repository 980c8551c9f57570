"""A plan's result, as --json and the Python API give it."""

from typing import Any, TypedDict

import numpy as np

from geodb.arrays import Array, Columns, as_objects, as_rows, positions_in, select_rows
from geodb.geodesy.coordinates import AXES, SIGMAS
from geodb.messages import Message
from geodb.services.planning.forecast import Forecast
from geodb.services.planning.layout import Layout
from geodb.services.planning.preparing import is_free
from geodb.services.planning.suggesting import Suggestion
from geodb.services.register.leveling_orders import list_orders
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import Connection

WEAKEST_COUNT = 5
OF_POSITIONS = (*SIGMAS, "semimajor_m", "semiminor_m", "azimuth_deg", "relative_precision")
CLASSES = """
    SELECT at, geodb._horizontal_class(nullif(ratio, 'NaN')) AS achieved_class, radius_95_m,
           geodb._position_order(radius_95_m) AS accuracy_order
    FROM unnest(%s::float8[], %s::float8[], %s::float8[]) WITH ORDINALITY t (ratio, major, minor, at),
         geodb._radius_95_m(nullif(major, 'NaN'), minor) radius_95_m"""
CLASS_TYPES = {"at": "int4", "achieved_class": "text", "radius_95_m": "float8", "accuracy_order": "text"}

Row = dict[str, Any]


class Plan(TypedDict):
    kind: str
    free: bool
    settings: dict[str, Any]
    point_count: int
    observation_count: int
    observation_counts: dict[str, int]
    dof: int
    mean_redundancy: float
    unchecked_count: int
    mean_sigma_m: float
    largest_sigma_m: float
    relative_precision: float | None
    achieved_class: str | None
    points: list[Row]
    observations: list[Row]  # one for each equation, so three for a baseline
    weakest_points: list[Row]
    weakest_observations: list[Row]
    suggestions: list[Row]
    warnings: list[Message]


def described(
    connection: Connection,
    forecast: Forecast,
    settings: dict[str, Any],
    suggestions: list[Suggestion],
    warnings: list[Message],
) -> Plan:
    layout, details = forecast.layout, forecast.outcome.details
    free = is_free(layout) or bool(details.get("free_datum"))
    points, observations = _points(connection, forecast, free), _observations(forecast)
    kinds, counts = np.unique(layout.rows["kind"].astype(str), return_counts=True)
    is_planned = forecast.equations["row"] >= 0
    weakest = np.argsort(-np.nan_to_num(forecast.sigmas_m).round(9), kind="stable")[:WEAKEST_COUNT]
    return Plan(
        kind=layout.kind,
        free=free,
        settings=settings,
        point_count=len(layout.marks),
        observation_count=len(layout),
        observation_counts=dict(zip(kinds.tolist(), counts.tolist(), strict=True)),
        dof=forecast.outcome.adjustment.dof,
        mean_redundancy=float(observations["redundancy"][is_planned].mean()),
        unchecked_count=forecast.unchecked_count,
        mean_sigma_m=forecast.mean_sigma_m,
        largest_sigma_m=forecast.largest_sigma_m,
        relative_precision=details.get("relative_precision"),
        achieved_class=_order(connection, forecast) if layout.kind == "leveling" else details.get("achieved_class"),
        points=as_rows(points),
        observations=as_rows(observations),
        weakest_points=as_rows(select_rows(points, weakest[forecast.sigmas_m[weakest] > 0])),
        weakest_observations=as_rows(select_rows(observations, _least_checked(forecast))),
        suggestions=list(map(_suggested, suggestions)),
        warnings=warnings,
    )


def place_columns(layout: Layout) -> Columns:
    marks = layout.marks
    if marks.is_plane or marks.own_places is not None:
        return dict(zip(AXES, (marks.places if marks.own_places is None else marks.own_places).T, strict=True))
    return {"lat_deg": marks.places[:, 0], "lon_deg": marks.places[:, 1]}


def _points(connection: Connection, forecast: Forecast, free: bool) -> Columns:
    layout = forecast.layout
    table = "height_result" if layout.kind == "leveling" else "position_result"
    columns = {"vertex": layout.marks.codes, "control": _texts(forecast.of_marks(table, "control"))}
    columns |= place_columns(layout) | {"sigma_m": forecast.sigmas_m}
    if layout.kind == "leveling":
        return columns | _relative_to_datum(forecast, table, "sigma_m")
    columns |= {name: forecast.of_marks(table, name) for name in OF_POSITIONS}
    columns |= _relative_to_datum(forecast, table, *SIGMAS, "semimajor_m", "semiminor_m")
    if "height_result" in forecast.outcome.results:
        columns["height_sigma_m"] = forecast.of_marks("height_result", "sigma_m")
    asked = [columns[name].tolist() for name in ("relative_precision", "network_semimajor_m", "network_semiminor_m")]
    classes = read_columns(connection, CLASSES, CLASS_TYPES, asked)
    if free or "x_m" in columns:  # an order is of a place on the datum
        classes["accuracy_order"][:] = None
    return columns | {name: classes[name] for name in CLASS_TYPES if name != "at"}


def _relative_to_datum(forecast: Forecast, table: str, *names: str) -> Columns:
    """The adjustment gives these only where they differ."""
    pairs = {name: (forecast.of_marks(table, f"network_{name}"), forecast.of_marks(table, name)) for name in names}
    return {f"network_{name}": np.where(np.isnan(whole), own, whole) for name, (whole, own) in pairs.items()}


def _texts(values: Array) -> Array:
    return as_objects([value if isinstance(value, str) else None for value in values.tolist()])


def _observations(forecast: Forecast) -> Columns:
    equations, layout = forecast.equations, forecast.layout
    row, codes = equations["row"], np.append(layout.marks.codes, as_objects([None]))

    def named(name: str) -> Array:
        ids = np.nan_to_num(equations[name], nan=NO_ID).astype(int)
        return np.asarray(codes[positions_in(layout.marks.ids, ids)])

    lines = np.where(row >= 0, layout.rows["file_line"][row], np.nan)
    return {
        "kind": _texts(equations["kind"]),
        "component": _texts(equations["component"]),
        "from_vertex": named("from_vertex_id"),
        "to_vertex": named("to_vertex_id"),
        "back_vertex": codes[np.where(row >= 0, layout.rows["back"][row], -1)],
        "unit": _texts(equations["unit"]),
        **{name: equations[name] for name in ("sigma", "redundancy", "mdb", "external_reliability")},
        "file": np.where(row >= 0, layout.rows["file"][row], np.array(None)),
        "file_line": as_objects([None if line != line else int(line) for line in lines.tolist()]),
    }


def _least_checked(forecast: Forecast) -> Array:
    """The weakest equation of each of the weakest observations."""
    order = np.argsort(forecast.equations["redundancy"].round(7), kind="stable")
    order = order[forecast.equations["row"][order] >= 0]
    return order[np.sort(np.unique(forecast.equations["row"][order], return_index=True)[1])[:WEAKEST_COUNT]]


def _order(connection: Connection, forecast: Forecast) -> str | None:
    """The best order whose sigma every run meets."""
    row = forecast.equations["row"]
    per_root_km = (
        1000 * forecast.equations["sigma"][row >= 0] / np.sqrt(forecast.layout.rows["distance_km"][row[row >= 0]])
    )
    met = [each for each in list_orders(connection) if per_root_km.max() <= each["sigma_mm_per_sqrt_km"] * (1 + 1e-9)]
    return str(min(met, key=lambda each: each["sigma_mm_per_sqrt_km"])["order_code"]) if met else None


def _suggested(suggestion: Suggestion) -> Row:
    after = suggestion.forecast
    layout, own = after.layout, after.equations_of(np.array([len(after.layout) - 1]))[0]
    [added] = as_rows(select_rows(layout.rows, np.array([-1])))
    [length_m] = layout.marks.apart_m(layout.rows["start"][-1:], layout.rows["end"][-1:]).tolist()
    codes = layout.marks.codes
    return {
        "purpose": suggestion.purpose,
        "kind": added["kind"],
        "from_vertex": codes[added["start"]],
        "to_vertex": codes[added["end"]],
        "back_vertex": codes[added["back"]] if added["back"] >= 0 else None,
        "repeat": suggestion.is_repeat,
        "distance_km": added["distance_km"] or (length_m / 1000 if length_m == length_m else None),
        "sigma": float(np.sqrt(np.mean(after.equations["sigma"][own] ** 2))),
        "unit": str(after.equations["unit"][own[0]]),
        "predicted_mean_sigma_m": suggestion.predicted_mean_sigma_m,
        "mean_sigma_m": after.mean_sigma_m,
        "largest_sigma_m": after.largest_sigma_m,
        "unchecked_count": after.unchecked_count,
    }
