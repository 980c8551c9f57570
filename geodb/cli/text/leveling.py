"""Solutions of leveling, and heights of any kind, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from geodb.cli.printing import Cells, print_table, thousandths
from geodb.cli.text.gravity import interpolation_method
from geodb.services.register.solution_rows import AdjustedHeight
from geodb.services.solutions.records import SolutionFacts
from geodb.services.solutions.stored import RatesOfSource
from geodb.wording import counted, listed, number

if TYPE_CHECKING:
    from geodb.services.leveling.results import LevelingDetails

HEIGHT_SYSTEMS = {
    "orthometric": "Helmert orthometric, from geopotential numbers",
    "normal": "normal, from geopotential numbers",
    "dynamic": "dynamic, from geopotential numbers",
    "leveled": "leveled, with no gravity applied",
}


def leveling_facts(solution: SolutionFacts, details: LevelingDetails) -> Cells:
    length = f" over {details['length_km']:,.1f} km" if details["length_km"] else ""
    sources, interpolation = details.get("gravity_sources", {}), details.get("interpolation")
    return {
        "Network": f"{counted(solution['vertex_count'], 'mark')}, {counted(details['run_count'], 'run')}{length}, "
        f"{counted(details['piece_count'], 'piece')}",
        "Excluded": details["excluded_count"] and counted(details["excluded_count"], "run"),
        "Heights": f"{HEIGHT_SYSTEMS[solution['settings']['heights']]}; datum {listed(details['vertical_datums'])}",
        "Epoch": epoch_span(solution),
        "Gravity": listed([f"{count:,} {source}" for source, count in sorted(sources.items())]),
        "Interpolated": interpolation and f"from {interpolation_method(interpolation)}",
    }


def epoch_span(solution: SolutionFacts) -> str | None:
    epochs = solution["details"].get("height_epochs", [])
    return " to ".join(dict.fromkeys(f"{epoch:.2f}" for epoch in epochs)) or None


def motion_cells(row: AdjustedHeight) -> Cells:
    has_rate = row["rate_m_yr"] is not None
    return {
        "epoch": None if row["epoch"] is None else f"{row['epoch']:.2f}",
        "rate mm/yr": number(row["rate_m_yr"], 2, 1000) if has_rate else None,
        "sigma mm/yr": number(row["rate_sigma_m_yr"], 2, 1000) if has_rate else None,
        "rate from": row["rate_source"],
        "rests on": row["unchecked_junction"],
    }


def print_rate_summary(rates: Sequence[RatesOfSource]) -> None:
    print("\nRates in mm/yr, positive upward, with sigmas relative to the control:")
    print_table(
        [
            {
                "source": row["rate_source"] or "no rate",
                "marks": f"{row['mark_count']:,}",
                "lowest": thousandths(row["lowest_m_yr"]),
                "highest": thousandths(row["highest_m_yr"]),
                "largest sigma": thousandths(row["largest_sigma_m_yr"]),
            }
            for row in rates
        ]
    )


def print_heights(heights: Sequence[AdjustedHeight]) -> None:
    several_datums = len({row["vertical_datum"] for row in heights}) > 1
    has_parents = any(row["network_sigma_m"] != row["sigma_m"] for row in heights)
    print_table([_height_row(row, several_datums, has_parents) for row in heights])


def _height_row(row: AdjustedHeight, several_datums: bool, has_parents: bool) -> Cells:
    has_gravity = row["geopotential_m2s2"] is not None
    return {
        "vertex": row["vertex"],
        f"{row['height_system']} m": number(row["height_m"], 5),
        "sigma mm": number(row["sigma_m"], 2, 1000),
        "to datum mm": number(row["network_sigma_m"], 2, 1000) if has_parents else None,
        **motion_cells(row),
        **(_other_systems(row) if has_gravity else {}),
        "gravity": _unmeasured_gravity(row) if has_gravity else None,
        "datum": row["vertical_datum"] if several_datums else None,
        "control": row["control"],
    }


def _other_systems(row: AdjustedHeight) -> Cells:
    heights_m = {"orthometric": row["orthometric_m"], "normal": row["normal_m"], "dynamic": row["dynamic_m"]}
    others = {f"{system} m": number(value, 5) for system, value in heights_m.items() if system != row["height_system"]}
    return {"C m2/s2": number(row["geopotential_m2s2"], 5), **others}


def _unmeasured_gravity(row: AdjustedHeight) -> str | None:
    if row["gravity_source"] in (None, "measured"):
        return None
    return f"{row['gravity_source']} ± {number(row['gravity_sigma_mgal'], 2)} mGal"
