"""Dumps of a simulated CG-5 in Culiacán, whose clock is seven hours behind UTC, and one result of CGxTool."""

from datetime import datetime, timedelta

import numpy as np

from geodb.geodesy.tides import tide_correction_mgal

TRUTH = {"1": 978900.0, "2": 978870.5, "3": 978950.25, "4": 978820.125}
HEADER = """/\tCG-5 SURVEY
/\tInstrument S/N:\t{meter}
/\tLONG:        \t{lon} W
/\tLAT:         \t24.8000000 N
/\tGMT DIFF.:   \t7.0
/\tDrift:\t\t0.500
/\tTide Correction:    {tide}
/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME----DEC.TIME+DATE--TERRAIN---DATE
"""
ROUTE = "123432141"
CGXTOOL = """# INFO      : CGxTool 1.10.21 (2010-Oct-28) - FIELD RESULTS
# GRAVIMETER : CGx #0024857 (1 in CG3TOOL.init) err=0
# DATA     : Total = 13 / Used = 13 / Station = 3 / Reoccupation (DT>15mn) = 1
# REFERENCE  : Station 100 (0.000 mGal)
100      0.0000  0.0130  7  1
566     -32.5665  0.0166  3  0
101     -39.0842  0.0103  3  0"""


def cg5(route, start="2018-05-01 13:00", meter=100, drift=0.0, scale=1.0, tide="YES", lon=107.4, extra=(), step_min=45):
    """Four readings at each stop. `extra` adds to the stops' values, and `lon` is what the meter was told."""
    text, first = HEADER.format(meter=meter, tide=tide, lon=lon), datetime.fromisoformat(start)
    for stop, station in enumerate(route):
        for minute in range(4):
            clock = first + timedelta(minutes=step_min * stop + minute)
            utc = np.datetime64(clock + timedelta(hours=7, seconds=30))
            true_tide, own_tide = (float(tide_correction_mgal(utc, 24.8, -each)) for each in (107.4, lon))
            value = (TRUTH[station] - 975000 - true_tide) / scale + drift * (clock - first) / timedelta(days=1)
            value += own_tide * (tide == "YES") + dict(extra).get(stop, 0)
            text += (
                f" 1.0000000 {station}.0000000 20.0 {value:.5f} 0.010 1.0 -1.0 -2.5 {own_tide:.5f} 60 0 "
                f"{clock:%H:%M:%S} 43000.0 0.0000 {clock:%Y/%m/%d}\n"
            )
    return text
