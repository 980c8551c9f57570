"""geodb station fit"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from geodb.cli.options import Columns, DateOrder, Decimal, Encoding, Json, Url, parse_assignments
from geodb.cli.printing import print_json, print_table, warn
from geodb.cli.session import database
from geodb.errors import GeodbError
from geodb.formats.tables.fields import ReadOptions
from geodb.messages import Message
from geodb.services.motion.frames import parse_epoch
from geodb.services.motion.series import fit_station
from geodb.wording import counted, number


def fit(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)],
    station: Annotated[str | None, typer.Option(metavar="CODE", help="Which one, if the files hold several.")] = None,
    jumps: Annotated[list[str] | None, typer.Option("--jump", metavar="EPOCH", help="May be repeated.")] = None,
    frame: Annotated[str | None, typer.Option(help="For files that do not state theirs.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the fit: .png, .svg or .pdf.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a file for geodb import stations.")] = None,
    column: Columns = None,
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
            ReadOptions(encoding, decimal, date_order, None, parse_assignments(column), frame=frame),
        )
    try:
        if save:
            fitted.write_station_file(save)
        if plot:
            from geodb.report.series_plot import plot_series  # spares Matplotlib

            plot_series(fitted, plot)
    except OSError as error:
        raise GeodbError(Message("general.cannot-write", path=error.filename, cause=error.strerror)) from None
    summary = fitted.summary()
    print_json(summary) if as_json else _print_fit(summary)
    warn(summary["warnings"])


def _print_fit(summary: Mapping[str, Any]) -> None:
    span = f"from {summary['first_epoch']:.2f} to {summary['last_epoch']:.2f}"
    data = f"{counted(summary['position_count'], 'position')} {span}, {summary['outlier_count']:,} left out"
    print(f"{summary['code']} in {summary['frame'] or 'an unstated frame'}: {data}")
    rows = []
    for name in ("east", "north", "up"):
        own = summary[name]
        row = {"": name, "mm/yr": number(own["velocity_m_yr"], 2, 1000), "sigma": number(own["sigma_m_yr"], 2, 1000)}
        row |= {f"{term} mm": number(own[f"{term}_m"], 1, 1000) for term in ("annual", "semiannual", "scatter")}
        for epoch, size_m, sigma_m in zip(summary["jumps"], own["jumps_m"], own["jump_sigmas_m"], strict=True):
            row[f"jump {epoch:.3f} mm"] = f"{size_m * 1000:.1f} +- {sigma_m * 1000:.1f}"
        rows.append(row)
    print_table(rows)
