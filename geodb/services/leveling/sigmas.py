"""The error model of a leveling solution, and the sigmas of its heights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypedDict

import numpy as np
from scipy import sparse

from geodb.adjust.engine import Adjustment
from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal, into_rows
from geodb.adjust.fields import Field, KeyedField
from geodb.arrays import Flags, Floats
from geodb.geodesy import heights
from geodb.geodesy.grs80 import MGAL
from geodb.services.leveling.control import SMALLEST_CARRIED_ERROR_M
from geodb.services.leveling.gravity_errors import GravityError
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.sigmas.inheritance import allowed_for, can_follow, never_smaller, stated_control
from geodb.services.solutions.sigmas.reckoning import Reckoning, sigmas_of

SAME_GRAVITY_MGAL = 0.1


class HeightSigmas(TypedDict, total=False):
    """Columns of `height_result`. Those that are None or absent are stored as NULL."""

    sigma_m: Floats
    network_sigma_m: Floats | None
    survey_sigma_m: Floats | None
    sigma_m2s2: Floats


@dataclass(frozen=True)
class _Readout:
    """A result's error is scale · (that of the unknown + feedback · the control's residuals − per_mgal · δg)."""

    scale: Floats
    feedback: Matrix
    per_mgal: Floats | None = None


@dataclass
class LevelingErrors:
    prepared: Prepared
    adjustment: Adjustment
    sigma_factor: float
    values: Floats  # heights or geopotential numbers

    def model(self) -> ErrorModel:
        control, system = self.prepared.control, self.adjustment.system
        influences = [self._of_gravity(each) for each in self.prepared.gravity_errors]
        is_borrowed = np.isin(np.arange(len(self._is_loose)), control.inherited.rows)
        if is_borrowed.any():
            rows, values = control.inherited.rows, control.inherited.values
            as_height = self._is_borrowed_height[rows] & (values.quantities != "rate")
            units_per_m = np.where(as_height, control.units_per_m[rows], control.units_per_borrowed_m)
            values = replace(values, quantities=np.where(as_height, "orthometric", values.quantities))
            influences.append(self._influence(values, into_rows(units_per_m, rows, len(is_borrowed))))
        if self._is_followed and len(own := np.flatnonzero(control.weighted & self._is_loose & ~is_borrowed)):
            sigmas = np.nan_to_num(control.stated_sigmas[own])  # none where only carrying loosened it
            on_control = into_rows(never_smaller(self.sigma_factor) * sigmas, own, len(is_borrowed))
            influences.append(self._influence(stated_control("height", control.rows["vertex_id"][own]), on_control))
        scale = diagonal(never_smaller(self.sigma_factor) * control.units_per_m * (is_borrowed | self._is_followed))
        influences += [
            self._influence(each.source, Matrix(scale @ each.on_control_m)) for each in control.carrying_errors
        ]
        accounted = (is_borrowed | self._is_followed)[self._is_loose]
        return ErrorModel(
            self.prepared.marks.ids,
            system,
            self.sigma_factor,
            {name: self._of_unknowns(each) for name, each in self._readouts.items()},
            influences,
            allowed_for(system, len(self.prepared.network.start) + np.flatnonzero(accounted)),
        )

    def columns(self, model: ErrorModel, reckoning: Reckoning) -> HeightSigmas:
        settings, control = self.prepared.marks.task.settings, self.prepared.control
        is_helmert = settings.heights == "orthometric"
        if is_helmert:
            model = replace(model, read_together=("height", "geopotential"))
        found = reckoning.covariances(model, "height", self._by_weights("height"))
        is_given = ~control.weighted & (settings.constraint != "free") & self._is_in_own_system
        is_given &= self._is_carried_exactly
        for blocks in (found.to_control, found.of_survey):
            if blocks is not None:
                blocks[control.known.marks[is_given]] = 0
        columns = HeightSigmas(
            sigma_m=np.sqrt(found.to_control[:, 0, 0].clip(0)),
            network_sigma_m=sigmas_of(found.to_datum),
            survey_sigma_m=sigmas_of(found.of_survey),
        )
        if settings.heights == "leveled":
            return columns
        if is_helmert:
            alone = model if settings.control_from_as == "weighted" else model.keeping(_is_field)
            blocks = reckoning.covariances(alone, "geopotential", self._by_weights("geopotential")).to_control
            columns["sigma_m2s2"] = np.sqrt(blocks[:, 0, 0].clip(0)) * heights.DYNAMIC_GRAVITY_M_S2
        else:
            columns["sigma_m2s2"] = columns["sigma_m"] / self._readouts["height"].scale
        return columns

    @cached_property
    def _is_in_own_system(self) -> Flags:
        rows, system = self.prepared.control.rows, self.prepared.marks.task.settings.heights
        is_converted = np.isnan(rows["geopotential_m2s2"])
        return np.asarray((is_converted & (rows["height_system"] == system)) | self._is_borrowed_height)

    @cached_property
    def _is_borrowed_height(self) -> Flags:
        """With the parent's own gravity at a mark, its Helmert height is borrowed with just that error."""
        marks, control = self.prepared.marks, self.prepared.control
        apart_mgal = np.abs(control.rows.get("parent_gravity_mgal", np.nan) - marks.gravity_mgal[control.known.marks])
        return np.asarray((apart_mgal < SAME_GRAVITY_MGAL) & (marks.task.settings.heights == "orthometric"))

    @cached_property
    def _is_loose(self) -> Flags:
        is_free = self.prepared.marks.task.settings.constraint == "free"
        return np.asarray(~np.isnan(self.prepared.control.known.sigmas) & (not is_free))

    @cached_property
    def _is_followed(self) -> bool:
        """Whether each error of the control is an influence. If not, it stays among those of the observations."""
        return can_follow(len(self._is_loose), len(self.values))

    @cached_property
    def _helmert_m(self) -> Floats:
        return heights.orthometric_height_m(self.values, self.prepared.marks.gravity_mgal)

    @cached_property
    def _at_control(self) -> Matrix:
        return Matrix(into_rows(1, self.prepared.control.known.marks, self.adjustment.system.size).T)

    @cached_property
    def _at_marks(self) -> Matrix:
        """From the unknowns to `values`."""
        return diagonal(np.ones(len(self.values)))

    @cached_property
    def _variances(self) -> Floats:
        """Of `values`, a priori."""
        return self.adjustment.variances

    @cached_property
    def _is_carried_exactly(self) -> Flags:
        """For each control mark: no uncertain motion lies between its given value and its result."""
        return np.ones(len(self._is_loose), dtype=bool)

    @cached_property
    def _readouts(self) -> dict[str, _Readout]:
        marks, control = self.prepared.marks, self.prepared.control
        system, nothing = marks.task.settings.heights, Matrix((len(marks), len(self._is_loose)))
        if system == "leveled":
            return {"height": _Readout(np.ones(len(marks)), nothing)}
        is_fed = self._is_followed and self._is_loose.any()
        run_gain, gravity_gain = (
            each if is_fed and each is not None else nothing for each in (control.run_gain, control.gravity_gain)
        )
        per_mgal = self._helmert_m * MGAL
        orthometric, normal = (
            heights.geopotential_per_meter_m_s2(each, height_m, marks.gravity_mgal, marks.lat_deg)
            for each, height_m in [
                ("orthometric", self._helmert_m),
                ("normal", heights.normal_height_m(self.values, marks.lat_deg)),
            ]
        )
        readouts = {
            "geopotential": _Readout(np.full(len(marks), 1 / heights.DYNAMIC_GRAVITY_M_S2), run_gain),
            "normal": _Readout(np.nan_to_num(1 / normal), run_gain),
            "orthometric": _Readout(1 / orthometric, Matrix(run_gain - diagonal(per_mgal) @ gravity_gain), per_mgal),
        }
        return readouts | {"height": readouts["geopotential" if system == "dynamic" else system]}

    def _of_unknowns(self, readout: _Readout) -> Matrix:
        scale = diagonal(readout.scale)
        own = Matrix(scale @ self._at_marks)
        return Matrix(own + scale @ readout.feedback @ self._at_control) if readout.feedback.nnz else own

    def _by_weights(self, quantity: str) -> Floats:
        """The diagonal of (I + F S) Q (I + F S)ᵀ, scaled, where S picks the control."""
        readout, variances = self._readouts[quantity], self._variances
        if readout.feedback.nnz:
            with_control = self.adjustment.system.solve(self._at_control.T.toarray())
            spread = 2 * (self._at_marks @ with_control) + readout.feedback @ (self._at_control @ with_control)
            variances = variances + readout.feedback.multiply(spread).sum(axis=1)
        return np.asarray(readout.scale**2 * variances)[:, None, None]

    def _of_gravity(self, error: GravityError) -> Influence:
        control = self.prepared.control
        per_mgal = np.where(self._is_borrowed_height, self._helmert_m[control.known.marks] * MGAL, control.per_mgal)
        on_control = Matrix(diagonal(per_mgal) @ error.in_mgal[control.known.marks])
        if isinstance(error.field, KeyedField):
            is_notable = abs(on_control).sum(axis=1) >= SMALLEST_CARRIED_ERROR_M * control.units_per_m
            on_control = Matrix(diagonal(is_notable & (self._is_followed | ~self._is_loose)) @ on_control)
        found = self._influence(error.field, on_control, error.on_runs)
        direct = dict(found.direct)
        for name, readout in self._readouts.items():
            if readout.per_mgal is not None:
                direct[name] = Matrix(direct[name] - diagonal(readout.scale * readout.per_mgal) @ error.in_mgal)
        return replace(found, direct=direct)

    def _influence(self, source: Field | Borrowed, on_control: Matrix, on_runs: Matrix | None = None) -> Influence:
        if on_runs is None:
            on_runs = Matrix((len(self.prepared.network.start), len(source)))
        if self.prepared.marks.task.settings.constraint == "free":
            on_control = Matrix(on_control.shape)
        on_observations = Matrix(sparse.vstack([on_runs, on_control[np.flatnonzero(self._is_loose)]]))
        on_observations.resize(self.adjustment.system.design.shape[0], len(source))  # rows of rates may follow
        direct = {
            name: Matrix(-diagonal(readout.scale) @ (readout.feedback @ on_control))
            for name, readout in self._readouts.items()
        }
        on_fixed = Matrix(self._at_control.T @ on_control)
        return Influence.of(source, self.adjustment.system, on_observations, on_fixed, direct)


def _is_field(source: Field | Borrowed) -> bool:
    return not isinstance(source, Borrowed)


def sigmas_of_revision_1(
    prepared: Prepared, values: Floats, sigmas: Floats, given_gravity_mgal: Floats
) -> HeightSigmas:
    """Each mark's gravity error was independent, and reached only its own Helmert height."""
    marks, control, system = prepared.marks, prepared.control, prepared.marks.task.settings.heights
    if system == "leveled":
        return {"sigma_m": sigmas}
    from_gravity = np.abs(values) / given_gravity_mgal * np.nan_to_num(marks.gravity_sigma_mgal)
    of_height = sigmas.copy()
    if system == "orthometric":
        if marks.task.settings.constraint != "free":
            at, share = control.known.marks, control.gravity_share
            helmert = np.isnan(control.rows["geopotential_m2s2"]) & (control.rows["height_system"] == "orthometric")
            of_height[at] *= 1 - share
            from_gravity[at[helmert]] *= np.sqrt((1 - share) * (share > 0))[helmert]
        of_height = np.hypot(of_height, from_gravity)
    height_m = heights.normal_height_m(values, marks.lat_deg)
    if system != "normal":
        height_m = heights.orthometric_height_m(values, marks.gravity_mgal)
    per_m = heights.geopotential_per_meter_m_s2(system, height_m, marks.gravity_mgal, marks.lat_deg)
    return {"sigma_m": of_height / per_m, "sigma_m2s2": sigmas}
