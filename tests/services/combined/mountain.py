"""A simulated mountain network. Its observations are made here from its truth, with PROJ and plain vectors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import Transformer

ARCSECOND = np.pi / 648000
CODES = ["A", "B", "C", "D", "E", "F"]
LAT = np.array([19.00, 19.03, 19.05, 19.02, 18.98, 19.015])
LON = np.array([-99.00, -99.02, -98.98, -98.95, -98.96, -98.985])
H = np.array([2200.0, 2750.0, 3100.0, 2480.0, 2310.0, 2600.0])
N = np.array([-4.50, -4.32, -4.21, -4.44, -4.61, -4.40])
XI, ETA = np.array([8.0, -5, -12, 3, 15, 1]), np.array([-6.0, 9, 2, -14, 4, 7])
XYZ = np.column_stack(Transformer.from_crs("EPSG:7912", "EPSG:7789").transform(LAT, LON, H + N))
HEIGHTS = dict(zip(CODES, H, strict=True)) | {"BM": 2150.0, "T": 2400.0}  # those two have no position
BASELINES = ["AB", "BC", "CD", "DE", "EA", "AC", "BD"]
SIGHTS = ["FA", "FB", "FC", "FD", "FE", "AF", "AB", "CF", "CD"]
RUNS = [("BM", "A"), ("A", "T"), ("T", "B"), ("B", "F"), ("F", "E"), ("E", "A")]
BASELINE_SIGMA_M, RUN_SIGMA_M, INSTRUMENT_M, TARGET_M, K = 0.004, 0.001, 1.5, 1.8, 0.13


def axes(lat_deg, lon_deg):
    lat, lon = np.radians([lat_deg, lon_deg])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    return np.array([east, np.cross(up, east), up])


def horizon(at):
    return axes(LAT[at] + XI[at] / 3600, LON[at] + ETA[at] / 3600 / np.cos(np.radians(LAT[at])))


@dataclass
class Mountain:
    """Loads its files with the command line."""

    geodb: object
    folder: Path
    network: str = "net"

    def write(self, kind, header, rows):
        path = self.folder / f"{kind}{len(list(self.folder.iterdir()))}.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return path

    def into(self, kind, header, rows):
        return self.geodb("import", kind, self.write(kind, header, rows), "--network", self.network)

    def baselines(self, pairs=BASELINES, date="2010-01-01"):
        variance = BASELINE_SIGMA_M**2
        rows = [
            [a, b, *(XYZ[CODES.index(b)] - XYZ[CODES.index(a)]), date, variance, 0, 0, variance, 0, variance]
            for a, b in pairs
        ]
        return self.into("baselines", "from,to,dx_m,dy_m,dz_m,date,cxx_m2,cxy_m2,cxz_m2,cyy_m2,cyz_m2,czz_m2", rows)

    def sights(self, pairs=SIGHTS):
        rows = []
        for a, b in pairs:
            start, end = CODES.index(a), CODES.index(b)
            line = XYZ[end] + TARGET_M * horizon(end)[2] - XYZ[start] - INSTRUMENT_M * horizon(start)[2]
            east, north, up = horizon(start) @ line
            zenith = np.arctan2(np.hypot(east, north), up) - K * np.hypot(east, north) / (2 * 6371000)
            direction = (np.degrees(np.arctan2(east, north)) - 40 * start) % 360
            rows.append([a, b, direction, np.degrees(zenith), np.linalg.norm(line), INSTRUMENT_M, TARGET_M, 1, 3])
        header = "from,to,direction_deg,zenith_deg,slope_distance_m,instrument_height_m,target_height_m"
        return self.into("classical", f"{header},sigma_arcsec,sigma_mm", rows)

    def leveling(self, runs=RUNS, differences=None):
        dh_m = differences or [HEIGHTS[b] - HEIGHTS[a] for a, b in runs]
        rows = [[a, b, dh, 1, 1000 * RUN_SIGMA_M, "2010-07-02"] for (a, b), dh in zip(runs, dh_m, strict=True)]
        return self.into("leveling", "from,to,dh_m,distance_km,sigma_mm,date", rows)

    def plumb_lines(self, errors_m=0.0):
        return self.into(
            "deflections", "vertex,geoid_m,xi_arcsec,eta_arcsec", zip(CODES, N + errors_m, XI, ETA, strict=True)
        )

    def position(self, code="A", frame="ITRF2008", epoch=2010.0, sigma_m=""):
        at = CODES.index(code)
        rows = [[code, LAT[at], LON[at], H[at] + N[at], frame, epoch, sigma_m]]
        return self.into("control", "vertex,lat,lon,h_m,frame,epoch,sigma_m", rows)

    def benchmark(self, code="BM", sigma_m=""):
        rows = [[code, HEIGHTS[code], "orthometric", "NAVD88", sigma_m]]
        return self.into("control", "vertex,height_m,height_system,vertical_datum,sigma_m", rows)

    def adjust(self, *settings):
        if settings:
            self.geodb("network", "set", self.network, *settings)
        return self.geodb.json("adjust", self.network)
