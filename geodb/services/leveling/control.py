"""The control of a leveling network, in the quantity that is adjusted."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.error_model import Matrix, into_rows
from geodb.arrays import Array, Columns, Flags, Floats
from geodb.geodesy.grs80 import MGAL
from geodb.geodesy.heights import DYNAMIC_GRAVITY_M_S2, geopotential_per_meter_m_s2, mean_gravity_m_s2
from geodb.services.leveling.marks import Marks
from geodb.services.solutions.processing import PARENT
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.store.bulk import NO_ID

SMALLEST_CARRIED_ERROR_M = 0.0001
NOTABLE_DISAGREEMENT_M = 0.001
LARGEST_DISAGREEMENT_M = 0.02


@dataclass(frozen=True)
class Control:
    rows: Columns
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

    @property
    def units_per_borrowed_m(self) -> Floats:
        """A borrowed geopotential number's error is in meters of dynamic height."""
        is_number = self.inherited.values.quantities == "geopotential"
        return np.where(is_number, DYNAMIC_GRAVITY_M_S2, self.units_per_m[self.inherited.rows])


def convert_control(marks: Marks, rows: Columns) -> Control:
    rows, numbers = marks.reached_control(rows, "height")
    from_gravity, per_mgal = np.zeros((2, len(numbers)))
    quantities = np.full(len(numbers), "height")
    if marks.task.settings.heights == "leveled":
        values, units_per_m = rows["height_m"], np.ones(len(numbers))
        sigmas = np.where(np.isnan(rows["sigma_m"]), rows["sigma_m2s2"] / DYNAMIC_GRAVITY_M_S2, rows["sigma_m"])
        if (unusable := np.isnan(values)).any():
            marks.obstacles.append(
                f"heights=leveled needs control in height_m, but {marks.named(numbers[unusable])} "
                "has only a geopotential number."
            )
        if (other := np.isin(rows["height_system"], ["normal", "dynamic"])).any():
            marks.warnings.append(
                f"The leveled heights start from normal or dynamic heights at {marks.named(numbers[other])}."
            )
    else:
        values, units_per_m = _geopotential_numbers(marks, rows, numbers)
        sigmas = np.where(np.isnan(rows["sigma_m2s2"]), rows["sigma_m"] * units_per_m, rows["sigma_m2s2"])
        helmert = np.isnan(rows["geopotential_m2s2"]) & (rows["height_system"] == "orthometric")
        per_mgal = np.where(helmert, rows["height_m"] * MGAL, 0)
        quantities = np.where(np.isnan(rows["geopotential_m2s2"]), "height", "geopotential")
        from_gravity = np.nan_to_num(np.abs(per_mgal) * marks.gravity_sigma_mgal[numbers])
        from_gravity[from_gravity < SMALLEST_CARRIED_ERROR_M * units_per_m] = 0
    total = np.where(from_gravity > 0, np.hypot(np.nan_to_num(sigmas), from_gravity), sigmas)
    share = np.nan_to_num(from_gravity / total) ** 2
    return Control(
        rows,
        KnownValues(numbers, values, total),
        units_per_m,
        ~np.isnan(sigmas),
        share,
        sigmas,
        per_mgal,
        inherit(marks.task, rows, quantities, 1, marks.warnings),
        into_rows(share / np.where(share > 0, per_mgal, 1), numbers, len(marks)),
    )


def _geopotential_numbers(marks: Marks, rows: Columns, numbers: Array) -> tuple[Floats, Floats]:
    """A height is converted in its own system. A geopotential number beside it wins, if the two agree."""
    gravity_mgal, lat_deg = marks.gravity_mgal[numbers], marks.lat_deg[numbers]
    converted, units_per_m = np.full(len(numbers), np.nan), gravity_mgal * MGAL
    for system in ("orthometric", "normal", "dynamic"):
        these = rows["height_system"] == system
        place = rows["height_m"][these], gravity_mgal[these], lat_deg[these]
        converted[these] = rows["height_m"][these] * mean_gravity_m_s2(system, *place)
        slope = geopotential_per_meter_m_s2(system, *place)
        units_per_m[these] = np.where(np.isnan(slope), units_per_m[these], slope)
    by_height = np.isnan(rows["geopotential_m2s2"])
    values = np.where(by_height, converted, rows["geopotential_m2s2"])
    apart_m = np.abs(converted - values) / units_per_m
    if (torn := apart_m > NOTABLE_DISAGREEMENT_M).any():
        found = (
            f"The height and the geopotential number of the control at {marks.named(numbers[torn])} differ by up to "
            f"{apart_m[torn].max():.4f} m."
        )
        if apart_m[torn].max() > LARGEST_DISAGREEMENT_M:
            marks.obstacles.append(
                f"{found} Its parent used other gravity there: adjust and publish the parent again."
                if (rows[PARENT][torn] != NO_ID).all()
                else f"{found} Correct or clear one of them with geodb observation correct."
            )
        else:
            marks.warnings.append(f"{found} The geopotential number was used.")
    if (leveled := by_height & (rows["height_system"] == "leveled")).any():
        marks.obstacles.append(
            f"The control at {marks.named(numbers[leveled])} is a leveled height, which has no geopotential "
            "number. Correct its height_system, or use --set heights=leveled."
        )
    if (unlocated := by_height & (rows["height_system"] == "normal") & np.isnan(lat_deg)).any():
        marks.obstacles.append(
            f"The control at {marks.named(numbers[unlocated])} is a normal height, which needs the mark's "
            "latitude. Load it with geodb import vertices FILE."
        )
    return values, units_per_m


def datum_of_pieces(marks: Marks, network: DifferenceNetwork, control: Control) -> Array:
    """The vertical datum of each piece. A piece needs control, and all of it in one datum."""
    pieces, known = network.pieces, control.known.marks
    marks.require_control(pieces, known, "height")
    if marks.task.settings.heights == "leveled":
        marks.one_label_per_piece(pieces, known, control.rows, "height_system")
    return marks.one_label_per_piece(pieces, known, control.rows, "vertical_datum")
