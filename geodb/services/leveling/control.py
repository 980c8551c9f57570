"""The control of a leveling network, in the quantity that is adjusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.error_model import Matrix, into_rows
from geodb.adjust.fields import KeyedField
from geodb.arrays import Array, Flags, Floats, Integers, as_columns
from geodb.geodesy.grs80 import MGAL
from geodb.geodesy.heights import DYNAMIC_GRAVITY_M_S2, geopotential_per_meter_m_s2, mean_gravity_m_s2
from geodb.messages import Message
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.records import KnownHeights
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.store.bulk import NO_ID

SMALLEST_CARRIED_ERROR_M = 0.0001
NOTABLE_DISAGREEMENT_M = 0.001
LARGEST_DISAGREEMENT_M = 0.02


@dataclass(frozen=True)
class CarryingError:
    """Of the stated rates or steps that brought the control to another date."""

    source: KeyedField
    on_control_m: Matrix


@dataclass(frozen=True, kw_only=True)
class Control:
    rows: KnownHeights
    known: KnownValues
    units_per_m: Floats  # of the adjusted quantity: 1 for heights, gravity for geopotential numbers
    weighted: Flags  # by a sigma of its own
    gravity_share: Floats  # of the variance. A fixed Helmert height with rough gravity is a loose geopotential number
    stated_sigmas: Floats
    per_mgal: Floats  # how each value changes with its mark's gravity
    inherited: Inherited
    # From the control's residuals to every mark's gravity, and through the runs to its geopotential number.
    gravity_gain: Matrix | None = None
    run_gain: Matrix | None = None
    carrying_errors: Sequence[CarryingError] = ()
    carried_years: Floats | None = None  # of each row, where some were carried by a parent's rate

    @property
    def units_per_borrowed_m(self) -> Floats:
        """A borrowed geopotential number's error is in meters of dynamic height, and a rate's in meters a year."""
        rows, quantities = self.inherited.rows, self.inherited.values.quantities
        units = np.where(quantities == "geopotential", DYNAMIC_GRAVITY_M_S2, self.units_per_m[rows])
        if self.carried_years is None:
            return units
        return np.where(quantities == "rate", units * self.carried_years[rows], units)


@dataclass(frozen=True, kw_only=True)
class _Converted:
    values: Floats
    sigmas: Floats  # as stated
    units_per_m: Floats
    per_mgal: Floats
    from_gravity: Floats  # the sigma that its mark's gravity adds
    quantities: Array  # which of a parent's results each would be


def convert_control(marks: Marks, given: KnownHeights) -> Control:
    reached, numbers = marks.reached_control(as_columns(given), "height")
    rows = cast(KnownHeights, reached)
    convert = _as_leveled_heights if marks.task.settings.heights == "leveled" else _as_geopotential_numbers
    found = convert(marks, rows, numbers)
    total = np.where(found.from_gravity > 0, np.hypot(np.nan_to_num(found.sigmas), found.from_gravity), found.sigmas)
    share = np.nan_to_num(found.from_gravity / total) ** 2
    return Control(
        rows=rows,
        known=KnownValues(numbers, found.values, total),
        units_per_m=found.units_per_m,
        weighted=~np.isnan(found.sigmas),
        gravity_share=share,
        stated_sigmas=found.sigmas,
        per_mgal=found.per_mgal,
        inherited=inherit(marks.task, reached, found.quantities, 1, marks.warnings),
        gravity_gain=into_rows(share / np.where(share > 0, found.per_mgal, 1), numbers, len(marks)),
    )


def _as_leveled_heights(marks: Marks, rows: KnownHeights, numbers: Integers) -> _Converted:
    if (unusable := np.isnan(rows["height_m"])).any():
        marks.obstacles.append(Message("leveling.control-without-height", marks=marks.named(numbers[unusable])))
    if (other := np.isin(rows["height_system"], ["normal", "dynamic"])).any():
        marks.warnings.append(Message("leveling.control-in-other-system", marks=marks.named(numbers[other])))
    return _Converted(
        values=rows["height_m"],
        sigmas=np.where(np.isnan(rows["sigma_m"]), rows["sigma_m2s2"] / DYNAMIC_GRAVITY_M_S2, rows["sigma_m"]),
        units_per_m=np.ones(len(numbers)),
        per_mgal=np.zeros(len(numbers)),
        from_gravity=np.zeros(len(numbers)),
        quantities=np.full(len(numbers), "height"),
    )


def _as_geopotential_numbers(marks: Marks, rows: KnownHeights, numbers: Integers) -> _Converted:
    """A geopotential number beside a height wins, if the two agree."""
    of_heights, units_per_m = _numbers_of_heights(marks, rows, numbers)
    by_height = np.isnan(rows["geopotential_m2s2"])
    values = np.where(by_height, of_heights, rows["geopotential_m2s2"])
    _check_agreement(marks, rows, numbers, np.abs(of_heights - values) / units_per_m)
    _refuse_inconvertible(marks, rows["height_system"][by_height], numbers[by_height])
    per_mgal = np.where(by_height & (rows["height_system"] == "orthometric"), rows["height_m"] * MGAL, 0)
    from_gravity = np.nan_to_num(np.abs(per_mgal) * marks.gravity_sigma_mgal[numbers])
    from_gravity[from_gravity < SMALLEST_CARRIED_ERROR_M * units_per_m] = 0
    return _Converted(
        values=values,
        sigmas=np.where(np.isnan(rows["sigma_m2s2"]), rows["sigma_m"] * units_per_m, rows["sigma_m2s2"]),
        units_per_m=units_per_m,
        per_mgal=per_mgal,
        from_gravity=from_gravity,
        quantities=np.where(by_height, "height", "geopotential"),
    )


def _numbers_of_heights(marks: Marks, rows: KnownHeights, numbers: Integers) -> tuple[Floats, Floats]:
    """Each height converted in its own system, and what a meter of it is worth."""
    gravity_mgal, lat_deg = marks.gravity_mgal[numbers], marks.lat_deg[numbers]
    converted, units_per_m = np.full(len(numbers), np.nan), gravity_mgal * MGAL
    for system in ("orthometric", "normal", "dynamic"):
        these = rows["height_system"] == system
        place = rows["height_m"][these], gravity_mgal[these], lat_deg[these]
        converted[these] = rows["height_m"][these] * mean_gravity_m_s2(system, *place)
        slope = geopotential_per_meter_m_s2(system, *place)
        units_per_m[these] = np.where(np.isnan(slope), units_per_m[these], slope)
    return converted, units_per_m


def _check_agreement(marks: Marks, rows: KnownHeights, numbers: Integers, apart_m: Floats) -> None:
    if not (torn := apart_m > NOTABLE_DISAGREEMENT_M).any():
        return
    named, most_m = marks.named(numbers[torn]), apart_m[torn].max()
    if most_m > LARGEST_DISAGREEMENT_M:
        borrowed = (rows["parent_id"][torn] != NO_ID).all()
        marks.obstacles.append(
            Message("leveling.control-contradicts-itself", marks=named, apart_m=most_m, borrowed=borrowed)
        )
    else:
        marks.warnings.append(Message("leveling.control-height-unused", marks=named, apart_m=most_m))


def _refuse_inconvertible(marks: Marks, systems: Array, numbers: Integers) -> None:
    if (leveled := systems == "leveled").any():
        marks.obstacles.append(Message("leveling.control-is-leveled", marks=marks.named(numbers[leveled])))
    if (unlocated := (systems == "normal") & np.isnan(marks.lat_deg[numbers])).any():
        marks.obstacles.append(Message("leveling.control-without-latitude", marks=marks.named(numbers[unlocated])))


def datum_of_pieces(marks: Marks, network: DifferenceNetwork, control: Control) -> Array:
    """The vertical datum of each piece. A piece needs control, and all of it in one datum."""
    if marks.task.settings.constraint == "free":
        return np.full(network.piece_count, "free", dtype=object)
    pieces, known = network.pieces, control.known.marks
    marks.require_control(pieces, known, "height")
    if marks.task.settings.heights == "leveled":
        marks.one_label_per_piece(pieces, known, as_columns(control.rows), "height_system")
    return marks.one_label_per_piece(pieces, known, as_columns(control.rows), "vertical_datum")
