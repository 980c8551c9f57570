"""A solution as text that a geodesist can sign off."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from geodb.cli.printing import Cells, known, moment, pairs, print_facts, print_table
from geodb.cli.text.adopted import adopted_facts
from geodb.cli.text.diagnosis import component_rows, print_blunder
from geodb.cli.text.gravity import gravity_facts, print_gravity
from geodb.cli.text.leveling import leveling_facts, print_heights, print_rate_summary
from geodb.cli.text.positions import (
    classical_facts,
    combined_facts,
    gnss_facts,
    position_facts,
    print_common_points,
    print_positions,
    transformation_facts,
)
from geodb.cli.text.vertical import datum_facts, gnss_height_facts
from geodb.kinds import network_kind
from geodb.services.register.catalog import Standing
from geodb.services.register.solution_rows import (
    AdjustedGravity,
    AdjustedHeight,
    AdjustedPosition,
    CommonPoint,
    Residual,
)
from geodb.services.solutions.records import SolutionFacts, label_of
from geodb.services.solutions.shared_details import SharedDetails
from geodb.services.solutions.stored import DescribedSolution, FitOfKind, results_of
from geodb.store.connection import Row
from geodb.wording import THOUSANDTHS, counted, listed, number, residual_scale, shell_argument

if TYPE_CHECKING:
    from geodb.cli.text.positions import CombinedDetails
    from geodb.services.gravity.results import GravityDetails
    from geodb.services.horizontal.classical import ClassicalDetails
    from geodb.services.horizontal.gnss import GnssDetails
    from geodb.services.horizontal.positions import PositionsDetails
    from geodb.services.horizontal.transformation_details import TransformationDetails
    from geodb.services.leveling.results import LevelingDetails
    from geodb.services.vertical.datums import DatumDetails
    from geodb.services.vertical.gnss_heights import GnssHeightDetails

BOOKKEEPING_COLUMNS = ("id", "solution_id", "network", "version", "vertex_id")


def status(solution: Standing) -> str:
    return ", ".join(word for word in ("trial", "official", "pruned") if solution.get(word))


def print_summary(solution: DescribedSolution) -> None:
    details = cast(SharedDetails, solution["details"])
    marked = f" ({status(solution)})" if status(solution) else ""
    print(f"{label_of(solution)}{marked}: {_verdict(solution, details)}")
    if weights := details.get("weights"):
        print(weights["description"])
    print_facts(_own_facts(solution) | _shared_facts(solution, details))
    if rates := solution.get("rate_summary"):
        print_rate_summary(rates)
    if len(fits := solution.get("fit_by_kind", [])) > 1:
        print("\nFit by type of observation (RMS of w is near 1 where the sigmas are right):")
        print_table(list(map(_fit_row, fits)))
    if worst := solution["worst_observations"]:
        print(f"\nWorst observations (flagged where |w| > {details['critical_w']:.2f}):")
        mixed_units = any(row["unit"] not in THOUSANDTHS for row in worst)
        print_table([_observation_row(row, mixed_units) for row in worst])
    if components := details.get("variance_components"):
        print(f"\nVariance components by {solution['settings']['variance_components']}:")
        print_table(component_rows(components))
    _print_suspects(solution, details)


def print_results(solution: SolutionFacts, rows: Sequence[Row]) -> None:
    match results_of(solution).name:
        case "heights":
            print_heights(cast(Sequence[AdjustedHeight], rows))
        case "gravity":
            print_gravity(cast(Sequence[AdjustedGravity], rows))
        case "positions":
            print_positions(cast(Sequence[AdjustedPosition], rows))
        case "common_points":
            print_common_points(cast(Sequence[CommonPoint], rows))
        case _:
            print_table([{name: row[name] for name in row if name not in BOOKKEEPING_COLUMNS} for row in rows])


def _own_facts(solution: SolutionFacts) -> Cells:
    """What a kind adds to the summary that all share. A kind that is not here gets its counts."""
    details = solution["details"]
    match solution["kind"]:
        case "catalog":
            return adopted_facts(solution)
        case "leveling":
            return leveling_facts(solution, cast("LevelingDetails", details))
        case "gravity":
            return gravity_facts(solution, cast("GravityDetails", details))
        case "positions":
            return position_facts(solution, cast("PositionsDetails", details))
        case "gnss":
            return gnss_facts(solution, cast("GnssDetails", details))
        case "classical":
            return classical_facts(solution, cast("ClassicalDetails", details))
        case "combined":
            return combined_facts(solution, cast("CombinedDetails", details))
        case "gnss-heights":
            return gnss_height_facts(solution, cast("GnssHeightDetails", details))
        case "datums":
            return datum_facts(solution, cast("DatumDetails", details))
        case "transformation":
            return transformation_facts(solution, cast("TransformationDetails", details))
    marks = counted(solution["vertex_count"], "mark")
    return {"Network": f"{marks}, {counted(solution['observation_count'], 'observation')}"}


def _shared_facts(solution: DescribedSolution, details: SharedDetails) -> Cells:
    settings = solution["settings"]
    unused = set() if settings.get("control_from") else {"control_from_as"}
    return {
        "Control": "fixed_count" in details and _control(solution, details),
        "Redundancy": solution["kind"] != "catalog"
        and f"{counted(solution['dof'], 'degree')} of freedom; nothing checks "
        f"{details['unchecked_count']:,} of {counted(solution['observation_count'], 'observation')}",
        "sigma0": solution["dof"] and f"{solution['sigma0']:.3f} (a posteriori over a priori)",
        "Global test": solution["dof"] and _global_test(solution),
        **_precision_facts(solution, details),
        "Settings": pairs({key: settings[key] for key in sorted(settings) if key not in unused}),
        "Made": f"{moment(solution['created_at'])} by {solution['requested_by']}; release "
        f"{solution['software_version']}; solution {solution['solution_id']}, revision {solution['revision']}",
    }


def _precision_facts(solution: SolutionFacts, details: SharedDetails) -> Cells:
    of_gravity = "largest_sigma_mgal" in details
    unit = THOUSANDTHS["mGal" if of_gravity else "m"]
    largest = details["largest_sigma_mgal"] if of_gravity else details.get("largest_sigma_m")
    to_datum = details.get("largest_network_sigma")
    scaled = "a priori" if solution["sigma_factor"] == 1 else "scaled by sigma0"
    return {
        "Precision": largest is not None and f"largest sigma {number(largest, 2, 1000)} {unit}, {scaled}",
        "To the datum": to_datum and f"largest sigma {number(to_datum, 2, 1000)} {unit}",
    }


def _verdict(solution: SolutionFacts, details: SharedDetails) -> str:
    if solution["kind"] == "catalog":
        return "adopted values, not adjusted"
    if not solution["dof"]:
        return "no redundancy, so nothing was tested"
    test = "passed" if solution["global_test_passed"] else "FAILED"
    flagged = counted(solution["flagged_count"], "observation") if solution["flagged_count"] else "no observation"
    weights = details.get("weights")
    doubt = f"; the weights {'may be' if weights.get('uncertain') else 'are'} wrong" if weights else ""
    return f"global test {test}, {flagged} flagged{doubt}"


def _control(solution: DescribedSolution, details: SharedDetails) -> str:
    count_by_role = {"fixed": details["fixed_count"], "weighted": details["weighted_count"]}
    total = sum(count_by_role.values())
    if not total:
        return "none" if solution["kind"] == "gnss-heights" else "none: inner constraints"
    unit = network_kind(solution["kind"]).results.unit
    value = "gravity_mgal" if unit == "mGal" else "height_m"
    marks = [
        row["vertex"] + (f" {number(row[value], 4)} {unit}" if value in row and "lat_deg" not in row else "")
        for row in solution["control"]
    ]
    counts = ", ".join(f"{count:,} {role}" for role, count in count_by_role.items() if count)
    return f"{counts}: {listed(marks, total, 4)}"


def _global_test(solution: SolutionFacts) -> str:
    value, low, high = map(known, (solution["chi_square"], solution["chi_square_low"], solution["chi_square_high"]))
    place = "above" if value > high else "below" if value < low else "within"
    sigma0_low, sigma0_high = (math.sqrt(limit / solution["dof"]) for limit in (low, high))
    meaning = ". The sigmas are pessimistic, which is no failure: only above it fails" if value < low else ""
    return (
        f"chi-square {value:,.2f} is {place} its {solution['settings']['confidence'] * 100:g}% interval, "
        f"{low:,.2f} to {high:,.2f} (sigma0 {sigma0_low:.3f} to {sigma0_high:.3f}){meaning}"
    )


def _fit_row(row: FitOfKind) -> Cells:
    unit, scale, decimals = residual_scale(row["unit"], row["rms_sigma"])
    return {
        "type": row["kind"].replace("_", " "),
        "rows": row["row_count"],
        "redundancy": number(row["redundancy"], 1),
        "RMS residual": number(row["rms_residual"], decimals, scale),
        "RMS sigma": number(row["rms_sigma"], decimals, scale),
        "unit": unit,
        "RMS of w": number(row["rms_w"], 2),
        "largest |w|": number(row["largest_w"], 2),
        "flagged": row["flagged_count"],
    }


def _observation_row(row: Residual, mixed_units: bool) -> Cells:
    unit, scale, decimals = residual_scale(row["unit"], row["sigma"])
    suffix = "" if mixed_units else f" {unit}"
    return {
        "observation": row["observation_id"],
        "run": row["run"],
        "from": row["from_vertex"],
        "to": row["to_vertex"] or f"({row['component']})",
        "of": row["component"] if row["to_vertex"] and row["component"] not in ("dh", "dg") else None,
        f"residual{suffix}": number(row["residual"], decimals, scale),
        "unit": unit if mixed_units else None,
        "w": number(row["w"], 2),
        "redundancy": number(row["redundancy"], 3),
        f"MDB{suffix}": number(row["mdb"], decimals - 1, scale),
        "source": _source(row),
        "": "flagged" if row["flagged"] else "",
    }


def _source(row: Residual) -> str:
    if not row["file"] and row["component"] in ("x", "y", "z"):
        return "parent or station"
    if not row["file"]:
        return "official solution" if row["from_vertex"] and row["kind"] not in ("geoid", "deflection") else "assumed"
    return f"{row['file']}:{row['file_line']}" + (f"-{row['last_file_line']}" if row["last_file_line"] else "")


def _print_suspects(solution: DescribedSolution, details: SharedDetails) -> None:
    has_check = network_kind(solution["kind"]).check is not None
    if rejections := details.get("rejections"):
        print("\nRejected:")
        for blunder in rejections:
            print_blunder(blunder)
    if suspect := details.get("worst_suspect"):
        command = f"geodb check {shell_argument(solution['network'])}"
        print("\nThe worst suspect" + (f" ({command} finds them all):" if has_check else ":"))
        print_blunder(suspect)
    elif solution["flagged_count"] and not rejections and not details.get("weights"):
        print(_advice_on_flags(solution["worst_observations"]))
    if has_check and _may_be_control(solution, details):
        print("The control may be at fault, not the observations. To tell, adjust with --set constraint=free.")


def _advice_on_flags(worst: Sequence[Residual]) -> str:
    if len(worst) > 1 and math.isclose(abs(known(worst[0]["w"])), abs(known(worst[1]["w"])), rel_tol=1e-4):
        return "The worst ones share one w, so the data cannot tell which of them is wrong."
    return "One fault raises the w of its neighbors, and a few are flagged by chance. Check the worst first."


def _may_be_control(solution: SolutionFacts, details: SharedDetails) -> bool:
    """It is a candidate, or else nothing explains a failed test while some piece has several fixed marks."""
    if list(details.get("observation_counts", {})) == ["control"]:  # observed positions alone have no free form
        return False
    suspects = [details.get("worst_suspect"), *details.get("suspect_marks", [])]
    candidates = [candidate for each in suspects if each for candidate in each.get("candidates", [])]
    kinds = {each.get("error_in", each["kind"]) for each in candidates}
    is_unexplained = not kinds and details.get("fixed_count", 0) > details.get("piece_count", math.inf)
    return "control" in kinds or (is_unexplained and solution["global_test_passed"] is False)
