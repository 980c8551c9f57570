"""Rows of other sorts that a file holds beside its table, each sort column by column."""

from typing import TypedDict

from geodb.arrays import Array, Columns, Floats


class Places(TypedDict):
    code: Array
    xyz_m: Floats
    line: Array


class GridLayout(TypedDict):
    """One row."""

    south_deg: Floats
    west_deg: Floats
    lat_step_deg: Floats
    lon_step_deg: Floats
    last_row: Array
    last_column: Array


class Parts(TypedDict, total=False):
    """Those that are stored whole stay `Columns`, named as in the table that takes them."""

    marks: Columns  # SIRGAS's exchange table: the place and gravity of each mark
    setups: Columns  # a level's file or a field book: `reduction.SetupRecord`
    sights: Columns  # their intermediate sights: `reduction.SightRecord`
    antennas: Columns  # of continuous stations
    events: Columns  # SINEX's discontinuities
    post_seismic: Columns  # terms of continuous stations
    places: Places  # of the ends of baselines
    ends: Columns  # RTKLIB's base and rover: `rtklib._ends`
    clusters: Columns  # correlated observations: each `cluster` with its `covariance`
    points: Columns  # Gama's
    settings: Columns  # Gama's, in one row
    layout: GridLayout  # of a grid of motion
    record: Columns  # what is known of a geoid model, in one row
    grid: Columns  # its `heights_m`
