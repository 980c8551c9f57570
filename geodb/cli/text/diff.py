"""The difference between two solutions, as text."""

from collections.abc import Sequence
from typing import Any

from geodb.cli.printing import pairs, print_facts, print_table
from geodb.cli.text.gravity import gravity_shift_row
from geodb.cli.text.positions import position_shift_row, reference_frame
from geodb.cli.text.solution import Record, reference
from geodb.kinds import network_kind
from geodb.wording import amount, counted, listed, number

SMALLEST_SHIFT_M = 0.0001
RELATIONS = {
    "independent": "none is shared, so their variances add",
    "same runs": "the same, so no shift is noise: each comes from the changes above",
    "nested": "one solution has all those of the other, so the variances subtract",
    "partly shared": "partly shared or weighted otherwise, so a shift's sigma is only bounded",
}
DATUMS = {
    "common control": "the same control marks",
    "moved control": "the same control marks, whose values changed unevenly, which is taken as movement",
    "median mark": "no common control, so the median mark is taken as stable (--reference names another)",
    "known offset": "the difference of the datums' offsets from W0 is taken off",
    "W0": "both count from W0",
    "reference mark": "the reference mark is taken as stable",
}


def print_diff(diff: Record, most: int | None) -> None:
    old, new = diff["old"], diff["new"]
    compared = network_kind(new["kind"]).results.name
    headline = _height_headline(diff) if compared == "heights" else _other_headline(diff, compared == "gravity")
    print("\n".join([f"From {reference(old)} to {reference(new)}", *headline, ""]))
    print_table([_input_row(row) for row in diff["inputs"][:most]], "The inputs and settings are the same.")
    _say_if_cut(diff["inputs"], most)
    sides = [_parameters(each["details"]) for each in (old, new)]
    if any(sides):
        print()
        print_table(
            [{"parameter": name, "old": sides[0].get(name), "new": sides[1].get(name)} for name in sides[0] | sides[1]]
        )
    if compared == "heights":
        _print_heights(diff, most)
    elif compared in ("gravity", "positions"):
        key, shift_row = ("shift_mgal", _gravity_row) if compared == "gravity" else ("shift_m", _position_row)
        ordered = sorted(diff["shifts"], key=lambda row: -abs(row[key] or 0))
        print(f"\nFrom {reference_frame(old)} to {reference_frame(new)}" if "frame" in new["details"] else "")
        print_table([shift_row(row) for row in ordered[:most]])
        _say_if_cut(ordered, most)


def _height_headline(diff: Record) -> list[str]:
    """A shift of the datum comes first: it may be meters, while no mark moves against another."""
    common = [row for row in diff["shifts"] if row["shift_m"] is not None]
    changes = [row["datum"].rpartition(", by ")[0] for row in common if row["datum"] != row["datum_basis"]]
    lines = [f"The datum changes from {change}." for change in dict.fromkeys(changes)]
    low_m, high_m = (limit((row["datum_shift_m"] for row in common), default=0) for limit in (min, max))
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


def _other_headline(diff: Record, of_gravity: bool) -> list[str]:
    referred = [f"The station {diff['reference']} is taken as stable."] if diff["reference"] else []
    if not diff["datum_change"]:
        return referred
    name = "datum_shift_mgal" if of_gravity else "datum_east_m"
    is_known = any(row[name] is not None for row in diff["shifts"])
    if not is_known and of_gravity:
        referred = ["--reference names a stable station."]
    effect = "Its known part is taken off below." if is_known else "Its size is unknown, and the shifts include it."
    return [f"The datum changes from {diff['datum_change']}. That is not movement. {effect}", *referred]


def _print_heights(diff: Record, most: int | None) -> None:
    old, new = diff["old"], diff["new"]
    common = sorted(
        (row for row in diff["shifts"] if row["shift_m"] is not None), key=lambda row: -abs(row["relative_shift_m"])
    )
    verdicts = [row["significant"] for row in common]
    undecided = f", {verdicts.count(None):,} undecided" if None in verdicts else ""
    with_datum = any(abs(row["datum_shift_m"]) > 5e-6 for row in common)
    taken_off = "control" if diff["relative_to_control"] else "datum"
    largest_m = max((abs(row["shift_m"]) for row in common), default=0)
    print()
    print_facts(
        {
            "sigma0": f"{_fit(old)}, then {_fit(new)}",
            "Heights": diff["shifts"][0]["height_system"],
            "Runs": RELATIONS[diff["shifts"][0]["relation"]],
            "Datum": "; ".join(dict.fromkeys(map(_datum, common))),
            "Shifts": f"up to {amount(largest_m, 'm')} at {counted(len(common), 'common mark')}"
            f"{f'; less the {taken_off}' if with_datum else ''}, {verdicts.count(True):,} significant at "
            f"{new['settings']['confidence'] * 100:g}%{undecided}",
            "Added": listed([row["vertex"] for row in diff["shifts"] if row["old_height_m"] is None]),
            "Removed": listed([row["vertex"] for row in diff["shifts"] if row["new_height_m"] is None]),
        }
    )
    print()
    print_table([_shift_row(row, taken_off if with_datum else None) for row in common[:most]])
    _say_if_cut(common, most)
    left_open = [row for row in common if row["significant"] is None and row["sigma_is_bound"]]
    if any(row["relation"] == "independent" for row in left_open):
        print("For exact sigmas, adjust both networks with the same stable mark as their fixed control.")


def _datum(row: Record) -> str:
    change, _, basis = row["datum"].rpartition(", by ")
    if change and basis == "common control":
        return f"{change}, by the change in the values of the same control marks"
    return f"{change}: {DATUMS[basis]}" if change else DATUMS[basis]


def _gravity_row(row: Record) -> dict[str, Any]:
    relative = _thousandths(row["relative_shift_mgal"]) if row["datum"] or row["datum_shift_mgal"] else None
    return gravity_shift_row(row) | {"less datum µGal": relative, "shift sigma": _thousandths(row["sigma_mgal"])}


def _position_row(row: Record) -> dict[str, Any]:
    axes = ("east", "north", "up")
    relative = {f"{axis} less datum": row["datum"] and _thousandths(row[f"relative_{axis}_m"]) for axis in axes}
    sigmas = {f"sigma {axis} mm": _thousandths(row[f"sigma_{axis}_m"]) for axis in "enu"}
    return position_shift_row(row) | relative | sigmas


def _thousandths(value: float | None) -> str | None:
    return None if value is None else number(value, 1, 1000)


def _parameters(details: Record) -> dict[str, str]:
    offsets = {f"δW {row['datum']} m2/s2": number(row["offset_m2s2"], 3) for row in details.get("offsets", [])}
    return offsets | {row["name"]: number(row["value"], 4) for row in details.get("parameters", [])}


def _fit(solution: Record) -> str:
    freedom = f"{counted(solution['dof'], 'degree')} of freedom"
    return f"{solution['sigma0']:.3f} with {freedom}" if solution["dof"] else "no redundancy"


def _say_if_cut(rows: Sequence[Record], most: int | None) -> None:
    if most and len(rows) > most:
        print(f"and {len(rows) - most:,} more (--most 0 lists all)")


def _input_row(row: Record) -> dict[str, Any]:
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


def _shift_row(row: Record, taken_off: str | None) -> dict[str, Any]:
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
