"""`vertical_motion=estimate` on random networks, through the database, against tests/dense_motion.py."""

import itertools
from datetime import date, timedelta

import numpy as np
import pytest

from tests.dense_motion import Given, Network, Run, Step, solve, year_of
from tests.tables import as_csv

SYSTEMS = ["leveled", "orthometric", "normal", "dynamic"]
CONTROL = ["stable", "moving", "weighted", "rate tie"]
EXTRAS = ["plain", "steps", "leveled once"]
SAMPLE = [("leveled", "stable", "leveled once"), ("orthometric", "weighted", "steps"), ("normal", "moving", "plain")]
CAMPAIGN_YEARS = [2004, 2010, 2017, 2024]
RELEVELED_COUNT, ONCE_COUNT = 14, 4

# How far a stored figure may be from the dense one: relative, then absolute.
TOLERANCES = {
    "height_m": (0, 2e-6),
    "rate_m_yr": (0, 2e-7),
    "sigma_m": (1e-3, 1e-6),
    "rate_sigma_m_yr": (1e-3, 1e-7),
    "height_rate_covariance_m2_yr": (1e-3, 1e-11),
    "residual": (0, 3e-6),  # geodb takes C as linear in time; 4 m of sinking bend a normal height by (4 m)²/a
    "sigma": (1e-5, 0),
    "redundancy": (0, 1e-5),
    "w": (0, 2e-3),
    "tau": (0, 2e-3),
    "mdb": (1e-4, 0),
    "external_reliability": (1e-3, 1e-3),
}


def random_network(rng, system, control, extra):
    count = RELEVELED_COUNT + (ONCE_COUNT if extra == "leveled once" else 0)
    height_m, rate_m_yr = rng.uniform(1800, 2400, count), rng.uniform(-0.3, 0.02, count)
    gravity_mgal = (978370 - 0.2 * height_m + rng.normal(0, 3, count)).round(3)
    network = Network(system, round(rng.uniform(2000, 2028), 3), rng.uniform(19.3, 19.4, count), gravity_mgal)
    is_weighted = control == "weighted"
    stable = {"stable": [0, 1], "moving": [2], "weighted": [2], "rate tie": [0]}[control]
    rate_m_yr[stable] = 0

    def given(value, sigma):
        return Given(float(value + rng.normal(0, sigma)), sigma)

    sizes_m = []
    if extra == "steps":
        # Of unknown size, exact and weighted; two at one mark; and two at control.
        for mark, sigma_m in [(5, None), (6, 0), (7, 0.002), (7, None), (0, 0), (1, 0.001)]:
            sizes_m.append(rng.normal(0, 0.05))
            day = date(int(rng.choice([2007, 2013, 2021])), 1, 1) + timedelta(40 * len(sizes_m))
            network.steps.append(Step(mark, day, None if sigma_m is None else given(sizes_m[-1], sigma_m)))
    truth = np.concatenate([height_m, rate_m_yr, sizes_m])

    for mark in {*stable, *([0, 1] if control in ("moving", "weighted") else [])}:
        year = round(rng.uniform(2000, 2025), 2)
        network.heights[mark] = year, given(network.height_row(mark, year) @ truth, 0.003 * is_weighted)
        if mark not in stable:
            network.rates[mark] = given(rate_m_yr[mark], 0.0004 * (is_weighted or mark == 1))
    if control == "rate tie":
        network.rates |= {3: given(rate_m_yr[3], 0.0005), 4: given(rate_m_yr[4], 0)}

    noise = rng.choice([0.8, 1.5])  # sigma0 scales the sigmas only above 1
    for campaign, year in enumerate(CAMPAIGN_YEARS):
        marks = rng.permutation([*range(RELEVELED_COUNT), *range(RELEVELED_COUNT + campaign, count, ONCE_COUNT)])
        pairs = [(marks[rng.integers(at)], marks[at]) for at in range(1, len(marks))]
        pairs += [rng.choice(marks, 2, replace=False) for _ in range(5)]
        for start, end in pairs:
            # Within one day, an interpolated rate cannot reach the other marks.
            day = date(year, 3, 1) + timedelta(0 if extra == "leveled once" else int(rng.integers(50)))
            sigma_m = rng.uniform(0.0006, 0.003)
            dh_m = network.leveled(start, end, day, truth)[0] + rng.normal(0, noise * sigma_m)
            network.runs.append(Run(start, end, day, float(dh_m), sigma_m))
    return network


def stated(given, value_name, sigma_name):
    return {value_name: given.value if given else "", sigma_name: (given and given.sigma) or ""}


def load(geodb, network):
    codes = [f"M{mark:02d}" for mark in range(network.mark_count)]
    marks = range(network.mark_count)
    tables = {
        "vertices": [{"code": codes[at], "lat": network.lat_deg[at], "lon": -99 - at % 5 / 50} for at in marks],
        "gravity": [
            {"vertex": codes[at], "gravity_mgal": network.gravity_mgal[at], "sigma_mgal": 1e-3} for at in marks
        ],
        "leveling": [
            {"from": codes[run.start], "to": codes[run.end], "dh_m": run.dh_m, "sigma_mm": 1000 * run.sigma_m}
            | {"date": run.day}
            for run in network.runs
        ],
        "control": [],
        "steps": [
            {"vertex": codes[step.mark], "date": step.day, **stated(step.size_m, "step_m", "sigma_m")}
            for step in network.steps
        ],
    }
    for mark in sorted({*network.heights, *network.rates}):
        year, height = network.heights.get(mark, ("", None))
        row = {"vertex": codes[mark], "epoch": year, "height_system": network.system if height else ""}
        rate = stated(network.rates.get(mark), "rate_m_yr", "rate_sigma_m_yr")
        tables["control"].append(row | stated(height, "height_m", "sigma_m") | rate)
    for kind, rows in tables.items():
        if rows:
            geodb.load(kind, as_csv(rows))
    settings = f"heights={network.system}", "vertical_motion=estimate", f"height_epoch={network.epoch}"
    geodb("network", "set", "net", *settings)


def require_equal(rows, expected, which):
    for name, values in expected.items():
        found = np.array([getattr(row, name) for row in rows], dtype=float)
        np.testing.assert_allclose(found, values[which], *TOLERANCES[name], err_msg=name)


@pytest.mark.parametrize(
    ("seed", "case"),
    [
        pytest.param(seed, case, id=", ".join(case), marks=[] if case in SAMPLE else pytest.mark.sweep)
        for seed, case in enumerate(itertools.product(SYSTEMS, CONTROL, EXTRAS))
        if case[0] in SYSTEMS[:2] or case[1] == "moving"  # the other systems differ only in dC/dH
    ],
)
def test_heights_rates_and_statistics_equal_a_dense_computation(geodb, sql, seed, case):
    network = random_network(np.random.default_rng(seed), *case)
    load(geodb, network)
    stored, expected = geodb.json("adjust", "net"), solve(network)
    assert (stored["dof"], stored["sigma0"]) == (expected.dof, pytest.approx(expected.sigma0, rel=1e-4))

    marks = [row for _, row in sorted(sql.by_vertex("net").items())]
    require_equal(marks[:RELEVELED_COUNT], expected.marks, slice(RELEVELED_COUNT))
    assert [row.epoch for row in marks] == pytest.approx([network.epoch] * len(marks), abs=1e-9, rel=0)
    assert [row.network_sigma_m for row in marks] == pytest.approx([row.sigma_m for row in marks])
    for number, row in enumerate(marks):
        is_given = number in network.heights or number in network.rates
        assert row.rate_source == (
            "control" if is_given else "estimated" if number < RELEVELED_COUNT else "interpolated"
        )
        years = [year_of(run.day) for run in network.runs if number in (run.start, run.end)]
        assert (row.first_epoch, row.last_epoch) == pytest.approx((min(years), max(years)), abs=1e-6, rel=0)
        if number >= RELEVELED_COUNT:
            require_true_to_its_visit(row, network, expected, number, years[0])

    run_count = len(network.runs)
    runs = sql("SELECT * FROM geodb.residual WHERE kind = 'leveling' ORDER BY file_line")
    require_equal(runs, expected.observations, slice(run_count))
    others = sql("SELECT * FROM geodb.residual WHERE kind <> 'leveling' ORDER BY residual")
    require_equal(others, expected.observations, run_count + np.argsort(expected.observations["residual"][run_count:]))


def require_true_to_its_visit(row, network, expected, mark, year):
    """Whatever rate a mark is given, it leads back to the height that was leveled, and to that height's sigma."""
    years = year - network.epoch
    leveled_m = expected.marks["height_m"][mark] + years * expected.marks["rate_m_yr"][mark]
    assert row.height_m + years * row.rate_m_yr == pytest.approx(leveled_m, abs=1e-5, rel=0)

    def variance(sigma_m, rate_sigma_m_yr, covariance):
        return sigma_m**2 + 2 * years * covariance + (years * rate_sigma_m_yr) ** 2

    names = "sigma_m", "rate_sigma_m_yr", "height_rate_covariance_m2_yr"
    dense = variance(*(expected.marks[name][mark] for name in names))
    assert variance(*(getattr(row, name) for name in names)) == pytest.approx(dense, rel=0.01)
