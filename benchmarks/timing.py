"""Timing whole commands."""

import statistics
import subprocess
import sys
from pathlib import Path

# A child's peak memory starts at its parent's, so a small process stands in between.
MEASURE = """import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def timed(*arguments: str) -> tuple[float, float]:
    return measured([sys.executable, "-m", "geodb", *arguments])


def timed_versions(repeats: int) -> float:
    """Of the network `national`. Gives the median seconds."""
    report("geodb adjust, first", *timed("adjust", "national"))
    trials = [timed("adjust", "national", "--set", f"power=0.{81 + number}") for number in range(repeats)]
    seconds, peak_gb = map(statistics.median, zip(*trials, strict=True))
    report(f"geodb adjust, median of {repeats} more versions", seconds, peak_gb)
    return float(seconds)


def measured(command: list[str], folder: Path | None = None) -> tuple[float, float]:
    """Seconds, and the client's peak memory in GB."""
    result = subprocess.run([sys.executable, "-c", MEASURE, *command], cwd=folder, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(result.stderr)
    seconds, peak = map(float, result.stdout.split())
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6)


def report(label: str, seconds: float, peak_gb: float) -> None:
    print(f"{label:<44}{seconds:7.2f} s{peak_gb:7.2f} GB", flush=True)
