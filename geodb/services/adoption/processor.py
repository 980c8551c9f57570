"""A version of adopted values: they become results exactly as they were given."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from geodb.arrays import Columns, Integers
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import AXES, geodetic_to_ecef
from geodb.geodesy.projections import old_datum
from geodb.messages import Message, some
from geodb.services.adoption.errors import SIGMAS, error_model, taken_as_given
from geodb.services.adoption.inputs import by_quantity, load_inputs, mixed_references, repeated_marks, without_copies
from geodb.services.solutions.adopted import ADOPTED_CONTROL
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task
from geodb.store import vertices

MOST_SOURCES_NAMED = 10
MOST_OBSTACLES = 20


def compute(task: Task, inputs: Inputs) -> Outcome:
    given = inputs.tables["values"]
    values = {quantity: without_copies(quantity, rows) for quantity, rows in by_quantity(given).items()}
    obstacles = mixed_references(task.connection, given)
    obstacles += [repeat for each in values.items() for repeat, _ in repeated_marks(task.connection, *each)]
    if obstacles:
        raise GeodbError(Message("general.several", messages=obstacles[:MOST_OBSTACLES]))
    mark_ids = np.unique(np.concatenate([rows["vertex_id"] for rows in values.values()]))
    makers = {"height": _heights, "position": _positions, "gravity": _gravity}
    results = {
        f"{quantity}_result": {"vertex_id": rows["vertex_id"], "control": ADOPTED_CONTROL, **makers[quantity](rows)}
        for quantity, rows in values.items()
    }
    return Outcome(
        adjustment=taken_as_given(len(given["vertex_id"])),
        sigma_factor=1.0,
        vertex_count=len(mark_ids),
        results=results | {"adoption_result": _origins(mark_ids, values)},
        details=_details(given, values),
        warnings=_warnings(task, values),
        errors=error_model(mark_ids, values),
    )


def _heights(rows: Columns) -> dict[str, Any]:
    system = rows["height_system"][0]
    in_its_system = {} if system == "leveled" else {f"{system}_m": rows["height_m"]}
    return {name: rows[name] for name in ("height_m", "sigma_m", "vertical_datum")} | in_its_system | {"piece": 1}


def _positions(rows: Columns) -> dict[str, Any]:
    columns = {name: rows[name] for name in ("lat_deg", "lon_deg", "h_m", *SIGMAS["position"])}
    if old_datum(rows["frame"][0]) is None:  # an old datum has another ellipsoid and center
        xyz_m = geodetic_to_ecef(rows["lat_deg"], rows["lon_deg"], rows["h_m"])
        columns |= dict(zip(AXES, xyz_m.T, strict=True))
    return columns


def _gravity(rows: Columns) -> dict[str, Any]:
    return {name: rows[name] for name in ("gravity_mgal", "sigma_mgal", "gravity_datum")} | {"piece": 1}


def _origins(mark_ids: Integers, values: Mapping[str, Columns]) -> Columns:
    columns: Columns = {"vertex_id": mark_ids}
    for quantity, rows in values.items():
        at, wanted = np.searchsorted(mark_ids, rows["vertex_id"]), {f"{quantity}_from": rows["source"]}
        if quantity == "height":
            wanted |= {name: rows[name] for name in ("height_order", "height_epoch")}
        for name, given in wanted.items():
            columns[name] = np.full(len(mark_ids), None if given.dtype == object else np.nan)
            columns[name][at] = given
    return columns


def _details(given: Columns, values: Mapping[str, Columns]) -> dict[str, Any]:
    sources = Counter(filter(None, given["source"].tolist()))
    details: dict[str, Any] = {
        "adopted_counts": {quantity: len(rows["vertex_id"]) for quantity, rows in values.items()},
        "sources": [name for name, _ in sources.most_common(MOST_SOURCES_NAMED)],
    }
    if heights := values.get("height"):
        details["height_system"] = heights["height_system"][0]
        details["vertical_datums"] = sorted(set(heights["vertical_datum"].tolist()))
    if positions := values.get("position"):
        details |= {"frame": positions["frame"][0], "epoch": float(positions["epoch"][0])}
    if gravity := values.get("gravity"):
        details["gravity_datums"] = sorted(set(gravity["gravity_datum"].tolist()))
    return details


def _warnings(task: Task, values: Mapping[str, Columns]) -> list[Message]:
    warnings = []
    for quantity, rows in values.items():
        if (unknown := np.isnan(rows[SIGMAS[quantity][0]])).any():
            marks = vertices.named(task.connection, rows["vertex_id"][unknown])
            warnings.append(Message("adopted.no-sigma", quantity=quantity, marks=marks))
    for quantity, name in [("height", "vertical_datum"), ("gravity", "gravity_datum")]:
        if quantity in values and len(datums := sorted(set(values[quantity][name].tolist()))) > 1:
            warnings.append(Message("adopted.several-datums", quantity=quantity, datums=some(datums)))
    return warnings


PROCESSOR = Processor(load_inputs, compute)
