"""What a check found, as text."""

from collections.abc import Sequence
from typing import cast

from geodb.cli.printing import Cells, print_facts, print_table
from geodb.cli.text.diagnosis import component_rows, print_blunder
from geodb.cli.text.vertical import geoid_check_fact
from geodb.kinds import network_kind
from geodb.services.solutions.check_result import (
    CampaignChange,
    CheckedNetwork,
    Closure,
    Closures,
    DoubleRuns,
    SectionCheck,
    ShownFinding,
)
from geodb.services.solutions.diagnosis_result import Suspect
from geodb.wording import counted, listed, number


def print_excluded(found: CheckedNetwork) -> None:
    excluded = counted(len(found["excluded"]), "run" if found["kind"] == "leveling" else "observation")
    if found["excluded"]:
        print(f"\nExcluded {excluded}. Check again, since the above is from before.")
    else:
        print(f"\nExcluded {excluded}, since the data single none out.")


def print_check(found: CheckedNetwork, most: int | None) -> None:
    print(f"{found['network']}: {'nothing failed' if found['passed'] else 'there is something to look at'}")
    if weights := found.get("weights"):
        print(weights["description"])
    print_facts(_facts(found))
    _print_suspects(found.get("blunders", []), most)
    for title, rows in _tables(found).items():
        if rows:
            print(f"\n{title}:")
            print_table(rows)


def _facts(found: CheckedNetwork) -> Cells:
    sections, campaigns = found.get("sections"), found.get("campaigns")
    scale = ", at the estimated scale" if found.get("weights") else ""
    findings = [f"{count:,} {kind}" for kind, count in found["finding_counts"].items() if kind != "blunder"]
    return {
        "Tolerances": "tolerance_order" in found and f"of each run's order, or else of {found['tolerance_order']}",
        "Double runs": sections and _tally(sections, "section"),
        "Precision": sections and _precision(sections),
        "Campaigns": campaigns
        and campaigns["count"]
        and f"{counted(campaigns['count'], 'change')}, {campaigns['failed_count']:,} beyond tolerance",
        "Loops": network_kind(found["kind"]).closures and _tally(found["loops"], "loop"),
        "Known marks": found["lines"]["count"] and _tally(found["lines"], "line"),
        "Blunders": "blunders" in found and _suspect_count(found),
        "sigma0": found.get("sigma0") and f"{found['sigma0']:.3f} without the suspects{scale}",
        "h − H − N": "geoid" in found and geoid_check_fact(found["geoid"]),
        "Findings": listed(findings),
    }


def _print_suspects(blunders: Sequence[Suspect], most: int | None) -> None:
    if blunders:
        cut = f" ({most} shown; --most 0 lists all)" if most and len(blunders) > most else ""
        print(f"\nSuspects, worst first{cut}:")
    for blunder in blunders[:most]:
        print_blunder(blunder)


def _tables(found: CheckedNetwork) -> dict[str, list[Cells]]:
    sections, campaigns = found.get("sections"), found.get("campaigns")
    failed_sections = cast(list[SectionCheck], sections["worst"] if sections else [])
    changes = cast(list[CampaignChange], campaigns["worst"] if campaigns else [])
    components = found.get("variance_components", {})
    return {
        "Sections beyond tolerance": list(map(_section_row, failed_sections)),
        "Sections that changed between campaigns": list(map(_change_row, changes)),
        "Loops, worst first": list(map(_closure_row, found["loops"]["worst"])),
        "Lines between known marks, worst first": list(map(_closure_row, found["lines"]["worst"])),
        "Findings": [_finding_row(row) for row in found["findings"] if row["kind"] != "blunder"],
        **{f"Variance components by {name}": component_rows(rows) for name, rows in components.items()},
    }


def _finding_row(row: ShownFinding) -> Cells:
    marks = _marks(row["vertices"])
    return {"kind": row["kind"], "observation": row["observation_id"], "marks": marks, "what": row["description"]}


def _suspect_count(found: CheckedNetwork) -> str:
    capped = ", where the search stopped at its cap" if found["blunders_capped"] else ""
    return (
        f"{counted(len(found['blunders']), 'suspect')}{capped}; chance alone gives {found['expected_false_alarms']:.1f}"
    )


def _change_row(row: CampaignChange) -> Cells:
    earlier, later = (str(when or "undated")[:10] for when in (row["earlier_observed_at"], row["later_observed_at"]))
    return {
        "marks": f"{row['from_vertex']} {row['to_vertex']}",
        "km": number(row["distance_km"], 2),
        "between": f"{earlier} and {later}",
        "change mm": number(row["change_mm"], 2),
        "tolerance mm": number(row["tolerance_mm"], 2),
    }


def _precision(sections: DoubleRuns) -> str | None:
    overall, passing = sections["precision_mm_per_sqrt_km"], sections["passing_precision_mm_per_sqrt_km"]
    if overall is None:
        return None
    if passing is not None and sections["failed_count"]:
        return f"{passing:.2f} mm per √km for one run of the sections that pass, {overall:.2f} with those that fail"
    return f"{overall:.2f} mm per √km for one run, {overall / 2**0.5:.2f} for the mean of two"


def _tally(closures: Closures | DoubleRuns, noun: str) -> str:
    orders = listed([f"{count:,} {order}" for order, count in sorted(closures["achieved_orders"].items())])
    return f"{counted(closures['count'], noun)}, {closures['failed_count']:,} beyond tolerance" + (
        f"; achieved: {orders}" if orders else ""
    )


def _marks(codes: Sequence[str]) -> str:
    return " ".join(codes if len(codes) <= 5 else [*codes[:2], "…", codes[len(codes) // 2], "…", codes[-1]])


def _section_row(row: SectionCheck) -> Cells:
    marks = _marks([row["from_vertex"], row["to_vertex"]])
    return {"marks": marks, "km": number(row["distance_km"], 2), **_judgment(row)}


def _closure_row(row: Closure) -> Cells:
    return {
        "marks": _marks(row["vertices"]),
        "km": number(row["distance_km"], 2),
        "raw mm": number(row["raw_misclosure_mm"], 2) if row.get("with_gravity") else None,
        **_judgment(row),
    }


def _judgment(row: Closure | SectionCheck) -> Cells:
    return {
        "misclosure mm": number(row["misclosure_mm"], 2),
        "tolerance mm": number(row["tolerance_mm"], 2),
        "achieves": row["achieved_order"],
        "": "" if row["passed"] else "FAILED",
    }
