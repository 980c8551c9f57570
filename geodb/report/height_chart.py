"""Where a mark's heights fall in a small chart against time. Lengths are in points, from its upper left corner."""

import math
from dataclasses import dataclass

from geodb.report.numbers import SIGMAS_IN_95_PERCENT, figure
from geodb.report.sketch import FONT_PT, WIDTH_PT, Box, Label
from geodb.services.documents.datasheet_records import HeightCourse

HEIGHT_PT = 104
LEFT_PT, TOP_PT, RIGHT_PT, BOTTOM_PT = 40, 10, WIDTH_PT - 10, HEIGHT_PT - 13
SMALLEST_SPAN_M = 0.01
Place = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class HeightChart:
    band: list[Place]  # a polygon
    curve: list[Place]
    official: Place
    earlier: list[Place]
    grid: list[Box]
    today: Box
    leveled: Box | None  # a bar on the axis of time
    heights: list[Label]  # each ends at its x
    years: list[Label]  # each is centered on its x
    width: float = WIDTH_PT
    height: float = HEIGHT_PT
    font_size: float = FONT_PT


def height_chart(course: HeightCourse, today_word: str) -> HeightChart:
    margins = [(each.epoch, each.height_m, SIGMAS_IN_95_PERCENT * (each.sigma_m or 0)) for each in course.curve]
    band = [(epoch, height_m + margin_m) for epoch, height_m, margin_m in margins]
    band += [(epoch, height_m - margin_m) for epoch, height_m, margin_m in reversed(margins)]
    heights_m = [height_m for _, height_m in [*band, *course.earlier, course.official]]
    middle_m, reach_m = (
        (max(heights_m) + min(heights_m)) / 2,
        0.55 * max(max(heights_m) - min(heights_m), SMALLEST_SPAN_M),
    )
    low_m, high_m, (first, last) = middle_m - reach_m, middle_m + reach_m, course.span

    def x(epoch: float) -> float:
        return round(LEFT_PT + (epoch - first) / (last - first) * (RIGHT_PT - LEFT_PT), 1)

    def y(height_m: float) -> float:
        return round(BOTTOM_PT - (height_m - low_m) / (high_m - low_m) * (BOTTOM_PT - TOP_PT), 1)

    step_m = _round_step((high_m - low_m) / 6)
    decimals, levels_m = max(0, -math.floor(math.log10(step_m))), _multiples(step_m, low_m, high_m)
    years = _multiples(max(1, _round_step((last - first) / 7)), first, last)
    return HeightChart(
        band=[(x(epoch), y(height_m)) for epoch, height_m in band],
        curve=[(x(each.epoch), y(each.height_m)) for each in course.curve],
        official=(x(course.official[0]), y(course.official[1])),
        earlier=[(x(epoch), y(height_m)) for epoch, height_m in course.earlier],
        grid=[(LEFT_PT, y(each), RIGHT_PT, y(each)) for each in levels_m]
        + [(x(each), TOP_PT, x(each), BOTTOM_PT + 2) for each in years],
        today=(x(course.today), TOP_PT - 1, x(course.today), BOTTOM_PT),
        leveled=course.leveled and (x(course.leveled[0]) - 2, BOTTOM_PT, x(course.leveled[1]) + 2, BOTTOM_PT),
        heights=[Label(LEFT_PT - 3, y(each) + 2.2, figure(each, decimals)) for each in levels_m]
        + [Label(LEFT_PT - 3, TOP_PT - 4, "m")],
        years=[Label(x(each), HEIGHT_PT - 3, f"{each:.0f}") for each in years]
        + [Label(x(course.today), TOP_PT - 3, today_word)],
    )


def _round_step(shortest: float) -> float:
    power = 10.0 ** math.floor(math.log10(shortest))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= shortest)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
