"""geodb network show, set and unset"""

from typing import Annotated

import typer

from geodb.cli.options import Assignments, Json, NetworkName, OptionalReason, Url, parse_assignments
from geodb.cli.printing import print_json, print_table, warn
from geodb.cli.session import database
from geodb.services.register import network_settings


def show(network: NetworkName, url: Url = None, as_json: Json = False) -> None:
    """Show the settings that apply to a network. geodb network settings explains them.

    Example: geodb network show sinaloa
    """
    with database(url) as connection:
        _print_settings(network_settings.describe_network(connection, network), as_json)


def set_settings(
    network: NetworkName,
    settings: Assignments,
    reason: OptionalReason = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Save settings for all later adjustments of a network.

    Example: geodb network set sinaloa heights=leveled sigma_mm_per_sqrt_km=1.5
    """
    values = parse_assignments(settings)
    with database(url) as connection:
        _print_saved(network_settings.save_settings(connection, network, values, reason=reason), as_json)


def unset(
    network: NetworkName,
    keys: Annotated[list[str], typer.Argument(metavar="KEY...")],
    reason: OptionalReason = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Return settings to their defaults.

    Example: geodb network unset sinaloa heights
    """
    with database(url) as connection:
        _print_saved(network_settings.save_settings(connection, network, {}, keys, reason), as_json)


def _print_saved(network: network_settings.SavedNetwork, as_json: bool) -> None:
    _print_settings(network, as_json)
    warn(network["warnings"])


def _print_settings(network: network_settings.NetworkDescription, as_json: bool) -> None:
    if as_json:
        print_json(network)
    else:
        sources = {key: "saved" if key in network["saved"] else "default" for key in network["applicable"]}
        sources |= {key: "saved, but not used" for key in network["saved"] if key not in sources}
        print_table([{"setting": key, "value": network["settings"][key], "source": sources[key]} for key in sources])
