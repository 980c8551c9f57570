"""Solutions of positions, as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from geodb.cli.printing import print_table
from geodb.wording import counted, listed, number, sexagesimal

Record = Mapping[str, Any]


def position_facts(solution: Record) -> dict[str, Any]:
    details = solution["details"]
    return {
        "Network": f"{counted(solution['vertex_count'], 'vertex', 'vertices')}, "
        f"{counted(details['position_count'], 'measured position')}",
        "Positions": f"{details['frame']} at {details['epoch']}, by {listed(details['models'])}",
    }


def network_facts(solution: Record) -> dict[str, Any]:
    details = solution["details"]
    counts = [
        counted(
            count,
            "control coordinate"
            if kind == "control"
            else f"{kind} observation"
            if kind in ("vector", "leveling")
            else kind,
        )
        for kind, count in details["observation_counts"].items()
    ]
    reduced = ", each baseline reduced in time" if details.get("reduced_in_time") else ""
    ratio = details["relative_precision"]
    return {
        "Network": ", ".join(
            [counted(solution["vertex_count"], "point"), *counts, counted(details["piece_count"], "piece")]
        ),
        "Adjusted": f"on {details['surface']}"
        if "surface" in details
        else f"at {details['measurement_epoch']:.4f}{reduced}",
        "Positions": reference_frame(solution)
        + (f", by {listed(details['models'])}" if details.get("models", ["none"]) != ["none"] else ""),
        "Class": (ratio or 0) >= 1
        and f"{details['achieved_class'] or 'none'}: the weakest pair is 1:{float(f'{ratio:.3g}'):,.0f}",
    }


def reference_frame(solution: Record) -> str:
    details = solution["details"]
    return str(details["frame"]) + (f" at {round(details['epoch'], 4)}" if details["epoch"] else "")


def print_positions(positions: Sequence[Record]) -> None:
    print_table(list(map(position_row, positions)))


def position_row(row: Record) -> dict[str, Any]:
    def shown(name: str, decimals: int, scale: float = 1) -> str | None:
        return None if row[name] is None else number(row[name], decimals, scale)

    place = {f"{axis} m": shown(f"{axis}_m", 5) for axis in "xyz"}
    if row["lat_deg"] is not None:
        place = {
            "lat": sexagesimal(row["lat_deg"], "NS"),
            "lon": sexagesimal(row["lon_deg"], "EW"),
            "h m": shown("h_m", 4),
        }
    to_control, to_datum = (
        [shown(f"{prefix}sigma_{axis}_m", 1, 1000) for axis in "enu"] for prefix in ("", "network_")
    )
    ellipse = (
        row["semimajor_m"]
        and f"{shown('semimajor_m', 1, 1000)} x {shown('semiminor_m', 1, 1000)} at {row['azimuth_deg']:.0f}°"
    )
    return (
        {"vertex": row["vertex"], **place}
        | {f"sigma {axis} mm": shown(f"sigma_{axis}_m", 1, 1000) for axis in "enu"}
        | {
            "ellipse mm": ellipse or None,
            "to datum e, n, u mm": ", ".join(filter(None, to_datum)) if to_datum != to_control else None,
            "95% radius mm": shown("radius_95_m", 1, 1000),
            "order": row["accuracy_order"],
            "control": row["control"],
            "model": None if row["model"] == "none" else row["model"],
        }
        | {"plate": row["plate"], "": "see the warnings" if row["warning"] else ""}
    )


def transformation_facts(solution: Record) -> dict[str, Any]:
    details = solution["details"]

    def by_axis(values: list[float] | None) -> str | None:
        return (
            values
            and ", ".join(f"{value:.3f} m {axis}" for value, axis in zip(values, ["east", "north", "up"], strict=True))
        ) or None

    polynomial = f", then a polynomial of degree {details['polynomial']['degree']}" if "polynomial" in details else ""
    verdicts = {True: "", False: "  not significant", None: ""}
    return {
        "Datums": (
            f"{details['source']['datum']} to {details['target']['datum']}, from "
            f"{counted(solution['vertex_count'], 'point')}"
        ),
        "Model": f"Bursa's, with rotations in the position-vector convention{polynomial}",
        **{
            row["name"]: f"{row['value']:12.4f} ± {row['sigma']:.4f}{verdicts[row['significant']]}"
            for row in details["parameters"]
        },
        "RMS": by_axis(details["rms_m"]),
        "Left out": by_axis(details["left_out_rms_m"]),
    }


def print_common_points(points: Sequence[Record]) -> None:
    names = [f"{prefix}{axis}_m" for prefix in ("", "left_out_") for axis in ("east", "north", "up")]
    print_table(
        [{"vertex": row["vertex"]} | {name.replace("_", " "): number(row[name], 3) for name in names} for row in points]
    )


def position_shift_row(row: Record) -> dict[str, Any]:
    shifts = {f"{axis} mm": number(row[f"{axis}_m"], 1, 1000) for axis in ("east", "north", "up")}
    return {"vertex": row["vertex"], **shifts, "old model": row["old_model"], "new model": row["new_model"]}
