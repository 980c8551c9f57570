"""The control of a leveling network, in the quantity that is adjusted."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.arrays import Array, Columns, Floats, select_rows
from geodb.geodesy.grs80 import MGAL
from geodb.geodesy.heights import DYNAMIC_GRAVITY_M_S2, geopotential_per_meter_m_s2, mean_gravity_m_s2
from geodb.services.leveling.marks import Marks
from geodb.store import vertices
from geodb.wording import counted

MOST_PIECES_NAMED = 10
NOTABLE_DISAGREEMENT_M = 0.001
LARGEST_DISAGREEMENT_M = 0.02


@dataclass(frozen=True)
class Control:
    rows: Columns
    known: KnownValues
    units_per_m: Floats  # of the adjusted quantity: 1 for heights, gravity for geopotential numbers


def convert_control(marks: Marks, rows: Columns) -> Control:
    numbers = marks.numbers(rows["vertex_id"])
    if (unused := numbers < 0).any():
        codes = vertices.named(marks.task.connection, rows["vertex_id"][unused])
        marks.warnings.append(f"No run reaches this control, so it was not used: {codes}.")
    rows, numbers = select_rows(rows, ~unused), numbers[~unused]
    if (twice := np.bincount(numbers, minlength=len(marks)) > 1).any():
        marks.obstacles.append(f"{marks.described(twice, 'two control heights')} Exclude one of each.")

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
    return Control(rows, KnownValues(numbers, values, sigmas), units_per_m)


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
            marks.obstacles.append(f"{found} Correct or clear one of them with geodb observation correct.")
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
    pieces = network.pieces[control.known.marks]
    adrift = np.setdiff1d(np.arange(network.piece_count), pieces)
    if len(adrift):
        members = [network.pieces == piece for piece in adrift[:MOST_PIECES_NAMED]]
        lines = [f"  {counted(int(each.sum()), 'mark')}: {marks.named(each)}" for each in members]
        lines += [f"  and {len(adrift) - len(members):,} more"] if len(adrift) > len(members) else []
        marks.obstacles.append(
            f"{counted(len(adrift), 'piece has', 'pieces have')} no control:\n" + "\n".join(lines) + "\n"
            f"Give one mark of each a height with geodb import control FILE --network {marks.task.network.name}, "
            "or level a tie to the rest. A mistyped code also cuts a piece off. "
            "--set constraint=free adjusts without control."
        )
    if marks.task.settings.heights == "leveled":
        _one_label_per_piece(marks, network, control, "height_system")
    return _one_label_per_piece(marks, network, control, "vertical_datum")


def _one_label_per_piece(marks: Marks, network: DifferenceNetwork, control: Control, name: str) -> Array:
    pieces, labels = network.pieces[control.known.marks], control.rows[name]
    by_piece = np.full(network.piece_count, None, dtype=object)
    by_piece[pieces] = labels
    for piece in np.unique(pieces[by_piece[pieces] != labels])[:MOST_PIECES_NAMED]:
        groups = [
            f"{label} at {marks.named(control.known.marks[(pieces == piece) & (labels == label)])}"
            for label in dict.fromkeys(labels[pieces == piece])
        ]
        marks.obstacles.append(
            f"Connected control differs in {name}: {'; '.join(groups)}. Exclude or correct it so that one is left."
        )
    return by_piece
