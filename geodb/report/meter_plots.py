"""The figures of a gravity survey: drift, tilt and temperature, over all its days and within some."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from geodb.arrays import Array, Floats
from geodb.report.figures import BLUE, GRAY, MOST_VECTORS, ORANGE, PURPLE, RED, Say, drawn_side_by_side
from geodb.services.documents.meter_days import MeterDay

MOST_DAYS, FEWEST_FOR_OVERVIEW = 6, 3
METER_STYLES = [(BLUE, "o"), (ORANGE, "s"), ("#009e73", "^"), (PURPLE, "D"), ("#56b4e9", "v"), ("black", "P")]
PANEL_WIDTH_IN = 2.4
LEAST_DRIFT_SPAN_UGAL = 20


@dataclass(frozen=True, kw_only=True)
class DayFigure:
    meter: str
    date: str  # UTC
    rate_mgal_day: float | None
    rate_sigma_mgal_day: float | None
    image: str


def day_figures(days: Sequence[MeterDay], max_tilt_arcsec: float, say: Say) -> list[DayFigure]:
    """Of many days, those that fit worst."""
    misfits_mgal = [np.abs(day.misfit_mgal).max() if len(day.time_s) > 1 else -1 for day in days]
    chosen = np.sort(np.argsort(np.negative(misfits_mgal), kind="stable")[:MOST_DAYS])
    return [figure for at in chosen if (figure := _day_figure(days[at], max_tilt_arcsec, say))]


def _day_figure(day: MeterDay, max_tilt_arcsec: float, say: Say) -> DayFigure | None:
    panels: list[Callable[[Axes], None]] = [partial(_draw_drift, day, say)] if len(day.time_s) > 1 else []
    if not np.isnan(_tilts_arcsec(day)).all():
        panels.append(partial(_draw_tilt, day, max_tilt_arcsec, say))
    if not np.isnan(day.temperature_mk).all():
        panels.append(partial(_draw_temperature, day, say))
    if not panels:
        return None
    has_rate = not np.isnan(day.rate_mgal_day)
    return DayFigure(
        meter=day.meter,
        date=str(_moments(day.time_s)[0].astype("datetime64[D]")),
        rate_mgal_day=day.rate_mgal_day if has_rate else None,
        rate_sigma_mgal_day=day.rate_sigma_mgal_day if has_rate else None,
        image=drawn_side_by_side(panels, PANEL_WIDTH_IN * max(len(panels), 1.5), 1.75),
    )


def _draw_drift(day: MeterDay, say: Say, axes: Axes) -> None:
    hours, drift_ugal = _hours(day, day.time_s), 1000 * day.drift_mgal
    axes.plot(_hours(day, day.curve_time_s), 1000 * day.curve_mgal, color="black", linewidth=0.8)
    axes.plot(hours[~day.repeated], drift_ugal[~day.repeated], "o", color=GRAY, fillstyle="none", markersize=3)
    for own, color in [(day.repeated & ~day.flagged, BLUE), (day.flagged, RED)]:
        axes.plot(hours[own], drift_ugal[own], "o", color=color, markersize=3)
    low, high = axes.get_ylim()
    margin = max(LEAST_DRIFT_SPAN_UGAL - (high - low), 0) / 2
    axes.set(ylabel=say("Drift (µGal)"), ylim=(low - margin, high + margin))
    _clock(axes, day, say)


def _draw_tilt(day: MeterDay, max_tilt_arcsec: float, say: Say, axes: Axes) -> None:
    for name, tilts_arcsec, color in [("x", day.tilt_x_arcsec, BLUE), ("y", day.tilt_y_arcsec, ORANGE)]:
        _dots(axes, day, tilts_arcsec, color, name)
    limits = axes.get_ylim()
    axes.axhspan(-max_tilt_arcsec, max_tilt_arcsec, color="#eef2f5", zorder=0)
    axes.set(ylabel=say("Tilt (″)"), ylim=(min(limits[0], -5), max(limits[1], 5)))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.95), ncols=2, markerscale=3, handletextpad=0, borderpad=0)
    _clock(axes, day, say)


def _draw_temperature(day: MeterDay, say: Say, axes: Axes) -> None:
    _dots(axes, day, day.temperature_mk, PURPLE)
    axes.set(ylabel=say("Temperature (mK)"))
    _clock(axes, day, say)


def _dots(axes: Axes, day: MeterDay, values: Floats, color: str, label: str = "_") -> None:
    many = len(values) > MOST_VECTORS / MOST_DAYS
    axes.plot(_hours(day, day.reading_time_s), values, ".", color=color, markersize=2, label=label, rasterized=many)


def _hours(day: MeterDay, time_s: Floats) -> Floats:
    """Since the midnight before its first occupation."""
    return np.asarray(time_s / 3600 - day.time_s[0] // 86400 * 24)


def _clock(axes: Axes, day: MeterDay, say: Say) -> None:
    hours = _hours(day, np.concatenate([day.time_s, day.reading_time_s]))
    margin_h = max(np.ptp(hours) / 20, 0.1)
    axes.set(xlabel=say("Time (UTC)"), xlim=(hours.min() - margin_h, hours.max() + margin_h))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 6, 10]))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda h, _: "{:02d}:{:02d}".format(*divmod(round(h * 60) % 1440, 60)))
    )


def overview(days: Sequence[MeterDay], say: Say) -> str | None:
    """One dot for each meter and day."""
    measures = {
        say("Drift (mGal/day)"): np.array([_seen_rate_mgal_day(day) for day in days]),
        say("Largest tilt (″)"): np.array([np.fmax.reduce(_tilts_arcsec(day), initial=np.nan) for day in days]),
        say("Mean temperature (mK)"): np.array([_mean(day.temperature_mk) for day in days]),
    }
    shown = {label: values for label, values in measures.items() if not np.isnan(values).all()}
    if len(days) < FEWEST_FOR_OVERVIEW or not shown:
        return None
    panels = [partial(_draw_by_day, days, label, values, say) for label, values in shown.items()]
    return drawn_side_by_side(panels, PANEL_WIDTH_IN * max(len(panels), 2), 2.2)


def _draw_by_day(days: Sequence[MeterDay], label: str, values: Floats, say: Say, axes: Axes) -> None:
    meters = np.array([day.meter for day in days])
    when = dates.date2num(_moments(np.array([day.time_s[0] for day in days])))  # type: ignore[no-untyped-call]
    busiest = [meter for meter, _ in Counter(meters.tolist()).most_common(len(METER_STYLES))]
    groups = [(meters == meter, meter[:12], style) for meter, style in zip(busiest, METER_STYLES, strict=False)]
    for own, name, (color, marker) in [*groups, (~np.isin(meters, busiest), say("Others"), (GRAY, "."))]:
        if own.any():
            size, many = 3 if len(days) < 100 else 1.5, len(days) > MOST_VECTORS
            axes.plot(when[own], values[own], marker, color=color, markersize=size, label=name, rasterized=many)
    margin = max(np.ptp(when) / 20, 1)
    axes.set(ylabel=label, xlim=(when.min() - margin, when.max() + margin))
    axes.set_xticks(np.unique(np.floor(np.interp([0.15, 0.85], [0, 1], axes.get_xlim()))))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%Y-%m-%d"))  # type: ignore[no-untyped-call]
    if not axes.figure.legends:
        axes.figure.legend(loc="outside upper left", ncols=len(METER_STYLES) + 1, handletextpad=0, columnspacing=1)


def _seen_rate_mgal_day(day: MeterDay) -> float:
    """With no two occupations to show it, the rate is only the assumed zero."""
    return day.rate_mgal_day if day.repeated.sum() > 1 else np.nan


def _tilts_arcsec(day: MeterDay) -> Floats:
    """A table may give one axis alone."""
    x, y = np.abs(day.tilt_x_arcsec), np.abs(day.tilt_y_arcsec)
    return np.asarray(np.fmax(np.hypot(x, y), np.fmax(x, y)))


def _mean(values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(np.nanmean(values))


def _moments(time_s: Floats) -> Array:
    return time_s.astype("datetime64[s]")
