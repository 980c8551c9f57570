"""The set-ups and the vertical angles of a table of classical observations, and the usual slips in them."""

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import Problem
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.table import Table
from geodb.messages import Message

HEIGHT_LABELS = {
    "instrument_height_m": "instrument_height hi from_dh altura_instrumento altura_del_instrumento"
    " altura_de_instrumento altura_instrumental altura_aparato altura_del_aparato",
    "target_height_m": "target_height ht to_dh reflector_height prism_height altura_prisma altura_del_prisma"
    " altura_de_prisma altura_senal altura_de_senal altura_de_la_senal altura_objetivo altura_del_objetivo",
    "back_height_m": "back_height backsight_height altura_atras",
}
FIELDS = [
    *(Field(name, "number", labels, False, METERS, "m") for name, labels in HEIGHT_LABELS.items()),
    Field("refraction", "number", "refraction k refraction_coefficient refraccion coeficiente_de_refraccion"),
]
TALLEST_TOWER_M = 50
STEEPEST_USUAL_DEG = 70
SAME_SUM_DEG = 1.5  # curvature, refraction and set-ups keep reciprocal angles from adding up exactly


def check_set_ups(table: Table, stations: Array) -> None:
    for name in HEIGHT_LABELS:
        table.refuse_outside(name, -1000, 1000)
        table.warn(np.abs(table[name]) > TALLEST_TOWER_M, Message("sights.tall-set-up", name=name))
    table.refuse_outside("refraction", -20, 20)
    # A field book gives it once for each station, and an empty cell would put the instrument on the mark.
    has_height = table.given("instrument_height_m")
    is_skipped = table.given("slope_distance_m", "zenith_angle", "vertical_angle") & ~has_height
    with_height = set(stations[has_height].tolist())
    is_skipped &= np.array([station in with_height for station in stations.tolist()])
    table.refuse(is_skipped, "instrument_height_m", Message("sights.instrument-height-skipped"))


def check_vertical_angles(table: Table, stations: Array, targets: Array) -> None:
    """Most sights are near the horizon, and reciprocal ones add up. That tells the kind of angle, and its unit."""
    table.refuse(table.given("zenith_angle") & table.given("vertical_angle"), None, Message("sights.both-angles"))
    vertical_deg, zenith_deg = table["vertical_angle"], table["zenith_angle"]
    if not np.isnan(vertical_deg).all():
        if np.nanmedian(np.abs(vertical_deg)) > STEEPEST_USUAL_DEG:
            _refuse_column(table, "vertical_angle", Message("sights.looks-like-zenith"))
        else:
            table.refuse_outside("vertical_angle", -90, 90)
    if np.isnan(zenith_deg).all():
        return
    left_deg, is_in_gons = np.minimum(zenith_deg, 360 - zenith_deg), table.units["zenith_angle"] == "gon"
    by_sight = dict(zip(zip(stations, targets, strict=True), left_deg.tolist(), strict=True))
    sums_deg = np.array([angle + by_sight.get((to, at), np.nan) for (at, to), angle in by_sight.items()])
    sum_deg = np.nan if np.isnan(sums_deg).all() else np.nanmedian(sums_deg)
    usual_deg, level_deg = np.nanmedian(left_deg), 81 if is_in_gons else 100  # the horizon, read in the wrong unit
    if usual_deg < 90 - STEEPEST_USUAL_DEG and (np.nanmin(zenith_deg) < 0 or sum_deg < 90):
        _refuse_column(table, "zenith_angle", Message("sights.looks-like-vertical"))
    elif abs(sum_deg - 2 * level_deg) < SAME_SUM_DEG:
        _refuse_column(table, "zenith_angle", Message("sights.wrong-unit", is_in_gons=is_in_gons))
    elif np.isnan(sum_deg) and usual_deg < 90 - STEEPEST_USUAL_DEG:
        table.warnings.append(Message("sights.may-be-vertical", column=table.headers["zenith_angle"]))
    elif np.isnan(sum_deg) and abs(usual_deg - level_deg) < 3:
        column = table.headers["zenith_angle"]
        table.warnings.append(Message("sights.doubtful-unit", column=column, is_in_gons=is_in_gons))
    if usual_deg >= 90 - STEEPEST_USUAL_DEG:
        table.refuse(zenith_deg < 0, "zenith_angle", Message("sights.negative-zenith"))


def _refuse_column(table: Table, name: str, cause: Message) -> None:
    table.problems.append(Problem(table.header_line, table.headers[name], cause))


def turn_to_face_left(table: Table, sets: list[int], targets: Array) -> None:
    """A zenith angle over 180° is of face right, and so is its direction, unless that already agrees with face left."""
    zenith_deg, directions_deg = table["zenith_angle"], table["direction"]
    if not (is_right := zenith_deg > 180).any():
        return
    sights = list(zip(sets, targets.tolist(), strict=True))
    of_left = {
        sights[row]: directions_deg[row] for row in np.flatnonzero((zenith_deg <= 180) & ~np.isnan(directions_deg))
    }
    left_deg: Floats = np.array([of_left.get(sight, np.nan) for sight in sights])
    agrees = np.cos(np.radians(directions_deg - left_deg)) > 0
    table.columns["direction"] = np.where(is_right & ~agrees, (directions_deg + 180) % 360, directions_deg)
    table.columns["zenith_angle"] = np.where(is_right, 360 - zenith_deg, zenith_deg)
    table.notes.append(Message("sights.face-right", count=int(is_right.sum())))
