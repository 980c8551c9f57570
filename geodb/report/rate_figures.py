"""A moving solution's map of rates, and its profiles along lines. Rates are drawn in mm a year."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D

from geodb.arrays import Flags, positions_in, sorted_distinct
from geodb.report.figures import BLUE, GRAY, MOST_VECTORS, Say, drawn, label_marks
from geodb.report.numbers import SIGMAS_IN_95_PERCENT
from geodb.services.documents.rate_classes import RATE_LIMITS_MM_YR, SINKING_TO_RISING
from geodb.services.documents.rate_profiles import MarkRates, Profile
from geodb.services.documents.reporting import ReportData

EDGE, SECTION, BAND = "#3c454b", "#c9d0d5", "#cfe3f1"
MOST_MARKERS_IN_A_PROFILE = 150


def _sources(say: Say) -> dict[str, tuple[str, str]]:
    """The shape and the name of each."""
    return {
        "estimated": ("o", say("Estimated")),
        "interpolated": ("D", say("Interpolated")),
        "model": ("s", say("From a model")),
        "control": ("^", say("Control")),
    }


def is_significant(marks: MarkRates) -> Flags:
    return np.abs(marks["rate_m_yr"]) > SIGMAS_IN_95_PERCENT * np.nan_to_num(marks["sigma_m_yr"], nan=np.inf)


def rate_map(data: ReportData, say: Say) -> str | None:
    if not data.rates or np.isnan(data.rates.marks["east"]).all():
        return None
    marks = data.rates.marks
    east, north, rates = marks["east"], marks["north"], 1000 * marks["rate_m_yr"]
    significant, many = is_significant(marks), len(east) > MOST_VECTORS
    classes = BoundaryNorm(RATE_LIMITS_MM_YR, len(SINKING_TO_RISING), extend="both")
    colors = ScalarMappable(classes, ListedColormap(SINKING_TO_RISING))
    stretch = 1 / np.cos(np.radians(np.nanmean(north)))
    area = float(np.clip(9000 / len(east), 4, 60))
    slowest_first = np.argsort(np.abs(rates), kind="stable")

    def draw(axes: Axes) -> None:
        _draw_sections(axes, data, marks)
        legend = []
        for source, (shape, name) in _sources(say).items():
            if not (own := marks["source"] == source).any():
                continue
            is_control = source == "control"
            size = 60 if is_control else area * (1 if shape == "o" else 0.7)
            style: dict[str, Any] = {"marker": shape, "rasterized": many}
            filled = slowest_first[(own & (significant | is_control))[slowest_first]]
            edge_width = 0 if many and not is_control else 0.5
            axes.scatter(
                east[filled],
                north[filled],
                size,
                colors.to_rgba(rates[filled]),
                edgecolors=EDGE,
                linewidths=edge_width,
                zorder=4 if is_control else 3,
                **style,
            )
            quiet = own & ~significant & (not is_control)
            axes.scatter(east[quiet], north[quiet], size / 3, GRAY, linewidths=0, zorder=2.5, **style)
            legend.append(Line2D([], [], linestyle="", marker=shape, color=EDGE, fillstyle="none", label=name))
        if (~significant & (marks["source"] != "control")).any():
            legend.append(Line2D([], [], linestyle="", marker=".", color=GRAY, label=say("Not significant")))
        axes.set_aspect(stretch, adjustable="datalim")
        axes.margins(0.12)
        axes.set(xlabel=say("Longitude"), ylabel=say("Latitude"))
        axes.locator_params(nbins=6)
        axes.legend(handles=legend, loc="lower left", bbox_to_anchor=(0, 1), ncols=5, handletextpad=0.2)
        title = f"← {say('sinks')}      {say('mm/yr')}      {say('rises')} →"
        axes.figure.colorbar(colors, ax=axes, label=title, aspect=30, pad=0.02).outline.set_linewidth(0.4)
        _label_ends(axes, data)

    return drawn(draw, 7.2, 4.4)


def _draw_sections(axes: Axes, data: ReportData, marks: MarkRates) -> None:
    start = positions_in(marks["vertex_id"], data.residuals["from_vertex_id"])
    end = positions_in(marks["vertex_id"], data.residuals["to_vertex_id"])
    count = len(marks["vertex_id"])
    pairs = sorted_distinct((np.minimum(start, end) * count + np.maximum(start, end))[(start >= 0) & (end >= 0)])
    first, second = np.divmod(pairs, count)
    x, y = (
        np.column_stack([each[first], each[second], pairs * np.nan]).ravel() for each in (marks["east"], marks["north"])
    )
    axes.plot(x, y, color=SECTION, linewidth=0.5, rasterized=count > MOST_VECTORS)


def _label_ends(axes: Axes, data: ReportData) -> None:
    """So that each profile can be found on the map."""
    assert data.rates
    ends = {
        int(at): code for each in data.rates.profiles for at, code in zip(each.marks[[0, -1]], each.ends, strict=True)
    }
    marks, places = data.rates.marks, list(ends)
    label_marks(axes, marks["east"][places], marks["north"][places], list(ends.values()), np.arange(len(ends)), gap=5)


def rate_profile(marks: MarkRates, profile: Profile, say: Say) -> str:
    rates, sources = 1000 * marks["rate_m_yr"][profile.marks], marks["source"][profile.marks]
    margins = 1000 * SIGMAS_IN_95_PERCENT * marks["sigma_m_yr"][profile.marks]
    along = np.arange(1.0, len(rates) + 1) if profile.along_km is None else profile.along_km
    largest_sigma = np.nan_to_num(margins).max() / SIGMAS_IN_95_PERCENT
    band_name = f"95% (σ ≤ {largest_sigma:.1f} {say('mm/yr')})" if largest_sigma else "_"
    many = len(rates) > MOST_MARKERS_IN_A_PROFILE

    def draw(axes: Axes) -> None:
        axes.axhline(0, color=GRAY, linewidth=0.6)
        axes.fill_between(
            along, rates - margins, rates + margins, color=BAND, linewidth=0, label=band_name, rasterized=many
        )
        axes.plot(along, rates, color=BLUE, linewidth=0.7, rasterized=many)
        for source, (shape, name) in _sources(say).items():
            if (own := sources == source).any():
                color = "black" if source == "control" else BLUE
                axes.plot(
                    along[own],
                    rates[own],
                    shape,
                    color=color,
                    markerfacecolor="white" if source in ("interpolated", "model") else color,
                    markersize=6 if source == "control" else 1.2 if many else 3.5,
                    markeredgewidth=0.3 if many else 0.7,
                    label=name,
                    rasterized=many,
                )
        axes.set(xlabel=say("Marks, in order") if profile.along_km is None else "km", ylabel=say("mm/yr"))
        axes.margins(0.02, 0.12)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, handletextpad=0.3, borderaxespad=0)

    return drawn(draw, 7.2, 1.9)


def draw_rates(data: ReportData, say: Say) -> dict[str, object] | None:
    if not data.rates:
        return None
    marks = data.rates.marks
    return {
        "map": rate_map(data, say),
        "profiles": [rate_profile(marks, each, say) for each in data.rates.profiles],
        "significant_count": int(is_significant(marks).sum()),
        "counts": {name: int((marks["source"] == source).sum()) for source, (_, name) in _sources(say).items()},
    }
