"""Timing whole commands."""

import subprocess
import sys

# A child's peak memory starts at its parent's, so a small process stands in between.
MEASURE = """import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def timed(*arguments: str) -> tuple[float, float]:
    """Seconds, and the client's peak memory in GB."""
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "geodb", *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    seconds, peak = map(float, result.stdout.split())
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6)


def report(label: str, seconds: float, peak_gb: float) -> None:
    print(f"{label:<44}{seconds:7.2f} s{peak_gb:7.2f} GB", flush=True)
