"""Small files of several meters, read at 20.5 N 100.4 W. The tides at 14, 15 and 16 h UTC: -0.101, -0.071, -0.013."""

CG6_NAMES = (
    "/Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr TempCorr DriftCorr "
    "MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS Corrections[drift-temp-na-tide-tilt]\n"
).replace(" ", "\t")
TIDES_MGAL = (-0.1014, -0.0712, -0.0134)


def _cg6(entered, tides_mgal):
    """SB is 10 mGal above SA."""
    text = "/\t\tCG-6 Survey\n/\t\tInstrument Serial Number:\t000000000000906\n" + CG6_NAMES
    for stop, (station, true_mgal) in enumerate([("SA", 3000), ("SB", 3010), ("SA", 3000)]):
        raw_mgal, tide_mgal = true_mgal - TIDES_MGAL[stop], tides_mgal[stop]
        text += (
            f"{station} 2024-03-11 {14 + stop}:00:00 {raw_mgal + tide_mgal:.4f} {stop + 1} 0.0100 0.0013 "
            f"{raw_mgal:.4f} 0 0 0.25 {tide_mgal} 0 0 0 60 0.000 {entered} 100.0 20.5000 -100.4000 1800.0 11011\n"
        ).replace(" ", "\t")
    return text


CG6 = _cg6("20.5 -100.4", TIDES_MGAL)
STALE_CG6 = _cg6("43.8 -79.5", (-0.0740, -0.0329, 0.0110))
BURRIS = """SA jp B7 2024/03/11 14:00:00 2501.399 2500 1.5 -0.101 0 0 0.001 0 1800 20.5 -100.4
SB jp B7 2024/03/11 15:00:00 2512.429 2510 2.5 -0.071 0 0 0.001 0 1800 20.5 -100.4
"""
COUNTERS = """# G-7 a loop
SA  2024-03-11  14:00:00  2050.000  0.01  250  -999.9
SB  2024-03-11  15:00:00  2150.000  0.01  250  -999.9
SA  2024-03-11  16:00:00  2050.000  0.01  250  -999.9
"""
TABLE = "# G-7\n2000\t2100.00\t1.05000\n2100\t2205.00\t1.05010\n2200\t2310.01\t1.05020\n# G-8\n2000\t2000.00\t1.00000\n"
