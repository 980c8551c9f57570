"""geodb check"""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from geodb.cli.printing import (
    Json,
    NetworkName,
    OptionalReason,
    Url,
    database,
    parse_assignments,
    print_facts,
    print_json,
    print_table,
    warn,
)
from geodb.cli.progress import progress_bar
from geodb.cli.text.solution import component_rows, print_blunder
from geodb.cli.text.vertical import geoid_check_fact
from geodb.errors import UsageError
from geodb.wording import counted, listed, number

Record = Mapping[str, Any]


def check(
    network: NetworkName,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="For this check only.")
    ] = None,
    most: Annotated[int, typer.Option(min=0, help="How many of each kind to list. 0 lists all.")] = 10,
    exclude: Annotated[
        bool, typer.Option("--exclude", help="Exclude the observations that the data single out.")
    ] = False,
    reason: OptionalReason = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if anything fails.")] = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Check a network: double runs, loops, lines between known marks, blunders and oddities.

    The findings also go to the map views section_check, campaign_check, loop_check, line_check and finding.

    Example: geodb check sinaloa
    """
    from geodb.services.solutions.checking import check_network, exclude_blunders

    if exclude and not (reason or "").strip():
        raise UsageError("--exclude needs a --reason. It is kept in the history.")
    with database(url) as connection, progress_bar("checking"):
        found = check_network(connection, network, parse_assignments(settings), most or None)
        found["excluded"] = exclude_blunders(connection, found, reason or "") if exclude else []
    if as_json:
        print_json(found)
    else:
        _print_check(found, most or None)
        if exclude:
            _print_excluded(found)
    said = None if as_json else (found.get("weights") or {}).get("description")
    warn([each for each in found["warnings"] if str(each) != str(said)])
    if strict and not found["passed"]:
        raise typer.Exit(1)


def _print_excluded(found: Record) -> None:
    excluded = counted(len(found["excluded"]), "run" if found["kind"] == "leveling" else "observation")
    if found["excluded"]:
        print(f"\nExcluded {excluded}. Check again, since the above is from before.")
    else:
        print(f"\nExcluded {excluded}, since the data single none out.")


def _print_check(found: Record, most: int | None) -> None:
    print(f"{found['network']}: {'nothing failed' if found['passed'] else 'there is something to look at'}")
    sections, campaigns, blunders = found.get("sections"), found.get("campaigns", {}), found.get("blunders", [])
    if weights := found.get("weights"):
        print(weights["description"])
    print_facts(
        {
            "Tolerances": "tolerance_order" in found and f"of each run's order, or else of {found['tolerance_order']}",
            "Double runs": sections and _tally(sections, "section"),
            "Precision": sections and _precision(sections),
            "Campaigns": campaigns.get("count")
            and f"{counted(campaigns['count'], 'change')}, {campaigns['failed_count']:,} beyond tolerance",
            "Loops": found["kind"] in ("leveling", "gnss") and _tally(found["loops"], "loop"),
            "Known marks": found["lines"]["count"] and _tally(found["lines"], "line"),
            "Blunders": "blunders" in found and _suspect_count(found),
            "sigma0": found.get("sigma0")
            and f"{found['sigma0']:.3f} without the suspects" + (", at the estimated scale" if weights else ""),
            "h − H − N": "geoid" in found and geoid_check_fact(found["geoid"]),
            "Findings": listed(
                [f"{count:,} {kind}" for kind, count in found["finding_counts"].items() if kind != "blunder"]
            ),
        }
    )
    if blunders:
        print(
            "\nSuspects, worst first"
            + (f" ({most} shown; --most 0 lists all):" if blunders[most or len(blunders) :] else ":")
        )
    for blunder in blunders[:most]:
        print_blunder(blunder)
    tables = {
        "Sections beyond tolerance": [
            _closure_row(row | {"vertices": [row["from_vertex"], row["to_vertex"]]}) for row in sections["worst"]
        ]
        if sections
        else [],
        "Sections that changed between campaigns": list(map(_change_row, campaigns.get("worst", []))),
        "Loops, worst first": list(map(_closure_row, found["loops"]["worst"])),
        "Lines between known marks, worst first": list(map(_closure_row, found["lines"]["worst"])),
        "Findings": [
            {
                "kind": row["kind"],
                "observation": row["observation_id"],
                "marks": _marks(row),
                "what": row["description"],
            }
            for row in found["findings"]
            if row["kind"] != "blunder"
        ],
        **{
            f"Variance components by {name}": component_rows(rows)
            for name, rows in found.get("variance_components", {}).items()
        },
    }
    for title, rows in tables.items():
        if rows:
            print(f"\n{title}:")
            print_table(rows)


def _suspect_count(found: Record) -> str:
    capped = ", where the search stopped at its cap" if found["blunders_capped"] else ""
    return (
        f"{counted(len(found['blunders']), 'suspect')}{capped}; chance alone gives {found['expected_false_alarms']:.1f}"
    )


def _change_row(row: Record) -> dict[str, Any]:
    earlier, later = (str(row[f"{when}_observed_at"] or "undated")[:10] for when in ("earlier", "later"))
    return {
        "marks": f"{row['from_vertex']} {row['to_vertex']}",
        "km": number(row["distance_km"], 2),
        "between": f"{earlier} and {later}",
        "change mm": number(row["change_mm"], 2),
        "tolerance mm": number(row["tolerance_mm"], 2),
    }


def _precision(sections: Record) -> str | None:
    overall, passing = sections["precision_mm_per_sqrt_km"], sections["passing_precision_mm_per_sqrt_km"]
    if overall is None:
        return None
    if passing is not None and sections["failed_count"]:
        return f"{passing:.2f} mm per √km for one run of the sections that pass, {overall:.2f} with those that fail"
    return f"{overall:.2f} mm per √km for one run, {overall / 2**0.5:.2f} for the mean of two"


def _tally(closures: Record, noun: str) -> str:
    orders = listed([f"{count:,} {order}" for order, count in sorted(closures["achieved_orders"].items())])
    return f"{counted(closures['count'], noun)}, {closures['failed_count']:,} beyond tolerance" + (
        f"; achieved: {orders}" if orders else ""
    )


def _marks(row: Record) -> str:
    codes = row["vertices"]
    return " ".join(codes if len(codes) <= 5 else [*codes[:2], "…", codes[len(codes) // 2], "…", codes[-1]])


def _closure_row(row: Record) -> dict[str, Any]:
    return {
        "marks": _marks(row),
        "km": number(row["distance_km"], 2),
        "raw mm": number(row["raw_misclosure_mm"], 2) if row.get("with_gravity") else None,
        "misclosure mm": number(row["misclosure_mm"], 2),
        "tolerance mm": number(row["tolerance_mm"], 2),
        "achieves": row["achieved_order"],
        "": "" if row["passed"] else "FAILED",
    }
