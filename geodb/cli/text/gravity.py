"""Solutions of gravity, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from geodb.cli.printing import Cells, print_table
from geodb.services.register.solution_rows import AdjustedGravity
from geodb.services.solutions.records import SolutionFacts
from geodb.wording import counted, listed, number

if TYPE_CHECKING:
    from geodb.services.gravity.interpolation import Method
    from geodb.services.gravity.results import GravityDetails


def gravity_facts(solution: SolutionFacts, details: GravityDetails) -> Cells:
    parts = [counted(solution["vertex_count"], "station")]
    if details["occupation_count"]:
        parts.append(f"{counted(details['occupation_count'], 'occupation')} of {details['reading_count']:,} readings")
        parts.append(counted(details["survey_count"], "meter-day"))
    parts += [counted(details["tie_count"], "tie")] if details["tie_count"] else []
    return {
        "Network": ", ".join([*parts, counted(details["piece_count"], "piece")]),
        "Meters": listed(details["meters"]),
        "Loops": details["loop_count"]
        and f"{details['loop_count']:,}; {details['open_loop_count']:,} beyond tolerance",
        "Gravity": f"at the marks; datum {listed(details['gravity_datums'])}",
    }


def interpolation_method(method: Method) -> str:
    text = counted(method["point_count"], "gravity point")
    if "length_km" in method:
        text += f"; covariance {method['variance_mgal2']:g} mGal² · exp(−s / {method['length_km']:g} km)"
    if "rms_mgal" in method:
        text += (
            f"; {method['checked_count']:,} left out in turn miss by {method['rms_mgal']:.2f} mGal RMS, "
            f"{method['within_two_sigmas']:.0%} within two sigmas"
        )
    if terrain := method.get("terrain"):
        text += (
            f"; terrain to {terrain['radius_km']:g} km restored at {terrain['corrected_count']:,} "
            f"of {counted(terrain['place_count'], 'place')}"
        )
    return text


def print_gravity(values: Sequence[AdjustedGravity]) -> None:
    print_table(list(map(_gravity_row, values)))


def _gravity_row(row: AdjustedGravity) -> Cells:
    return {
        "vertex": row["vertex"],
        "gravity mGal": number(row["gravity_mgal"], 4),
        "sigma µGal": number(row["sigma_mgal"], 1, 1000),
        "control": row["control"],
        "to datum µGal": _to_datum(row),
    }


def _to_datum(row: AdjustedGravity) -> str | None:
    return None if row["network_sigma_mgal"] == row["sigma_mgal"] else number(row["network_sigma_mgal"], 1, 1000)
