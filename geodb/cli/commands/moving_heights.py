"""geodb epoch height, and geodb catalog step"""

from typing import Annotated

import typer

from geodb.cli.commands.catalog_marks import Code
from geodb.cli.options import Json, Reason, Url
from geodb.cli.printing import note, print_facts, print_json
from geodb.cli.session import database
from geodb.quoting import escaped
from geodb.services.register import moving_heights


def height(
    code: Code,
    epoch: Annotated[str, typer.Argument(metavar="EPOCH", help="A decimal year, a date or a GPS week.")],
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Carry a mark's official height to an epoch, by its rate and its steps.

    Example: geodb epoch height BN-101 2026-03-01
    """
    with database(url) as connection:
        found = moving_heights.height_at(connection, code, epoch)
    if as_json:
        print_json(found)
        return
    if (height_m := found["height_m"]) is not None:
        sigma = "sigma unknown" if found["sigma_m"] is None else f"± {found['sigma_m']:.4f} m"
        labels = f"{found['height_system']}, {found['vertical_datum']}"
        print(escaped(f"{found['code']} at {found['epoch']:.3f}: {height_m:.4f} m, {sigma} ({labels})"))
        rate_m_yr, step_m, from_epoch = found["rate_m_yr"], found["step_m"], found["height_epoch"]
        print_facts(
            {
                "From epoch": from_epoch and f"{from_epoch:.3f}",
                "Rate": None if rate_m_yr is None else f"{1000 * rate_m_yr:+.1f} mm/yr ({found['rate_source']})",
                "Steps": step_m and f"{step_m:+.4f} m",
            }
        )
    if found["warning"]:
        note(escaped(f"warning: {found['warning']}"))


def step(
    code: Code,
    day: Annotated[str, typer.Option("--date", metavar="DATE", help="The day on which it moved, as 2017-09-19.")],
    reason: Reason,
    step_m: Annotated[float | None, typer.Option(help="How far it rose. Unset, an adjustment estimates it.")] = None,
    sigma_m: Annotated[float | None, typer.Option(help="Of that size. Unset, it is exact.")] = None,
    description: Annotated[str | None, typer.Option(help="What happened.")] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Record that a mark's height changed at once, by an earthquake or a knock.

    Example: geodb catalog step BN-101 --date 2017-09-19 --step-m -0.032 --reason "the earthquake's survey"
    """
    with database(url) as connection:
        recorded = moving_heights.record_step(
            connection, code, day, step_m=step_m, sigma_m=sigma_m, description=description, reason=reason
        )
    if as_json:
        print_json(recorded)
        return
    size = "of unknown size" if recorded["step_m"] is None else f"of {recorded['step_m']:+.4f} m"
    print(
        escaped(f"Observation {recorded['observation_id']}: a step {size} at {recorded['vertex']}, {recorded['date']}.")
    )
