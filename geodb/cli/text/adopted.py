"""Adopted values as text."""

from collections.abc import Sequence

from geodb.cli.printing import Cells, print_table
from geodb.services.solutions.adopted import AdoptedShift, Superseded
from geodb.services.solutions.records import SolutionFacts
from geodb.wording import THOUSANDTHS, counted, listed, number

VERDICTS = {True: "significant", False: "", None: "untested"}


def adopted_facts(solution: SolutionFacts) -> Cells:
    details = solution["details"]
    counts = details["adopted_counts"]
    return {
        "Heights": "height" in counts
        and f"{counts['height']:,} {details['height_system']}, datum {listed(details['vertical_datums'])}",
        "Positions": "position" in counts and f"{counts['position']:,} in {details['frame']} at {details['epoch']}",
        "Gravity": "gravity" in counts and f"{counts['gravity']:,} in {listed(details['gravity_datums'])}",
        "Sources": listed(details["sources"]),
    }


def print_superseded(superseded: Sequence[Superseded]) -> None:
    for each in superseded:
        why = f"from {each['unlike']}" if each["unlike"] else "a sigma is unknown"
        untested = f", {each['untested_count']:,} untested ({why})" if each["untested_count"] else ""
        print(
            f"\nAgainst the adopted {each['quantity']} of {counted(each['mark_count'], 'mark')} in {each['catalog']}: "
            f"{each['significant_count']:,} significant{untested}."
        )
        print_table([_shift_row(row, each["unit"]) for row in each["largest"]])


def _shift_row(row: AdoptedShift, unit: str) -> Cells:
    has_value = row["old_value"] is not None
    return {
        "vertex": row["vertex"],
        f"adopted {unit}": number(row["old_value"], 4) if has_value else None,
        f"new {unit}": number(row["new_value"], 4) if has_value else None,
        f"shift {THOUSANDTHS[unit]}": number(row["shift"], 1, 1000),
        f"sigma {THOUSANDTHS[unit]}": number(row["sigma"], 1, 1000),
        "": VERDICTS[row["significant"]],
    }
