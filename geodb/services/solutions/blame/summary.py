"""What a diagnosis says of a network as a whole: its weights, and how far the search went."""

import shlex

import numpy as np

from geodb.adjust.diagnosis import Diagnosis
from geodb.adjust.hypotheses import Cause
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.check_result import Check
from geodb.store.connection import Row
from geodb.wording import counted

MOST_MARKS_STORED = 5
MOVES_ADVICE = (
    "Moves are relative to the majority of marks, which may be the ones that moved. To see them against the control, "
    "load each campaign into a network of its own, adjust both, and compare them with geodb solution diff."
)
# The settings that apply a scale, and what each scales.
SCALE_SETTINGS = {
    "leveling": {"variance_scale": ""},
    "classical": {"variance_scale": ""},
    "gnss": {"horizontal_variance_scale": " horizontally", "vertical_variance_scale": " vertically"},
    "gravity": {"occupation_sigma_mgal": ""},
}


def add_to_check(check: Check, describer: Describer, diagnosis: Diagnosis) -> None:
    evidence = describer.evidence
    blunders, weights = [describer.describe(fault) for fault in diagnosis.faults], _wrong_weights(evidence, diagnosis)
    test_count = diagnosis.dof / (3 if evidence.kind == "gnss" else 1) + len(blunders)
    check.summary |= {
        "weights": weights,
        "blunders": blunders,
        "blunders_capped": diagnosis.is_capped,
        "expected_false_alarms": evidence.task.settings.alpha * test_count,
        "sigma0": diagnosis.sigma0,
    }
    check.findings += [
        {"kind": "blunder", "observation_id": each["observation_ids"][0] if each["located"] else None}
        | {key: each[key] for key in ("description", "vertex_ids")}
        for each in blunders
    ]
    if weights:
        check.warnings.insert(0, weights["description"])
    if _shows_movement(diagnosis):
        check.warnings.append(MOVES_ADVICE)
    if diagnosis.is_capped:
        check.warnings.append(
            f"The search stopped at its cap, with {counted(len(blunders), 'suspect')}. There are more, "
            + ("some of them beyond chance." if diagnosis.more_beyond_chance else "none worse than chance could give.")
        )


def solution_findings(describer: Describer, diagnosis: Diagnosis) -> Row:
    """For a solution's details."""
    at_marks = [each for each in diagnosis.faults if each.cause >= Cause.CONTROL and each.beyond_chance]
    return {
        "weights": _wrong_weights(describer.evidence, diagnosis),
        "worst_suspect": describer.describe(diagnosis.faults[0]) if diagnosis.faults else None,
        "suspect_marks": [describer.describe(each) for each in at_marks[:MOST_MARKS_STORED]],
    } | ({"moves_advice": MOVES_ADVICE} if _shows_movement(diagnosis) else {})


def _shows_movement(diagnosis: Diagnosis) -> bool:
    return any(each.cause in (Cause.MOVED_MARK, Cause.RECENT_MOVE) and each.beyond_chance for each in diagnosis.faults)


def _wrong_weights(evidence: Evidence, diagnosis: Diagnosis) -> Row | None:
    if not (scale := diagnosis.scale):
        return None
    task, names = evidence.task, SCALE_SETTINGS[evidence.kind]
    sigma_factors = np.sqrt(scale.variance_factors)
    factors = sigma_factors if evidence.kind == "gravity" else scale.variance_factors
    settings = {
        name: float(f"{getattr(task.settings, name) * factor:.3g}") for name, factor in zip(names, factors, strict=True)
    }
    sizes = " and ".join(f"{each:.2f}{way}" for each, way in zip(sigma_factors, names.values(), strict=True))
    found = {"sigma_factors": sigma_factors.tolist(), "uncertain": scale.is_uncertain}
    if scale.is_uncertain:
        text = (
            f"The weights may be wrong: the a priori sigmas would need a factor of {sizes}. But the data cannot tell "
            "that from blunders, wrong control or moved marks, which such a factor would hide. Suspects are judged at "
            "that scale, so some may be missing. Look at the closures and the control before changing any weight."
        )
        return found | {"settings": {}, "command": None, "description": text}
    text = f"The weights are wrong: the a priori sigmas need a factor of {sizes}, outstanding faults aside."
    if not scale.from_free_network:
        text += " Wrong control or moved marks, if many, would look the same."
    if getattr(task.settings, "gravity_weights", None) == "scatter" or (evidence.rows["kind"] == "gravity tie").any():
        settings = {}  # no one setting scales these
    assignments = " ".join(f"{name}={value:g}" for name, value in settings.items())
    command = f"geodb network set {shlex.quote(task.network.name)} {assignments}" if settings else None
    text += " Suspects are judged at that scale." + (f" To apply it: {command}" if command else "")
    return found | {"settings": settings, "command": command, "description": text}
