"""A town in a bowl of subsidence, leveled along its streets in three campaigns. The corner M0-0 is on rock."""

import math
import random

YEARS = (2010, 2016, 2022)


def true_rate_m_yr(row, column, rows, columns):
    spread = ((row / (rows - 1) - 0.55) / 0.3) ** 2 + ((column / (columns - 1) - 0.6) / 0.22) ** 2
    return -0.12 * math.exp(-spread) if spread < 7 else 0


def load_sinking_town(geodb, rows=5, columns=9, network="town"):
    """Every third mark of a street is found only in the last campaign. Runs have 1 mm of noise."""
    noise, places = random.Random(20), [(row, column) for row in range(rows) for column in range(columns)]
    vertices = [f"M{row}-{column},{19.3 + 0.012 * row},{-99.2 + 0.01 * column}" for row, column in places]
    runs = []
    for year in YEARS:
        kept = [column for column in range(columns) if year == YEARS[-1] or column % 3 != 1 or column == columns - 1]
        lines = {f"Street {row}": [(row, column) for column in kept] for row in range(rows)}
        lines |= {f"Avenue {column}": [(row, column) for row in range(rows)] for column in (0, columns - 1)}
        for line, marks in lines.items():
            for a, b in zip(marks, marks[1:], strict=False):  # noqa: RUF007
                before, after = (
                    0.5 * each[1] + true_rate_m_yr(*each, rows, columns) * (year - 2016) for each in (a, b)
                )
                dh_m = after - before + noise.gauss(0, 0.001)
                runs.append(f"M{a[0]}-{a[1]},M{b[0]}-{b[1]},{dh_m:.5f},{math.dist(a, b)},1,{year}-01-01,{line}")
    geodb.load("vertices", "\n".join(["code,lat,lon", *vertices]))
    geodb.load("leveling", "\n".join(["from,to,dh_m,distance_km,sigma_mm,date,line", *runs]), network=network)
    geodb.load("control", "vertex,height_m\nM0-0,2240", network=network)
    geodb("network", "set", network, "heights=leveled", "vertical_motion=estimate", "height_epoch=2016")
