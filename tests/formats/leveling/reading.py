"""Reading leveling without a database."""

from geodb.formats.leveling.runs import read_leveling
from geodb.formats.options import ReadOptions

ROUTINE = {"table.meters-assumed", "table.unused-columns"}


def read(text, **options):
    return read_leveling(text if isinstance(text, bytes) else text.encode(), "f", ReadOptions(**options), {})


def runs(table):
    lengths_m = (1000 * table["distance_km"]).round(2)
    return list(zip(table["from"], table["to"], table["dh_m"].round(5), lengths_m, strict=True))


def said(table):
    return "\n".join(str(each) for each in table.warnings if each.code not in ROUTINE)


def book(*lines):
    """Each line is the names of its points. Every set-up climbs 0.25 m in 40 m."""
    rows = ["point,backsight_m,foresight_m,distance_m"]
    for first, *between, last in map(str.split, lines):
        rows += [f"{first},1.5,,", *(f"{point},1.5,1.25,40" for point in between), f"{last},,1.25,40"]
    return "\n".join(rows)
