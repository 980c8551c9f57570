"""The marks of a leveling network, and the gravity at each."""

from dataclasses import dataclass, field

import numpy as np

from geodb.arrays import Columns, Flags, Floats, Integers, positions_in
from geodb.geodesy.grs80 import FREE_AIR_GRADIENT_MGAL_PER_M, normal_gravity_mgal
from geodb.services.processing import Task
from geodb.store import vertices
from geodb.wording import counted, listed

UNSTATED_GRAVITY_SIGMA_MGAL = 0.1
LARGEST_GRAVITY_SPREAD_MGAL = 1.0
LARGEST_FREE_AIR_ANOMALY_MGAL = 500
BOUGUER_GRADIENT_MGAL_PER_M = 0.1967
LOCAL_JUMP_MGAL, REGIONAL_JUMP_MGAL_PER_KM, TERRAIN_MGAL_PER_M = 15, 6, 0.1
MOST_SECTIONS_NAMED = 5


@dataclass
class Marks:
    """In the order of their keys. `obstacles` stop the adjustment; `warnings` go with the solution."""

    task: Task
    ids: Integers
    lat_deg: Floats
    listed_height_m: Floats
    gravity_mgal: Floats
    obstacles: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, task: Task, columns: Columns) -> "Marks":
        unknown = np.full(len(columns["vertex_id"]), np.nan)
        return cls(
            task,
            columns["vertex_id"],
            columns.get("lat_deg", unknown),
            columns.get("height_m", unknown),
            unknown,
        )

    def __len__(self) -> int:
        return len(self.ids)

    def numbers(self, vertex_ids: Integers) -> Integers:
        return positions_in(self.ids, vertex_ids)

    def named(self, which: Flags | Integers) -> str:
        return vertices.named(self.task.connection, self.ids[which])

    def described(self, which: Flags, what: str) -> str:
        """'3 marks have no gravity: A, B, C.'"""
        return f"{counted(int(which.sum()), 'mark has', 'marks have')} {what}: {self.named(which)}."

    def take_gravity(self, values: Columns) -> None:
        """The weighted mean of the values at each mark."""
        marks, gravity_mgal = self.numbers(values["vertex_id"]), values["gravity_mgal"]
        weights = np.nan_to_num(values["sigma_mgal"], nan=UNSTATED_GRAVITY_SIGMA_MGAL) ** -2.0
        lowest, highest = np.full(len(self), np.nan), np.full(len(self), np.nan)
        np.fmin.at(lowest, marks, gravity_mgal)
        np.fmax.at(highest, marks, gravity_mgal)
        missing = np.isnan(lowest)
        excess = np.bincount(marks, weights * (gravity_mgal - lowest[marks]), len(self))
        self.gravity_mgal = lowest + excess / np.where(missing, 1, np.bincount(marks, weights, len(self)))
        if missing.any():
            self.obstacles.append(
                f"{self.described(missing, 'no gravity')}\nLoad it with geodb import gravity FILE, "
                "or adjust plain height differences with --set heights=leveled."
            )
        if (torn := highest - lowest > LARGEST_GRAVITY_SPREAD_MGAL).any():
            what = f"gravity values that differ by over {LARGEST_GRAVITY_SPREAD_MGAL:g} mGal"
            self.warnings.append(f"{self.described(torn, what)} Their mean was used; exclude the wrong ones.")

    def check_gravity_along(self, start: Integers, end: Integers, dh_m: Floats, distance_km: Floats) -> None:
        """A wrong digit in gravity moves a Helmert height by decimeters, and no loop shows it."""
        jump_mgal = np.abs(self.gravity_mgal[end] - self.gravity_mgal[start] + BOUGUER_GRADIENT_MGAL_PER_M * dh_m)
        allowed_mgal = LOCAL_JUMP_MGAL + REGIONAL_JUMP_MGAL_PER_KM * distance_km + TERRAIN_MGAL_PER_M * np.abs(dh_m)
        if len(odd := np.flatnonzero(jump_mgal > allowed_mgal)):
            worst = odd[np.argsort(-jump_mgal[odd], kind="stable")][:MOST_SECTIONS_NAMED]
            sections = [
                f"{self.named(start[[run]])} to {self.named(end[[run]])} ({jump_mgal[run]:.0f} mGal)" for run in worst
            ]
            self.warnings.append(
                f"Gravity changes more than height and distance explain in {counted(len(odd), 'run')}: "
                f"{listed(sections, len(odd))}. Check those gravity values."
            )

    def check_gravity_against(self, height_m: Floats) -> None:
        anomaly_mgal = self.gravity_mgal + FREE_AIR_GRADIENT_MGAL_PER_M * height_m - normal_gravity_mgal(self.lat_deg)
        if (odd := np.abs(anomaly_mgal) > LARGEST_FREE_AIR_ANOMALY_MGAL).any():
            what = f"a free-air anomaly beyond {LARGEST_FREE_AIR_ANOMALY_MGAL} mGal"
            self.warnings.append(f"{self.described(odd, what)} Check the gravity, the latitude and the height.")
