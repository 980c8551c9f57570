"""geodb tide-gauge"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Url
from geodb.cli.printing import Cells, print_facts, print_json, print_table, warn
from geodb.cli.session import database
from geodb.services.vertical import tide_gauges
from geodb.services.vertical.tide_gauges import SeaLevel, describe_gauge, tie_gauge
from geodb.wording import number

Gauge = Annotated[str, typer.Argument(metavar="GAUGE")]
FirstYear = Annotated[int | None, typer.Option("--from", metavar="YEAR", min=1700, max=2200, help="The first year.")]
LastYear = Annotated[int | None, typer.Option("--to", metavar="YEAR", min=1700, max=2200, help="The last, included.")]


def list_gauges(url: Url = None, as_json: Json = False) -> None:
    """List the tide gauges.

    Example: geodb tide-gauge list
    """
    with database(url) as connection:
        found = tide_gauges.list_gauges(connection)
    rows = [
        {"gauge": row["gauge"], "values": row["value_count"], "first": number(row["first_epoch"], 2)}
        | {"last": number(row["last_epoch"], 2), "station": row["station"]}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows, "There is none. Load one with: geodb import tide-gauge FILE")


def show(
    gauge: Gauge,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    station: Annotated[
        str | None, typer.Option(metavar="CODE", help="Whose vertical velocity the gauge shares.")
    ] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Show mean sea level above the gauge's zero, and its trend.

    Example: geodb tide-gauge show ACAPULCO --from 1967 --to 1985
    """
    with database(url) as connection:
        found = describe_gauge(connection, gauge, first_year, last_year, station)
    print_json(found) if as_json else print_facts(_facts(found))
    warn(found["warnings"])


def _facts(found: SeaLevel) -> Cells:
    mean_sigma = f" ± {_mm(found['mean_sigma_m'], 1)}" if found["mean_sigma_m"] else ""
    return {
        "Period": (
            f"{found['first_year']} to {found['last_year']}: {found['value_count']:,} values cover "
            f"{found['coverage']:.0%}"
        ),
        "Mean": f"{_mm(found['mean_m'], 1)} mm{mean_sigma}",
        "Trend": found["trend_m_yr"] is not None
        and f"{_mm(found['trend_m_yr'], 2)} ± {_mm(found['trend_sigma_m_yr'], 2)} mm/yr against the land",
        **(_land_facts(found) if "station" in found else {}),
    }


def _land_facts(found: SeaLevel) -> Cells:
    return {
        "Land": f"{_mm(found['land_motion_m_yr'], 2)} mm/yr at {found['station']} ({found['velocity_source']})",
        "Geocentric": f"{_mm(found['geocentric_trend_m_yr'], 2)} mm/yr, with the station's error on top",
    }


def _mm(value_m: float | None, decimals: int) -> str:
    return number(value_m, decimals, 1000)


def tie(
    gauge: Gauge,
    vertex: Annotated[str, typer.Argument(metavar="BENCHMARK")],
    above_zero_m: Annotated[
        float, typer.Option(min=-100, max=1000, help="The benchmark's height above the series' zero.")
    ],
    network: Annotated[
        str, typer.Option("--network", "-n", metavar="NAME", help="The leveling that gets this control.")
    ],
    first_year: FirstYear = None,
    last_year: LastYear = None,
    datum: Annotated[str | None, typer.Option(help="Its name. Default: the gauge and the period.")] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Make a gauge's mean sea level the datum of a leveling network.

    Example: geodb tide-gauge tie ACAPULCO BN-1 --above-zero-m 9.482 --from 1967 --to 1985 --network guerrero
    """
    with database(url) as connection:
        sea = describe_gauge(connection, gauge, first_year, last_year)
        found = tie_gauge(connection, sea, vertex, above_zero_m, network, datum)
    said = (
        f"{vertex} is fixed at {found['height_m']:.4f} m in {found['vertical_datum']}, as import "
        f"{found['import_id']} of {found['network']}."
    )
    print_json(found) if as_json else print(said)
    warn(found["warnings"])
