"""Solutions of gravity, as text."""

from collections.abc import Mapping, Sequence
from typing import Any

from geodb.cli.printing import print_table
from geodb.wording import counted, listed, number

Record = Mapping[str, Any]


def gravity_facts(solution: Record) -> dict[str, Any]:
    details = solution["details"]
    parts = [counted(solution["vertex_count"], "station")]
    if details["occupation_count"]:
        parts.append(f"{counted(details['occupation_count'], 'occupation')} of {details['reading_count']:,} readings")
        parts.append(counted(details["survey_count"], "meter-day"))
    parts += [counted(details["tie_count"], "tie")] if details["tie_count"] else []
    return {
        "Network": ", ".join([*parts, counted(details["piece_count"], "piece")]),
        "Meters": listed(details["meters"]),
        "Loops": details["loop_count"]
        and f"{details['loop_count']:,}; {details['open_loop_count']:,} beyond tolerance",
        "Gravity": f"at the marks; datum {listed(details['gravity_datums'])}",
    }


def interpolation_method(method: Record) -> str:
    text = counted(method["point_count"], "gravity point")
    if "length_km" in method:
        text += f"; covariance {method['variance_mgal2']:g} mGal² · exp(−s / {method['length_km']:g} km)"
    if "rms_mgal" in method:
        text += (
            f"; {method['checked_count']:,} left out in turn miss by {method['rms_mgal']:.2f} mGal RMS, "
            f"{method['within_two_sigmas']:.0%} within two sigmas"
        )
    return text


def print_gravity(values: Sequence[Record]) -> None:
    print_table(
        [
            {"vertex": row["vertex"], "gravity mGal": number(row["gravity_mgal"], 4)}
            | {"sigma µGal": number(row["sigma_mgal"], 1, 1000), "control": row["control"]}
            | {"to datum µGal": _to_datum(row)}
            for row in values
        ]
    )


def _to_datum(row: Record) -> str | None:
    return None if row["network_sigma_mgal"] == row["sigma_mgal"] else number(row["network_sigma_mgal"], 1, 1000)


def gravity_shift_row(row: Record) -> dict[str, Any]:
    values = {f"{side} mGal": number(row[f"{side}_gravity_mgal"], 4) for side in ("old", "new")}
    sigmas = {f"{side} sigma": number(row[f"{side}_sigma_mgal"], 1, 1000) for side in ("old", "new")}
    return {"vertex": row["vertex"], **values, "shift µGal": number(row["shift_mgal"], 1, 1000), **sigmas}
