"""Each mark's rate under `vertical_motion=model`: that of its control, or else that of the grid of rates."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Array, Columns, Flags, Floats, Integers, as_columns, select_rows
from geodb.messages import Message
from geodb.services.leveling.control import Control
from geodb.services.leveling.marks import Marks
from geodb.services.motion.rate_grids import GridRates
from geodb.store.bulk import NO_ID

WIDEST_GAP_KM = 5
LEAST_SLOPE_M_YR_KM = 0.005
SHORTEST_SLOPE_KM = 0.1
SIGMAS_OF_CONFLICT = 3
SAME_RATE_M_YR = 1e-9


@dataclass(frozen=True, kw_only=True)
class ModelRates:
    """One entry for each mark."""

    rate_m_yr: Floats
    source: Array
    grid: GridRates  # for a mark in a hole, of the mark that lends it a rate
    lat_deg: Floats  # where the grid was read
    lon_deg: Floats
    by_grid: Flags
    own_sigma_m_yr: Floats  # of a stated rate, or for the distance to the lender
    is_parents: Flags  # a rate that a parent estimated or was given
    control_epoch: Floats  # NaN where there is no control, or it has no epoch


def model_rates(
    marks: Marks, network: DifferenceNetwork, distance_km: Floats, control: Control, tables: dict[str, Columns]
) -> ModelRates:
    """What stands in the way is left in the marks' obstacles."""
    at_marks = tables["grid_rates"]
    epochs = _at_marks(marks, tables.get("control_epochs"), "epoch")
    stated, sigmas, parents = (
        _at_marks(marks, tables.get("known_rates"), name) for name in ("rate_m_yr", "rate_sigma_m_yr", "parent_id")
    )
    is_control, is_borrowed = np.zeros((2, len(marks)), dtype=bool)
    is_control[control.known.marks], is_borrowed[control.known.marks] = True, control.rows["parent_id"] != NO_ID
    # A parent's dated height moves with the ground, unless the parent knows better.
    is_stable = is_control & np.isnan(stated) & ~(is_borrowed & ~np.isnan(epochs))
    is_parents = ~np.isnan(stated) & (parents != NO_ID)
    by_grid = np.where(
        np.isnan(stated), ~is_stable, is_parents & (np.abs(stated - at_marks["rate_m_yr"]) < SAME_RATE_M_YR)
    )
    stated, sigmas = np.nan_to_num(stated), np.nan_to_num(sigmas)
    _warn_of_conflicts(marks, at_marks, is_stable, np.where(by_grid, np.nan, stated), sigmas)

    lenders, gap_sigmas = _lenders(marks, network, distance_km, at_marks, by_grid)
    grid = select_rows(at_marks, lenders)
    source = np.where(by_grid, np.where(lenders == np.arange(len(marks)), "model", "interpolated"), "control")
    return ModelRates(
        rate_m_yr=np.where(by_grid, np.nan_to_num(grid["rate_m_yr"]), stated),
        source=source.astype(object),
        grid=cast(GridRates, as_columns(grid)),
        lat_deg=grid["lat_deg"],
        lon_deg=grid["lon_deg"],
        by_grid=by_grid,
        own_sigma_m_yr=np.where(by_grid, gap_sigmas, sigmas),
        is_parents=is_parents & ~by_grid,
        control_epoch=epochs,
    )


def _at_marks(marks: Marks, rows: Columns | None, name: str) -> Floats:
    values = np.full(len(marks), np.nan)
    if rows is not None:
        numbers = marks.numbers(rows["vertex_id"])
        values[numbers[numbers >= 0]] = rows[name][numbers >= 0]
    return values


def _warn_of_conflicts(marks: Marks, grid: Columns, is_stable: Flags, stated: Floats, sigmas: Floats) -> None:
    """Control keeps its own rate, as a deep benchmark holds still in ground that sinks."""
    apart = np.abs(grid["rate_m_yr"] - stated)
    differs = apart > SIGMAS_OF_CONFLICT * np.hypot(grid["sigma_m_yr"], sigmas)
    if (stable := differs & is_stable).any():
        worst = np.flatnonzero(stable)[apart[stable].argmax()]
        rate_mm_yr = 1000 * grid["rate_m_yr"][worst]
        marks.warn_users(Message("rate-grid.stable-control-moves", marks=marks.named(stable), rate_mm_yr=rate_mm_yr))
    if (moving := differs & ~is_stable).any():
        apart_mm_yr = 1000 * apart[moving].max()
        marks.warnings.append(Message("rate-grid.control-differs", marks=marks.named(moving), apart_mm_yr=apart_mm_yr))


def _lenders(
    marks: Marks, network: DifferenceNetwork, distance_km: Floats, grid: Columns, by_grid: Flags
) -> tuple[Integers, Floats]:
    """The nearest mark along the runs that the grid covers, and the sigma that the distance to it adds."""
    rates_m_yr, lenders = grid["rate_m_yr"], np.arange(len(marks))
    lacking, covered = by_grid & np.isnan(rates_m_yr), np.flatnonzero(~np.isnan(rates_m_yr))
    if not lacking.any():
        return lenders, np.zeros(len(marks))
    if not len(covered):
        marks.obstacles.append(Message("rate-grid.covers-nothing"))
        return lenders, np.zeros(len(marks))
    apart_km, _, nearest = csgraph.dijkstra(
        _links_km(network, distance_km), False, covered, return_predecessors=True, limit=WIDEST_GAP_KM, min_only=True
    )
    is_near, is_located = lacking & (nearest >= 0), ~np.isnan(grid["lat_deg"])
    if (beyond := lacking & ~is_near & is_located).any():
        marks.obstacles.append(Message("rate-grid.off-the-grid", marks=marks.named(beyond), gap_km=WIDEST_GAP_KM))
    if (unlocated := lacking & ~is_near & ~is_located).any():
        marks.obstacles.append(Message("rate-grid.no-position", marks=marks.named(unlocated), gap_km=WIDEST_GAP_KM))
    slopes = np.abs(rates_m_yr[network.end] - rates_m_yr[network.start]) / np.maximum(distance_km, SHORTEST_SLOPE_KM)
    sigmas_m_yr = np.where(is_near, apart_km, 0) * np.nanmax(np.append(slopes, LEAST_SLOPE_M_YR_KM))
    if is_near.any():
        most_mm_yr = 1000 * sigmas_m_yr.max()
        marks.warnings.append(Message("rate-grid.gaps-filled", marks=marks.named(is_near), sigma_mm_yr=most_mm_yr))
    return np.where(is_near, nearest, lenders), sigmas_m_yr


def _links_km(network: DifferenceNetwork, distance_km: Floats) -> sparse.csr_array:
    """One run from each mark to each neighbor, since a sparse matrix would add them up."""
    runs = np.flatnonzero(~np.isnan(distance_km))
    runs = runs[np.unique(np.column_stack([network.start, network.end])[runs], axis=0, return_index=True)[1]]
    ends = network.start[runs].astype(np.int32), network.end[runs].astype(np.int32)
    return sparse.csr_array((distance_km[runs], ends), (network.mark_count,) * 2)
