"""A vertex and its history, as text."""

from collections.abc import Sequence

from geodb.cli.printing import Cells, moment, pairs, print_facts, print_table
from geodb.cli.text.leveling import motion_cells
from geodb.cli.text.positions import position_row
from geodb.cli.text.solution import status
from geodb.quoting import escaped
from geodb.services.register.catalog import (
    VertexDescription,
    VertexEvent,
    VertexGravity,
    VertexHeight,
    VertexPosition,
)
from geodb.services.solutions.records import label_of
from geodb.store.connection import Row
from geodb.wording import number

CONTROL_COLUMNS = (
    "network",
    "height_m",
    "height_system",
    "vertical_datum",
    "geopotential_m2s2",
    "gravity_mgal",
    "sigma_m",
)
POSITION_COLUMNS = ("network", "lat_deg", "lon_deg", "h_m", "frame", "epoch")
GRAVITY_COLUMNS = ("gravity_mgal", "sigma_mgal", "gravity_datum", "observed_at")
RUN_COLUMNS = ("network", "run", "from_vertex", "to_vertex", "dh_m", "distance_km")


def print_vertex(found: VertexDescription) -> None:
    print(escaped(" ".join(filter(None, [found["code"], found["name"], f"({found['status']})"]))))
    print_facts(_facts(found))
    tables = {
        "Measured positions": [_observed(row, POSITION_COLUMNS) for row in found["measured_positions"]],
        "Adjusted positions": [_position_row(row) for row in found["positions"]],
        "Adjusted heights": [_height_row(row) for row in found["heights"]],
        "Adjusted gravity": [_gravity_row(row) for row in found["adjusted_gravity"]],
        "Control": [_observed(row, CONTROL_COLUMNS) for row in found["control"]],
        "Gravity": [_observed(row, GRAVITY_COLUMNS) for row in found["gravity_values"]],
        "Runs": [_observed(row, RUN_COLUMNS) for row in found["runs"]],
    }
    for title, rows in tables.items():
        if rows:
            print(f"\n{title}:")
            print_table(rows)


def print_history(events: Sequence[VertexEvent]) -> None:
    print_table([_event_row(event) for event in events])


def _event_row(event: VertexEvent) -> Cells:
    values = event["content"] or {}
    if event["height_m"] is not None:
        sigma_m = values.get("network_sigma_m", values.get("sigma_m"))
        height = f"{event['height_m']:.5f} m, sigma {_sigma_mm(sigma_m)}"
        shown = f"{height} ({values['height_system']}, datum {values['vertical_datum']})"
    else:
        shown = pairs(values)
    when = moment(event["happened_at"])
    return {
        "when": when,
        "by": event["changed_by"],
        "event": event["event"],
        "source": event["source"],
        "reason": event["reason"],
        "values": shown,
    }


def _facts(found: VertexDescription) -> Cells:
    return {
        "Notice": found["notice"],
        "Position": _position(found),
        "Position accuracy": _position_accuracy(found),
        "Official height": _official_height(found),
        "Height epoch": found["height_epoch"] and f"{found['height_epoch']:.2f}",
        "Height rate": _height_rate(found),
        "Official gravity": _official_gravity(found),
        "Adopted from": found["adopted_from"],
        "Listed height": _listed_height(found),
        "Monument": found["monument"],
        "Itinerary": found["itinerary"],
        "Established": ", ".join(filter(None, [found["established_on"], found["established_by"]])),
        "Roles": found["roles"],
        "Last visit": _last_visit(found),
        "Attributes": pairs(found["attributes"]),
    }


def _last_visit(found: VertexDescription) -> str | None:
    if found["last_visit_on"] is None:
        return None
    return ", ".join(filter(None, [str(found["last_visit_on"]), found["last_visit_status"], found["last_visit_by"]]))


def _version(found: VertexDescription, solution_id: int | None) -> str:
    """As NETWORK@VERSION."""
    rows = found["heights"] + found["adjusted_gravity"] + found["positions"]
    names = (f"{row['network']}@{row['version']}" for row in rows if row["solution_id"] == solution_id)
    return next(names, f"solution {solution_id}")


def _position(found: VertexDescription) -> str:
    if found["lat_deg"] is None:
        return "unknown"
    h = "" if found["h_m"] is None else f", h {found['h_m']:.4f} m"
    official = f"; official, {_version(found, found['position_solution_id'])}" if found["position_solution_id"] else ""
    official += ", adopted" if found["position_source"] == "adopted" else ""
    return f"lat {found['lat_deg']:.9f}, lon {found['lon_deg']:.9f}{h} ({found['frame']} at {found['epoch']}){official}"


def _sigma_mm(sigma_m: float | None) -> str:
    return "unknown" if sigma_m is None else f"{number(sigma_m, 2, 1000)} mm"


def _official_height(found: VertexDescription) -> str:
    if found["height_m"] is None:
        return "none published"
    return (
        f"{found['height_m']:.5f} m, sigma {_sigma_mm(found['height_sigma_m'])} "
        f"({found['height_system']}, datum {found['vertical_datum']}; {_version(found, found['height_solution_id'])})"
        + (", adopted" if found["height_source"] == "adopted" else "")
        + (f", order {found['height_order']}" if found["height_order"] else "")
    )


def _height_rate(found: VertexDescription) -> str | None:
    if found["height_rate_m_yr"] is None:
        return None
    sigma_m_yr = found["height_rate_sigma_m_yr"]
    sigma = "unknown" if sigma_m_yr is None else f"{number(sigma_m_yr, 2, 1000)} mm/yr"
    return f"{1000 * found['height_rate_m_yr']:+.2f} mm/yr, sigma {sigma} ({found['height_rate_source']})"


def _official_gravity(found: VertexDescription) -> str | None:
    if not found["gravity_mgal"]:
        return None
    return (
        f"{found['gravity_mgal']:.3f} mGal, sigma {number(found['gravity_sigma_mgal'], 3)} "
        f"({found['gravity_source']}, {found['gravity_datum']}; {_version(found, found['gravity_solution_id'])})"
    )


def _listed_height(found: VertexDescription) -> str | None:
    if found["listed_height_m"] is None:
        return None
    return (
        f"{found['listed_height_m']} m ({found['listed_height_system']}, datum {found['listed_vertical_datum']}; "
        "from a vertices file)"
    )


def _position_accuracy(found: VertexDescription) -> str | None:
    if not found["position_sigma_m"]:
        return None
    parts = [f"sigma {number(found['position_sigma_m'], 1, 1000)} mm"]
    parts += [f"95% radius {number(found['radius_95_m'], 1, 1000)} mm"] if found["radius_95_m"] else []
    parts += [f"order {found['accuracy_order']}"] if found["accuracy_order"] else []
    return ", ".join(parts)


def _network_sigma(whole: float | None, own: float, decimals: int) -> str | None:
    """In thousandths, and only where parents add to the solution's own sigma."""
    return None if whole in (None, own) else number(whole, decimals, 1000)


def _position_row(row: VertexPosition) -> Cells:
    return {"solution": label_of(row), **position_row(row), "status": status(row)}


def _height_row(row: VertexHeight) -> Cells:
    return {
        "solution": label_of(row),
        "height m": number(row["height_m"], 5),
        "sigma mm": number(row["sigma_m"], 2, 1000),
        "network sigma mm": _network_sigma(row["network_sigma_m"], row["sigma_m"], 2),
        **motion_cells(row),
        "system": row["height_system"],
        "datum": row["vertical_datum"],
        "C m2/s2": number(row["geopotential_m2s2"], 5),
        "control": row["control"],
        "status": status(row),
    }


def _gravity_row(row: VertexGravity) -> Cells:
    return {
        "solution": label_of(row),
        "mGal": number(row["gravity_mgal"], 4),
        "sigma µGal": number(row["sigma_mgal"], 1, 1000),
        "network sigma µGal": _network_sigma(row["network_sigma_mgal"], row["sigma_mgal"], 1),
        "datum": row["gravity_datum"],
        "status": status(row),
    }


def _observed(row: Row, names: Sequence[str]) -> Cells:
    values = {name: f"{row[name]:.12g}" if isinstance(row[name], float) else row[name] for name in names}
    source = f"{row['file']}:{row['file_line']}"
    return {
        "observation": row["observation_id"],
        **values,
        "source": source,
        "": "excluded" if row["excluded"] else "",
    }
