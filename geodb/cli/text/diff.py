"""The difference between two solutions, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from geodb.cli.printing import Cells, known, pairs, print_facts, print_table, thousandths
from geodb.cli.text.positions import frame_at_epoch
from geodb.services.solutions.comparing import Comparison, InputChange
from geodb.services.solutions.records import SolutionFacts, label_of
from geodb.services.solutions.shifts import GravityShift, HeightShift, PositionShift
from geodb.services.solutions.stored import has_heights_too, results_of
from geodb.wording import amount, counted, listed, number

if TYPE_CHECKING:
    from geodb.services.horizontal.transformation_details import Parameter
    from geodb.services.vertical.datums import Offset

SMALLEST_SHIFT_M = 0.0001
RELATIONS = {
    "adopted": "adopted heights have none, so each shift is tested against both stated sigmas",
    "independent": "none is shared, so their variances add",
    "same runs": "the same, so no shift is noise: each comes from the changes above",
    "nested": "one solution has all those of the other, so the variances subtract",
    "partly shared": "partly shared or weighted otherwise, so a shift's sigma is only bounded",
}
DATUMS = {
    "as stated": "the heights are compared as they stand, and tested only within one datum",
    "common control": "the same control marks",
    "moved control": "the same control marks, whose values changed unevenly, which is taken as movement",
    "median mark": "no common control, so the median mark is taken as stable (--reference names another)",
    "known offset": "the difference of the datums' offsets from W0 is taken off",
    "W0": "both count from W0",
    "reference mark": "the reference mark is taken as stable",
}


def print_diff(diff: Comparison, most: int | None) -> None:
    match results_of(diff["new"], diff["old"]).name:
        case "heights":
            heights = cast(list[HeightShift], diff["shifts"])
            of_epochs = [str(diff["epoch_change"])] if diff["epoch_change"] else []
            _print_causes(diff, _height_headline(diff, heights) + of_epochs, most)
            _print_heights(diff, heights, most)
        case "gravity":
            gravity = cast(list[GravityShift], diff["shifts"])
            _print_causes(diff, _gravity_headline(diff, gravity), most)
            _print_gravity(diff, gravity, most)
        case other:
            positions = cast(list[PositionShift], diff["shifts"])  # none, unless the results are positions
            _print_causes(diff, _position_headline(diff, positions) + _other_heights(diff), most)
            if other == "positions":
                _print_positions(diff, positions, most)


def _print_causes(diff: Comparison, headline: Sequence[str], most: int | None) -> None:
    print("\n".join([f"From {label_of(diff['old'])} to {label_of(diff['new'])}", *headline, ""]))
    print_table([_input_row(row) for row in diff["inputs"][:most]], "The inputs and settings are the same.")
    _say_if_cut(diff["inputs"], most)
    old, new = _parameters(diff["old"]), _parameters(diff["new"])
    if old or new:
        print()
        print_table([{"parameter": name, "old": old.get(name), "new": new.get(name)} for name in old | new])


def _height_headline(diff: Comparison, shifts: Sequence[HeightShift]) -> list[str]:
    """A shift of the datum comes first: it may be meters, while no mark moves against another."""
    common = [row for row in shifts if row["shift_m"] is not None]
    changes = [known(row["datum"]).rpartition(", by ")[0] for row in common if row["datum"] != row["datum_basis"]]
    lines = [f"The datum changes from {change}." for change in dict.fromkeys(changes)]
    datum_shifts_m = [known(row["datum_shift_m"]) for row in common]
    low_m, high_m = min(datum_shifts_m, default=0), max(datum_shifts_m, default=0)
    sizes = " to ".join(dict.fromkeys(amount(each, "m", "+") for each in (low_m, high_m)))
    if common and " to " in (systems := common[0]["height_system"]):
        return [*lines, f"The heights change from {systems}. The shifts include that, so none is tested."]
    control = listed(diff["relative_to_control"])
    if max(-low_m, high_m) >= SMALLEST_SHIFT_M and (changes or not control):
        lines.append(f"The heights shift by {sizes} with their datum. That is not counted as movement.")
    if control:
        lines += [
            f"The control ({control}) changes by {sizes}. The data cannot tell its movement from a change of datum.",
            f"The other shifts and rates are relative to {control}: if that sank, stable marks seem to rise. "
            "--reference names a stable mark.",
        ]
    are_apart = any(row["datum"] == "median mark" and row["old_datum"] == "local" for row in common)
    if are_apart and diff["old"]["network"] != diff["new"]["network"]:
        lines.append("Both datums are called local, and no common control shows that they are one.")
    return lines


def _gravity_headline(diff: Comparison, shifts: Sequence[GravityShift]) -> list[str]:
    if not diff["datum_change"]:
        return _stable_station(diff)
    is_known = any(row["datum_shift_mgal"] is not None for row in shifts)
    referred = _stable_station(diff) if is_known else ["--reference names a stable station."]
    return [_datum_change(diff, is_known), *referred]


def _position_headline(diff: Comparison, shifts: Sequence[PositionShift]) -> list[str]:
    if not diff["datum_change"]:
        return _stable_station(diff)
    is_known = any(row["datum_east_m"] is not None for row in shifts)
    return [_datum_change(diff, is_known), *_stable_station(diff)]


def _other_heights(diff: Comparison) -> list[str]:
    if not (has_heights_too(diff["old"]) and has_heights_too(diff["new"])):
        return []
    sides = diff["old"]["details"], diff["new"]["details"]
    old, new = (f"{each['height_system']} in {listed(each['vertical_datums']) or 'no datum'}" for each in sides)
    change = f"The heights change from {old} to {new}. That is not movement, and their shifts include it."
    return [] if old.casefold() == new.casefold() else [change]


def _stable_station(diff: Comparison) -> list[str]:
    return [f"The station {diff['reference']} is taken as stable."] if diff["reference"] else []


def _datum_change(diff: Comparison, is_known: bool) -> str:
    effect = "Its known part is taken off below." if is_known else "Its size is unknown, and the shifts include it."
    return f"The datum changes from {diff['datum_change']}. That is not movement. {effect}"


def _print_heights(diff: Comparison, shifts: Sequence[HeightShift], most: int | None) -> None:
    common = [row for row in shifts if row["shift_m"] is not None]
    common.sort(key=lambda row: -abs(known(row["relative_shift_m"])))
    taken_off = _taken_off(diff, common)
    print()
    print_facts(
        {
            "sigma0": f"{_fit(diff['old'])}, then {_fit(diff['new'])}",
            "Heights": shifts[0]["height_system"],
            "Runs": RELATIONS[known(shifts[0]["relation"])],
            "Datum": "; ".join(dict.fromkeys(map(_datum, common))),
            "Shifts": _shift_summary(common, taken_off, diff["new"]["settings"]["confidence"]),
            "Added": listed([row["vertex"] for row in shifts if row["old_height_m"] is None]),
            "Removed": listed([row["vertex"] for row in shifts if row["new_height_m"] is None]),
        }
    )
    print()
    print_table([_height_row(row, taken_off) for row in common[:most]])
    _say_if_cut(common, most)
    left_open = [row for row in common if row["significant"] is None and row["sigma_is_bound"]]
    if any(row["relation"] == "independent" for row in left_open):
        print("For exact sigmas, adjust both networks with the same stable mark as their fixed control.")


def _taken_off(diff: Comparison, common: Sequence[HeightShift]) -> str | None:
    """Whose shift is taken off the marks', if it is large enough to show."""
    if not any(abs(known(row["datum_shift_m"])) > 5e-6 for row in common):
        return None
    return "control" if diff["relative_to_control"] else "datum"


def _shift_summary(common: Sequence[HeightShift], taken_off: str | None, confidence: float) -> str:
    largest_m = max((abs(known(row["shift_m"])) for row in common), default=0)
    less = f"; less the {taken_off}" if taken_off else ""
    verdicts = [row["significant"] for row in common]
    undecided = f", {verdicts.count(None):,} undecided" if None in verdicts else ""
    return (
        f"up to {amount(largest_m, 'm')} at {counted(len(common), 'common mark')}{less}, "
        f"{verdicts.count(True):,} significant at {confidence * 100:g}%{undecided}"
    )


def _datum(row: HeightShift) -> str:
    change, _, basis = known(row["datum"]).rpartition(", by ")
    if change and basis == "common control":
        return f"{change}, by the change in the values of the same control marks"
    return f"{change}: {DATUMS[basis]}" if change else DATUMS[basis]


def _print_gravity(diff: Comparison, shifts: Sequence[GravityShift], most: int | None) -> None:
    ordered = sorted(shifts, key=lambda row: -abs(row["shift_mgal"] or 0))
    print(_frames(diff))
    print_table([_gravity_row(row) for row in ordered[:most]])
    _say_if_cut(ordered, most)


def _print_positions(diff: Comparison, shifts: Sequence[PositionShift], most: int | None) -> None:
    ordered = sorted(shifts, key=lambda row: -max(abs(row["shift_m"] or 0), abs(row.get("height_shift_m") or 0)))
    print(_frames(diff))
    print_table([_position_row(row) for row in ordered[:most]])
    _say_if_cut(ordered, most)


def _frames(diff: Comparison) -> str:
    sides = diff["old"]["details"], diff["new"]["details"]
    if results_of(diff["new"], diff["old"]).quantity != "position":
        return ""
    old, new = (frame_at_epoch(details["frame"], details["epoch"]) for details in sides)
    return f"\nFrom {old} to {new}"


def _gravity_row(row: GravityShift) -> Cells:
    return {
        "vertex": row["vertex"],
        "old mGal": number(row["old_gravity_mgal"], 4),
        "new mGal": number(row["new_gravity_mgal"], 4),
        "shift µGal": number(row["shift_mgal"], 1, 1000),
        "old sigma": number(row["old_sigma_mgal"], 1, 1000),
        "new sigma": number(row["new_sigma_mgal"], 1, 1000),
        "less datum µGal": thousandths(row["relative_shift_mgal"]) if row["datum"] or row["datum_shift_mgal"] else None,
        "shift sigma": thousandths(row["sigma_mgal"]),
    }


def _position_row(row: PositionShift) -> Cells:
    return {
        "vertex": row["vertex"],
        "east mm": number(row["east_m"], 1, 1000),
        "north mm": number(row["north_m"], 1, 1000),
        "up mm": number(row["up_m"], 1, 1000),
        "height mm": thousandths(row.get("height_shift_m")),
        "old model": row["old_model"],
        "new model": row["new_model"],
        "east less datum": row["datum"] and thousandths(row["relative_east_m"]),
        "north less datum": row["datum"] and thousandths(row["relative_north_m"]),
        "up less datum": row["datum"] and thousandths(row["relative_up_m"]),
        "sigma e mm": thousandths(row["sigma_e_m"]),
        "sigma n mm": thousandths(row["sigma_n_m"]),
        "sigma u mm": thousandths(row["sigma_u_m"]),
    }


def _parameters(solution: SolutionFacts) -> dict[str, str]:
    offsets: list[Offset] = solution["details"].get("offsets", [])
    parameters: list[Parameter] = solution["details"].get("parameters", [])
    of_datums = {f"δW {row['datum']} m2/s2": number(row["offset_m2s2"], 3) for row in offsets}
    return of_datums | {row["name"]: number(row["value"], 4) for row in parameters}


def _fit(solution: SolutionFacts) -> str:
    freedom = f"{counted(solution['dof'], 'degree')} of freedom"
    return f"{solution['sigma0']:.3f} with {freedom}" if solution["dof"] else "no redundancy"


def _say_if_cut(rows: Sequence[object], most: int | None) -> None:
    if most and len(rows) > most:
        print(f"and {len(rows) - most:,} more (--most 0 lists all)")


def _input_row(row: InputChange) -> Cells:
    old, new = row["old_value"], row["new_value"]
    if isinstance(old, dict) and isinstance(new, dict):
        keys = [key for key in old | new if old.get(key) != new.get(key)]
        old, new = ({key: values.get(key, "") for key in keys} for values in (old, new))
    shown = {"old": old, "new": new}
    return {
        "input": f"{row['kind']} {row['subject']}",
        "change": row["change"],
        **{side: pairs(value) if isinstance(value, dict) else value for side, value in shown.items()},
        "by": row["changed_by"],
        "reason": row["reason"],
    }


def _height_row(row: HeightShift, taken_off: str | None) -> Cells:
    bound = "<" if row["sigma_is_bound"] else ""
    has_rate = row["rate_m_yr"] is not None
    return {
        "vertex": row["vertex"],
        "old m": number(row["old_height_m"], 5),
        "new m": number(row["new_height_m"], 5),
        "shift mm": number(row["shift_m"], 2, 1000),
        f"less {taken_off} mm": number(row["relative_shift_m"], 2, 1000) if taken_off else None,
        "sigma mm": bound + number(row["sigma_m"], 2, 1000),
        "rate mm/yr": number(row["rate_m_yr"], 2, 1000) if has_rate else None,
        "sigma mm/yr": bound + number(row["rate_sigma_m_yr"], 2, 1000) if has_rate else None,
        "": {True: "significant", False: "", None: "undecided"}[row["significant"]],
    }
