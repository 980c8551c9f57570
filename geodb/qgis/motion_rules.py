"""How rates of height and drifted marks are drawn."""

from collections.abc import Callable
from itertools import pairwise

from geodb.qgis.symbols import Stroke, marker
from geodb.services.documents.rate_classes import RATE_LIMITS_MM_YR, SINKING_TO_RISING

Rule = tuple[str, str, list[Stroke]]
SHAPES = {"estimated": "circle", "interpolated": "diamond", "model": "square", "control": "equilateral_triangle"}
EDGE, QUIET = "#444444", "#b4bac0"


def _shrunk(size: float) -> str:
    """A nation's marks would cover its map."""
    return f"{size} * clamp(0.4, 1.9 - 0.2 * log10(@map_scale), 1)"


def rate_rules(say: Callable[[str], str]) -> list[Rule]:
    """The shape tells where a rate comes from, and the color, drawn over it, how fast the mark moves."""
    names = [say("Estimated"), say("Interpolated"), say("From a model"), say("Control")]
    shape = (
        "CASE " + " ".join(f"WHEN rate_source = '{source}' THEN '{name}'" for source, name in SHAPES.items()) + " END"
    )
    size = _shrunk(5.6) + " * if(rate_source = 'model', 0.85, if(rate_source = 'estimated', 1, 1.25))"
    rate, lowest, highest = "rate_m_yr * 1000", RATE_LIMITS_MM_YR[0], RATE_LIMITS_MM_YR[-1]
    spans = [(f"< {lowest}", f"{rate} < {lowest}")]
    spans += [(f"{low} … {high}", f"{rate} >= {low} AND {rate} < {high}") for low, high in pairwise(RATE_LIMITS_MM_YR)]
    spans += [(f"≥ {highest}", f"{rate} >= {highest}")]
    return [
        *(
            (name, f"rate_source = '{source}'", [marker(SHAPES[source], "#ffffff", 4, EDGE, size=size)])
            for source, name in zip(SHAPES, names, strict=True)
        ),
        (
            say("Not significant"),
            "NOT is_significant AND rate_source <> 'control'",
            [marker("circle", QUIET, 4, QUIET, name=shape, size=size)],
        ),
        *(
            (
                f"{legend.replace('-', '−')} {say('mm/yr')}",
                f"is_significant AND {condition}",
                [marker("circle", color, 4, EDGE, name=shape, size=size)],
            )
            for (legend, condition), color in zip(spans, SINKING_TO_RISING, strict=True)
        ),
    ]


def drift_rules(say: Callable[[str], str]) -> list[Rule]:
    classes = [
        (say("Almost surely drifted"), "verdict = 'drifted' AND probability >= 0.95", "#d5301e", 6.4),
        (say("Probably drifted"), "verdict = 'drifted' AND probability < 0.95", "#f2b134", 5.6),
        (say("A step of unknown size"), "verdict = 'unsized step'", "#aa3377", 5.6),
        (say("Cannot be judged"), "verdict IN ('no rate', 'no epoch', 'no sigma')", "#d9dde0", 4.4),
    ]
    return [
        (name, condition, [marker("circle", color, size, size=_shrunk(size))])
        for name, condition, color, size in classes
    ]
