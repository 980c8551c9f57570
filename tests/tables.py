import csv
from pathlib import Path

REFERENCE = Path(__file__).parent / "reference"


def read_by_vertex(path):
    with path.open(encoding="utf-8") as file:
        rows = list(csv.reader(file))
    return {row[0]: dict(zip(rows[0][1:], map(float, row[1:]), strict=True)) for row in rows[1:]}


def as_csv(rows):
    names = list(rows[0])
    return "\n".join([",".join(names), *(",".join(str(row[name]) for name in names) for row in rows)])


def grid(header, value, lats=(32, 33), lons=(-116, -115, -114)):
    return "\n".join([f"lat,lon,{header}", *(f"{lat},{lon},{value(lat, lon)}" for lat in lats for lon in lons)])
