"""Solutions of positions, as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from geodb.cli.common import number, print_table
from geodb.wording import counted, listed

Record = Mapping[str, Any]


def sexagesimal(degrees: float, letters: str) -> str:
    minutes, units = divmod(round(abs(degrees) * 3600e5), 6_000_000)
    return f"{minutes // 60} {minutes % 60:02d} {units / 1e5:08.5f} {letters[degrees < 0]}"


def position_facts(solution: Record) -> dict[str, Any]:
    details = solution["details"]
    return {
        "Network": f"{counted(solution['vertex_count'], 'vertex', 'vertices')}, "
        f"{counted(details['position_count'], 'measured position')}",
        "Positions": f"{details['frame']} at {details['epoch']}, by {listed(details['models'])}",
    }


def print_positions(positions: Sequence[Record]) -> None:
    print_table(
        [
            {
                "vertex": row["vertex"],
                "lat": sexagesimal(row["lat_deg"], "NS"),
                "lon": sexagesimal(row["lon_deg"], "EW"),
            }
            | {"h m": number(row["h_m"], 4)}
            | {f"sigma {axis} mm": number(row[f"sigma_{axis}_m"], 1, 1000) for axis in "enu"}
            | {"model": row["model"], "plate": row["plate"], "": "see the warnings" if row["warning"] else ""}
            for row in positions
        ]
    )


def position_shift_row(row: Record) -> dict[str, Any]:
    shifts = {f"{axis} mm": number(row[f"{axis}_m"], 1, 1000) for axis in ("east", "north", "up")}
    return {"vertex": row["vertex"], **shifts, "old model": row["old_model"], "new model": row["new_model"]}
