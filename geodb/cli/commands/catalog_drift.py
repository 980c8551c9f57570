"""geodb catalog drift"""

from typing import Annotated

import typer

from geodb.actions.selection import vertex_filter
from geodb.cli.options import Json, Url
from geodb.cli.printing import Cells, print_json, print_table, thousandths, warn
from geodb.cli.selection import Area, Kind, Order, Role, Status, Words
from geodb.cli.session import database
from geodb.quoting import escaped
from geodb.services.register.drift import DriftedLine, RelevelingPlan, releveling_plan
from geodb.store.connection import Row
from geodb.wording import counted, listed, number


def drift(
    tolerance_m: Annotated[
        float | None, typer.Option("--tolerance-m", help="The drift that is too much, in meters. Default: 0.02.")
    ] = None,
    at: Annotated[
        str | None, typer.Option("--at", metavar="EPOCH", help="A date or a decimal year. Default: now.")
    ] = None,
    area: Area = None,
    status: Status = None,
    kind: Kind = None,
    order: Order = None,
    role: Role = None,
    words: Words = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the marks whose official height has probably drifted, line by line.

    A mark's own rate is used, or else the grid of rates.

    Example: geodb catalog drift --tolerance-m 0.05 --at 2030.0
    """
    chosen = vertex_filter(area, status, kind, order, role, words)
    with database(url) as connection:
        plan = releveling_plan(connection, chosen, tolerance_m, at)
    if as_json:
        print_json(plan)
        return
    print(_summary(plan))
    for line in plan["lines"]:
        print(f"\n{escaped(_heading(line))}")
        print_table([_mark_row(mark) for mark in line["marks"]])
    warn(plan["warnings"])


def _summary(plan: RelevelingPlan) -> str:
    sentences = [
        f"Probably drifted by more than {plan['tolerance_m'] * 1000:g} mm at {plan['at_epoch']:.2f}: "
        f"{plan['drifted_count']:,} of {counted(plan['judged_count'], 'mark')} judged."
        if plan["judged_count"]
        else "No official height could be judged.",
        plan["unjudged_count"] and f"Not judged: {counted(plan['unjudged_count'], 'mark')}.",
        plan["gone_count"] and f"Left out as destroyed or replaced: {plan['gone_count']:,}.",
    ]
    return " ".join(each for each in sentences if each)


def _heading(line: DriftedLine) -> str:
    name = f"Line {line['line']} of {line['network']}" if line["line"] else f"On no line of {line['network']}"
    since = f", since {line['since_epoch']:.1f}" if line["since_epoch"] else ""
    places = f"; in {listed(line['places'])}" if line["places"] else ""
    return (
        f"{name}: {counted(line['mark_count'], 'mark')}, up to {thousandths(line['largest_drift_m'])} mm{since}{places}"
    )


def _mark_row(mark: Row) -> Cells:
    return {
        "vertex": mark["code"],
        "height m": number(mark["height_m"], 4),
        "epoch": number(mark["height_epoch"], 2),
        "mm/yr": thousandths(mark["rate_m_yr"]),
        "rate": mark["rate_source"],
        "drift mm": thousandths(mark["drift_m"]),
        "sigma mm": thousandths(mark["drift_sigma_m"]),
        "probability": number(mark["probability"], 2),
        "since": mark["since_epoch"] and number(mark["since_epoch"], 1),
        "status": None if mark["status"] == "active" else mark["status"],
    }
