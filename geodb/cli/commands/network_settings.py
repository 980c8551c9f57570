"""geodb network and geodb convention"""

import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from geodb.cli.printing import (
    Assignments,
    Json,
    NetworkName,
    OptionalReason,
    Url,
    database,
    new_group,
    pairs,
    parse_assignments,
    print_json,
    print_table,
    warn,
)
from geodb.wording import plain

app = new_group("List networks and save their settings.")
conventions_app = new_group("What imports assume where a file does not say.")


@app.command("list")
def list_networks(url: Url = None, as_json: Json = False) -> None:
    """List the networks.

    Example: geodb network list
    """
    from geodb.services.register import networks

    with database(url) as connection:
        found = networks.list_networks(connection)
    if as_json:
        print_json(found)
        return
    rows = [
        {
            "network": row["network"],
            "rows": ", ".join(f"{count:,} {kind}" for kind, count in row["row_counts"].items()),
            "latest": row["latest_version"],
            "official": row["official_version"],
            "saved settings": pairs(row["settings"]),
            "notice": row["notice"],
        }
        for row in found
    ]
    print_table(rows, "There are no networks. The first import with --network NAME creates one.")


@app.command()
def show(network: NetworkName, url: Url = None, as_json: Json = False) -> None:
    """Show the settings that apply to a network. geodb network settings explains them.

    Example: geodb network show sinaloa
    """
    from geodb.services.register import network_settings

    with database(url) as connection:
        _print_settings(network_settings.describe_network(connection, network), as_json)


@app.command("set")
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
    from geodb.services.register import network_settings

    values = parse_assignments(settings)
    with database(url) as connection:
        _print_settings(network_settings.save_settings(connection, network, values, reason=reason), as_json)


@app.command()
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
    from geodb.services.register import network_settings

    with database(url) as connection:
        _print_settings(network_settings.save_settings(connection, network, {}, keys, reason), as_json)


@app.command()
def settings(
    kind: Annotated[str | None, typer.Argument(metavar="[KIND]", help="A kind of network. Default: all.")] = None,
    as_json: Json = False,
) -> None:
    """Explain the settings of each kind of network.

    Example: geodb network settings leveling
    """
    from geodb.services.settings import explain_settings

    explained = explain_settings(kind)
    if as_json:
        print_json(explained)
        return
    for name, entries in explained.items():
        print(f"{name}:")
        for entry in entries:
            default = f" = {plain(entry.default).lower() if isinstance(entry.default, bool) else plain(entry.default)}"
            print(f"  {entry.name}{default.rstrip(' =')}")
            print(textwrap.indent(textwrap.fill(entry.description.replace("`", ""), 100), " " * 6))


def _print_settings(network: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(network)
    else:
        sources = {key: "saved" if key in network["saved"] else "default" for key in network["applicable"]}
        sources |= {key: "saved, but not used" for key in network["saved"] if key not in sources}
        print_table([{"setting": key, "value": network["settings"][key], "source": sources[key]} for key in sources])
    warn(network.get("warnings", []))


@conventions_app.command("list")
def list_conventions(url: Url = None, as_json: Json = False) -> None:
    """List the conventions.

    Example: geodb convention list
    """
    from geodb.services.register.conventions import current_conventions

    with database(url) as connection:
        _print_conventions(current_conventions(connection), as_json)


@conventions_app.command("set")
def set_conventions(values: Assignments, reason: OptionalReason = None, url: Url = None, as_json: Json = False) -> None:
    """Change conventions for later imports and networks. Datums, frame and epoch also rank official values.

    Example: geodb convention set vertical_datum=NAVD88
    """
    from geodb.services.register import conventions

    parsed = parse_assignments(values)
    with database(url) as connection:
        current, warnings = conventions.set_conventions(connection, parsed, reason)
    _print_conventions(current, as_json)
    warn(warnings)


def _print_conventions(conventions: Mapping[str, str], as_json: bool) -> None:
    if as_json:
        print_json(conventions)
    else:
        print_table([{"convention": name, "value": value} for name, value in conventions.items()])
