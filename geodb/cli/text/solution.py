"""A solution as text that a geodesist can sign off."""

import math
import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from geodb.cli.printing import moment, pairs, print_facts, print_table
from geodb.cli.text.gravity import gravity_facts, interpolation_method, print_gravity
from geodb.cli.text.positions import (
    network_facts,
    position_facts,
    print_common_points,
    print_positions,
    transformation_facts,
)
from geodb.cli.text.vertical import datum_facts, gnss_height_facts
from geodb.kinds import network_kind
from geodb.wording import THOUSANDTHS, counted, listed, number

Record = Mapping[str, Any]

BOOKKEEPING_COLUMNS = ("id", "solution_id", "network", "version", "vertex_id")
HEIGHT_SYSTEMS = {
    "orthometric": "Helmert orthometric, from geopotential numbers",
    "normal": "normal, from geopotential numbers",
    "dynamic": "dynamic, from geopotential numbers",
    "leveled": "leveled, with no gravity applied",
}


def reference(solution: Record) -> str:
    return f"{solution['network']}@{solution['version']}"


def status(solution: Record) -> str:
    return ", ".join(word for word in ("trial", "official", "pruned") if solution.get(word))


def print_summary(solution: Record) -> None:
    details, settings = solution["details"], solution["settings"]
    marked = f" ({status(solution)})" if status(solution) else ""
    print(f"{reference(solution)}{marked}: {_verdict(solution)}")
    if details.get("weights"):
        print(details["weights"]["description"])
    scaled = "a priori" if solution["sigma_factor"] == 1 else "scaled by sigma0"
    unused = set() if settings.get("control_from") else {"control_from_as"}
    unit = "mGal" if "largest_sigma_mgal" in details else "m"
    largest = details.get(f"largest_sigma_{unit.lower()}")
    print_facts(
        {
            **OWN_FACTS.get(solution["kind"], _plain_facts)(solution),
            "Control": "fixed_count" in details and _control(solution),
            "Redundancy": f"{counted(solution['dof'], 'degree')} of freedom; nothing checks "
            f"{details['unchecked_count']:,} of {counted(solution['observation_count'], 'observation')}",
            "sigma0": solution["dof"] and f"{solution['sigma0']:.3f} (a posteriori over a priori)",
            "Global test": solution["dof"] and _global_test(solution),
            "Precision": largest is not None
            and f"largest sigma {number(largest, 2, 1000)} {THOUSANDTHS[unit]}, {scaled}",
            "To the datum": details.get("largest_network_sigma")
            and f"largest sigma {number(details['largest_network_sigma'], 2, 1000)} {THOUSANDTHS[unit]}",
            "Settings": pairs({key: settings[key] for key in sorted(settings) if key not in unused}),
            "Made": f"{moment(solution['created_at'])} by {solution['requested_by']}; release "
            f"{solution['software_version']}; solution {solution['solution_id']}, revision {solution['revision']}",
        }
    )
    if solution["worst_observations"]:
        print(f"\nWorst observations (flagged where |w| > {details['critical_w']:.2f}):")
        mixed = any(row["unit"] not in THOUSANDTHS for row in solution["worst_observations"])
        print_table([_observation_row(row, mixed) for row in solution["worst_observations"]])
    if details.get("variance_components"):
        print(f"\nVariance components by {settings['variance_components']}:")
        print_table(component_rows(details["variance_components"]))
    _print_suspects(solution)


def _print_suspects(solution: Record) -> None:
    details, has_check = solution["details"], network_kind(solution["kind"]).check is not None
    if details.get("rejections"):
        print("\nRejected:")
        for blunder in details["rejections"]:
            print_blunder(blunder)
    if details.get("worst_suspect"):
        print("\nThe worst suspect" + (f" (geodb check {solution['network']} finds them all):" if has_check else ":"))
        print_blunder(details["worst_suspect"])
    elif solution["flagged_count"] and not details.get("rejections") and not details.get("weights"):
        worst, *rest = solution["worst_observations"] or [None]
        if worst and rest and math.isclose(abs(worst["w"]), abs(rest[0]["w"]), rel_tol=1e-4):
            print("The worst ones share one w, so the data cannot tell which of them is wrong.")
        else:
            print("One fault raises the w of its neighbors, and a few are flagged by chance. Check the worst first.")
    suspects = [details.get("worst_suspect") or {}, *details.get("suspect_marks", [])]
    kinds = {candidate["kind"] for each in suspects for candidate in each.get("candidates", [])}
    is_unexplained = not kinds and details.get("fixed_count", 0) > details.get("piece_count", math.inf)
    if has_check and ("control" in kinds or (is_unexplained and solution["global_test_passed"] is False)):
        print("The control may be at fault, not the observations. To tell, adjust with --set constraint=free.")


def print_blunder(blunder: Record) -> None:
    """A command is offered only for an observation that was told from every other cause, as 0.1.0's never were."""
    print(f"  w {blunder['w']:.1f}: {blunder['description']}")
    if not (blunder["located"] and blunder.get("singled_out")):
        return
    for cause in blunder["causes"][:1]:
        print(
            "    If the field book agrees: geodb observation correct "
            f"{cause['observation_id']} {shlex.quote(cause['correction'])} --reason '...'"
        )
    which = shlex.quote(blunder.get("readings") or str(blunder["observation_ids"][0]))
    print(f"    To leave it out: geodb observation exclude {which} --reason '...'")


def component_rows(components: Sequence[Record]) -> list[dict[str, Any]]:
    return [
        {"group": row["group"], "observations": row["run_count"], "redundancy": number(row["dof"], 1)}
        | {"sigmas times": number(row["sigma_factor"], 2) if row["estimated"] else "too few"}
        for row in components
    ]


def _plain_facts(solution: Record) -> dict[str, Any]:
    marks, observations = (
        counted(solution["vertex_count"], "mark"),
        counted(solution["observation_count"], "observation"),
    )
    return {"Network": f"{marks}, {observations}"}


def _leveling_facts(solution: Record) -> dict[str, Any]:
    details = solution["details"]
    length = f" over {details['length_km']:,.1f} km" if details["length_km"] else ""
    return {
        "Network": f"{counted(solution['vertex_count'], 'mark')}, {counted(details['run_count'], 'run')}{length}, "
        f"{counted(details['piece_count'], 'piece')}",
        "Excluded": details["excluded_count"] and counted(details["excluded_count"], "run"),
        "Heights": f"{HEIGHT_SYSTEMS[solution['settings']['heights']]}; datum {listed(details['vertical_datums'])}",
        "Gravity": listed(
            [f"{count:,} {source}" for source, count in sorted(details.get("gravity_sources", {}).items())]
        ),
        "Interpolated": details.get("interpolation") and f"from {interpolation_method(details['interpolation'])}",
    }


def _verdict(solution: Record) -> str:
    if not solution["dof"]:
        return "no redundancy, so nothing was tested"
    test = "passed" if solution["global_test_passed"] else "FAILED"
    flagged = counted(solution["flagged_count"], "observation") if solution["flagged_count"] else "no observation"
    weights = solution["details"].get("weights")
    doubt = f"; the weights {'may be' if weights.get('uncertain') else 'are'} wrong" if weights else ""
    return f"global test {test}, {flagged} flagged{doubt}"


def _control(solution: Record) -> str:
    details = solution["details"]
    total = details["fixed_count"] + details["weighted_count"]
    if not total:
        return "none" if solution["kind"] == "gnss-heights" else "none: inner constraints"
    unit = network_kind(solution["kind"]).results.unit
    value = "gravity_mgal" if unit == "mGal" else "height_m"
    marks = [
        row["vertex"] + (f" {number(row[value], 4)} {unit}" if value in row else "") for row in solution["control"]
    ]
    counts = ", ".join(
        f"{details[f'{role}_count']:,} {role}" for role in ("fixed", "weighted") if details[f"{role}_count"]
    )
    return f"{counts}: {listed(marks, total, 4)}"


def _global_test(solution: Record) -> str:
    value, low, high = solution["chi_square"], solution["chi_square_low"], solution["chi_square_high"]
    place = "above" if value > high else "below" if value < low else "within"
    sigma0_low, sigma0_high = (math.sqrt(limit / solution["dof"]) for limit in (low, high))
    meaning = ". The sigmas are pessimistic, which is no failure: only above it fails" if value < low else ""
    return (
        f"chi-square {value:,.2f} is {place} its {solution['settings']['confidence'] * 100:g}% interval, "
        f"{low:,.2f} to {high:,.2f} (sigma0 {sigma0_low:.3f} to {sigma0_high:.3f}){meaning}"
    )


def _source(row: Record) -> str:
    if not row["file"]:
        return "official solution" if row["from_vertex"] else "assumed"
    return f"{row['file']}:{row['file_line']}" + (f"-{row['last_file_line']}" if row["last_file_line"] else "")


def _observation_row(row: Record, mixed_units: bool) -> dict[str, Any]:
    unit, scale = (THOUSANDTHS[row["unit"]], 1000) if row["unit"] in THOUSANDTHS else (row["unit"], 1)
    suffix = "" if mixed_units else f" {unit}"
    return {
        "observation": row["observation_id"],
        "run": row["run"],
        "from": row["from_vertex"],
        "to": row["to_vertex"] or f"({row['component']})",
        "of": row["component"] if row["to_vertex"] and row["component"] not in ("dh", "dg") else None,
        f"residual{suffix}": number(row["residual"], 2, scale),
        "unit": unit if mixed_units else None,
        "w": number(row["w"], 2),
        "redundancy": number(row["redundancy"], 3),
        f"MDB{suffix}": number(row["mdb"], 1, scale),
        "source": _source(row),
        "": "flagged" if row["flagged"] else "",
    }


def print_heights(heights: Sequence[Record]) -> None:
    several_datums = len({row["vertical_datum"] for row in heights}) > 1
    has_parents = any(row["network_sigma_m"] != row["sigma_m"] for row in heights)
    rows = []
    for row in heights:
        system, gravity = row["height_system"], None
        shown = {"vertex": row["vertex"], f"{system} m": number(row["height_m"], 5)}
        shown["sigma mm"] = number(row["sigma_m"], 2, 1000)
        shown["to datum mm"] = number(row["network_sigma_m"], 2, 1000) if has_parents else None
        if row["geopotential_m2s2"] is not None:
            shown["C m2/s2"] = number(row["geopotential_m2s2"], 5)
            others = [other for other in ("orthometric", "normal", "dynamic") if other != system]
            shown |= {f"{other} m": number(row[f"{other}_m"], 5) for other in others}
            if row["gravity_source"] not in (None, "measured"):
                gravity = f"{row['gravity_source']} ± {number(row['gravity_sigma_mgal'], 2)} mGal"
        rows.append(
            shown
            | {"gravity": gravity}
            | {"datum": row["vertical_datum"] if several_datums else None, "control": row["control"]}
        )
    print_table(rows)


def print_results(solution: Record, rows: Sequence[Record]) -> None:
    RESULT_PRINTERS.get(network_kind(solution["kind"]).results.name, _print_columns)(rows)


def _print_columns(rows: Sequence[Record]) -> None:
    print_table([{name: value for name, value in row.items() if name not in BOOKKEEPING_COLUMNS} for row in rows])


# What a kind adds to the summary that all share. A kind that is not here gets its counts.
OWN_FACTS: dict[str, Callable[[Record], dict[str, Any]]] = {
    "leveling": _leveling_facts,
    "gravity": gravity_facts,
    "positions": position_facts,
    "gnss": network_facts,
    "classical": network_facts,
    "gnss-heights": gnss_height_facts,
    "datums": datum_facts,
    "transformation": transformation_facts,
}
RESULT_PRINTERS: dict[str, Callable[[Sequence[Record]], None]] = {
    "heights": print_heights,
    "gravity": print_gravity,
    "positions": print_positions,
    "common_points": print_common_points,
}
