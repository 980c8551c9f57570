"""The observation equations of a gravity network.

    reading = g + offset + drift(t) − scale · reading        tie = g(to) − g(from) − scale · tie

The unknowns are the stations, then an offset for each stretch between tares, the drift terms, and the scales.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats, Integers, joined_rows
from geodb.services.gravity.occupations import unix_seconds
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import ORIGIN
from geodb.wording import listed

UNSEEN_DRIFT_SIGMA_MGAL = 0.3  # per day, or per day to the power of the term
SMALLEST_OCCUPATION_SIGMA_MGAL = 0.005
DAY_S = 86400
POWERS = {1: "", 2: "²", 3: "³"}


@dataclass
class Equations:
    stations: Points[GravitySettings]
    occupations: Columns
    ties: Columns
    known: Integers  # the stations that have control
    stretch: Integers = field(init=False)
    links: DifferenceNetwork = field(init=False)
    parameters: list[dict[str, object]] = field(init=False)

    def __post_init__(self) -> None:
        self.stretch = self._stretches()
        start = np.concatenate([len(self.stations) + self.stretch, self.stations.numbers(self.ties["from_vertex_id"])])
        end = np.concatenate([self.occupations["station"], self.stations.numbers(self.ties["to_vertex_id"])])
        observed = np.concatenate([self.occupations["reduced_mgal"], self.ties["dg_mgal"]])
        count = len(self.stations) + self.stretch.max(initial=-1) + 1
        self.links = DifferenceNetwork(count, start, end, observed, np.ones(len(start)))
        self.parameters = []

    def _stretches(self) -> Integers:
        time_s, survey = self.occupations["unix_time_s"], self.occupations["survey"]
        begins = np.diff(survey, prepend=-1) > 0
        for meter, moment in self.stations.task.settings.tare_times:
            after = time_s > unix_seconds(np.array(moment, dtype="datetime64[s]"))
            across = after & ~np.roll(after, 1) & (np.diff(survey, prepend=-1) == 0)
            across &= (self.occupations["meter"] == meter) | (meter is None)
            if across.sum() != 1:
                fault = "no survey was under way then" if not across.any() else "write METER/TIME, since several were"
                self.stations.obstacles.append(
                    f"The tare at {moment:%Y-%m-%d %H:%M} UTC fits no single meter: {fault}."
                )
            begins |= across
        return np.cumsum(begins) - 1

    @property
    def differenced(self) -> bool:
        """Vidal Vega's model: the steps between occupations are the observations, so no offset is needed."""
        return self.stations.task.settings.gravity_weights == "travel_time"

    def build(self) -> tuple[sparse.csr_array, Floats, Weights, Columns]:
        """The design matrix, the observations, their weights, and what each of them is."""
        count, observed = len(self.stretch), self.links.observed
        drift, unseen = self._drift_columns()
        design = sparse.hstack([self.links.design(), drift, self._scale_columns()], format="csr")
        steps, sigmas, readings = self._reading_rows()
        priors = sparse.eye_array(design.shape[1], format="csr")[self.links.mark_count + unseen]
        tie_order, tie_weights = self._tie_weights()
        ties = {name: self.ties[name][tie_order] for name in (*ORIGIN, "from_vertex_id", "to_vertex_id")}
        parts = [
            (steps @ design[:count], readings | {"observed": steps @ observed[:count], "kind": "gravimeter"}),
            (
                design[count:][tie_order],
                ties | {"observed": observed[count:][tie_order], "kind": "gravity tie", "component": "dg"},
            ),
            (priors, {"observed": np.zeros(len(unseen)), "kind": "assumption", "component": "drift"}),
        ]
        prior_weights = Weights.from_sigmas(np.full(len(unseen), UNSEEN_DRIFT_SIGMA_MGAL))
        weights = Weights.join([Weights.from_sigmas(sigmas), *tie_weights, prior_weights])
        described = joined_rows([rows for _, rows in parts])
        return sparse.vstack([rows for rows, _ in parts], format="csr"), described["observed"], weights, described

    def _reading_rows(self) -> tuple[sparse.csr_array, Floats, dict[str, Any]]:
        described: dict[str, Any]
        settings, occupations = self.stations.task.settings, self.occupations
        each = sparse.eye_array(len(self.stretch), format="csr")
        if self.differenced:
            later = np.flatnonzero(np.diff(self.stretch, prepend=-1) == 0)
            hours = (occupations["unix_time_s"][later] - occupations["unix_time_s"][later - 1]) / 3600
            ends = {
                "from_vertex_id": occupations["vertex_id"][later - 1],
                "to_vertex_id": occupations["vertex_id"][later],
            }
            described = {name: occupations[name][later] for name in ORIGIN} | ends | {"component": "dg"}
            return each[later] - each[later - 1], settings.occupation_sigma_mgal * np.sqrt(2 * hours), described
        sigmas = np.full(len(self.stretch), settings.occupation_sigma_mgal)
        if settings.gravity_weights == "scatter":
            sigmas = np.hypot(SMALLEST_OCCUPATION_SIGMA_MGAL, occupations["error_mgal"])
        described = {name: occupations[name] for name in ORIGIN} | {"from_vertex_id": occupations["vertex_id"]}
        return each, sigmas, described | {"component": "reading"}

    def tie_sigmas_mgal(self) -> Floats:
        settings, stated = self.stations.task.settings, self.ties["sigma_mgal"]
        usual = np.sqrt(2) * settings.occupation_sigma_mgal
        by_time = usual * np.sqrt(self.ties["hours"]) if self.differenced else np.full(len(stated), np.nan)
        return np.asarray(np.where(np.isnan(by_time), np.nan_to_num(stated, nan=usual), by_time))

    def _tie_weights(self) -> tuple[Integers, list[Weights]]:
        """The ties of one CGxTool file share the error of their reference station."""
        sigmas, shared = self.tie_sigmas_mgal(), np.nan_to_num(self.ties["shared_sigma_mgal"])
        shared = np.where(shared < sigmas, shared, 0)
        groups, weights = [np.flatnonzero(shared == 0)], [Weights.from_sigmas(sigmas[shared == 0])]
        for import_id in np.unique(self.ties["import_id"][shared > 0]):
            groups.append(rows := np.flatnonzero((shared > 0) & (self.ties["import_id"] == import_id)))
            covariance = np.outer(shared[rows], shared[rows]) + np.diag(sigmas[rows] ** 2 - shared[rows] ** 2)
            weights.append(Weights.from_blocks(covariance[None]))
        return np.concatenate(groups), weights

    def _drift_columns(self) -> tuple[sparse.coo_array, Integers]:
        """Also the terms that no repeated station shows. Those are assumed to be near zero."""
        degree, survey = self.stations.task.settings.drift_degree, self.occupations["survey"]
        time_s = self.occupations["unix_time_s"]
        firsts = np.flatnonzero(np.diff(survey, prepend=-1))
        unseen, blind = [], []
        for number, own in enumerate(np.split(np.arange(len(survey)), firsts[1:]) if len(survey) else []):
            meter, repeats = self.occupations["meter"][own[0]], self._repeat_count(own)
            for power in range(1, degree + 1):
                if power > repeats:
                    unseen.append(len(self.parameters))
                self.parameters.append(
                    {"meter": meter, "survey": number + 1, "unix_time_s": time_s[own[0]], "link": own[0]}
                    | {"parameter": "drift" + (f" {power}" if power > 1 else ""), "unit": f"mGal/day{POWERS[power]}"}
                )
            if repeats < degree and len(set(self.occupations["station"][own].tolist())) > 1:
                blind.append(f"{meter} on {np.datetime64(int(time_s[own[0]]), 's').astype('datetime64[D]')}")
        if blind:
            self.stations.warnings.append(
                f"Too few stations were repeated to show the drift of meter {listed(blind)}. "
                f"It was assumed to be 0 ± {UNSEEN_DRIFT_SIGMA_MGAL} mGal a day."
            )
        days = (time_s - time_s[firsts][survey]) / DAY_S
        rows, powers = np.repeat(np.arange(len(survey)), degree), np.tile(np.arange(degree), len(survey))
        entries = days[rows] ** (powers + 1), (rows, survey[rows] * degree + powers)
        return sparse.coo_array(entries, (len(self.links.start), len(self.parameters))), np.array(unseen, dtype=int)

    def _repeat_count(self, own: Integers) -> int:
        """The independent loops of one survey. All control counts as one station."""
        ends = np.where(np.isin(self.links.end[own], self.known), -1, self.links.end[own])
        nodes, numbered = np.unique([self.links.start[own], ends], return_inverse=True)
        start, end = numbered.reshape(2, -1)
        return len(own) - len(nodes) + DifferenceNetwork(len(nodes), start, end, np.zeros(0), np.zeros(0)).piece_count

    def _scale_columns(self) -> sparse.coo_array:
        """Without two known values there is no scale but the first meter's."""
        meters = np.concatenate([self.occupations["meter"], self.ties["meter"]])
        free = [meter for meter in dict.fromkeys(meters.tolist()) if meter]
        if self.stations.task.settings.meter_scale == "fixed":
            free = []
        elif np.bincount(self.links.pieces[self.known], minlength=1).max() < 2 and free and all(meters):
            self.stations.warnings.append(f"With one known value, the scale of meter {free.pop(0)} was held.")
        means = np.bincount(self.stretch, self.occupations["reduced_mgal"]) / np.maximum(np.bincount(self.stretch), 1)
        centered = self.links.observed - np.concatenate([means[self.stretch], np.zeros(len(self.ties["meter"]))])
        for meter in free:
            link = int(np.argmax(meters == meter))
            self.parameters.append(
                {
                    "meter": meter,
                    "survey": np.nan,
                    "unix_time_s": np.nan,
                    "link": link,
                    "parameter": "scale",
                    "unit": "ppm",
                }
            )
        columns = [-1e-6 * centered * (meters == meter) for meter in free]
        return sparse.coo_array(np.reshape(columns, (len(free), len(meters))).T)
