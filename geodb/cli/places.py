"""A place as two arguments. It stands apart from the other options, since reading an angle loads NumPy."""

from typing import Annotated

import typer

from geodb.errors import GeodbError, UsageError
from geodb.formats.tables.numbers import parse_angle
from geodb.formats.tables.parse_error import cause_of
from geodb.messages import Message

Latitude = Annotated[str, typer.Argument(metavar="LAT", help="Decimal degrees, or '24 37 36.3 N'.")]
Longitude = Annotated[str, typer.Argument(metavar="LON", help="Positive east, or '107 55 33.3 W'.")]


def parse_place(lat: str, lon: str) -> tuple[float, float]:
    try:
        place = parse_angle(lat, "latitude"), parse_angle(lon, "longitude")
    except ValueError as error:
        raise UsageError(cause_of(error)) from None
    if abs(place[0]) > 90:
        raise GeodbError(Message("command.impossible-latitude", lat=lat))
    return place
