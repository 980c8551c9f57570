"""Where a mark and its neighbors fall in a small drawing. Lengths are in points, from its upper left corner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from geodb.services.documents.datasheet_records import Neighbor

WIDTH_PT, HEIGHT_PT, MARGIN_PT = 250, 100, 14
FONT_PT, LETTER_WIDTH_PT, MOST_LETTERS = 6.5, 4.4, 18
Box = tuple[float, float, float, float]


class Dot(NamedTuple):
    x: float
    y: float
    is_usable: bool


class Label(NamedTuple):
    x: float
    y: float  # of its baseline
    text: str


@dataclass(frozen=True, kw_only=True)
class Sketch:
    triangle: list[tuple[float, float]]  # the mark itself
    dots: list[Dot]
    labels: list[Label]
    lines: list[Box]  # the scale bar and the north arrow
    width: float = WIDTH_PT
    height: float = HEIGHT_PT
    font_size: float = FONT_PT


def sketch(code: str, neighbors: Sequence[Neighbor]) -> Sketch:
    places, pt_per_m = _fitted(neighbors)
    bar_m = _round_length_m(45 / pt_per_m)
    bar_end, foot, arrow = 6 + bar_m * pt_per_m, HEIGHT_PT - 5, WIDTH_PT - 9
    legend = [
        Label(bar_end + 3, foot + 2, f"{bar_m / 1000:g} km" if bar_m >= 1000 else f"{bar_m:g} m"),
        Label(arrow - 2.4, 10, "N"),
    ]
    lines: list[Box] = [(6, foot, bar_end, foot), (arrow, 13, arrow, 28)]
    lines += [(arrow, 13, arrow + side, 18) for side in (-2.5, 2.5)]
    taken: list[Box] = [(0, foot - 5, bar_end + 32, HEIGHT_PT), (arrow - 4, 0, WIDTH_PT, 30)]
    x, y = places[0]
    return Sketch(
        triangle=[(x, y - 4.5), (x + 4, y + 2.5), (x - 4, y + 2.5)],
        dots=[Dot(*place, each.status == "active") for place, each in zip(places[1:], neighbors, strict=True)],
        labels=legend + _labels(places, [code, *(each.code for each in neighbors)], taken),
        lines=lines,
    )


def _fitted(neighbors: Sequence[Neighbor]) -> tuple[list[tuple[float, float]], float]:
    """The mark's place and then theirs, and the scale."""
    polar = [(0.0, 0.0), *((each.distance_m, math.radians(each.azimuth_deg or 0)) for each in neighbors)]
    east, north = ([distance_m * part(turn) for distance_m, turn in polar] for part in (math.sin, math.cos))
    pt_per_m = min(
        (WIDTH_PT - 4 * MARGIN_PT) / max(max(east) - min(east), 10),
        (HEIGHT_PT - 2 * MARGIN_PT) / max(max(north) - min(north), 10),
    )
    middle_east, middle_north = (max(east) + min(east)) / 2, (max(north) + min(north)) / 2
    return [
        (round(WIDTH_PT / 2 + (e - middle_east) * pt_per_m, 1), round(HEIGHT_PT / 2 - (n - middle_north) * pt_per_m, 1))
        for e, n in zip(east, north, strict=True)
    ], pt_per_m


def _round_length_m(longest_m: float) -> float:
    power = 10.0 ** math.floor(math.log10(longest_m))
    return next((step * power for step in (5, 2) if step * power <= longest_m), power)


def _labels(places: list[tuple[float, float]], codes: list[str], taken: list[Box]) -> list[Label]:
    """Each on the first side where it covers nothing, or else not at all."""
    boxes, labels = [*taken, *((x - 2, y - 2, x + 2, y + 2) for x, y in places)], []
    for (x, y), code in zip(places, codes, strict=True):
        text = code if len(code) <= MOST_LETTERS else code[: MOST_LETTERS - 1] + "…"
        width = LETTER_WIDTH_PT * len(text)
        for left, baseline in [(x + 5, y + 2), (x - 5 - width, y + 2), (x - width / 2, y - 6), (x - width / 2, y + 10)]:
            box = left, baseline - FONT_PT + 1, left + width, baseline + 1
            if left > 0 and box[2] < WIDTH_PT and not any(_overlap(box, other) for other in boxes):
                boxes.append(box)
                labels.append(Label(round(left, 1), round(baseline, 1), text))
                break
    return labels


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
