"""A transformation as a parent: which of its datums a child takes, and what the child's user must know."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from geodb.arrays import Columns, Integers
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import AXES, ecef_to_geodetic
from geodb.geodesy.ellipsoids import GRS80, Ellipsoid, find_ellipsoid
from geodb.kinds.declaration import Source
from geodb.messages import Message, some
from geodb.services.horizontal import queries
from geodb.services.horizontal.common_points import common_points_of, load_inputs
from geodb.services.horizontal.settings import HorizontalSettings, TransformationSettings
from geodb.services.horizontal.transformation_fits import fit_bursa
from geodb.services.horizontal.transformation_points import SIDES, AdjustedPoints, SideName, quantity_of
from geodb.services.solutions.computing import task_of
from geodb.services.solutions.duplicates import under_kept_marks
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, PARENT, PARENT_QUANTITY, Task
from geodb.services.solutions.records import Recipe, label_of
from geodb.store.connection import fetch_rows, fetch_value


@dataclass(frozen=True, kw_only=True)
class ParentTransformation:
    child: Task[HorizontalSettings]
    solution_id: int
    label: str
    task: Task[TransformationSettings]
    adjusted: AdjustedPoints

    @classmethod
    def among(cls, child: Task[HorizontalSettings], solution_ids: list[int]) -> dict[int, "ParentTransformation"]:
        """Those of these solutions that are transformations, each fitted again as it was stored."""
        if not (solution_ids and child.algorithm.common_points_as_control):
            return {}
        found = {}
        for row in fetch_rows(child.connection, queries.TRANSFORMATIONS_AMONG, [solution_ids]):
            stored, solution_id = cast(Recipe, row), row["solution_id"]
            task = cast(Task[TransformationSettings], task_of(child.connection, stored))
            common = common_points_of(task, load_inputs(task))
            adjusted = AdjustedPoints(common, fit_bursa(common)[0])
            found[solution_id] = cls(
                child=child, solution_id=solution_id, label=label_of(stored), task=task, adjusted=adjusted
            )
        return found

    @property
    def mark_ids(self) -> Integers:
        return self._under_kept_marks({})["vertex_id"]

    def control(self, frames: list[str], epochs: list[float]) -> Columns:
        """Its points as columns of control, for a child whose other control has these frames and epochs."""
        side = self._side_for(frames)
        given, count = self.adjusted.given(side), len(self.adjusted.common.points)
        self._require_ellipsoid(side)
        frame, epoch = self._reference(side, frames, epochs)
        xyz_m, is_weighted = self.adjusted.xyz_m(side), self.child.settings.control_from_as == "weighted"
        return self._under_kept_marks(
            {
                **dict(zip(AXES, xyz_m.T, strict=True)),
                **dict(zip(["lat_deg", "lon_deg", "h_m"], ecef_to_geodetic(xyz_m, given.ellipsoid), strict=True)),
                "frame": np.full(count, frame, dtype=object),
                "epoch": np.full(count, epoch),
                "sigma_m": self.adjusted.sigmas_m(side)[:, :2].max(axis=1) if is_weighted else np.full(count, np.nan),
                PARENT: np.full(count, self.solution_id, dtype=np.int32),
                PARENT_QUANTITY: np.full(count, quantity_of(side), dtype=object),
            }
        )

    def warn(self, points: Points[Any], control: Columns) -> None:
        """Of what is doubtful in the rows that it gave to this control."""
        its = control[PARENT] == self.solution_id
        [side] = [each for each in SIDES if quantity_of(each) == control[PARENT_QUANTITY][its][0]]
        frame, epoch = control["frame"][its][0], control["epoch"][its][0]
        has_others = any(name is None for name in control[PARENT_QUANTITY][control["frame"] == frame])
        if not self.child.settings.control_datum and not (has_others and len(self._sides_in(frame)) == 1):
            other = SIDES[side == "source"]
            points.warnings.append(
                Message("transformation.datum-taken", solution=self.label, side=side, datum=frame, other=other)
            )
        if self._stated_epoch(side) is None and self._is_listed(frame):
            assumed = Message("transformation.epoch-assumed", solution=self.label, side=side, datum=frame, epoch=epoch)
            (points.warn_users if self._child_moves else points.warnings.append)(assumed)
        if self.task.settings.polynomial_degree:
            points.warnings.append(
                Message("transformation.polynomial-left-out", solution=self.label, is_source=side == "source")
            )
        for warning in self.adjusted.common.points.warnings:
            points.warnings.append(Message("transformation.parent-warns", solution=self.label, warning=warning))
        if len(flagged_ids := np.intersect1d(self._flagged_ids(), control["vertex_id"][its])):
            marks = points.named(points.numbers(flagged_ids))
            points.warnings.append(Message("transformation.flagged-control", solution=self.label, marks=marks))

    @property
    def _child_moves(self) -> bool:
        """Such a child carries its control between the frames that geodb lists, and between epochs."""
        return Source.MOTION in self.child.kind.depends_on

    def _child_has_baselines(self) -> bool:
        query = f"SELECT EXISTS (SELECT FROM geodb._baseline_observation_at(%(revision)s) o WHERE {IN_USE})"
        return bool(fetch_value(self.child.connection, query, self.child.parameters))

    def _is_listed(self, frame: str) -> bool:
        return bool(fetch_value(self.child.connection, queries.LISTED_FRAMES, [[frame]]))

    @property
    def _childs_surface(self) -> str | None:
        return self.child.settings.recorded().get("ellipsoid")

    def _under_kept_marks(self, columns: Columns) -> Columns:
        return under_kept_marks(self.child, {"vertex_id": self.adjusted.common.points.ids, **columns})

    def _flagged_ids(self) -> Integers:
        is_flagged = self.adjusted.bursa.adjustment.observations.flagged.reshape(-1, 3).any(axis=1)
        marks = self._under_kept_marks({"is_flagged": np.asarray(is_flagged)})
        return np.asarray(marks["vertex_id"][marks["is_flagged"]])

    def _side_for(self, frames: list[str]) -> SideName:
        """By the setting, the other control or the ellipsoid. Else the source; for baselines the target."""
        datums = [self.adjusted.given(side).datum for side in SIDES]
        network = self.child.network.name
        if asked := self.child.settings.control_datum:
            sides = [side for side in SIDES if side == asked.lower()] or self._sides_in(asked)
            if len(sides) != 1:
                raise GeodbError(
                    Message(
                        "transformation.no-such-datum", asked=asked, network=network, solution=self.label, datums=datums
                    )
                )
            return sides[0]
        sides = [side for side in SIDES if any(side in self._sides_in(frame) for frame in set(frames))]
        if frames and not sides and self._child_moves and all(map(self._is_listed, set(frames))):
            sides = [side for side, datum in zip(SIDES, datums, strict=True) if self._is_listed(datum)]
        if frames and not sides:
            raise GeodbError(
                Message(
                    "transformation.other-datum",
                    frames=some(sorted(set(frames))),
                    network=network,
                    solution=self.label,
                    datums=datums,
                )
            )
        is_geocentric = self._child_has_baselines()
        sides = (sides or list(SIDES))[:: -1 if is_geocentric else 1]
        if ellipsoid := find_ellipsoid(self._childs_surface or ("GRS80" if is_geocentric else "")):
            sides = [side for side in sides if _are_alike(self.adjusted.given(side).ellipsoid, ellipsoid)] or sides
        return sides[0]

    def _sides_in(self, frame: str) -> list[SideName]:
        """Whatever the spelling, and under any alias."""
        connection, query = self.child.connection, queries.IS_SAME_FRAME
        return [side for side in SIDES if fetch_value(connection, query, [frame, self.adjusted.given(side).datum])]

    def _require_ellipsoid(self, side: SideName) -> None:
        """Latitudes and longitudes on another would be a hundred meters off. A plane is refused by the child."""
        given = self.adjusted.given(side)
        childs = find_ellipsoid(self._childs_surface or given.datum) or (GRS80 if self._child_moves else None)
        if childs and not _are_alike(childs, given.ellipsoid):
            raise GeodbError(
                Message(
                    "transformation.other-ellipsoid",
                    network=self.child.network.name,
                    solution=self.label,
                    datum=given.datum,
                    given=_name_of(given.ellipsoid),
                    own=_name_of(childs),
                )
            )

    def _stated_epoch(self, side: SideName) -> float | None:
        return self.task.settings.source_epoch if side == "source" else self.task.settings.target_epoch

    def _reference(self, side: SideName, frames: list[str], epochs: list[float]) -> tuple[str, float]:
        """The frame, spelled as in the other control, and the epoch. An unstated one is assumed as by an import."""
        alike = [each for each in sorted(set(zip(frames, epochs, strict=True))) if side in self._sides_in(each[0])]
        if alike and not (self._child_moves and self._is_listed(alike[0][0])):
            frame, assumed = alike[0]
        else:
            asked = {"datum": self.adjusted.given(side).datum, "revision": self.task.revision}
            [official] = fetch_rows(self.child.connection, queries.LISTED_NAME_AND_OFFICIAL_EPOCH, asked)
            frame, assumed = official["frame"], official["epoch"]
        return frame, self._stated_epoch(side) or assumed


def _are_alike(one: Ellipsoid, other: Ellipsoid) -> bool:
    """To a millimeter, as GRS80 and WGS84 are."""
    apart_m = one.semimajor_axis_m - other.semimajor_axis_m, one.semimajor_axis_m * (one.flattening - other.flattening)
    return max(map(abs, apart_m)) < 0.001


def _name_of(ellipsoid: Ellipsoid) -> str:
    """As the setting `ellipsoid` reads it."""
    return f"{ellipsoid.semimajor_axis_m:.10g}/{1 / ellipsoid.flattening:.12g}"
