"""What a combined network's marks share: the errors of control, of motion, of the geoid and of gravity."""

from typing import cast

import numpy as np
from scipy import sparse

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, block_diagonal, diagonal, into_rows
from geodb.adjust.factor import Factor
from geodb.adjust.field_weights import MOST_DENSE_SITES
from geodb.adjust.fields import KeyedField
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Floats
from geodb.services.combined.control import HEIGHT
from geodb.services.combined.network import CombinedNetwork
from geodb.services.horizontal.gnss_errors import components, motion_influences
from geodb.services.horizontal.gnss_local_motion import local_influences
from geodb.services.horizontal.gnss_station_errors import station_influences
from geodb.services.solutions.sigmas.inheritance import allowed_for, can_follow, never_smaller, stated_control
from geodb.store.bulk import NO_ID

UNKNOWN_GEOID_LEVEL_M = 30.0  # about the world's root mean square


def error_model(
    network: CombinedNetwork, system: LinearSystem, factor: float, carried_yr: Floats, models: Array
) -> ErrorModel:
    """`carried_yr` is how far each position is carried from the epoch of measurement, by one of `models`."""
    unknowns, reweighted = network.unknowns, system.weights.sigmas / network.weights.sigmas
    of_control, allowed = _of_control(network, system, factor)
    of_geoid, in_weights = _of_geoid(network, system, factor)
    influences = [
        *_of_carrying(network, system, carried_yr, models),
        *of_control,
        *of_geoid,
        *(Influence.of(field, system, _on_all(system, effects)) for field, effects in network.corrections.errors),
    ]
    if shared := network.campaign.weighting.shared:
        spread = network.campaign_to_equations[:, components(shared.rows)]
        allowed = Matrix(allowed + spread @ shared.covariance @ spread.T)
    rows = np.flatnonzero(allowed.diagonal() > 0)
    scale = diagonal(reweighted[rows])
    in_weights += allowed_for(system, rows, Matrix(scale @ allowed[rows][:, rows] @ scale))
    heights = unknowns.reading(unknowns.height_columns)
    positions = unknowns.reading(np.arange(3 * len(network.points)))
    quantities = {"position": positions, "height": heights, network.height_system: heights}
    return ErrorModel(network.points.ids, system, factor, quantities, influences, in_weights, averages=False)


def _on_all(system: LinearSystem, on_first: Matrix) -> Matrix:
    """From errors of the first equations to those of all."""
    return Matrix(into_rows(1, np.arange(on_first.shape[0]), system.design.shape[0]) @ on_first)


def _on_fixed(network: CombinedNetwork, on_holds: Matrix) -> Matrix:
    holds, unknowns = network.holds, network.unknowns
    columns, fixed = unknowns.columns_of(holds), np.flatnonzero(holds.is_fixed)
    counts = np.bincount(columns[fixed], minlength=unknowns.size)  # with an exact geoid, two holds may fix one unknown
    return Matrix(into_rows(holds.is_fixed / counts[columns].clip(1), columns, unknowns.size) @ on_holds)


def _of_control(network: CombinedNetwork, system: LinearSystem, factor: float) -> tuple[list[Influence], Matrix]:
    """Also the part of the equations' covariance that they account for."""
    holds, inheritance, to_equations, found = network.holds, network.inheritance, network.holds_to_equations, []
    if len(inheritance.rows):
        on_holds = into_rows(1, inheritance.rows, len(holds.axis))
        on_rows = _on_all(system, Matrix(to_equations @ on_holds))
        found.append(Influence.of(inheritance.values, system, on_rows, _on_fixed(network, on_holds)))
    is_stated = (holds.sigma_m > 0) & (holds.parent_id == NO_ID)
    is_stated &= can_follow(int(is_stated.sum()), system.size)
    for quantity, is_its in (("place", holds.axis != HEIGHT), ("height", holds.axis == HEIGHT)):
        if len(rows := np.flatnonzero(is_stated & is_its)):
            first = stated_control(quantity, network.points.ids[holds.point[rows]])
            source = KeyedField(first.name, first.keys + holds.axis[rows] % HEIGHT)
            on_holds = into_rows(never_smaller(factor) * holds.sigma_m[rows], rows, len(holds.axis))
            found.append(Influence.of(source, system, _on_all(system, Matrix(to_equations @ on_holds))))
    covariance = diagonal(np.where(is_stated, holds.sigma_m, 0) ** 2) + inheritance.covariance
    return found, Matrix(to_equations @ covariance @ to_equations.T)


def _of_geoid(network: CombinedNetwork, system: LinearSystem, factor: float) -> tuple[list[Influence], list[Matrix]]:
    """Also its entry for `in_weights`. In a large network its errors count as those of the observations do."""
    unknowns, found, in_weights = network.unknowns, [], []
    rows = np.flatnonzero(network.described["kind"] == "geoid")
    if 0 < len(rows) <= MOST_DENSE_SITES and (field := network.priors[0].field):
        # The sign is that of heights from GNSS, which share the field.
        effects = into_rows(-never_smaller(factor) * system.weights.sigmas[rows], rows, system.design.shape[0])
        found.append(Influence.of(field, system, effects))
        in_weights = allowed_for(system, rows)
    if len(rows) and not network.placed.geoid.is_known and len(unknowns.bias_columns):
        level = KeyedField("level of an unknown geoid", np.zeros(len(unknowns.bias_columns), dtype=int))
        found.append(
            Influence.of(level, system, on_fixed=into_rows(UNKNOWN_GEOID_LEVEL_M, unknowns.bias_columns, system.size))
        )
    return found, in_weights


def _of_carrying(network: CombinedNetwork, system: LinearSystem, carried_yr: Floats, models: Array) -> list[Influence]:
    """The code of GNSS networks says what each error does to the campaign's rows and fixed points, in X, Y, Z."""
    campaign, size = network.campaign, 3 * len(network.points)
    order, axes = np.arange(len(campaign.rows.end)), network.sites.axes
    passing = _passing_through(size, 3 * len(order))
    recorded = [
        *motion_influences(campaign, order, passing, axes, carried_yr, models),
        *station_influences(campaign, components(order), passing),
        *local_influences(campaign, order, passing, carried_yr),
    ]
    to_local, found = into_rows(1, np.arange(size), system.size) @ block_diagonal(axes), []
    for each in recorded:
        on_rows = each.pull[size:]
        on_fixed = to_local @ each.held[:size] + _on_fixed(network, Matrix(network.campaign_to_holds @ on_rows))
        on_equations = _on_all(system, Matrix(network.campaign_to_equations @ on_rows))
        found.append(Influence.of(each.source, system, on_equations, Matrix(on_fixed), each.direct))
    return found


def _passing_through(fixed_count: int, row_count: int) -> LinearSystem:
    """Each row has an unknown of its own, after the fixed ones, so an influence's pull is the rows' errors."""
    design = Matrix(sparse.eye_array(row_count, fixed_count + row_count, k=fixed_count))
    estimated = fixed_count + np.arange(row_count)
    return LinearSystem(design, Weights.from_sigmas(np.ones(row_count)), estimated, cast(Factor, None), None)
