"""Surveys of a known truth, run through geodb. Each gives its errors divided by their stated sigmas, by group.

Many small networks stand side by side as the pieces of one, so that one adjustment is many trials.
"""

from collections import defaultdict

import boule
import numpy as np
from pyproj import Transformer
from scipy.spatial.distance import cdist

from tests.tables import as_csv

TO_ECEF = Transformer.from_pipeline("+proj=cart +ellps=GRS80")


def coverage(scores):
    return {group: float(np.mean(np.abs(values) < 1.96)) for group, values in scores.items()}


def pooled(runs):
    scores = defaultdict(list)
    for each in runs:
        for group, values in each.items():
            scores[group] += list(values)
    return scores


def ecef(lat, lon, h=0):
    return np.array(TO_ECEF.transform(lon, lat, h + 0 * np.asarray(lat))).T


def field(random, lat, lon, sigma, length_km):
    """One draw of a field with an exponential covariance."""
    places_km = ecef(lat, lon) / 1000
    covariance = np.exp(-cdist(places_km, places_km) / length_km) + 1e-10 * np.eye(len(lat))
    return sigma * np.linalg.cholesky(covariance) @ random.normal(size=len(lat))


def publish(geodb, network, *settings):
    if settings:
        geodb("network", "set", network, *settings)
    version = geodb.json("adjust", network)["version"]
    geodb("solution", "publish", f"{network}@{version}", "--reason", "a trial", "--force")


def level(geodb, random, network, truth, sections):
    rows = [
        {"from": a, "to": b, "dh_m": truth[b] - truth[a] + random.normal(0, 0.001 * km**0.5), "distance_km": km}
        for a, b, km in sections
    ]
    geodb.load("leveling", as_csv(rows), network=network, file=f"{network}.csv")


def height_scores(sql, network, truth):
    query = """SELECT vertex, height_m, network_sigma_m FROM geodb.adjusted_height
               WHERE network = %s AND network_sigma_m > 0"""
    return [(row.height_m - truth[row.vertex]) / row.network_sigma_m for row in sql(query, network)]


GENERATIONS = [
    [("O", "A", 60), ("A", "B", 4), ("B", "C", 9), ("C", "A", 6), ("C", "D", 25)],
    [("A", "E", 12), ("B", "E", 20), ("E", "F", 15), ("F", "D", 30), ("F", "G", 10), ("G", "E", 8)],
    [("G", "H", 20), ("H", "I", 10), ("I", "B", 40), ("I", "J", 5), ("J", "F", 30)],
]


def three_generations(geodb, sql, seed, pieces, mode):
    """The last hangs on its parent and on its grandparent. The first has weighted control."""
    random, names = np.random.default_rng(seed), [f"s{seed}{mode}{number}" for number in range(3)]
    truth = {f"{names[0]}{mark}{piece}": random.uniform(100, 200) for mark in "OABCDEFGHIJ" for piece in range(pieces)}
    origins = [f"{names[0]}O{piece}" for piece in range(pieces)]
    control = [
        {"vertex": code, "height_m": truth[code] + random.normal(0, 0.005), "sigma_m": 0.005} for code in origins
    ]
    for number, (name, plan) in enumerate(zip(names, GENERATIONS, strict=True)):
        sections = [(f"{names[0]}{a}{n}", f"{names[0]}{b}{n}", km) for n in range(pieces) for a, b, km in plan]
        level(geodb, random, name, truth, sections)
        if not number:
            geodb.load("control", as_csv(control), network=name)
        parents = ",".join(names[:number][::-1])
        publish(geodb, name, "heights=leveled", f"control_from={parents}", f"control_from_as={mode}")
    return {f"generation {number + 1}": height_scores(sql, name, truth) for number, name in enumerate(names)}


def enu_axes(lat, lon):
    lat, lon = np.radians([lat, lon])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    return np.array([east, np.cross(up, east), up])


def plate_velocities(xyz_m):
    """North America in ITRF2005 (Altamimi et al. 2007)."""
    pole_lat, pole_lon, rate = np.radians([-4.291, -87.385, 0.192])
    return np.cross(rate / 1e6 * enu_axes(*np.degrees([pole_lat, pole_lon]))[2], xyz_m)


GNSS_GENERATIONS = [("OA", "AB", "BC", "CA", "OB"), ("AD", "BD", "DE", "EC", "EF", "FD")]


def two_gnss_generations(geodb, sql, seed, pieces, mode, years):
    """Measured so many years after the official epoch, on ground that strays from the plate by 2 mm a year."""
    random, names = np.random.default_rng(seed), [f"s{seed}{mode}{years}g{number}" for number in range(2)]
    truth, measured, axes = {}, {}, {}
    for piece in range(pieces):
        lat, lon = (random.uniform([23, -104], [27, -100]) + random.uniform(-0.4, 0.4, (7, 2))).T
        xyz_m = ecef(lat, lon, 1500)
        apart = np.sqrt(3) * cdist(xyz_m, xyz_m) / 300_000
        strays = (
            0.002 * np.linalg.cholesky((1 + apart) * np.exp(-apart) + 1e-12 * np.eye(7)) @ random.normal(size=(7, 3))
        )
        for at, mark in enumerate("OABCDEF"):
            code = f"{names[0]}{mark}{piece}"
            truth[code], axes[code] = xyz_m[at], enu_axes(lat[at], lon[at])
            measured[code] = xyz_m[at] + years * (plate_velocities(xyz_m[at]) + strays[at])
    for number, (name, plan) in enumerate(zip(names, GNSS_GENERATIONS, strict=True)):
        rows = []
        for a, b in ([f"{names[0]}{mark}{piece}" for mark in pair] for piece in range(pieces) for pair in plan):
            root = axes[b].T * [0.006, 0.008, 0.02] * (3 if a.removeprefix(names[0])[0] == "O" else 1)
            vector_m, covariance = measured[b] - measured[a] + root @ random.normal(size=3), root @ root.T
            rows.append({"from": a, "to": b, "date": f"{2010 + years}-01-01"})
            rows[-1] |= {f"d{axis}_m": value for axis, value in zip("xyz", vector_m, strict=True)}
            rows[-1] |= {f"c{'xyz'[i]}{'xyz'[j]}_m2": covariance[i, j] for i in range(3) for j in range(i, 3)}
        geodb.load("baselines", as_csv(rows), network=name, file=f"{name}.csv")
        if not number:
            origins = [f"{names[0]}O{piece}" for piece in range(pieces)]
            control = [
                {"vertex": code, **dict(zip(["x_m", "y_m", "z_m"], truth[code], strict=True))} for code in origins
            ]
            geodb.load("control", as_csv(control), network=name)
        publish(geodb, name, f"control_from={names[0] * number}", f"control_from_as={mode}")
    return {
        f"generation {number + 1}": [
            score
            for row in sql(
                "SELECT * FROM geodb.adjusted_position WHERE network = %s AND network_sigma_e_m > 1e-4", name
            )
            for score in axes[row.vertex]
            @ ([row.x_m, row.y_m, row.z_m] - truth[row.vertex])
            / [row.network_sigma_e_m, row.network_sigma_n_m, row.network_sigma_u_m]
        ]
        for number, name in enumerate(names)
    }


def surface_gravity_mgal(lat, height_m, bouguer_mgal):
    return boule.GRS80.normal_gravity((0 * lat, lat, 0 * lat)) - 0.1967 * height_m + bouguer_mgal


def on_interpolated_gravity(geodb, sql, seed, lines):
    """Lines climb 1,200 m in 18 km, among gravity points 25 km apart. Every second one ends on a benchmark.

    A child line goes on from each. Each seed has a region of its own.
    """
    random, count, name = np.random.default_rng(seed), 10, f"s{seed}"
    corner = np.array([17, -170 + 12 * (seed % 25)])
    point_lat, point_lon = (corner + random.uniform(0, 6, (700, 2))).T
    starts = corner + random.uniform(0.5, 5.5, (lines, 2))
    lat, lon = (starts[:, :1] + 0.027 * np.arange(count)).ravel(), np.repeat(starts[:, 1], count)
    anomaly_mgal = field(random, np.append(lat, point_lat), np.append(lon, point_lon), 20, 50) - 150
    helmert_m = (random.uniform(900, 1500, (lines, 1)) + 200 * np.arange(count)).ravel()
    gravity_mgal, point_m = (
        surface_gravity_mgal(lat, helmert_m, anomaly_mgal[: len(lat)]),
        random.uniform(800, 3000, 700),
    )
    numbers = helmert_m * (gravity_mgal + 0.0424 * helmert_m) * 1e-5
    codes = np.array([f"{name}M{at}" for at in range(len(lat))])
    points = zip(
        point_lat, point_lon, point_m, surface_gravity_mgal(point_lat, point_m, anomaly_mgal[len(lat) :]), strict=True
    )
    geodb.load(
        "gravity",
        "lat,lon,height_m,gravity_mgal\n" + "\n".join(",".join(map(str, each)) for each in points),
        network=name,
    )
    geodb.load(
        "vertices",
        as_csv([{"code": c, "lat": a, "lon": o} for c, a, o in zip(codes, lat, lon, strict=True)]),
        network=name,
    )
    step, everyone = np.arange(len(lat)) % count, np.arange(len(lat))
    for network, ends in [(name, everyone[(step > 0) & (step < 7)]), (f"{name}child", everyone[step >= 7])]:
        dh_m = (numbers[ends] - numbers[ends - 1]) / (gravity_mgal[ends] + gravity_mgal[ends - 1]) * 2e5
        runs = [
            {
                "from": codes[end - 1],
                "to": codes[end],
                "dh_m": value + random.normal(0, 0.001 * 3**0.5),
                "distance_km": 3,
            }
            for end, value in zip(ends, dh_m, strict=True)
        ]
        geodb.load("leveling", as_csv(runs), network=network)
    known = everyone[(step == 0) | ((step == 6) & (everyone // count % 2 == 1))]
    geodb.load("control", as_csv([{"vertex": codes[at], "height_m": helmert_m[at]} for at in known]), network=name)
    publish(geodb, name)
    publish(geodb, f"{name}child", f"control_from={name}")
    geodb("adjust", name, "--set", "heights=dynamic")
    by_system = {"Helmert": helmert_m, "dynamic": numbers / (float(boule.GRS80.normal_gravity((0, 45, 0))) * 1e-5)}
    query = """SELECT vertex, height_m, network_sigma_m FROM geodb.adjusted_height
               WHERE network = %s AND version = %s AND network_sigma_m > 1e-4"""
    return {
        group: [
            (row.height_m - by_system[system][int(row.vertex.partition("M")[2])]) / row.network_sigma_m
            for row in sql(query, network, version)
        ]
        for group, system, network, version in [
            ("Helmert", "Helmert", name, 1),
            ("dynamic", "dynamic", name, 2),
            ("child", "Helmert", f"{name}child", 1),
        ]
    }


def gnss_heights(geodb, sql, seed, surveys, true_length_km, *settings):
    """Each survey has 24 points, of which 6 are benchmarks on a long leveling line. Half are profiles."""
    random, name, count = np.random.default_rng(seed), f"s{seed}t{true_length_km}x{len(settings)}", 24
    truth = {f"{name}.{survey}.{at}": random.uniform(500, 900) for survey in range(surveys) for at in range(-1, count)}
    known = [0, 4, 9, 14, 19, 23]
    steps = list(zip([-1, *known], known, [900, *[100] * 5], strict=False))
    sections = [(f"{name}.{survey}.{a}", f"{name}.{survey}.{b}", km) for survey in range(surveys) for a, b, km in steps]
    level(geodb, random, name, truth, sections)
    origins = [f"{name}.{survey}.-1" for survey in range(surveys)]
    geodb.load("control", as_csv([{"vertex": code, "height_m": truth[code]} for code in origins]), network=name)
    publish(geodb, name, "heights=leveled")
    scores = defaultdict(list)
    for survey in range(surveys):
        lat, lon = random.uniform([20, -101], [21, -100], (count, 2)).T
        errors_m = field(random, lat, lon, 0.08, true_length_km) + random.normal(0, 0.02, count) + 0.5
        codes, method = [f"{name}.{survey}.{at}" for at in range(count)], ["surface", "profile"][survey % 2]
        rows = [
            {"code": code, "lat": a, "lon": o, "h_m": truth[code] - 10 + error, "geoid_m": -10}
            for code, a, o, error in zip(codes, lat, lon, errors_m, strict=True)
        ]
        geodb.load("gnss-heights", as_csv(rows), network=(network := f"{name}n{survey}"))
        every = [f"method={method}", "geoid_sigma_m=0.08", "gnss_sigma_m=0.02", "sigma_scale=apriori", *settings]
        geodb("adjust", network, *(part for each in every for part in ("--set", each)))
        scores[method] += height_scores(sql, network, truth)
    return scores


def two_campaigns(geodb, sql, seed, pieces):
    """Both hang on one rough parent and use the same modelled gravity. The ground is still."""
    random, name = np.random.default_rng(seed), f"s{seed}d"
    truth = {f"{name}{mark}{piece}": random.uniform(2000, 2100) for mark in "OABC" for piece in range(pieces)}
    places = random.uniform([20, 10], [26, 16], (pieces, 2))
    marks = [
        {"code": f"{name}{mark}{piece}", "lat": lat + 0.02 * at, "lon": lon}
        for piece, (lat, lon) in enumerate(places)
        for at, mark in enumerate("OABC")
    ]
    geodb.load("vertices", as_csv(marks), network=name)
    level(geodb, random, name, truth, [(f"{name}O{n}", f"{name}A{n}", 100) for n in range(pieces)])
    origins = [f"{name}O{piece}" for piece in range(pieces)]
    geodb.load("control", as_csv([{"vertex": code, "height_m": truth[code]} for code in origins]), network=name)
    publish(geodb, name, "missing_gravity=model")
    for year, plan in [("then", ["AB", "BC", "CA"]), ("now", ["AB", "BC", "BC"])]:
        sections = [(f"{name}{a}{n}", f"{name}{b}{n}", 3) for n in range(pieces) for a, b in plan]
        level(geodb, random, name + year, truth, sections)
        geodb("network", "set", name + year, "missing_gravity=model", f"control_from={name}")
        geodb("adjust", name + year)
    shifts = geodb.json("solution", "diff", f"{name}then", f"{name}now")["shifts"]
    return {"shifts": [row["shift_m"] / row["sigma_m"] for row in shifts if row["vertex"][len(name)] != "A"]}
