"""A plan: what to expect, where it is weakest, and what to add."""

from geodb.actions.plan import WrittenPlan
from geodb.cli.printing import Cells, print_facts, print_table, thousandths
from geodb.services.planning.result import Row
from geodb.wording import amount, counted, listed, number

MOST_POINTS_SHOWN = 30
HEADINGS = {
    "precision": "To add for precision, each with those above it:",
    "reliability": "To add for what nothing would check, each with those above it:",
}


def print_plan(plan: WrittenPlan) -> None:
    counts = ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in plan["observation_counts"].items())
    print(
        f"Plan of a {'free ' * plan['free']}{plan['kind']} network: {counted(plan['point_count'], 'point')}; {counts}."
    )
    print_facts(_facts(plan))
    is_short = plan["point_count"] <= MOST_POINTS_SHOWN
    print("\nPoints, the weakest first:" if is_short else "\nWeakest points:")
    points = sorted(plan["points"], key=lambda each: -round(each["sigma_m"] or 0, 9))
    print_table(list(map(_point, points if is_short else plan["weakest_points"])))
    print("\nLeast checked observations:")
    print_table(list(map(_observation, plan["weakest_observations"])))
    for purpose, heading in HEADINGS.items():
        if suggested := [each for each in plan["suggestions"] if each["purpose"] == purpose]:
            print(f"\n{heading}")
            print_table(list(map(_suggestion, suggested)))
    if plan["files"]:
        print(f"\nWrote {listed(plan['files'])}.")


def _facts(plan: WrittenPlan) -> Cells:
    ratio, unchecked = plan["relative_precision"], plan["unchecked_count"]
    control = [each["vertex"] for each in plan["points"] if each["control"]]
    return {
        "control": "none: sigmas are relative to the network as a whole" if plan["free"] else listed(control),
        "sigmas": f"{amount(plan['mean_sigma_m'], 'm')} in the mean, {amount(plan['largest_sigma_m'], 'm')} at worst",
        "relative precision": ratio and f"1:{ratio:,.0f} at worst",
        "order" if plan["kind"] == "leveling" else "class": plan["achieved_class"],
        "redundancy": f"{counted(plan['dof'], 'degree')} of freedom, {plan['mean_redundancy']:.2f} in the mean",
        "unchecked": unchecked and counted(unchecked, "observation"),
    }


def _point(point: Row) -> Cells:
    cells: Cells = {"vertex": point["vertex"], "sigma mm": thousandths(point["sigma_m"])}
    if "semimajor_m" in point:
        names = {"east": "sigma_e_m", "north": "sigma_n_m", "up": "sigma_u_m", "height": "height_sigma_m"}
        names |= {"major": "semimajor_m", "minor": "semiminor_m"}
        cells |= {label: thousandths(point.get(name)) for label, name in names.items()}
        cells["azimuth"] = number(point["azimuth_deg"], 0) if point["semimajor_m"] else None
        cells |= {"class": point["achieved_class"], "order": point["accuracy_order"]}
    return cells | {"control": point["control"]}


def _line(row: Row) -> Cells:
    kind = row["kind"].replace("_", " ")
    return {"kind": kind, "from": row["from_vertex"], "back": row["back_vertex"], "to": row["to_vertex"]}


def _size(value: float, unit: str) -> str:
    return amount(value, unit) if unit == "m" else f"{value:.1f}″"


def _observation(row: Row) -> Cells:
    return _line(row) | {
        "sigma": _size(row["sigma"], row["unit"]),
        "redundancy": number(row["redundancy"], 2),
        "detectable bias": "none" if row["mdb"] is None else _size(row["mdb"], row["unit"]),
    }


def _suggestion(row: Row) -> Cells:
    return _line(row) | {
        "km": row["distance_km"] and number(row["distance_km"], 2),
        "mean mm": thousandths(row["mean_sigma_m"]),
        "worst mm": thousandths(row["largest_sigma_m"]),
        "unchecked": row["unchecked_count"],
        "": "again" if row["repeat"] else None,
    }
