"""geodb station list, near and velocity"""

from typing import Annotated

import typer

from geodb.cli.options import Json, Plate, Url
from geodb.cli.places import Latitude, Longitude, parse_place
from geodb.cli.printing import Cells, print_json, print_table, warn
from geodb.cli.session import database
from geodb.messages import Message
from geodb.services.motion import epochs
from geodb.services.motion.epochs import Velocity, stations_near, velocity_at
from geodb.wording import number

LOCAL_VELOCITIES = {"east mm/yr": "ve_m_yr", "north mm/yr": "vn_m_yr", "up mm/yr": "vu_m_yr"}


def list_stations(url: Url = None, as_json: Json = False) -> None:
    """List the stations, each with its latest solution.

    Example: geodb station list
    """
    with database(url) as connection:
        found = epochs.list_stations(connection)
    rows = [
        {"station": row["code"], "edition": row["edition"], "frame": row["frame"], "epoch": round(row["epoch"], 3)}
        | {label: number(row[key], 1, 1000) for label, key in LOCAL_VELOCITIES.items()}
        | {"source": row["velocity_source"], "antenna": row["antenna"]}
        for row in found
    ]
    print_json(found) if as_json else print_table(rows)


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
    place = parse_place(lat, lon)
    with database(url) as connection:
        found = stations_near(connection, *place, radius_km)
    rows = [{"station": row["code"], "km": number(row["distance_km"], 1), "edition": row["edition"]} for row in found]
    print_json(found) if as_json else print_table(rows, f"No station is within {radius_km:g} km. West is negative.")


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
    place = parse_place(lat, lon)
    with database(url) as connection:
        found = velocity_at(connection, *place, model, plate)
    print_json(found) if as_json else print_table([_velocity_row(found)])
    warn([Message.restored(found["warning"])] if found["warning"] else [])


def _velocity_row(found: Velocity) -> Cells:
    return {
        "vx_m_yr": number(found["vx_m_yr"], 4),
        "vy_m_yr": number(found["vy_m_yr"], 4),
        "vz_m_yr": number(found["vz_m_yr"], 4),
        "east mm/yr": number(found["ve_m_yr"], 1, 1000),
        "north mm/yr": number(found["vn_m_yr"], 1, 1000),
        "up mm/yr": number(found["vu_m_yr"], 1, 1000),
        "model": found["used_model"],
        "plate": found["used_plate"],
    }
