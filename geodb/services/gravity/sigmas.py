"""The weights of a gravity network's control, and the error model of its solution."""

from dataclasses import replace

import numpy as np

from geodb.adjust.differences import KnownValues
from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import ErrorModel, Matrix, diagonal, into_rows
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.sigmas.inheritance import Inherited, allowed_for, never_smaller, of_known, stated_control


def with_parents_covariance(given: KnownValues, inherited: Inherited) -> KnownValues:
    if inherited.covariance is None:
        return given
    spread, stated = into_rows(1, inherited.rows, len(given.marks)), inherited.in_place_of(given.sigmas, 0)
    covariance = Matrix(diagonal(np.nan_to_num(stated) ** 2) + spread @ inherited.covariance @ spread.T)
    return replace(given, sigmas=np.sqrt(covariance.diagonal()) + 0 * stated, covariance=covariance)


def error_model(
    stations: Points[GravitySettings], system: LinearSystem, factor: float, given: KnownValues, inherited: Inherited
) -> ErrorModel:
    readout = Matrix(into_rows(1, np.arange(len(stations)), system.size).T)
    is_loose = ~np.isnan(given.sigmas) & (stations.task.settings.constraint != "free")
    rows = np.arange(len(system.weights.sigmas))
    is_control, influences = rows >= len(rows) - is_loose.sum(), []
    if len(inherited.rows):
        on_unknowns = into_rows(1, given.marks[inherited.rows], system.size)
        influences.append(of_known(inherited.values, system, on_unknowns, is_control))
    if len(own := np.setdiff1d(np.flatnonzero(is_loose), inherited.rows)):
        on_unknowns = into_rows(never_smaller(factor) * given.sigmas[own], given.marks[own], system.size)
        stated = stated_control("gravity", stations.ids[given.marks[own]])
        influences.append(of_known(stated, system, on_unknowns, is_control))
    in_weights = allowed_for(system, rows[is_control])
    return ErrorModel(stations.ids, system, factor, {"gravity": readout}, influences, in_weights)
