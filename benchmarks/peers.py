"""The same network in GNU Gama and DynAdjust, where those are on PATH."""

import contextlib
import shutil
from pathlib import Path

from benchmarks.timing import measured, report, timed


def time_peers(folder: Path, with_dynadjust: bool) -> None:
    commands = {"gama-local": ("gkf", ["gama-local national.gkf --algorithm envelope --cov-band 0 --xml gama.xml"])}
    if with_dynadjust:
        steps = [
            "dnaimport -n national national.stn national.msr",
            "dnasegment national",
            "dnaadjust national --phased --output-adj-msr",
        ]
        commands["dnaadjust"] = ("msr", steps)
    for program, (suffix, lines) in commands.items():
        if not shutil.which(program):
            print(f"{program} is not on PATH")
            continue
        timed("export", "national", "-o", str(folder / f"national.{suffix}"))
        with contextlib.suppress(RuntimeError):
            for line in lines:
                report(line.split()[0], *measured(line.split(), folder))
            continue
        print(f"{program} failed")
