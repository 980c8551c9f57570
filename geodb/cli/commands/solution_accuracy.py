"""geodb solution accuracy"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Solution, Url
from geodb.cli.printing import Cells, known, print_facts, print_json, warn
from geodb.cli.session import database
from geodb.messages import Message
from geodb.services.solutions.sigmas.accuracy import PositionAccuracy, RelativeAccuracy, relative_accuracy
from geodb.services.solutions.stored import find_solution


def accuracy(
    solution: Solution,
    from_code: Annotated[str, typer.Argument(metavar="FROM", help="Code of one mark.")],
    to_code: Annotated[str, typer.Argument(metavar="TO", help="Code of the other.")],
    url: Url = None,
    as_json: Json = False,
) -> None:
    """The difference between two marks and its sigma. Errors that both share cancel.

    Example: geodb solution accuracy sinaloa@2 BN-12 BN-14
    """
    with database(url) as connection:
        found = relative_accuracy(connection, find_solution(connection, solution), from_code, to_code)
    if as_json:
        print_json(found)
        return
    print(f"{found['network']}@{found['version']}: {found['to']} minus {found['from']}, with one sigma")
    print_facts(_facts(found))
    if found["sigma_is_bound"]:
        warn([Message("command.sigmas-are-bounds")])


def _facts(found: RelativeAccuracy) -> Cells:
    if "dg_mgal" in found:
        return {"Gravity": f"{found['dg_mgal']:.4f} ± {found['sigma_mgal']:.4f} mGal"}
    if "dh_m" in found:
        return {"Height": _length(found["dh_m"], found["sigma_m"])}
    return {
        "East": _length(found["east_m"], found["sigma_e_m"]),
        "North": _length(found["north_m"], found["sigma_n_m"]),
        "Up": _length(found["up_m"], found["sigma_u_m"]),
        "Ellipse": found["relative_precision"] and _ellipse(found),
    }


def _ellipse(found: PositionAccuracy) -> str:
    return (
        f"{1000 * known(found['semimajor_m']):.2f} by {1000 * known(found['semiminor_m']):.2f} mm "
        f"at {found['azimuth_deg']:.0f}°; 1:{found['relative_precision']:,.0f} over {found['distance_m']:,.1f} m"
    )


def _length(value_m: float | None, sigma_m: float | None) -> str | None:
    return None if value_m is None else f"{value_m:.4f} m ± {1000 * known(sigma_m):.2f} mm"
