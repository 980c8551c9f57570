"""A small project with every type of DynAdjust's measurements, as DNA and as DynaML. Its values come from PROJ."""

import numpy as np
from pyproj import Geod, Transformer

# Latitude, longitude, ellipsoidal height
MARKS = {
    "P 1": (19.5, -99.25, 2250.0),
    "P2": (19.51, -99.2501, 2310.0),
    "P3": (19.504, -99.238, 2195.0),
    "P4": (19.493, -99.241, 2402.0),
}
GEOID_M = {"P 1": -5.1, "P2": -5.16, "P3": -5.05, "P4": -5.02}
XI, ETA = 6.0, -9.0  # arcseconds, at every mark
INSTRUMENT_M, TARGET_M = 1.606, 1.337
GEOD = Geod(ellps="GRS80")
CARTESIAN = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
UTM = Transformer.from_pipeline("+proj=utm +zone=14 +ellps=GRS80")
VECTOR_COVARIANCE = np.array([[4, 1, -1], [1, 9, 2], [-1, 2, 16]]) * 1e-6
PLACE_COVARIANCE = np.diag([1e-17, 2e-17, 9e-4])


def xyz(code, above_m=0.0):
    lat, lon, h_m = MARKS[code]
    return np.array(CARTESIAN.transform(lon, lat, h_m + above_m))


def astronomic(code):
    lat, lon, _ = MARKS[code]
    return lat + XI / 3600, lon + ETA / 3600 / np.cos(np.radians(lat))


def sight(start, end, lat_lon, heights_m=(0, 0)):
    """Azimuth, zenith angle and length, about the vertical of that latitude and longitude."""
    lat, lon = np.radians(lat_lon)
    line = xyz(end, heights_m[1]) - xyz(start, heights_m[0])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    length_m = np.linalg.norm(line)
    azimuth = np.degrees(np.arctan2(line @ east, line @ np.cross(up, east))) % 360
    return azimuth, np.degrees(np.arccos(line @ up / length_m)), length_m


def height(code):
    return MARKS[code][2] - GEOID_M[code]


def singles():
    """Type, stations, value and sigma."""
    seen = {end: sight("P 1", end, astronomic("P 1"))[0] for end in ("P2", "P3")}
    _, zenith, slope_m = sight("P2", "P4", astronomic("P2"), (INSTRUMENT_M, TARGET_M))
    arc_m = GEOD.inv(*MARKS["P2"][1::-1], *MARKS["P3"][1::-1])[2]
    return [
        ("A", ["P 1", "P2", "P3"], (seen["P3"] - seen["P2"]) % 360, 2),
        ("B", ["P3", "P4"], sight("P3", "P4", MARKS["P3"][:2])[0], 2),
        ("C", ["P2", "P3"], np.linalg.norm(xyz("P2", -MARKS["P2"][2]) - xyz("P3", -MARKS["P3"][2])), 0.003),
        ("E", ["P2", "P3"], arc_m, 0.003),
        ("H", ["P4"], height("P4"), 0.01),
        ("I", ["P3"], astronomic("P3")[0], 0.3),
        ("J", ["P3"], astronomic("P3")[1], 0.3),
        ("K", ["P 1", "P3"], seen["P3"], 1),
        ("L", ["P2", "P3"], height("P3") - height("P2"), 0.002),
        ("M", ["P2", "P3"], arc_m * (1 - 5.105 / 6_360_000), 0.003),
        ("P", ["P4"], MARKS["P4"][0], 0.001),
        ("Q", ["P4"], MARKS["P4"][1], 0.001),
        ("R", ["P3"], MARKS["P3"][2], 0.02),
        ("S", ["P2", "P4"], slope_m, 0.002),
        ("V", ["P2", "P4"], zenith, 3),
        ("Z", ["P2", "P4"], 90 - zenith, 3),
    ]


def directions():
    return [(end, (sight("P4", end, astronomic("P4"))[0] - 301.25) % 360) for end in ("P 1", "P2", "P3")]


def clusters():
    """Type, coordinates, members and covariance."""
    pair = np.array([[1, 0.3], [0.3, 1]])
    lopsided = np.kron(pair, VECTOR_COVARIANCE)
    lopsided[0, 4] = lopsided[4, 0] = 1.1e-6
    vectors = [(["P 1", end], xyz(end) - xyz("P 1")) for end in ("P2", "P3", "P4")]
    places = {code: [float(packed(each)) for each in MARKS[code][:2]] for code in MARKS}
    return [
        ("G", "", vectors[:1], VECTOR_COVARIANCE),
        ("X", "", vectors[1:], lopsided),
        ("Y", "XYZ", [(["P2"], xyz("P2"))], VECTOR_COVARIANCE * 100),
        ("Y", "LLh", [(["P3"], [*places["P3"], MARKS["P3"][2]])], PLACE_COVARIANCE),
        (
            "Y",
            "LLH",
            [([code], [*places[code], height(code)]) for code in ("P2", "P4")],
            np.kron(pair, PLACE_COVARIANCE),
        ),
    ]


def stations():
    """Code, constraints, type, coordinates and zone. The free coordinates are a little off."""
    east_m, north_m = UTM.transform(*MARKS["P2"][1::-1])
    return [
        ("P 1", "CCC", "LLH", [*map(packed, MARKS["P 1"][:2]), f"{height('P 1'):.4f}"], ""),
        ("P2", "CFF", "UTM", [f"{east_m:.5f}", f"{north_m + 0.02:.5f}", f"{height('P2') + 0.3:.4f}"], "N14"),
        ("P3", "CFF", "LLh", [packed(MARKS["P3"][0]), packed(MARKS["P3"][1] + 4e-6), "2195.5000"], ""),
        ("P4", "FFF", "XYZ", [f"{each:.4f}" for each in xyz("P4") + 0.3], ""),
    ]


def in_parts(degrees):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 6), 60)
    return f"{'-' * int(degrees < 0)}{minutes // 60:.0f}", f"{minutes % 60:02.0f}", f"{seconds:09.6f}"


def packed(degrees):
    whole, minutes, seconds = in_parts(degrees)
    return f"{whole}.{minutes}{seconds.replace('.', '')}"


def header(sort, count, frame="ITRF2014"):
    return f"!#=DNA 3.01 {sort}    01.01.2020{frame:>14}    01.01.2020{count:>10}"


def dna_line(kind, codes, value, sigma):
    if kind[0] in "ABDKVZ":
        whole, minutes, seconds = in_parts(value)
        cells = f"{whole:>17} {minutes} {seconds[:7]}"
    else:
        cells = f"{packed(value)[:14] if kind[0] in 'IJPQ' else f'{value:.4f}':>14}{'':14}"
    heights = f"{INSTRUMENT_M:7.3f}{TARGET_M:7.3f}" * (kind[0] in "SVZ")
    return f"{kind:<2}{''.join(f'{code:<20}' for code in codes):<60}{cells}{sigma:9.3f}{heights}"


def dna_cluster(kind, coordinates, members, covariance, scales=(1, 1, 1, 1)):
    for index, (codes, values) in enumerate(members):
        line = f"{kind:<2}{codes[0]:<20}{codes[1] if codes[1:] else '' if index else coordinates:<20}"
        shared = f"{'' if kind[0] == 'G' else len(members):<20}" + "".join(f"{each:10.2f}" for each in scales)
        yield line + ("" if index else f"{shared}{'ITRF2014':>20}{'01.01.2020':>20}")
        at = 3 * index
        for row, value in enumerate(values):
            yield f"{value:82.10f}" + "".join(f"{each:20.13e}" for each in covariance[at + row, at : at + row + 1])
        for other in range(at + 3, len(covariance), 3):
            for terms in covariance[at : at + 3, other : other + 3]:
                yield " " * 82 + "".join(f"{each:20.13e}" for each in terms)


def dna_files():
    (first, zero), *further = directions()
    measurements = [
        *(dna_line(*each) for each in singles()),
        dna_line("S*", ["P 1", "P2"], 999.0, 0.002),
        dna_line("D", ["P4", first, "3"], zero, 1),
        *(dna_line("D", ["", "", end], value, 1) for end, value in further),
        dna_line("D*", ["", "", "P2"], 12.0, 1),
        *(line for each in clusters() for line in dna_cluster(*each)),
    ]
    listed = [
        f"{code:<20}{held} {kind}{''.join(f'{each:>20}' for each in values)}{zone:>3} a pillar"
        for code, held, kind, values, zone in stations()
    ]
    geoid = [f"{code:<40}{geoid_m:10.3f}{XI:19.3f}{ETA:10.3f}" for code, geoid_m in GEOID_M.items()]
    return {
        "a.stn": "\n".join([header("STN", 4), "* a comment", *listed, ""]),
        "a.msr": "\n".join([header("MSR", 23), *measurements, ""]),
        "a.geo": "\n".join(["# DNA geoid file.", *geoid, ""]),
    }


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def xml_single(kind, codes, value, sigma, ignore=""):
    heights = tags(InstHeight=INSTRUMENT_M, TargHeight=TARGET_M) * (kind in "SVZ")
    ends = tags(**dict(zip(["First", "Second", "Third"], codes, strict=False)))
    observed = packed(value) if kind in "ABDIJKPQVZ" else f"{value:.4f}"
    return tags(Type=kind, Ignore=ignore) + ends + tags(Value=observed, StdDev=sigma) + heights


def xml_cluster(kind, coordinates, members, covariance):
    own, shared = ("Clusterpoint", "PointCovariance") if kind == "Y" else ("GPSBaseline", "GPSCovariance")
    text = tags(Type=kind, Vscale=1, Pscale=0, Coords=coordinates, Total=len(members))
    for index, (codes, values) in enumerate(members):
        at = 3 * index
        inner = tags(**dict(zip("XYZ", values, strict=True)))
        inner += tags(
            **{f"Sigma{'XYZ'[i]}{'XYZ'[j]}": covariance[at + i, at + j] for i in range(3) for j in range(i, 3)}
        )
        for other in range(at + 3, len(covariance), 3):
            terms = {f"m{i + 1}{j + 1}": covariance[at + i, other + j] for i in range(3) for j in range(3)}
            inner += tags(**{shared: tags(**terms)})
        text += tags(**dict(zip(["First", "Second"], codes, strict=False)), **{own: inner})
    return text


def dynaml():
    """Stations and measurements in one file, all on one line."""
    (first, zero), *further = directions()
    targets = [tags(Ignore="", Target=end, Value=packed(value), StdDev=1) for end, value in further]
    targets.append(tags(Ignore="*", Target="P2", Value="12.0000", StdDev=1))
    measurements = [
        *(xml_single(*each) for each in singles()),
        xml_single("S", ["P 1", "P2"], 999.0, 0.002, "*"),
        xml_single("D", ["P4", first], zero, 1) + tags(Total=3) + "".join(tags(Directions=each) for each in targets),
        *(xml_cluster(*each) for each in clusters()),
    ]
    listed = [
        tags(Name=code, Constraints=held, Type=kind, StationCoord=tags(XAxis=x, YAxis=y, Height=z, HemisphereZone=zone))
        for code, held, kind, (x, y, z), zone in stations()
    ]
    body = "".join([*(tags(DnaStation=each) for each in listed), *(tags(DnaMeasurement=each) for each in measurements)])
    return f'<DnaXmlFormat type="Combined File" referenceframe="ITRF2014" epoch="01.01.2020">{body}</DnaXmlFormat>'
