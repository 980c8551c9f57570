"""Suspects and variance components, as text. A check and a solution both have them."""

from collections.abc import Sequence

from geodb.cli.printing import Cells
from geodb.quoting import shell_word
from geodb.services.solutions.diagnosis_result import Suspect, VarianceComponent
from geodb.wording import number, shell_argument


def print_blunder(blunder: Suspect) -> None:
    """A command is offered only for an observation that was told from every other cause, as 0.1.0's never were."""
    print(f"  w {blunder['w']:.1f}: {blunder['description']}")
    if not (blunder["located"] and "singled_out" in blunder):
        return
    for cause in blunder["causes"][:1]:
        print(
            "    If the field book agrees: geodb observation correct "
            f"{cause['observation_id']} {shell_word(cause['correction'])} --reason '...'"
        )
    which = shell_argument(blunder.get("readings") or str(blunder["observation_ids"][0]))
    arguments = f"--reason '...' {which}" if which.startswith("--") else f"{which} --reason '...'"
    print(f"    To leave it out: geodb observation exclude {arguments}")


def component_rows(components: Sequence[VarianceComponent]) -> list[Cells]:
    return [
        {
            "group": row["group"],
            "observations": row["run_count"],
            "redundancy": number(row["dof"], 1),
            "sigmas times": number(row["sigma_factor"], 2) if row["estimated"] else "too few",
        }
        for row in components
    ]
