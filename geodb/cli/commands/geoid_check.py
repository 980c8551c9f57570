"""geodb geoid check"""

from typing import Annotated

import typer

from geodb.cli.options import GeoidModel, Json, Url
from geodb.cli.printing import print_facts, print_json, print_table, warn
from geodb.cli.session import database
from geodb.cli.text.vertical import geoid_check_fact
from geodb.services.leveling.geoid_check import check_catalog


def check(
    model: GeoidModel = None,
    sigma_m: Annotated[
        float | None, typer.Option(min=0.001, max=100, help="Of the model. Default: its own, or 0.2.")
    ] = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Check h − H − N at every mark of the catalog that has all three.

    Example: geodb geoid check --model GGM10
    """
    with database(url) as connection:
        found = check_catalog(connection, model, sigma_m)
    if as_json:
        print_json(found)
    else:
        print_facts({"h − H − N": geoid_check_fact(found["geoid"])})
        print_table(found["findings"])
    warn(found["warnings"])
