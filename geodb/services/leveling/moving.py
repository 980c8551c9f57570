"""A leveling network whose marks move, as `vertical_motion=estimate` adjusts and checks it."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.differences import KnownValues
from geodb.adjust.error_model import Matrix, diagonal
from geodb.adjust.moving import MovingNetwork
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.visits import Dated, Visits
from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.errors import GeodbError
from geodb.geodesy import heights
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message, some
from geodb.services.leveling.prepared import Prepared
from geodb.services.leveling.rate_sources import FEWEST_RATES_FOR_A_FIELD, RateSources
from geodb.services.solutions.blame.queries import files_by_import
from geodb.services.solutions.processing import ORIGIN, PARENT, Inputs

ANY_RATE_M_YR, ANY_STEP_M = 0.1, 1.0  # sigmas that hold what the runs do not, and bend nothing else
SMALLEST_SIGMA_FACTOR = 0.01
MOST_LINES_NAMED = 10
_KEYS = {**ORIGIN, "vertex_id": "int4"}
RATE_COLUMNS = {**_KEYS, PARENT: "int4", "rate_m_yr": "float8", "rate_sigma_m_yr": "float8"}
STEP_COLUMNS = {**_KEYS, **dict.fromkeys(["epoch", "step_m", "sigma_m"], "float8")}


@dataclass(frozen=True, kw_only=True)
class Moving:
    prepared: Prepared
    network: MovingNetwork  # with no field of rates yet
    sources: RateSources
    rates: Columns  # those that are given. They come first in the network's `motion`
    steps: Columns  # in the order of their unknowns
    height_epoch: float
    epochs: Floats  # of each mark's result: `height_epoch`, or its own where it cannot be carried there

    def weighted(self, run_sigmas: Floats) -> MovingNetwork:
        """With the field that the runs give under these weights."""
        network = replace(self.network, network=replace(self.network.network, sigmas=run_sigmas))
        if not len(self.sources.assumed):
            return network
        settings, count = self.prepared.marks.task.settings, len(self.epochs)
        unknowns, test = network.solve(settings.confidence)
        predictions = self.sources.predictions(unknowns[count : 2 * count])
        # The field's errors were measured, so the factor that every sigma gets later must leave them as they are.
        factor = max(sigma_factor(settings.sigma_scale, test), SMALLEST_SIGMA_FACTOR)
        return replace(network, predictions=replace(predictions, sigmas_m_yr=predictions.sigmas_m_yr / factor))

    def stilled(self, run_sigmas: Floats) -> Prepared:
        """The network with its adjusted motion taken out of the runs, for finding faults and weights.

        What the runs determine of that motion stays free, so that none of it is blamed on them.
        """
        network, count = self.weighted(run_sigmas), len(self.epochs)
        moved, assumed = network.motion_in_runs, network.predictions
        unknowns = network.solve(self.prepared.marks.task.settings.confidence)[0]
        free = np.setdiff1d(np.arange(count, network.size), np.append(network.motion.marks, count + assumed.marks))
        # A rate that is only assumed is uncertain over the days of its mark's one visit.
        is_lone = ~self.sources.held.has_rate[assumed.marks]
        doubt = moved[:, count + assumed.marks[is_lone]].power(2) @ assumed.sigmas_m_yr[is_lone] ** 2
        runs = self.prepared.network
        runs = replace(runs, observed=runs.observed - moved @ unknowns, shared_covariance=diagonal(doubt))
        return replace(self.prepared, network=runs, free_motion=Matrix(moved[:, free]))


def moving_of(prepared: Prepared, inputs: Inputs) -> Moving:
    """What stands in the way is left in the marks' obstacles. The network can be checked all the same."""
    marks, network, count = prepared.marks, prepared.network, len(prepared.marks)
    years = _years_of_runs(prepared)
    starts, ends = Dated(network.start, years), Dated(network.end, years)
    leveled = Dated(np.append(network.start, network.end), np.tile(years, 2))
    rates, steps = (
        _table(prepared, inputs, "known_rates", RATE_COLUMNS),
        _table(prepared, inputs, "steps", STEP_COLUMNS),
    )
    values, known_rates, rates = _datum(prepared, rates)
    reference_years = _reference_years(prepared, inputs, leveled, rates, steps)
    given = Dated(values.marks, reference_years[values.marks])
    steps, outer_steps = _without_outer_steps(prepared, steps, leveled, given)
    all_steps = Dated(marks.numbers(steps["vertex_id"]), steps["epoch"])

    def sources_with(is_open: Flags) -> tuple[RateSources, Dated]:
        open_steps = Dated(all_steps.marks[is_open], all_steps.years[is_open])
        visits = Visits(count, starts, ends, given, open_steps)
        return RateSources(prepared, visits, np.isin(np.arange(count), known_rates.marks)), open_steps

    is_open = np.isnan(steps["step_m"])
    sources, open_steps = sources_with(is_open)
    is_sized = sources.visits.has_tied_sides(sources.known, open_steps) & sources.has_rate[open_steps.marks]
    if not is_sized.all():
        marks.obstacles.append(Message("rates.step-undetermined", marks=marks.named(open_steps.marks[~is_sized])))
        is_open[np.flatnonzero(is_open)[~is_sized]] = False
        sources = sources_with(is_open)[0]
    step_sigmas_m = np.where(np.isnan(steps["step_m"]), ANY_STEP_M, steps["sigma_m"])
    motion = KnownValues(
        np.append(count + known_rates.marks, 2 * count + np.flatnonzero(~is_open)),
        np.append(known_rates.values, np.nan_to_num(steps["step_m"][~is_open])),
        np.append(known_rates.sigmas, step_sigmas_m[~is_open]),
    )
    height_epoch = marks.task.settings.height_epoch or round(float(years.min() + years.max()) / 2, 4)
    return Moving(
        prepared=prepared,
        network=MovingNetwork(
            network=network,
            years=years,
            reference_years=reference_years,
            units_per_m=_units_per_m(prepared),
            steps=all_steps,
            values=values,
            motion=motion,
            predictions=sources.near_zero(sources.assumed, ANY_RATE_M_YR),
        ),
        sources=sources,
        rates=rates,
        steps=steps,
        height_epoch=height_epoch,
        epochs=_epochs(prepared, sources, outer_steps, height_epoch),
    )


def without_motion(prepared: Prepared, inputs: Inputs) -> Prepared:
    """As it is, unless its rates are to be estimated."""
    if prepared.marks.task.settings.vertical_motion != "estimate":
        return prepared
    return moving_of(prepared, inputs).stilled(prepared.network.sigmas)


def _table(prepared: Prepared, inputs: Inputs, name: str, columns: dict[str, str]) -> Columns:
    """Its rows at these marks. A table with no rows is not among the inputs."""
    empty = {column: np.zeros(0, float if kind == "float8" else int) for column, kind in columns.items()}
    rows = inputs.tables.get(name, empty)
    return select_rows(rows, prepared.marks.numbers(rows["vertex_id"]) >= 0)


def _years_of_runs(prepared: Prepared) -> Floats:
    runs, task = prepared.runs, prepared.marks.task
    if len(undated := np.flatnonzero(np.isnat(runs["observed_at"]))):
        files = files_by_import(task)
        lines = [f"{files[runs['import_id'][run]]}:{runs['file_line'][run]}" for run in undated[:MOST_LINES_NAMED]]
        raise GeodbError(Message("rates.undated-runs", network=task.network.name, lines=some(lines, len(undated))))
    return decimal_year(runs["observed_at"])


def _datum(prepared: Prepared, rates: Columns) -> tuple[KnownValues, KnownValues, Columns]:
    """The known values, the known rates, and the rows of the first of those. Control with no stated rate is stable.

    A piece with no control is held at its first mark, which serves for a check.
    """
    network, control = prepared.network, prepared.control.known
    if prepared.is_free:
        prepared.marks.obstacles.append(Message("rates.free-network"))
        control, rates = (
            KnownValues(control.marks[:0], control.values[:0], control.sigmas[:0]),
            select_rows(rates, control.marks[:0]),
        )
    firsts = np.delete(np.unique(network.pieces, return_index=True)[1], network.pieces[control.marks])
    values = _with_fixed_zeros(control, firsts) if len(firsts) else control
    stable = np.setdiff1d(values.marks, prepared.marks.numbers(rates["vertex_id"]))
    rates = select_rows(rates, ~np.isnan(rates["rate_m_yr"]))
    stated = KnownValues(prepared.marks.numbers(rates["vertex_id"]), rates["rate_m_yr"], rates["rate_sigma_m_yr"])
    return values, _with_fixed_zeros(stated, stable), rates


def _with_fixed_zeros(known: KnownValues, marks: Integers) -> KnownValues:
    values, sigmas = np.append(known.values, np.zeros(len(marks))), np.append(known.sigmas, np.full(len(marks), np.nan))
    return KnownValues(np.append(known.marks, marks), values, sigmas, known.covariance)


def _reference_years(prepared: Prepared, inputs: Inputs, leveled: Dated, rates: Columns, steps: Columns) -> Floats:
    """The epoch of control, so that its value is an unknown's. Elsewhere the mean date, which conditions best."""
    marks = prepared.marks
    years = np.bincount(leveled.marks, leveled.years) / np.bincount(leveled.marks)
    stated = _table(prepared, inputs, "control_epochs", {"vertex_id": "int4", "epoch": "float8"})
    stated = select_rows(stated, ~np.isnan(stated["epoch"]))
    years[marks.numbers(stated["vertex_id"])] = stated["epoch"]
    moves = (rates["rate_m_yr"] != 0) | ~np.isnan(rates["rate_sigma_m_yr"])
    moving_ids = np.append(rates["vertex_id"][moves], steps["vertex_id"])
    timeless = np.setdiff1d(np.intersect1d(prepared.control.rows["vertex_id"], moving_ids), stated["vertex_id"])
    if len(timeless):
        marks.obstacles.append(Message("rates.control-without-epoch", marks=marks.named(marks.numbers(timeless))))
    return np.asarray(years)


def _without_outer_steps(prepared: Prepared, steps: Columns, leveled: Dated, given: Dated) -> tuple[Columns, Columns]:
    """A step of unknown size before all that is known of its mark, or after it, is in no equation.

    Those come second, with the mark's first date.
    """
    at, spans = prepared.marks.numbers(steps["vertex_id"]), np.full((2, len(prepared.marks)), np.nan)
    if len(at):
        for each in (leveled, given):
            np.fmin.at(spans[0], each.marks, each.years)
            np.fmax.at(spans[1], each.marks, each.years)
    first, last = spans[:, at]
    is_outer = np.isnan(steps["step_m"]) & ((steps["epoch"] <= first) | (steps["epoch"] > last))
    return select_rows(steps, ~is_outer), select_rows(steps | {"first": first}, is_outer)


def _epochs(prepared: Prepared, sources: RateSources, outer_steps: Columns, height_epoch: float) -> Floats:
    """Says which marks have no rate, or no height, and why."""
    marks = prepared.marks
    own_years = sources.visits.tied_years(sources.known, height_epoch)
    why = Message("rates.no-field", count=sources.estimated_count, fewest=FEWEST_RATES_FOR_A_FIELD)
    if sources.estimated_count >= FEWEST_RATES_FOR_A_FIELD:
        why = Message("rates.beyond-field")
    if (is_adrift := np.isnan(own_years)).any():
        links = sources.held.has_rate & ~sources.has_rate & ~is_adrift
        marks.obstacles.append(
            Message("rates.heights-undetermined", marks=marks.named(is_adrift), links=marks.named(links), why=why)
        )
    if (is_untied := ~sources.has_rate & sources.held.has_rate & ~is_adrift).any():
        marks.warn_users(Message("rates.campaign-untied", marks=marks.named(is_untied), why=why))
    if (is_lone := ~sources.has_rate & ~sources.held.has_rate & ~is_adrift).any():
        marks.warn_users(Message("rates.leveled-once", marks=marks.named(is_lone), why=why))
    if sources.is_interpolated.any():
        marks.warnings.append(Message("rates.interpolated", marks=marks.named(sources.is_interpolated)))
    is_crossed = (height_epoch >= outer_steps["epoch"]) != (outer_steps["first"] >= outer_steps["epoch"])
    stopped = np.isin(marks.ids, outer_steps["vertex_id"][is_crossed])
    if stopped.any():
        marks.warn_users(Message("rates.step-before-epoch", marks=marks.named(stopped)))
    return np.where(sources.has_rate & ~stopped, height_epoch, own_years)


def _units_per_m(prepared: Prepared) -> Floats:
    """Of `height_m` at each mark. Rough heights will do: 50 m change it by 4 ppm."""
    marks, network, control = prepared.marks, prepared.network, prepared.control.known
    system = marks.task.settings.heights
    if system == "leveled":
        return np.ones(len(marks))
    values = network.relative_values()
    values += np.nan_to_num(network.mean_by_piece(control.marks, control.values - values[control.marks]))[
        network.pieces
    ]
    heights_m = heights.orthometric_height_m(values, marks.gravity_mgal)
    slopes = heights.geopotential_per_meter_m_s2(system, heights_m, marks.gravity_mgal, marks.lat_deg)
    return np.broadcast_to(slopes, len(marks))
