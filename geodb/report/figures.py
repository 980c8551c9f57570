"""A report's figures, as SVG. Past a few thousand marks their content is a picture, which keeps the file small."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from geodb.arrays import Flags, Floats, Integers, positions_in, sorted_distinct
from geodb.services.documents.reporting import DrawnPoints, ReportData

Say = Callable[[str], str]
BLUE, GRAY, RED, ORANGE, PURPLE = "#0072b2", "#8a949c", "#d5301e", "#e69f00", "#aa3377"
MOST_VECTORS, MOST_LABELS, MOST_ELLIPSES = 1500, 60, 300
DPI = 150
HALO = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.3}
STYLE = {
    "font.size": 8,
    "text.parse_math": False,
    "svg.hashsalt": "geodb",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
    "legend.frameon": False,
}


def drawn(draw: Callable[[Axes], None], width_in: float, height_in: float) -> str:
    return drawn_side_by_side([draw], width_in, height_in)


def drawn_side_by_side(panels: Sequence[Callable[[Axes], None]], width_in: float, height_in: float) -> str:
    """A data URL."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # of letters that the font lacks
        figure, text = Figure(figsize=(width_in, height_in), layout="constrained"), io.BytesIO()
        for draw, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
            draw(axes)
        figure.savefig(
            text, format="svg", dpi=DPI, metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return "data:image/svg+xml;base64," + base64.b64encode(text.getvalue()).decode()


def network_map(data: ReportData, say: Say) -> str | None:
    points = data.points
    is_plane = bool(np.isnan(points["east"]).all())
    east, north = _plane_places(data) if is_plane and "x_m" in points else (points["east"], points["north"])
    if np.isnan(east).all():
        return None
    stretch = 1 if is_plane else 1 / np.cos(np.radians(np.nanmean(north)))

    def draw(axes: Axes) -> None:
        _draw_network(axes, data, east, north, say)
        if "semiminor_m" in points and len(east) <= MOST_ELLIPSES:
            _draw_ellipses(axes, points, east, north, say)
        axes.set_aspect(stretch, adjustable="datalim")
        axes.margins(0.1)
        axes.set(
            xlabel=say("East (m)" if is_plane else "Longitude"), ylabel=say("North (m)" if is_plane else "Latitude")
        )
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5)
        control_first = np.argsort(~points["control"].astype(bool), kind="stable")
        label_marks(axes, east, north, data.codes, control_first)

    shape = (np.nanmax(north) - np.nanmin(north)) * stretch / max(np.nanmax(east) - np.nanmin(east), 1e-9)
    return drawn(draw, 7.2, float(np.clip(6.5 * shape + 1, 3.2, 4.3)))


def _plane_places(data: ReportData) -> tuple[Floats, Floats]:
    """East and north, whichever ways the network's own x and y point."""
    ways = dict(zip(data.solution["settings"]["axes"], (data.points["x_m"], data.points["y_m"]), strict=True))
    east, north = (ways[plus] if plus in ways else -ways[minus] for plus, minus in ("ew", "ns"))
    return east, north


def _draw_network(axes: Axes, data: ReportData, east: Floats, north: Floats, say: Say) -> None:
    """The observations, then the marks over them."""
    points, residuals, many = data.points, data.residuals, len(east) > MOST_VECTORS
    start = positions_in(points["vertex_id"], residuals["from_vertex_id"])
    end = positions_in(points["vertex_id"], residuals["to_vertex_id"])
    keys = np.minimum(start, end) * len(east) + np.maximum(start, end)

    def draw_lines(rows: Flags, label: str, color: str, width: float) -> None:
        pairs = sorted_distinct(keys[rows & (start >= 0) & (end >= 0)])
        if len(pairs):
            first, second = np.divmod(pairs, len(east))
            x, y = (np.column_stack([each[first], each[second], pairs * np.nan]).ravel() for each in (east, north))
            axes.plot(x, y, color=color, linewidth=width, label=say(label), rasterized=many)

    unchecked, flagged = np.isnan(residuals["w"]), residuals["flagged"]
    draw_lines(~unchecked, "Observations", GRAY, 0.4 if many else 0.8)
    draw_lines(unchecked, "Nothing checks it", ORANGE, 0.5 if many else 1.0)
    draw_lines(flagged, "_", RED, 2)
    if not many or (end < 0).all():
        axes.plot(east, north, "o", color=BLUE, markersize=1 if many else 3, rasterized=many)
    if len(ringed := start[flagged & (start >= 0)]):
        x, y = east[ringed], north[ringed]
        axes.plot(x, y, "o", color=RED, fillstyle="none", markersize=9, label=say("Flagged"), rasterized=many)
    if (held := points["control"].astype(bool)).any():
        axes.plot(east[held], north[held], "^", color="black", markersize=6, label=say("Control"), rasterized=many)


def _draw_ellipses(axes: Axes, points: DrawnPoints, east: Floats, north: Floats, say: Say) -> None:
    if (largest_m := np.nan_to_num(points["sigma"]).max()) > 0:
        widths, heights = (np.nan_to_num(each) / largest_m * 0.45 for each in (points["semiminor_m"], points["sigma"]))
        places, angles = np.column_stack([east, north]), -np.nan_to_num(points["azimuth_deg"])
        axes.add_collection(
            EllipseCollection(
                widths,
                heights,
                angles,
                units="inches",
                offsets=places,
                offset_transform=axes.transData,
                facecolors="none",
                edgecolors=PURPLE,
                linewidths=0.7,
            )
        )
        axes.plot(
            [], [], "o", color=PURPLE, fillstyle="none", label=f"{say('Error ellipses')} ≤ {largest_m * 1000:.1f} mm"
        )


def label_marks(axes: Axes, east: Floats, north: Floats, codes: Sequence[str], order: Integers, gap: float = 3) -> None:
    """Each in the first corner where it covers no other, or else not at all."""
    if not codes:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    places = axes.transData.transform(np.column_stack([east, north])) * 72 / axes.figure.dpi
    boxes = [(x - 2, y - 2, x + 2, y + 2) for x, y in places.tolist()]
    for at in order[~np.isnan(east[order])][:MOST_LABELS]:
        (x, y), text = places[at], codes[at][:20]
        width = 4.6 * len(text)
        for dx, dy in [(gap, gap), (gap, -7 - gap), (-width - gap, gap), (-width - gap, -7 - gap)]:
            box = x + dx, y + dy, x + dx + width, y + dy + 7
            if not any(box[0] < b[2] and b[0] < box[2] and box[1] < b[3] and b[1] < box[3] for b in boxes):
                boxes.append(box)
                axes.annotate(text, (east[at], north[at]), (dx, dy), textcoords="offset points", fontsize=7, bbox=HALO)
                break


def w_histogram(data: ReportData, say: Say) -> str | None:
    w, critical = data.residuals["w"][~np.isnan(data.residuals["w"])], data.solution["details"]["critical_w"]

    def draw(axes: Axes) -> None:
        edges, smooth = np.linspace(-6.25, 6.25, 26), np.linspace(-6, 6, 120)
        axes.stairs(np.histogram(w.clip(-6, 6), edges)[0], edges, fill=True, color=BLUE)
        axes.plot(
            smooth,
            len(w) * 0.5 * np.exp(-(smooth**2) / 2) / np.sqrt(2 * np.pi),
            color="black",
            linewidth=0.8,
            label=say("Expected"),
        )
        for limit in (-critical, critical):
            axes.axvline(limit, color=RED, linewidth=0.8, linestyle="--")
        axes.set(xlabel=say("w (beyond ±6 is drawn at ±6)"), ylabel=say("Observations"))
        axes.legend(loc="upper right", handlelength=1)

    return drawn(draw, 3.5, 2.3) if len(w) else None


def w_in_order(data: ReportData, say: Say) -> str | None:
    rows, critical = data.residuals, data.solution["details"]["critical_w"]
    many = len(rows["w"]) > MOST_VECTORS

    def draw(axes: Axes) -> None:
        axes.axhspan(-critical, critical, color="#eef2f5")
        size_px = np.array(axes.figure.bbox.size) * DPI / axes.figure.dpi
        for own, color in [(~rows["flagged"], BLUE), (rows["flagged"], RED)]:
            places = rows["position"][own], rows["w"][own]
            axes.plot(
                *(_one_in_each_pixel(*places, size_px) if many else places),
                "o",
                color=color,
                markersize=0.6 if many and color == BLUE else 2.5,
                rasterized=many,
            )
        axes.set(xlabel=say("Observation, in the order of the files"), ylabel="w")
        axes.locator_params(axis="x", nbins=5, integer=True)

    return None if np.isnan(rows["w"]).all() else drawn(draw, 3.5, 2.3)


def _one_in_each_pixel(x: Integers, y: Floats, size_px: Floats) -> tuple[Floats, Floats]:
    """Dots that would be painted over each other cost time and show nothing more."""
    places = np.array([x, y])[:, ~np.isnan(y)]
    if places.size:
        spans = np.ptp(places, axis=1, keepdims=True).clip(1e-9)
        pixels = ((places - places.min(axis=1, keepdims=True)) / spans * size_px[:, None]).astype(int)
        shown = np.full(size_px.astype(int) + 1, -1)
        shown[tuple(pixels)] = np.arange(places.shape[1])
        places = places[:, shown[shown >= 0]]
    return places[0], places[1]


def histogram(values: Floats, label: str, counted: str) -> str | None:
    values = values[~np.isnan(values)]

    def draw(axes: Axes) -> None:
        axes.stairs(*np.histogram(values, 20, (0, max(values.max(), 1e-6))), fill=True, color=BLUE)
        axes.set(xlabel=label, ylabel=counted)
        axes.locator_params(axis="y", integer=True)

    return drawn(draw, 3.5, 2.1) if len(values) else None
