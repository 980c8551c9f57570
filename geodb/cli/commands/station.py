"""geodb station"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from geodb.cli.commands.epoch import Plate
from geodb.cli.printing import (
    NEGATIVE_ARGUMENTS,
    Columns,
    DateOrder,
    Decimal,
    Encoding,
    Json,
    Latitude,
    Longitude,
    Url,
    database,
    new_group,
    parse_assignments,
    parse_place,
    print_json,
    print_table,
    warn,
)
from geodb.errors import GeodbError
from geodb.wording import counted, number

app = new_group("Continuous GNSS stations and their velocities.")

LOCAL_VELOCITIES = {"east mm/yr": "ve_m_yr", "north mm/yr": "vn_m_yr", "up mm/yr": "vu_m_yr"}


@app.command("list")
def list_stations(url: Url = None, as_json: Json = False) -> None:
    """List the stations, each with its latest solution.

    Example: geodb station list
    """
    from geodb.services.motion import epochs

    with database(url) as connection:
        found = epochs.list_stations(connection)
    rows = [
        {"station": row["code"], "edition": row["edition"], "frame": row["frame"], "epoch": round(row["epoch"], 3)}
        | {label: number(row[key], 1, 1000) for label, key in LOCAL_VELOCITIES.items()}
        | {"source": row["velocity_source"], "antenna": row["antenna"]}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows)


@app.command(context_settings=NEGATIVE_ARGUMENTS)
def near(
    lat: Latitude,
    lon: Longitude,
    radius_km: Annotated[float, typer.Option(min=0, help="How far to look.")] = 500,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the stations within 500 km of a place.

    Example: geodb station near 24.63 -107.93
    """
    from geodb.services.motion.epochs import stations_near

    place = parse_place(lat, lon)
    with database(url) as connection:
        found = stations_near(connection, *place, radius_km)
    rows = [{"station": row["code"], "km": number(row["distance_km"], 1), "edition": row["edition"]} for row in found]
    print_json(found) if as_json else print_table(rows, f"No station is within {radius_km:g} km. West is negative.")


@app.command(context_settings=NEGATIVE_ARGUMENTS)
def velocity(
    lat: Latitude,
    lon: Longitude,
    model: Annotated[str, typer.Option(help="One of geodb epoch models.")] = "stations",
    plate: Plate = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Interpolate a velocity for a new station from its neighbors.

    Example: geodb station velocity 24.63 -107.93
    """
    from geodb.services.motion.epochs import velocity_at

    place = parse_place(lat, lon)
    with database(url) as connection:
        found = velocity_at(connection, *place, model, plate)
    row = {name: number(found[name], 4) for name in ("vx_m_yr", "vy_m_yr", "vz_m_yr")}
    row |= {label: number(found[key], 1, 1000) for label, key in LOCAL_VELOCITIES.items()}
    print_json(found) if as_json else print_table([row | {"model": found["used_model"], "plate": found["used_plate"]}])
    warn([found["warning"]] if found["warning"] else [])


@app.command()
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
    from geodb.formats.tables.fields import ReadOptions
    from geodb.services.motion.frames import parse_epoch
    from geodb.services.motion.series import fit_station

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
            from geodb.report.series_plot import plot_series

            plot_series(fitted, plot)
    except OSError as error:
        raise GeodbError(f"Cannot write {error.filename}: {error.strerror}") from None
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
