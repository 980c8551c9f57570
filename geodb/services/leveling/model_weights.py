"""The covariance that errors of motion give the runs, so that a misclosure which they explain is no run's fault."""

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Matrix, diagonal, into_rows
from geodb.adjust.fields import Field, KeyedField, correlation_between
from geodb.adjust.snooping import Sections
from geodb.arrays import Floats, Integers

MOST_CORRELATED_RUNS = 800
NOTABLE_SHARE = 0.1  # of a run's own sigma


def covariance_of_runs(network: DifferenceNetwork, errors: list[tuple[Field, Matrix]]) -> tuple[Matrix | None, bool]:
    """From each field and what it does to the runs. Also whether only the runs of one section are correlated."""
    count = len(network.start)
    reach = sum((abs(on_runs).sum(axis=1) for _, on_runs in errors), np.zeros(count))
    is_notable = reach > NOTABLE_SHARE * network.sigmas
    if not len(runs := np.flatnonzero(is_notable)):
        return None, False
    if len(runs) <= MOST_CORRELATED_RUNS:
        among_them, to_runs = sum(_exact(field, on_runs[runs]) for field, on_runs in errors), into_rows(1, runs, count)
        return Matrix(to_runs @ Matrix(among_them) @ to_runs.T), False
    sections = Sections(network.start, network.end, network.mark_count)
    of_sections = Matrix(into_rows(1, sections.of_run, len(sections)) @ diagonal(is_notable))
    together = Matrix(of_sections.T @ of_sections)
    return Matrix(sum(_among(together, field, on_runs) for field, on_runs in errors)), True


def variances_of(field: Field, on_rows: Matrix) -> Floats:
    return np.asarray(_among(diagonal(np.ones(on_rows.shape[0])), field, on_rows).diagonal())


def _exact(field: Field, on_runs: Matrix) -> Floats:
    sites = np.unique(on_runs.indices)
    acting = on_runs[:, sites]
    return np.asarray(acting @ (acting @ correlation_between(field, sites, sites)).T)


def _among(pairs_of_runs: Matrix, field: Field, on_runs: Matrix) -> Matrix:
    pairs = (abs(on_runs).T @ pairs_of_runs @ abs(on_runs)).tocoo()
    correlation = Matrix((_correlations(field, pairs.row, pairs.col), (pairs.row, pairs.col)), shape=pairs.shape)
    return Matrix((on_runs @ correlation @ on_runs.T).multiply(pairs_of_runs))


def _correlations(field: Field, first: Integers, second: Integers) -> Floats:
    """Pair by pair. A grid's field is rough, and has one length."""
    if isinstance(field, KeyedField):
        return np.asarray(field.keys[first] == field.keys[second], dtype=float)
    apart_km = np.linalg.norm(field.places_km[first] - field.places_km[second], axis=1)
    return np.asarray(np.exp(-apart_km / field.lengths_km[first]))
