"""geodb gravity drift"""

from typing import Annotated

import typer

from geodb.cli.options import Encoding, File, Json, Since, Until
from geodb.cli.printing import print_facts, print_json, warn
from geodb.formats.options import ReadOptions
from geodb.services.gravity.drift import drift_constant


def drift(
    file: File,
    since: Since = None,
    until: Until = None,
    utc_offset: Annotated[float | None, typer.Option(help="The clock minus UTC, in hours.")] = None,
    meter: Annotated[str | None, typer.Option(metavar="SERIAL", help="If the file names none.")] = None,
    tide_applied: Annotated[str | None, typer.Option(metavar="yes|no", help="If the file does not say.")] = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Compute a meter's drift constant from a static record of 24 to 48 hours.

    Example: geodb gravity drift cg5.txt --from "2013-09-12" --to "2013-09-13"
    """
    options = ReadOptions(
        encoding, since=since, until=until, utc_offset_h=utc_offset, meter=meter, tide_applied=tide_applied
    )
    found = drift_constant(file, options)
    if as_json:
        print_json(found)
    else:
        print(
            f"Meter {found['meter']} on {found['station']}: {found['reading_count']:,} readings, {found['hours']:.1f} h"
        )
        print_facts(
            {
                "In the meter": f"{found['old_drift_mgal_day']:.4f} mGal/day",
                "Remaining": f"{found['remaining_drift_mgal_day']:+.4f} mGal/day, from the first and last half hour",
                "New constant": f"{found['new_drift_mgal_day']:.4f} mGal/day",
                "By a line": (
                    f"{found['fitted_drift_mgal_day']:.4f} mGal/day; scatter {found['scatter_mgal'] * 1000:.1f} µGal"
                ),
            }
        )
    warn(found["warnings"])
