"""Networks that are small enough to check by hand."""

import numpy as np

TRIANGLE = "from,to,dh_m,distance_km\nA,B,1.000,1\nB,C,2.000,1\nC,A,-3.003,1"
PLANE = {"A": (0, 0), "B": (1000, 0), "C": (1000, 900), "D": (0, 1100), "E": (400, 500)}


def plane_rows():
    rows = []
    for start, (east, north) in PLANE.items():
        for end, (other_east, other_north) in PLANE.items():
            step = complex(other_north - north, other_east - east)
            values = {"direction_deg": np.angle(step, deg=True) % 360, "distance_m": abs(step), "sigma_mm": 3}
            rows += [{"from": start, "to": end, "sigma_arcsec": 2} | values] if step else []
    return rows


def load_runs(geodb, rows, control="A,100"):
    geodb.load("leveling", "\n".join(["from,to,dh_m,distance_km,date", *rows]), "--allow-repeats")
    geodb.load("control", f"vertex,height_m\n{control}")
    geodb("network", "set", "net", "heights=leveled")
