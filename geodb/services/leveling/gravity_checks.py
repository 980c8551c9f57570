"""Warnings of gravity at the marks that is implausible, or too rough for the heights."""

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Floats
from geodb.geodesy.gravity import BOUGUER_GRADIENT_MGAL_PER_M, free_air_anomaly_mgal, needed_gravity_sigma_mgal
from geodb.messages import Message, some
from geodb.services.leveling.marks import Marks

LARGEST_FREE_AIR_ANOMALY_MGAL = 500
LOCAL_JUMP_MGAL, REGIONAL_JUMP_MGAL_PER_KM, TERRAIN_MGAL_PER_M = 15, 6, 0.1
MOST_SECTIONS_NAMED = 5


def check_gravity_along(marks: Marks, leveled: DifferenceNetwork, distance_km: Floats) -> None:
    """A wrong digit in gravity moves a Helmert height by decimeters, and no loop shows it."""
    start, end, dh_m = leveled.start, leveled.end, leveled.observed
    jump_mgal = np.abs(marks.gravity_mgal[end] - marks.gravity_mgal[start] + BOUGUER_GRADIENT_MGAL_PER_M * dh_m)
    allowed_mgal = LOCAL_JUMP_MGAL + REGIONAL_JUMP_MGAL_PER_KM * distance_km + TERRAIN_MGAL_PER_M * np.abs(dh_m)
    if len(odd := np.flatnonzero(jump_mgal > allowed_mgal)):
        worst = odd[np.argsort(-jump_mgal[odd], kind="stable")][:MOST_SECTIONS_NAMED]
        jumps = [
            Message("leveling.jump", section=_section(marks, leveled, run), jump_mgal=jump_mgal[run]) for run in worst
        ]
        marks.warnings.append(Message("leveling.gravity-jumps", runs=some(jumps, len(odd))))


def check_gravity_against(marks: Marks, height_m: Floats) -> None:
    anomaly_mgal = free_air_anomaly_mgal(marks.gravity_mgal, marks.lat_deg, height_m)
    if (odd := np.abs(anomaly_mgal) > LARGEST_FREE_AIR_ANOMALY_MGAL).any():
        marks.warnings.append(
            Message("leveling.odd-anomaly", marks=marks.named(odd), limit_mgal=LARGEST_FREE_AIR_ANOMALY_MGAL)
        )


def check_gravity_precision(marks: Marks, network: DifferenceNetwork, distance_km: Floats, dynamic_m: Floats) -> None:
    """The twin of the view `section_gravity`."""
    ends = np.array([network.start, network.end])
    needed_mgal = needed_gravity_sigma_mgal(np.abs(dynamic_m)[ends].max(axis=0), np.nan_to_num(distance_km, nan=1))
    if len(rough := np.flatnonzero(np.nan_to_num(marks.gravity_sigma_mgal)[ends].mean(axis=0) > needed_mgal)):
        sections = [_section(marks, network, run) for run in rough[:MOST_SECTIONS_NAMED]]
        marks.warnings.append(Message("leveling.gravity-too-rough", runs=some(sections, len(rough))))


def _section(marks: Marks, network: DifferenceNetwork, run: int) -> Message:
    return Message("leveling.section", start=marks.named(network.start[[run]]), end=marks.named(network.end[[run]]))
