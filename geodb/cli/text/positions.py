"""Solutions of positions, as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from geodb.cli.printing import Cells, known, print_table, thousandths
from geodb.services.register.solution_rows import AdjustedPosition, CommonPoint, PositionWithHeight
from geodb.services.solutions.records import SolutionFacts
from geodb.wording import counted, listed, number, sexagesimal

if TYPE_CHECKING:
    from geodb.services.combined.results import GeoidBias
    from geodb.services.horizontal.classical import ClassicalDetails
    from geodb.services.horizontal.gnss import GnssDetails
    from geodb.services.horizontal.positions import PositionsDetails
    from geodb.services.horizontal.precision import AchievedClass
    from geodb.services.horizontal.transformation_details import TransformationDetails

    class CombinedDetails(ClassicalDetails):
        """What a summary reads of a combined solution's details."""

        measurement_epoch: float | None
        models: list[str]
        geoid: str | None
        geoid_biases: list[GeoidBias]
        height_system: str
        vertical_datums: list[str]


OBSERVATION_NOUNS = {
    "control": "control coordinate",
    "vector": "vector observation",
    "leveling": "leveling observation",
}


def position_facts(solution: SolutionFacts, details: PositionsDetails) -> Cells:
    return {
        "Network": f"{counted(solution['vertex_count'], 'vertex', 'vertices')}, "
        f"{counted(details['position_count'], 'measured position')}",
        "Positions": f"{details['frame']} at {details['epoch']}, by {listed(details['models'])}",
        **_vertical_motion(details),
    }


def _vertical_motion(details: PositionsDetails | GnssDetails) -> Cells:
    if not (count := details.get("without_vertical_motion")):
        return {}
    return {"Heights": f"the model has no vertical motion at {counted(count, 'vertex', 'vertices')}"}


def gnss_facts(solution: SolutionFacts, details: GnssDetails) -> Cells:
    reduced = ", each baseline reduced in time" if details.get("reduced_in_time") else ""
    models = f", by {listed(details['models'])}" if details.get("models", ["none"]) != ["none"] else ""
    return {
        "Network": _counts(solution, details),
        "Adjusted": f"at {details['measurement_epoch']:.4f}{reduced}",
        "Positions": frame_at_epoch(details["frame"], details["epoch"]) + models,
        **_vertical_motion(details),
        "Class": _achieved_class(details),
    }


def classical_facts(solution: SolutionFacts, details: ClassicalDetails) -> Cells:
    return {
        "Network": _counts(solution, details),
        "Adjusted": f"on {details['surface']}",
        "Positions": frame_at_epoch(details["frame"], details["epoch"]),
        "Class": _achieved_class(details),
    }


def combined_facts(solution: SolutionFacts, details: CombinedDetails) -> Cells:
    epoch, models = details["measurement_epoch"], [each for each in details.get("models", []) if each != "none"]
    datums = listed(details["vertical_datums"])
    return {
        "Network": _counts(solution, details),
        "Adjusted": f"in three dimensions on {details['surface']}" + (f", at {epoch:.4f}" if epoch else ""),
        "Positions": frame_at_epoch(details["frame"], details["epoch"]) + (f", by {listed(models)}" if models else ""),
        "Heights": datums and f"{details['height_system']}, datum {datums}",
        "Geoid": "; ".join([details["geoid"] or "the network's own values", *map(_bias, details["geoid_biases"])]),
        "Class": _achieved_class(details),
    }


def _bias(bias: GeoidBias) -> str:
    return f"h − H − N is {bias['bias_m']:+.3f} ± {bias['sigma_m']:.3f} m in {bias['vertical_datum']}"


def _counts(solution: SolutionFacts, details: GnssDetails | ClassicalDetails) -> str:
    observations = [
        counted(count, OBSERVATION_NOUNS.get(kind, kind.replace("_", " ")))
        for kind, count in details["observation_counts"].items()
    ]
    points, pieces = counted(solution["vertex_count"], "point"), counted(details["piece_count"], "piece")
    return ", ".join([points, *observations, pieces])


def _achieved_class(details: AchievedClass) -> str | None:
    ratio = details["relative_precision"]
    if ratio is None or ratio < 1:
        return None
    return f"{details['achieved_class'] or 'none'}: the weakest pair is 1:{float(f'{ratio:.3g}'):,.0f}"


def frame_at_epoch(frame: str, epoch: float | None) -> str:
    return f"{frame} at {round(epoch, 4)}" if epoch else f"{frame}"


def print_positions(positions: Sequence[AdjustedPosition]) -> None:
    print_table(list(map(position_row, positions)))


def position_row(row: AdjustedPosition) -> Cells:
    to_control = [thousandths(sigma_m) for sigma_m in (row["sigma_e_m"], row["sigma_n_m"], row["sigma_u_m"])]
    network_sigmas_m = row["network_sigma_e_m"], row["network_sigma_n_m"], row["network_sigma_u_m"]
    to_datum = [thousandths(sigma_m) for sigma_m in network_sigmas_m]
    return {
        "vertex": row["vertex"],
        **_place(row),
        **{f"sigma {axis} mm": sigma for axis, sigma in zip("enu", to_control, strict=True)},
        "ellipse mm": _ellipse(row),
        "to datum e, n, u mm": ", ".join(filter(None, to_datum)) if to_datum != to_control else None,
        "95% radius mm": thousandths(row["radius_95_m"]),
        "order": row["accuracy_order"],
        "control": row["control"],
        **(_height(cast(PositionWithHeight, row)) if "height_m" in row else {}),
        "model": None if row["model"] == "none" else row["model"],
        "plate": row["plate"],
        "": "see the warnings" if row["warning"] else "",
    }


def _place(row: AdjustedPosition) -> Cells:
    if row["lat_deg"] is None and "height_m" in row:  # a mark that was only leveled
        return dict.fromkeys(["lat", "lon", "h m"])
    if row["lat_deg"] is None:
        coordinates_m = {"x m": row["x_m"], "y m": row["y_m"], "z m": row["z_m"]}
        return {label: None if value is None else number(value, 5) for label, value in coordinates_m.items()}
    return {
        "lat": sexagesimal(row["lat_deg"], "NS"),
        "lon": sexagesimal(known(row["lon_deg"]), "EW"),
        "h m": None if row["h_m"] is None else number(row["h_m"], 4),
    }


def _height(row: PositionWithHeight) -> Cells:
    return {
        "height m": None if row["height_m"] is None else number(row["height_m"], 4),
        "sigma mm": thousandths(row["height_sigma_m"]),
        "height control": row["height_control"],
    }


def _ellipse(row: AdjustedPosition) -> str | None:
    if not row["semimajor_m"]:
        return None
    return f"{thousandths(row['semimajor_m'])} x {thousandths(row['semiminor_m'])} at {row['azimuth_deg']:.0f}°"


def transformation_facts(solution: SolutionFacts, details: TransformationDetails) -> Cells:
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
        "RMS": _by_axis(details["rms_m"]),
        "Left out": _by_axis(details["left_out_rms_m"]),
    }


def _by_axis(values_m: list[float] | None) -> str | None:
    if not values_m:
        return None
    return ", ".join(f"{value:.3f} m {axis}" for value, axis in zip(values_m, ["east", "north", "up"], strict=True))


def print_common_points(points: Sequence[CommonPoint]) -> None:
    print_table(list(map(_common_point_row, points)))


def _common_point_row(row: CommonPoint) -> Cells:
    return {
        "vertex": row["vertex"],
        "east m": number(row["east_m"], 3),
        "north m": number(row["north_m"], 3),
        "up m": number(row["up_m"], 3),
        "left out east m": number(row["left_out_east_m"], 3),
        "left out north m": number(row["left_out_north_m"], 3),
        "left out up m": number(row["left_out_up_m"], 3),
    }
