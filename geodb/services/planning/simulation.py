"""The values that the intended observations would have, near enough to give the adjustment its geometry."""

from dataclasses import replace

import numpy as np

from geodb.adjust.survey import axes_matrix
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import DIFFERENCES, ecef_to_enu, geodetic_to_ecef
from geodb.geodesy.ellipsoids import GRS80
from geodb.services.planning.layout import Layout, PlannedMarks


def with_values(layout: Layout) -> Layout:
    """From the marks' places. Sigmas depend on these only through the shape of the network."""
    marks, rows = layout.marks, layout.rows
    start, end, up_m = rows["start"], rows["end"], marks.up_m
    axes = axes_matrix(layout.settings.get("axes", "en") if marks.is_plane else "en")
    sense = -1 if layout.settings.get("angles") == "counterclockwise" else 1
    xyz_m = np.column_stack([marks.places[:, :2], up_m])
    if not marks.is_plane:
        xyz_m = geodetic_to_ecef(*xyz_m.T)
    vectors_m = xyz_m[end] - xyz_m[start]

    def seen(targets: Integers) -> Floats:
        offsets_m = xyz_m[targets] - xyz_m[start]
        return offsets_m @ axes if marks.is_plane else ecef_to_enu(offsets_m, *marks.places[start, :2].T)

    east_m, north_m, rise_m = seen(end).T
    rise_m = rise_m + np.nan_to_num(rows["target_height_m"]) - np.nan_to_num(rows["instrument_height_m"])
    across_m = np.hypot(east_m, north_m)
    azimuth_deg, back_deg = (sense * np.degrees(np.arctan2(*seen(each)[:, :2].T)) for each in (end, rows["back"]))
    zenith_deg = np.degrees(np.arctan2(across_m, rise_m))
    values: dict[tuple[str, ...], Floats] = {
        ("leveling", "dh"): up_m[end] - up_m[start],
        ("direction", "azimuth", "astronomic_azimuth"): azimuth_deg % 360,
        ("angle",): (azimuth_deg - back_deg) % 360,
        ("distance", "ellipsoid_arc", "sea_level_arc"): across_m if marks.is_plane else _arcs_m(marks, start, end),
        ("chord",): marks.apart_m(start, end),
        ("slope_distance",): np.hypot(across_m, rise_m),
        ("zenith_angle",): zenith_deg,
        ("vertical_angle",): 90 - zenith_deg,
        **{(axis,): xyz_m[end, at] for at, axis in enumerate("xyz")},
        **{(f"d{axis}",): vectors_m[:, at] for at, axis in enumerate("xyz")},
    }
    observed = np.select([layout.of_kind(*kinds) for kinds in values], list(values.values()), np.nan)
    return replace(layout, rows=rows | {"observed": observed} | dict(zip(DIFFERENCES, vectors_m.T, strict=True)))


def _arcs_m(marks: PlannedMarks, start: Integers, end: Integers) -> Floats:
    from pyproj import Geod

    lat_deg, lon_deg = np.nan_to_num(marks.places[:, :2]).T
    geod = Geod(a=GRS80.semimajor_axis_m, f=GRS80.flattening)
    return np.asarray(geod.inv(*(each[ends].tolist() for ends in (start, end) for each in (lon_deg, lat_deg)))[2])
