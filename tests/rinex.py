"""RINEX 2 files of a made-up GPS constellation on circular orbits, as two antennas would observe it without noise."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from pyproj import Transformer

START, WEEK, SECOND = datetime(2025, 4, 2, 12), 2360, 302400
LIGHT_M_S, GM, EARTH_RAD_S = 299792458.0, 3.986005e14, 7.2921151467e-5
RADIUS_M, INCLINATION = 26_560_000.0, np.radians(55)
WAVELENGTHS_M = LIGHT_M_S / 1575.42e6, LIGHT_M_S / 1227.6e6
ORBITS = [(np.radians(60 * (at // 5)), np.radians(72 * (at % 5) + 17 * (at // 5))) for at in range(30)]  # node, anomaly
CALIBRATIONS = Path("/usr/share/rtklib/ngs_abs.pcv")


def geocentric(lat_deg, lon_deg, h_m):
    return np.array(Transformer.from_crs(4979, 4978).transform(lat_deg, lon_deg, h_m))


def _header(*pairs):
    return [f"{text:<60}{label}" for text, label in [*pairs, ("", "END OF HEADER")]]


def navigation():
    lines = _header(("     2.10           N: GPS NAV DATA", "RINEX VERSION / TYPE"))
    for number, (node, anomaly) in enumerate(ORBITS, 1):
        rows = [(1, 0, 0, anomaly), (0, 0, 0, RADIUS_M**0.5), (SECOND, 0, node, 0), (INCLINATION, 0, 0, 0)]
        rows += [(0, 1, WEEK, 0), (2, 0, 0, 1), (SECOND, 4, 0, 0)]
        lines.append(f"{number:2} {START:%y %m %d %H %M}  0.0" + f"{0:19.12E}" * 3)
        lines += ["   " + "".join(f"{value:19.12E}" for value in row) for row in rows]
    return "\n".join([*lines, ""])


def _sight(node, anomaly, elapsed_s, antenna_m):
    """To where the satellite was when it sent, on the axes of the moment of reception."""
    travel_s = 0.07
    for _ in range(3):
        along = anomaly + (GM / RADIUS_M**3) ** 0.5 * (elapsed_s - travel_s)
        turn = node - EARTH_RAD_S * (SECOND + elapsed_s)
        x, y, z = np.cos(along), np.sin(along) * np.cos(INCLINATION), np.sin(along) * np.sin(INCLINATION)
        unit = np.array([x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn), z])
        sight_m = RADIUS_M * unit - antenna_m
        travel_s = np.linalg.norm(sight_m) / LIGHT_M_S
    return sight_m


def _phase_centers(antenna):
    """For L1 and L2: north, east and up, then the variation from the zenith down by 5°, in meters."""
    lines = CALIBRATIONS.read_text(encoding="latin-1").splitlines()
    at = next(at for at, line in enumerate(lines) if line[:20].strip() == antenna)
    return np.array(" ".join(lines[at + 1 : at + 7]).split(), dtype=float).reshape(2, 22) / 1000


def observations(lat_deg, lon_deg, h_m, antenna, antenna_height_m, east_m_s=0.0):
    lat, lon = np.radians([lat_deg, lon_deg])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    axes, centers = np.array([np.cross(up, east), east, up]), _phase_centers(antenna)
    start_m = geocentric(lat_deg, lon_deg, h_m + antenna_height_m)
    zenith_delay_m = 2.31 * (1 - 2.2557e-5 * h_m) ** 5.2568
    lines = _header(
        ("     2.10           OBSERVATION DATA    G (GPS)", "RINEX VERSION / TYPE"),
        (f"{'1':<20}{antenna:<16}NONE", "ANT # / TYPE"),
        (f"{antenna_height_m:14.4f}{0:14.4f}{0:14.4f}", "ANTENNA: DELTA H/E/N"),
        ("     4    C1    L1    P2    L2", "# / TYPES OF OBSERV"),
    )
    for elapsed_s in range(0, 600, 30):
        seen = {}
        for number, orbit in enumerate(ORBITS, 1):
            sight_m = _sight(*orbit, elapsed_s, start_m + east * east_m_s * elapsed_s)
            range_m = np.linalg.norm(sight_m)
            local = axes @ sight_m / range_m
            if local[2] > 0.2:
                variations_m = [
                    np.interp(np.degrees(np.arccos(local[2])), range(0, 95, 5), each[3:]) for each in centers
                ]
                first, second = range_m + zenith_delay_m / local[2] - centers[:, :3] @ local + variations_m
                seen[number] = first, first / WAVELENGTHS_M[0] + number, second, second / WAVELENGTHS_M[1] - number
        moment = START + timedelta(seconds=elapsed_s)
        lines.append(
            f" {moment:%y %m %d %H %M}{moment.second:11.7f}  0{len(seen):3}" + "".join(f"G{n:02}" for n in seen)
        )
        lines += ["".join(f"{value:14.3f}  " for value in values) for values in seen.values()]
    return "\n".join([*lines, ""])
