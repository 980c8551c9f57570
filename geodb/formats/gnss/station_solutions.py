"""What SINEX and SIRGAS files both come down to: one record per station and span of data."""

import math
from dataclasses import asdict, dataclass, fields
from itertools import groupby, pairwise

import numpy as np

from geodb.formats.tables.table import Table


@dataclass
class StationSolution:
    line: int
    code: str
    label: str | None
    epoch: float
    x_m: float = math.nan
    y_m: float = math.nan
    z_m: float = math.nan
    vx_m_yr: float = math.nan
    vy_m_yr: float = math.nan
    vz_m_yr: float = math.nan
    sigma_x_m: float = math.nan
    sigma_y_m: float = math.nan
    sigma_z_m: float = math.nan
    sigma_e_m: float = math.nan
    sigma_n_m: float = math.nan
    sigma_u_m: float = math.nan
    sigma_vx_m_yr: float = math.nan
    sigma_vy_m_yr: float = math.nan
    sigma_vz_m_yr: float = math.nan
    sigma_ve_m_yr: float = math.nan
    sigma_vn_m_yr: float = math.nan
    sigma_vu_m_yr: float = math.nan
    covariance_e_m2_yr: float = math.nan
    covariance_n_m2_yr: float = math.nan
    covariance_u_m2_yr: float = math.nan
    data_from: float = math.nan
    data_to: float = math.nan
    valid_from: float = math.nan
    valid_to: float = math.nan


def solutions_table(file: str, solutions: list[StationSolution], frame: str | None) -> Table:
    """A solution holds until the next one starts, and the first and the last hold for ever."""
    ordered = sorted(solutions, key=lambda each: (each.code, np.nan_to_num(each.data_from)))
    for _, of_station in groupby(ordered, key=lambda each: each.code):
        own = list(of_station)
        own[0].valid_from = math.nan
        for earlier, later in pairwise(own):
            if math.isnan(later.valid_from):
                later.valid_from = later.data_from
            earlier.valid_to = later.valid_from
    records = [asdict(each) for each in solutions]
    columns = {
        each.name: np.array([record[each.name] for record in records], dtype=float if each.type is float else object)
        for each in fields(StationSolution)
    }
    lines = columns.pop("line").astype(int)
    return Table.of_columns(file, lines, columns | {"frame": np.full(len(lines), frame, dtype=object)})
