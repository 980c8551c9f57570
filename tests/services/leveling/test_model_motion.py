"""Leveling reduced by a grid of rates, against dense algebra and a simulated bowl."""

from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer
from scipy.spatial.distance import cdist

from geodb.services.leveling import model_weights
from tests.dems import write_dem

STEP_DEG, SIGMA_M_YR, REFERENCE_M_YR, LENGTH_KM = 0.01, 0.003, 0.002, 5
DATES = {2015: "2015-01-01", 2021: "2021-01-01", 2025: "2025-01-01"}
COLUMNS = "height_m, sigma_m, rate_m_yr, rate_sigma_m_yr, height_rate_covariance_m2_yr"


class Bowl:
    """A lattice of marks, one on each pixel. M000 is on rock, and the last rows were leveled only in one year."""

    def __init__(self, seed, side=4, epoch=2021):
        self.random, self.side, self.epoch = np.random.default_rng(seed), side, epoch
        row, column = np.divmod(np.arange(side**2), side)
        self.lat, self.lon = 19.5 - STEP_DEG * (row + 0.5), -99.2 + STEP_DEG * (column + 0.5)
        self.codes = [f"M{number:03}" for number in range(side**2)]
        self.rates = -0.3 * np.sin(np.pi * row / side) * np.sin(np.pi * column / side)
        self.heights = 2240 + self.random.uniform(-5, 5, side**2)
        km = np.array(Transformer.from_crs(4979, 4978).transform(self.lat, self.lon, 0 * self.lat)).T / 1000
        nearby = np.exp(-cdist(km, km) / LENGTH_KM)
        self.covariance = REFERENCE_M_YR**2 + SIGMA_M_YR**2 * (nearby + np.eye(side**2)) / 2
        self.grid = self.rates + self.random.multivariate_normal(0 * self.rates, self.covariance, method="cholesky")
        links = [(a, a + 1) for a in range(side**2) if column[a] < side - 1]
        links += [(a, a + side) for a in range(side**2 - side)]
        self.runs = [(a, b, year) for a, b in links for year in (2015, 2025) if year == 2015 or row[b] < 2 * side / 3]
        self.dh = np.array([self.at(b, year) - self.at(a, year) for a, b, year in self.runs])
        self.dh += self.random.normal(0, 0.001, len(self.dh))

    def at(self, mark, year):
        return self.heights[mark] + self.rates[mark] * (year - self.epoch)

    def load(self, geodb, *options, control=None):
        places = zip(self.codes, self.lat, self.lon, strict=True)
        geodb.load("vertices", "code,lat,lon\n" + "\n".join(f"{code},{lat},{lon}" for code, lat, lon in places))
        runs = [
            f"{self.codes[a]},{self.codes[b]},{dh:.7f},1,{DATES[year]}"
            for (a, b, year), dh in zip(self.runs, self.dh, strict=True)
        ]
        geodb.load("leveling", "from,to,dh_m,distance_km,date\n" + "\n".join(runs))
        geodb.load("control", control or f"vertex,height_m\nM000,{self.heights[0]:.7f}")
        settings = ["heights=leveled", "vertical_motion=model", f"height_epoch={self.epoch}", "sigma_scale=apriori"]
        geodb("network", "set", "net", *settings)
        self.load_grid(geodb, *options)

    def load_grid(self, geodb, *options):
        write_dem("insar.tif", 1000 * self.grid.reshape(self.side, -1), -99.2, 19.5, STEP_DEG, unit="mm/yr")
        geodb("import", "rate-grid", "insar.tif", "--sigma-mm-yr", 1000 * SIGMA_M_YR, *options)

    def dense(self):
        """The columns of COLUMNS, and the heights' covariance, at the marks other than the control."""
        design, years = np.zeros((len(self.runs), self.side**2)), np.array([year for *_, year in self.runs])
        for run, (a, b, _) in enumerate(self.runs):
            design[run, [a, b]] = -1, 1
        held, design, of_rates = design[:, 0] * self.heights[0], design[:, 1:], self.covariance[1:, 1:]
        reducing = design * (self.epoch - years)[:, None]
        closing = reducing * (design[years == 2025] != 0).any(axis=0)
        weights = np.linalg.inv(1e-6 * np.eye(len(years)) + closing @ of_rates @ closing.T)
        gain = np.linalg.solve(design.T @ weights @ design, design.T @ weights)
        covariance = gain @ (1e-6 * np.eye(len(years)) + reducing @ of_rates @ reducing.T) @ gain.T
        heights = gain @ (self.dh + reducing @ self.grid[1:] - held)
        sigmas = [np.sqrt(each.diagonal()) for each in (covariance, of_rates)]
        return [heights, sigmas[0], self.grid[1:], sigmas[1], (gain @ reducing @ of_rates).diagonal()], covariance


def stored(sql, columns=COLUMNS):
    query = f"""SELECT {columns} FROM geodb.height_result JOIN geodb.vertex v USING (vertex_id)
                WHERE solution_id = (SELECT max(solution_id) FROM geodb.solution) ORDER BY code"""
    return np.array(sql(query.replace("SELECT height_m", "SELECT height_result.height_m"))).T


def test_heights_and_their_errors_equal_dense_algebra_and_no_run_is_blamed(geodb, sql):
    (bowl := Bowl(1)).load(geodb)
    geodb("adjust", "net")
    expected, covariance = bowl.dense()
    for found, wanted, tolerance in zip(stored(sql), expected, [2e-6, 1e-6, 1e-7, 1e-7, 1e-8], strict=True):
        assert found[1:] == pytest.approx(wanted, abs=tolerance)
    assert stored(sql, "rate_source")[0].tolist() == ["control", *["model"] * 15]
    between = geodb.json("solution", "accuracy", "net", "M014", "M015")
    assert between["sigma_m"] == pytest.approx(np.sqrt([1, -1] @ covariance[-2:, -2:] @ [1, -1]), abs=1e-6)
    assert sql.column("SELECT count(*) FROM geodb.residual_result WHERE flagged") == [0]
    checked = geodb.json("check", "net")
    assert (checked["campaigns"]["count"], checked["campaigns"]["failed_count"]) == (17, 0)
    assert sql.column("SELECT bool_and(passed) FROM geodb.loop_check") == [True]
    geodb("solution", "verify", "net")
    bowl.grid += 0.001
    bowl.load_grid(geodb)
    assert "grid of rates changed" in str(sql("SELECT reasons FROM geodb.network_staleness WHERE stale"))


@pytest.mark.sweep
def test_what_cannot_be_reduced_is_refused_or_named(geodb, sql):
    bowl = Bowl(2)
    bowl.grid[0], bowl.grid[5] = -0.08, np.nan
    bowl.load(geodb, "--from-date", 2018, "--to-date", 2025)
    geodb.load("leveling", "from,to,dh_m,distance_km,date\nM015,FAR,1,9,2015-01-01\nM014,M015,1,1,")
    error = geodb.error("adjust", "net")
    assert "FAR" in error
    assert "Give a date to 1 run" in error
    geodb("import", "retract", 5, "--reason", "incomplete")
    codes = {each["code"] for each in geodb.json("adjust", "net")["coded_warnings"]}
    assert codes >= {"rate-grid.gaps-filled", "rate-grid.stable-control-moves", "rate-grid.beyond-its-dates"}
    assert stored(sql, "rate_source")[0, 5] == "interpolated"
    heights, sigmas = stored(sql)[:2]
    assert (np.abs(heights - bowl.heights) <= 3 * sigmas + 1e-6).all()
    assert sigmas[-2] > 2 * bowl.dense()[0][1][-2]


@pytest.mark.sweep
def test_a_blunder_still_shows_beside_the_error_of_the_grid(geodb, sql):
    bowl = Bowl(3)
    bowl.dh[bowl.runs.index((5, 6, 2025))] += 0.02
    bowl.load(geodb)
    geodb("adjust", "net")
    assert sql.column("SELECT file_line FROM geodb.residual_result ORDER BY abs(w) DESC LIMIT 1") == [
        2 + bowl.runs.index((5, 6, 2025))
    ]
    geodb("network", "set", "net", "robust=true")
    geodb("adjust", "net")
    assert stored(sql)[0, 1:] == pytest.approx(Bowl(3).dense()[0][0], abs=0.002)


@pytest.mark.sweep
def test_moving_control_steps_and_a_parent_are_carried_to_the_epoch(geodb, sql):
    bowl = Bowl(4)
    bowl.dh += [0.2 * (year == 2025) * ((b == 6) - (a == 6)) for a, b, year in bowl.runs]
    header = "vertex,height_m,epoch,rate_m_yr,rate_sigma_m_yr"
    bowl.load(geodb, control=f"{header}\nM005,{bowl.at(5, 2011)},2011,{bowl.rates[5]},0.0005")
    geodb.load("steps", "vertex,date,step_m,sigma_m\nM006,2017-09-19,0.2,0.001")
    geodb("adjust", "net")
    heights, sigmas = stored(sql)[:2]
    assert (np.abs(heights - bowl.heights - 0.2 * (np.arange(16) == 6)) < 3 * sigmas).all()
    assert (heights[5], sigmas[5]) == pytest.approx((bowl.heights[5], 0.005))
    geodb("solution", "publish", "net@1", "--reason", "first")
    # From M015, which was leveled in 2015 alone, the grid's error goes out to 2021 and comes back.
    for name, mark, year, most_m in [("old", 15, 2015, 0.004), ("new", 5, 2025, 0.0072)]:
        Path(f"{name}.csv").write_text(f"from,to,dh_m,distance_km,date\nM{mark:03},{name},1,1,{DATES[year]}")
        geodb.load("vertices", f"code,lat,lon\n{name},19.465,-99.175")
        geodb("import", "leveling", f"{name}.csv", "--network", name)
        settings = ["heights=leveled", "vertical_motion=model", f"height_epoch={year}", "control_from=net"]
        geodb("network", "set", name, *settings)
        geodb("adjust", name)
        height_m, sigma_m = stored(sql, "height_m, network_sigma_m")[:, 1]
        assert abs(height_m - bowl.at(mark, year) - 1) < 3 * sigma_m < 3 * most_m
    assert sigma_m == pytest.approx(np.hypot(0.0005 * (2025 - 2011), 0.001))


@pytest.mark.sweep
@pytest.mark.parametrize(("most_correlated", "most"), [(800, 0.98), (0, 1)])
def test_95_percent_of_true_heights_lie_within_their_intervals(geodb, sql, monkeypatch, most_correlated, most):
    """The marks of one bowl share their errors, so it is reduced with many noisy grids."""
    monkeypatch.setattr(model_weights, "MOST_CORRELATED_RUNS", most_correlated)
    (bowl := Bowl(5, side=6)).load(geodb)
    misses = []
    for _ in range(30):
        bowl.grid = bowl.random.multivariate_normal(bowl.rates, bowl.covariance, method="cholesky")
        bowl.load_grid(geodb)
        geodb("adjust", "net")
        heights, sigmas, rates, rate_sigmas, _ = stored(sql)[:, 1:]
        misses.append([(heights - bowl.heights[1:]) / sigmas, (rates - bowl.rates[1:]) / rate_sigmas])
    covered = (np.abs(misses) < 1.96).mean(axis=(0, 2))
    assert sql.value("SELECT avg(chi_square / dof) FROM geodb.solution") == pytest.approx(1, abs=0.2)
    assert ((covered > 0.92) & (covered <= most)).all()


@pytest.mark.sweep
def test_geopotential_numbers_and_free_networks_are_reduced_alike(geodb, sql):
    (bowl := Bowl(6)).load(geodb)
    gravity = [f"{code},{977930 - 0.3086 * (h - 2240):.3f}" for code, h in zip(bowl.codes, bowl.heights, strict=True)]
    geodb.load("gravity", "vertex,gravity_mgal\n" + "\n".join(gravity))
    heights, sigmas, *_ = bowl.dense()[0]
    geodb("network", "set", "net", "heights=dynamic", "constraint=free")
    geodb("adjust", "net")
    numbers = stored(sql, "geopotential_m2s2")[0]
    assert (numbers[1:] - numbers[0]) / 9.7793 == pytest.approx(heights - bowl.heights[0], abs=2e-4)
    geodb("network", "set", "net", "heights=orthometric", "constraint=control")
    geodb("adjust", "net")
    assert stored(sql)[1, 1:] == pytest.approx(sigmas, rel=0.02)
