"""geodb station fit"""

from pathlib import Path
from typing import Annotated

import typer

from geodb.cli.options import Columns, Crs, DateOrder, Decimal, Encoding, Json, Url, parse_assignments
from geodb.cli.printing import Cells, print_json, print_table, warn
from geodb.cli.session import database
from geodb.cli.wildcards import Files
from geodb.formats.options import ReadOptions
from geodb.services.motion.frames import parse_epoch
from geodb.services.motion.series import ComponentSummary, FitSummary, fit_station
from geodb.wording import counted, number


def fit(
    files: Files,
    station: Annotated[str | None, typer.Option(metavar="CODE", help="Which one, if the files hold several.")] = None,
    jumps: Annotated[list[str] | None, typer.Option("--jump", metavar="EPOCH", help="May be repeated.")] = None,
    frame: Annotated[str | None, typer.Option(help="For files that do not state theirs.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the fit: .png, .svg or .pdf.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a file for geodb import stations.")] = None,
    column: Columns = None,
    crs: Crs = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Estimate a velocity, seasonal terms and jumps from a series: weekly SINEX or CRD, tenv3, or CSV.

    Example: geodb station fit weekly/*.crd --station MEXI --jump 2010-04-04 --plot mexi.png
    """
    with database(url) as connection:
        epochs = [epoch for jump in jumps or [] if (epoch := parse_epoch(connection, jump))]
        fitted = fit_station(
            connection,
            files,
            station,
            epochs,
            ReadOptions(encoding, decimal, date_order, None, parse_assignments(column), frame=frame, crs=crs),
        )
    if save:
        fitted.write_station_file(save)
    if plot:
        from geodb.report.series_plot import plot_series  # spares Matplotlib

        plot_series(fitted, plot)
    summary = fitted.summary()
    print_json(summary) if as_json else _print_fit(summary)
    warn(summary["warnings"])


def _print_fit(summary: FitSummary) -> None:
    span = f"from {summary['first_epoch']:.2f} to {summary['last_epoch']:.2f}"
    data = f"{counted(summary['position_count'], 'position')} {span}, {summary['outlier_count']:,} left out"
    print(f"{summary['code']} in {summary['frame'] or 'an unstated frame'}: {data}")
    components = {"east": summary["east"], "north": summary["north"], "up": summary["up"]}
    print_table([_component_row(name, component, summary["jumps"]) for name, component in components.items()])


def _component_row(name: str, component: ComponentSummary, jump_epochs: list[float]) -> Cells:
    jumps = zip(jump_epochs, component["jumps_m"], component["jump_sigmas_m"], strict=True)
    return {
        "": name,
        "mm/yr": number(component["velocity_m_yr"], 2, 1000),
        "sigma": number(component["sigma_m_yr"], 2, 1000),
        "annual mm": number(component["annual_m"], 1, 1000),
        "semiannual mm": number(component["semiannual_m"], 1, 1000),
        "scatter mm": number(component["scatter_m"], 1, 1000),
        **{f"jump {epoch:.3f} mm": f"{size_m * 1000:.1f} +- {sigma_m * 1000:.1f}" for epoch, size_m, sigma_m in jumps},
    }
