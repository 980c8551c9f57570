"""A country's conventions, as a data file."""

import sys
from pathlib import Path

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.resources import COUNTRIES_FOLDER

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

# A profile that left one out would keep the last country's.
REQUIRED = ("country", "frame", "epoch", "plate_model", "projection", "extent", "built_in_stations")


def read_profile(country_or_file: str) -> dict[str, str]:
    built_in = {path.stem: path for path in sorted(COUNTRIES_FOLDER.glob("*.toml"))}
    path = built_in.get(country_or_file.lower().replace("é", "e"), Path(country_or_file))
    try:
        profile = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise UsageError(
            Message(
                "convention.no-profile", name=country_or_file, countries=list(built_in), folder=str(COUNTRIES_FOLDER)
            )
        ) from None
    except (OSError, ValueError) as error:
        raise UsageError(Message("convention.unreadable-profile", file=str(path), cause=str(error))) from None
    if missing := [name for name in REQUIRED if name not in profile]:
        raise UsageError(Message("convention.incomplete-profile", file=str(path), names=missing))
    if compound := [name for name, value in profile.items() if type(value) not in (str, int, float)]:
        raise UsageError(Message("convention.not-text", file=str(path), names=compound))
    return {name: str(value).strip() for name, value in profile.items()}
