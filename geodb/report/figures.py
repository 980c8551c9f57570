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

from geodb.arrays import Columns, Flags, Floats, Integers, positions_in
from geodb.services.documents.reporting import ReportData
from geodb.store.connection import Row

Say = Callable[[str], str]
BLUE, GRAY, RED, ORANGE, PURPLE = "#0072b2", "#8a949c", "#d5301e", "#e69f00", "#aa3377"
MOST_VECTORS, MOST_LABELS, MOST_ELLIPSES = 1500, 60, 300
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
    """A data URL."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # of letters that the font lacks
        figure, text = Figure(figsize=(width_in, height_in), layout="constrained"), io.BytesIO()
        draw(figure.subplots())
        figure.savefig(
            text, format="svg", dpi=150, metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return "data:image/svg+xml;base64," + base64.b64encode(text.getvalue()).decode()


def network_map(data: ReportData, say: Say) -> str | None:
    points, residuals = data.points, data.residuals
    east, north, is_plane = points["east"], points["north"], bool(np.isnan(points["east"]).all())
    if is_plane and "x_m" in points:
        ways = dict(zip(data.solution["settings"]["axes"], (points["x_m"], points["y_m"]), strict=True))
        east, north = (ways[plus] if plus in ways else -ways[minus] for plus, minus in ("ew", "ns"))
    if np.isnan(east).all():
        return None
    many, stretch = len(east) > MOST_VECTORS, 1 if is_plane else 1 / np.cos(np.radians(np.nanmean(north)))
    start, end = (positions_in(points["vertex_id"], residuals[f"{side}_vertex_id"]) for side in ("from", "to"))

    def draw_lines(axes: Axes, rows: Flags, label: str, color: str, width: float) -> None:
        pairs = np.unique(np.sort([start, end], axis=0)[:, rows & (start >= 0) & (end >= 0)].T @ [len(east), 1])
        if len(pairs):
            x, y = (
                np.column_stack([*(each[at] for at in np.divmod(pairs, len(east))), pairs * np.nan]).ravel()
                for each in (east, north)
            )
            axes.plot(x, y, color=color, linewidth=width, label=say(label), rasterized=many)

    def draw(axes: Axes) -> None:
        unchecked, flagged = np.isnan(residuals["w"]), residuals["flagged"]
        draw_lines(axes, ~unchecked, "Observations", GRAY, 0.4 if many else 0.8)
        draw_lines(axes, unchecked, "Nothing checks it", ORANGE, 0.5 if many else 1.0)
        draw_lines(axes, flagged, "_", RED, 2)
        if not many or (end < 0).all():
            axes.plot(east, north, "o", color=BLUE, markersize=1 if many else 3, rasterized=many)
        ringed = start[flagged & (start >= 0)]
        if len(ringed):
            axes.plot(
                east[ringed],
                north[ringed],
                "o",
                color=RED,
                fillstyle="none",
                markersize=9,
                label=say("Flagged"),
                rasterized=many,
            )
        if (held := points["control"].astype(bool)).any():
            axes.plot(east[held], north[held], "^", color="black", markersize=6, label=say("Control"), rasterized=many)
        if "semiminor_m" in points and len(east) <= MOST_ELLIPSES:
            _draw_ellipses(axes, points, east, north, say)
        axes.set_aspect(stretch, adjustable="datalim")
        axes.margins(0.1)
        axes.set(
            xlabel=say("East (m)" if is_plane else "Longitude"), ylabel=say("North (m)" if is_plane else "Latitude")
        )
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5)
        _label(axes, east, north, data.codes, np.argsort(~held, kind="stable"))

    shape = (np.nanmax(north) - np.nanmin(north)) * stretch / max(np.nanmax(east) - np.nanmin(east), 1e-9)
    return drawn(draw, 7.2, float(np.clip(6.5 * shape + 1, 3.2, 4.3)))


def _draw_ellipses(axes: Axes, points: Columns, east: Floats, north: Floats, say: Say) -> None:
    if (largest_m := np.nan_to_num(points["sigma"]).max()) > 0:
        widths, heights = (np.nan_to_num(points[name]) / largest_m * 0.45 for name in ("semiminor_m", "sigma"))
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


def _label(axes: Axes, east: Floats, north: Floats, codes: Sequence[str], order: Integers) -> None:
    """Each in the first corner where it covers no other, or else not at all."""
    if not codes:
        return
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    places = axes.transData.transform(np.column_stack([east, north])) * 72 / axes.figure.dpi
    boxes = [(x - 2, y - 2, x + 2, y + 2) for x, y in places.tolist()]
    for at in order[~np.isnan(east[order])][:MOST_LABELS]:
        (x, y), text = places[at], codes[at][:20]
        width = 4.6 * len(text)
        for dx, dy in [(3, 3), (3, -10), (-width - 3, 3), (-width - 3, -10)]:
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
        for own, color in [(~rows["flagged"], BLUE), (rows["flagged"], RED)]:
            axes.plot(
                rows["position"][own],
                rows["w"][own],
                "o",
                color=color,
                markersize=0.6 if many and color == BLUE else 2.5,
                rasterized=many,
            )
        axes.set(xlabel=say("Observation, in the order of the files"), ylabel="w")
        axes.locator_params(axis="x", nbins=5, integer=True)

    return None if np.isnan(rows["w"]).all() else drawn(draw, 3.5, 2.3)


def histogram(values: Floats, label: str, counted: str) -> str | None:
    values = values[~np.isnan(values)]

    def draw(axes: Axes) -> None:
        axes.stairs(*np.histogram(values, 20, (0, max(values.max(), 1e-6))), fill=True, color=BLUE)
        axes.set(xlabel=label, ylabel=counted)
        axes.locator_params(axis="y", integer=True)

    return drawn(draw, 3.5, 2.1) if len(values) else None


def sketch(vertex: Row, say: Say) -> str | None:
    """The vertex among its neighbors."""
    near = vertex["neighbors"]
    km, turns = (
        np.array([0, *(row["distance_m"] / 1000 for row in near)]),
        np.radians([0, *(row["azimuth_deg"] or 0 for row in near)]),
    )
    east, north = km * np.sin(turns), km * np.cos(turns)

    def draw(axes: Axes) -> None:
        axes.plot(east[1:], north[1:], "o", color=BLUE, markersize=4)
        axes.plot(0, 0, "^", color=RED, markersize=8)
        axes.set_aspect(1, adjustable="datalim")
        axes.margins(0.35)
        axes.set(xlabel=say("East (km)"), ylabel=say("North (km)"))
        _label(axes, east, north, [vertex["code"], *(row["code"] for row in near)], np.arange(len(east)))

    return drawn(draw, 3.3, 2.8) if near else None
