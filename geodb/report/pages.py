"""The report: one HTML file, with nothing to fetch and no script."""

from datetime import datetime
from pathlib import Path

import jinja2

from geodb.errors import UsageError
from geodb.kinds import network_kind, network_kinds
from geodb.language import translator
from geodb.messages import Message, worded
from geodb.output import written_whole
from geodb.report import figures, meter_plots, rate_figures
from geodb.report.datasheet_motion import rate_source
from geodb.report.numbers import figure, latitude, longitude
from geodb.services.documents.reporting import ReportData
from geodb.version import __version__
from geodb.wording import THOUSANDTHS, plain, residual_scale, shell_argument

PAGE_SUFFIXES = (".html", ".htm")
CLOSURE_KINDS = {
    "section": "Double runs",
    "loop": "Loops",
    "line": "Lines between known marks",
    "gravity": "Returns to a station",
}
# Kinds and components of residuals whose stored names are no words.
OBSERVED = {"geoid": "geoid height", "xi": "ξ", "eta": "η"}


def require_html(path: Path) -> None:
    if path.suffix.lower() not in PAGE_SUFFIXES:
        raise UsageError(Message("export.not-html", file=path.name))


def draw_report(data: ReportData, language: str) -> dict[str, object]:
    say, unit = translator(language), THOUSANDTHS[network_kind(data.solution["kind"]).results.unit]
    return {
        "map": figures.network_map(data, say),
        "rates": rate_figures.draw_rates(data, say),
        "residuals": [figures.w_histogram(data, say), figures.w_in_order(data, say)],
        "meters": meter_plots.overview(data.meter_days, say),
        "days": meter_plots.day_figures(data.meter_days, data.solution["settings"].get("max_tilt_arcsec", 0), say),
        "reliability": [
            figures.histogram(data.residuals["redundancy"], say("Redundancy"), say("Observations")),
            figures.histogram(1000 * data.points["sigma"], f"{say('Sigma of the results')} ({unit})", say("Vertices")),
        ],
    }


def write_report(data: ReportData, path: Path, language: str, drawings: dict[str, object] | None = None) -> None:
    results = network_kind(data.solution["kind"]).results
    unit, drawings = THOUSANDTHS[results.unit], drawings or draw_report(data, language)
    values = {"s": worded(data.solution), "quantity": results.quantity, "unit": unit, "figures": drawings}
    page = _environment(language).get_template("report.html")
    text = page.render(vars(data) | values, language=language, version=__version__, now=datetime.now())
    with written_whole(path) as draft:
        draft.write_text(text, encoding="utf-8")


def _environment(language: str) -> jinja2.Environment:
    say = translator(language)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geodb.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters |= {
        "n": figure,
        "count": lambda value: f"{value:,}".replace(",", "\u202f"),
        "when": lambda value: f"{value.astimezone():%Y-%m-%d %H:%M}",
        "lat": lambda value: latitude(value),
        "lon": lambda value: longitude(value, language),
        "plain": plain,
        "quoted": shell_argument,
    }
    environment.globals |= {
        "_": lambda text, **parts: say(text).format(**parts) if parts else say(text or ""),
        "rate_source": lambda source: rate_source(source, say),
        "residual_scale": residual_scale,
        "observed": lambda name: say(_observed_title(name)),
        "kinds": {name: kind.title for name, kind in network_kinds().items()},
        "closure_kinds": CLOSURE_KINDS,
    }
    return environment


def _observed_title(name: str) -> str:
    return OBSERVED.get(name, name).replace("_", " ")
