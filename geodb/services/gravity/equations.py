"""The observation equations of a gravity network.

    reading = g + offset + drift(t) − scale · reading        tie = g(to) − g(from) − scale · tie

The unknowns are the stations, then an offset for each stretch between tares, the drift terms, and the scales.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Columns, Floats, Integers, joined_rows, select_rows
from geodb.messages import Message, some
from geodb.services.gravity.corrections import unix_seconds
from geodb.services.gravity.records import Occupations, Ties, origin_of
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.points import Points

UNSEEN_DRIFT_SIGMA_MGAL = 0.3  # per day, or per day to the power of the term
SMALLEST_OCCUPATION_SIGMA_MGAL = 0.005
DAY_S = 86400
POWERS = {1: "", 2: "²", 3: "³"}


@dataclass(frozen=True, kw_only=True)
class MeterParameter:
    """A drift term, a scale or a tare."""

    meter: str
    name: str
    unit: str
    link: int  # the first occupation or tie that it bears on
    survey: float = np.nan  # from 1
    unix_time_s: float = np.nan


@dataclass(frozen=True, kw_only=True)
class System:
    design: sparse.csr_array
    observed: Floats
    weights: Weights
    described: Columns  # what each observation is, for `residual_result`
    parameters: list[MeterParameter]  # the unknowns after the stations and the offsets


@dataclass
class Equations:
    stations: Points[GravitySettings]
    occupations: Occupations
    ties: Ties
    known: Integers  # the stations that have control
    stretch: Integers = field(init=False)
    links: DifferenceNetwork = field(init=False)

    def __post_init__(self) -> None:
        self.stretch = self._stretches()
        start = np.concatenate([len(self.stations) + self.stretch, self.stations.numbers(self.ties["from_vertex_id"])])
        end = np.concatenate([self.occupations["station"], self.stations.numbers(self.ties["to_vertex_id"])])
        observed = np.concatenate([self.occupations["reduced_mgal"], self.ties["dg_mgal"]])
        count = len(self.stations) + self.stretch.max(initial=-1) + 1
        self.links = DifferenceNetwork(count, start, end, observed, np.ones(len(start)))

    def _stretches(self) -> Integers:
        time_s, survey = self.occupations["unix_time_s"], self.occupations["survey"]
        begins = np.diff(survey, prepend=-1) > 0
        for meter, moment in self.stations.task.settings.tare_times:
            after = time_s > unix_seconds(np.array(moment, dtype="datetime64[s]"))
            across = after & ~np.roll(after, 1) & (np.diff(survey, prepend=-1) == 0)
            across &= (self.occupations["meter"] == meter) | (meter is None)
            time = f"{moment:%Y-%m-%d %H:%M}"
            if not across.any():
                self.stations.obstacles.append(Message("gravity.tare-in-no-survey", time=time))
            elif across.sum() > 1:
                self.stations.obstacles.append(Message("gravity.tare-in-several-surveys", time=time))
            begins |= across
        return np.cumsum(begins) - 1

    @property
    def differenced(self) -> bool:
        """Vidal Vega's model: the steps between occupations are the observations, so no offset is needed."""
        return self.stations.task.settings.gravity_weights == "travel_time"

    @property
    def idle_offsets(self) -> Integers:
        """The unknowns that no observation bears on."""
        return np.arange(len(self.stations), self.links.mark_count if self.differenced else len(self.stations))

    @property
    def station_pieces(self) -> Integers:
        return self.links.pieces[: len(self.stations)]

    def parameter_at(self, occupation: int, name: str, unit: str) -> MeterParameter:
        """One that holds from that occupation on."""
        return MeterParameter(
            meter=self.occupations["meter"][occupation],
            name=name,
            unit=unit,
            link=occupation,
            survey=self.occupations["survey"][occupation] + 1,
            unix_time_s=self.occupations["unix_time_s"][occupation],
        )

    def build(self) -> System:
        """Its rows are the readings, the ties, and what is assumed of the drift."""
        count, observed = len(self.stretch), self.links.observed
        drifts, unseen = self._drift_terms()
        scales = self._scale_terms()
        design = sparse.hstack([self.links.design(), self._drift_columns(), self._scale_columns(scales)], format="csr")
        steps, sigmas, readings = self._steps_as_rows() if self.differenced else self._occupations_as_rows()
        priors = sparse.eye_array(design.shape[1], format="csr")[self.links.mark_count + unseen]
        prior_weights = Weights.from_sigmas(np.full(len(unseen), UNSEEN_DRIFT_SIGMA_MGAL))
        tie_order, tie_weights = self._tie_weights()
        described = joined_rows(
            [
                readings | {"observed": steps @ observed[:count], "kind": "gravimeter"},
                _described_ties(select_rows(self.ties, tie_order)),
                {"observed": np.zeros(len(unseen)), "kind": "assumption", "component": "drift"},
            ]
        )
        return System(
            design=sparse.vstack([steps @ design[:count], design[count:][tie_order], priors], format="csr"),
            observed=described["observed"],
            weights=Weights.join([Weights.from_sigmas(sigmas), *tie_weights, prior_weights]),
            described=described,
            parameters=drifts + scales,
        )

    def _steps_as_rows(self) -> tuple[sparse.csr_array, Floats, dict[str, Any]]:
        """What makes the observations of the occupations, their sigmas, and what they are."""
        each = sparse.eye_array(len(self.stretch), format="csr")
        later = np.flatnonzero(np.diff(self.stretch, prepend=-1) == 0)
        start, end = select_rows(self.occupations, later - 1), select_rows(self.occupations, later)
        hours = (end["unix_time_s"] - start["unix_time_s"]) / 3600
        sigmas = self.stations.task.settings.occupation_sigma_mgal * np.sqrt(2 * hours)
        ends = {"from_vertex_id": start["vertex_id"], "to_vertex_id": end["vertex_id"]}
        return each[later] - each[later - 1], sigmas, {**origin_of(end), **ends, "component": "dg"}

    def _occupations_as_rows(self) -> tuple[sparse.csr_array, Floats, dict[str, Any]]:
        settings, occupations = self.stations.task.settings, self.occupations
        sigmas = np.full(len(self.stretch), settings.occupation_sigma_mgal)
        if settings.gravity_weights == "scatter":
            sigmas = np.hypot(SMALLEST_OCCUPATION_SIGMA_MGAL, occupations["error_mgal"])
        described = {**origin_of(occupations), "from_vertex_id": occupations["vertex_id"], "component": "reading"}
        return sparse.eye_array(len(self.stretch), format="csr"), sigmas, described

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

    @property
    def _survey_starts(self) -> Integers:
        return np.flatnonzero(np.diff(self.occupations["survey"], prepend=-1))

    def _drift_terms(self) -> tuple[list[MeterParameter], Integers]:
        """Also the numbers of those that no repeated station shows. They are assumed to be near zero."""
        degree, occupations = self.stations.task.settings.drift_degree, self.occupations
        terms: list[MeterParameter] = []
        unseen, blind = [], []
        for first, stop in pairwise([*self._survey_starts.tolist(), len(self.stretch)]):
            repeats = self._repeat_count(np.arange(first, stop))
            for power in range(1, degree + 1):
                if power > repeats:
                    unseen.append(len(terms))
                name = f"drift {power}" if power > 1 else "drift"
                terms.append(self.parameter_at(first, name, f"mGal/day{POWERS[power]}"))
            if repeats < degree and len(set(occupations["station"][first:stop].tolist())) > 1:
                date = np.datetime64(int(occupations["unix_time_s"][first]), "s").astype("datetime64[D]")
                blind.append(Message("gravity.meter-on-day", meter=occupations["meter"][first], date=date))
        if blind:
            self.stations.warnings.append(
                Message("gravity.drift-unseen", surveys=some(blind), sigma_mgal_day=UNSEEN_DRIFT_SIGMA_MGAL)
            )
        return terms, np.array(unseen, dtype=int)

    def _drift_columns(self) -> sparse.coo_array:
        degree, starts = self.stations.task.settings.drift_degree, self._survey_starts
        time_s, survey = self.occupations["unix_time_s"], self.occupations["survey"]
        days = (time_s - time_s[starts][survey]) / DAY_S
        rows, powers = np.repeat(np.arange(len(survey)), degree), np.tile(np.arange(degree), len(survey))
        entries = days[rows] ** (powers + 1), (rows, survey[rows] * degree + powers)
        return sparse.coo_array(entries, (len(self.links.start), len(starts) * degree))

    def _repeat_count(self, own: Integers) -> int:
        """The independent loops of one survey. All control counts as one station."""
        ends = np.where(np.isin(self.links.end[own], self.known), -1, self.links.end[own])
        nodes, numbered = np.unique([self.links.start[own], ends], return_inverse=True)
        start, end = numbered.reshape(2, -1)
        return len(own) - len(nodes) + DifferenceNetwork(len(nodes), start, end, np.zeros(0), np.zeros(0)).piece_count

    @property
    def _meter_of_link(self) -> Array:
        return np.concatenate([self.occupations["meter"], self.ties["meter"]])

    def _scale_terms(self) -> list[MeterParameter]:
        """Without two known values there is no scale but the first meter's."""
        if self.stations.task.settings.meter_scale == "fixed":
            return []
        meters = self._meter_of_link
        free = [meter for meter in dict.fromkeys(meters.tolist()) if meter]
        if np.bincount(self.links.pieces[self.known], minlength=1).max() < 2 and free and all(meters):
            self.stations.warnings.append(Message("gravity.scale-held", meter=free.pop(0)))
        return [
            MeterParameter(meter=meter, name="scale", unit="ppm", link=int(np.argmax(meters == meter)))
            for meter in free
        ]

    def _scale_columns(self, scales: list[MeterParameter]) -> sparse.coo_array:
        meters = self._meter_of_link
        means = np.bincount(self.stretch, self.occupations["reduced_mgal"]) / np.maximum(np.bincount(self.stretch), 1)
        centered = self.links.observed - np.concatenate([means[self.stretch], np.zeros(len(self.ties["meter"]))])
        columns = [-1e-6 * centered * (meters == each.meter) for each in scales]
        return sparse.coo_array(np.reshape(columns, (len(scales), len(meters))).T)


def _described_ties(ties: Ties) -> dict[str, Any]:
    return {
        **origin_of(ties),
        "from_vertex_id": ties["from_vertex_id"],
        "to_vertex_id": ties["to_vertex_id"],
        "observed": ties["dg_mgal"],
        "kind": "gravity tie",
        "component": "dg",
    }
