"""The report and the datasheet: one HTML file each, with nothing to fetch and no script."""

from datetime import datetime
from pathlib import Path

import jinja2

from geodb.errors import UsageError
from geodb.kinds import network_kind, network_kinds
from geodb.language import translator
from geodb.messages import Message, worded
from geodb.output import written_whole
from geodb.report import figures, meter_plots
from geodb.services.documents.datasheets import Datasheet
from geodb.services.documents.reporting import ReportData
from geodb.version import __version__
from geodb.wording import THOUSANDTHS, number, plain, sexagesimal, shell_argument

PAGE_SUFFIXES = (".html", ".htm")
CLOSURE_KINDS = {
    "section": "Double runs",
    "loop": "Loops",
    "line": "Lines between known marks",
    "gravity": "Returns to a station",
}


def require_html(path: Path) -> None:
    if path.suffix.lower() not in PAGE_SUFFIXES:
        raise UsageError(Message("export.not-html", file=path.name))


def draw_report(data: ReportData, language: str) -> dict[str, object]:
    say, unit = translator(language), THOUSANDTHS[network_kind(data.solution["kind"]).results.unit]
    return {
        "map": figures.network_map(data, say),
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
    _write("report.html", path, language, vars(data) | values)


def write_datasheet(sheet: Datasheet, path: Path, language: str) -> None:
    values = {"v": sheet.vertex, "sketch": figures.sketch(sheet, translator(language))}
    _write("datasheet.html", path, language, vars(sheet) | values)


def _write(template: str, path: Path, language: str, values: dict[str, object]) -> None:
    page = _environment(language).get_template(template)
    text = page.render(values, language=language, version=__version__, now=datetime.now())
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
        "n": lambda value, decimals, scale=1: "" if value is None else number(value, decimals, scale).replace("-", "−"),
        "count": lambda value: f"{value:,}".replace(",", "\u202f"),
        "when": lambda value: f"{value.astimezone():%Y-%m-%d %H:%M}",
        "lat": lambda value: _with_signs(sexagesimal(value, "NS")),
        "lon": lambda value: _with_signs(sexagesimal(value, "EO" if language == "es" else "EW")),
        "plain": plain,
        "quoted": shell_argument,
    }
    environment.globals |= {
        "_": lambda text, **parts: say(text).format(**parts) if parts else say(text or ""),
        "thousandths": THOUSANDTHS,
        "kinds": {name: kind.title for name, kind in network_kinds().items()},
        "closure_kinds": CLOSURE_KINDS,
    }
    return environment


def _with_signs(angle: str) -> str:
    return "{}°{}′{}″ {}".format(*angle.split())
