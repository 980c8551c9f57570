"""Time `geodb check` against `geodb adjust` on networks of every shape, each in a database of its own.

Usage: python -m benchmarks.checks [SHAPE...] [--scale 1] [--repeats 1] [--baselines FOLDER]
"""

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.scratch import scratch_database
from benchmarks.shapes import SHAPES, Truth
from benchmarks.timing import timed

NETWORK = "checked"


def printed(*arguments: str) -> Any:
    command = [sys.executable, "-m", "geodb", *arguments, "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def missed(truth: Truth, suspects: list[dict[str, Any]]) -> list[str]:
    """A fast wrong answer is no result."""
    certain = [set(each["vertices"]) for each in suspects if each["beyond_chance"]]
    return [f"the blunder at {sorted(ends)}" for ends in truth.blunders if not any(ends <= each for each in certain)]


def missed_by_check(truth: Truth, checked: dict[str, Any]) -> list[str]:
    wrong = missed(truth, checked["blunders"])
    if truth.loop_count not in (None, checked["loops"]["count"]):
        wrong.append("the number of loops")
    factor = checked["weights"]["sigma_factors"][0] if checked["weights"] else 1
    if truth.sigma_factor and abs(factor / truth.sigma_factor - 1) > 0.15:
        wrong.append("the factor on the sigmas")
    return wrong


def run(name: str, write_files: Callable[[Path], Truth], repeats: int) -> None:
    with scratch_database() as folder:
        truth = write_files(folder)
        timed("db", "start")
        for kind in truth.imports:
            timed("import", kind, str(folder / f"{kind}.csv"), "--network", NETWORK)
        if truth.settings:
            timed("network", "set", NETWORK, *truth.settings)
        # The run that is judged comes first, so that the timed ones find their loops compiled.
        if truth.has_check:
            wrong = missed_by_check(truth, printed("check", NETWORK))
        else:
            wrong = missed(truth, [printed("adjust", NETWORK)["details"]["worst_suspect"]])
        if wrong:
            sys.exit(f"{name}: these do not match the truth: {'; '.join(wrong)}")
        adjust_s = statistics.median(timed("adjust", NETWORK, "--set", f"power=0.{81 + n}")[0] for n in range(repeats))
        line = f"{name:<12} adjust {adjust_s:6.2f} s"
        if truth.has_check:
            check_s, peak_gb = map(
                statistics.median, zip(*(timed("check", NETWORK) for _ in range(repeats)), strict=True)
            )
            line += f"   check {check_s:6.2f} s {peak_gb:5.2f} GB   {check_s / adjust_s:.2f} adjustments"
        print(line, flush=True)


def copied(source: Path, folder: Path) -> Truth:
    kinds = ["baselines", "control"]
    for kind in kinds:
        (folder / f"{kind}.csv").write_bytes((source / f"{kind}.csv").read_bytes())
    return Truth(kinds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=f"of {', '.join(SHAPES)}; by default all")
    parser.add_argument("--scale", type=float, default=1, help="times each shape's usual number of marks")
    parser.add_argument("--repeats", type=int, default=1, choices=range(1, 16))
    parser.add_argument("--baselines", type=Path, help="a real network: a folder with baselines.csv and control.csv")
    arguments = parser.parse_args()
    if unknown := set(arguments.shapes) - set(SHAPES):
        parser.error(f"no such shape: {', '.join(sorted(unknown))}")
    if arguments.baselines:
        run(arguments.baselines.name, partial(copied, arguments.baselines), arguments.repeats)
    for name in arguments.shapes or ([] if arguments.baselines else SHAPES):
        write_files, count = SHAPES[name]
        run(name, partial(write_files, count=round(count * arguments.scale)), arguments.repeats)


if __name__ == "__main__":
    main()
