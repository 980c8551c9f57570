"""Time an agency's life: leveling networks in three generations, from their files to the catalog, and then its nights.

Each size runs in a process and a database of its own. The last column is the cost of a network at the largest size
over that at the smallest: 1 is linear, and less means that a fixed cost weighs less.

Usage: python -m benchmarks.life [--networks 250 1000] [--marks 50]
"""

import argparse
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import geodb
from benchmarks.agency import BLUNDER_M, Agency, Campaign
from benchmarks.scratch import scratch_database

TOLERANCE_M = 0.01
WORKERS_NIGHT = "the third generation's night, workers"
QUERIES = {
    "all of vertex_catalog": "SELECT count(c.*) FROM (SELECT * FROM geodb.vertex_catalog OFFSET 0) c",
    "a vertex by its code": "SELECT * FROM geodb.vertex_catalog WHERE code = 'n7-3'",
    "network_staleness": "SELECT * FROM geodb.network_staleness",
}
QUEUE_NEXT_NIGHT = """
    SELECT geodb._schedule_recompute('00:00', 'UTC', now() + count(*) * interval '2 days') AS job_id
    FROM geodb.job_request"""


@dataclass
class Life:
    register: geodb.Register
    agency: Agency
    folder: Path
    figures: dict[str, float] = field(default_factory=dict)
    worst_m: float = 0

    @contextmanager
    def timing(self, label: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.figures[f"{label}, s"] = self.figures.get(f"{label}, s", 0) + time.perf_counter() - started

    def build(self) -> None:
        for campaign in self.agency.campaigns:
            self._import(campaign, "import and set")
            with self.timing("adjust"):
                version = self.register.adjust(campaign.name)["version"]
            with self.timing("publish"):
                self.register.publish(f"{campaign.name}@{version}", reason="approved")
        self._check_catalog(BLUNDER_M)

    def correct_the_top(self) -> None:
        self._correct(0)
        self.time_queries("all outdated")
        for generation in self.agency.generations:
            with self.timing("recompute, three generations"):
                results = self.register.recompute()
            assert sorted(each["network"] for each in results) == sorted(each.name for each in generation)
            with self.timing("publish them"):
                self._publish(results)
        self._check_catalog(0)
        self.time_queries("all current")

    def time_queries(self, state: str) -> None:
        for label, query in QUERIES.items():
            with self.timing(f"{state}: {label}"):
                self.register.query(query)
        with self.timing(f"{state}: network list"):
            self.register.networks()
        with self.timing(f"{state}: db status"):
            self.register.status()

    def time_idle_nights(self) -> None:
        with self.timing("night after publications, which reads all"):
            assert not self.register.recompute()
        with self.timing("idle night"):
            assert not self.register.recompute()
        newcomer = self.agency.survey(self.agency.campaigns[0])
        self._import(newcomer, "import of one more")
        with self.timing("night after that import"):
            assert [each["network"] for each in self.register.recompute() if not each["error"]] == [newcomer.name]

    def time_workers(self, count: int) -> None:
        """On the night in which the whole third generation follows its parents."""
        self._correct(count * BLUNDER_M)
        for _ in self.agency.generations[:-1]:
            self._publish(self.register.recompute())
        with self._workers(count):
            [queued] = self.register.query(QUEUE_NEXT_NIGHT)
            with self.timing(f"{WORKERS_NIGHT}: {count}"):
                while not (job := self._job(queued["job_id"]))["finished_at"]:
                    time.sleep(0.1)
        assert job["state"] == "succeeded", job["error"]
        assert sorted(each["network"] for each in job["report"]) == sorted(c.name for c in self.agency.generations[-1])
        latest = "SELECT vertex AS code, height_m FROM geodb.adjusted_height JOIN geodb._latest USING (solution_id)"
        self._check(latest, count * BLUNDER_M)

    def note_sizes(self) -> None:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        self.figures["peak memory of the client, MB"] = peak / (1e6 if sys.platform == "darwin" else 1e3)
        [database] = self.register.query("SELECT pg_database_size(current_database()) AS size")
        self.figures["database, MB"] = database["size"] / 1e6

    def _import(self, campaign: Campaign, label: str) -> None:
        files = campaign.write_files(self.folder)
        with self.timing(label):
            for kind, path in files.items():
                network = campaign.name if kind in ("leveling", "control") else None
                self.register.import_files(kind, path, network=network)
            if campaign.parent:
                self.register.set_settings(campaign.name, control_from=campaign.parent.name)

    def _correct(self, error_m: float) -> None:
        dh_m = round(self.agency.tie_dh_m + error_m, 5)
        self.register.correct_observation("n0-leveling.csv:2", dh_m=dh_m, reason="the field book")

    def _publish(self, results: list[dict[str, Any]]) -> None:
        for each in results:
            self.register.query("SELECT geodb.publish(%s, 'corrected')", [each["solution_id"]])

    def _check_catalog(self, error_m: float) -> None:
        self._check("SELECT code, height_m FROM geodb.vertex_catalog", error_m)
        assert not self.register.query("SELECT code FROM geodb.vertex_catalog WHERE notice IS NOT NULL LIMIT 1")

    def _check(self, query: str, error_m: float) -> None:
        """Every mark but the tide gauge's carries the error of the one tie to it."""
        found_m = {row["code"]: row["height_m"] for row in self.register.query(query)}
        misses_m = [abs(found_m[code] - error_m - true_m) for code, true_m in self.agency.true_heights_m().items()]
        self.worst_m = max(self.worst_m, *misses_m)
        assert self.worst_m < TOLERANCE_M, f"a height is {self.worst_m:.4f} m from the truth"

    def _job(self, job_id: int) -> dict[str, Any]:
        [job] = self.register.query("SELECT * FROM geodb.job WHERE job_id = %s", [job_id])
        return job

    @contextmanager
    def _workers(self, count: int) -> Iterator[None]:
        command = [sys.executable, "-m", "geodb", "worker"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(count)]
        try:
            while len(self.register.query("SELECT worker_id FROM geodb.worker")) < count:
                assert all(each.poll() is None for each in workers), "a worker did not start"
                time.sleep(0.2)
            yield
        finally:
            for worker in workers:
                worker.terminate()
                worker.wait()


def live(network_count: int, mark_count: int) -> tuple[dict[str, float], float]:
    """The figures, and the largest distance of a height from the truth."""
    with scratch_database() as folder, geodb.connect() as register:
        life = Life(register, Agency(network_count, mark_count), folder)
        life.build()
        life.correct_the_top()
        life.time_idle_nights()
        life.note_sizes()
        for count in (1, 2):
            life.time_workers(count)
        return life.figures, life.worst_m


def print_figures(sizes: list[int], runs: list[dict[str, float]]) -> None:
    print(f"{'networks':<48}" + "".join(f"{size:9}" for size in sizes) + "   per network")
    for label in runs[0]:
        growth = runs[-1][label] / sizes[-1] / (runs[0][label] / sizes[0])
        print(f"{label:<48}" + "".join(f"{run[label]:9.2f}" for run in runs) + f"{growth:14.2f}")
    gains = [run[f"{WORKERS_NIGHT}: 1, s"] / run[f"{WORKERS_NIGHT}: 2, s"] for run in runs]
    print(f"{'two workers against one, times as fast':<48}" + "".join(f"{gain:9.2f}" for gain in gains))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, nargs="+", default=[250, 1000], choices=range(20, 100_000), metavar="N")
    parser.add_argument("--marks", type=int, default=50, choices=range(10, 10_000), metavar="PER_NETWORK")
    arguments = parser.parse_args()
    sizes, runs = sorted(arguments.networks), []
    for size in sizes:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            figures, worst_m = process.submit(live, size, arguments.marks).result()
        print(f"{size} networks: every height is within {worst_m * 1000:.1f} mm of the truth", flush=True)
        runs.append(figures)
    print_figures(sizes, runs)


if __name__ == "__main__":
    main()
