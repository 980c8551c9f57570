"""Rows of the public views of a solution's results, without their geometry."""

from typing import TypedDict


class _OfSolution(TypedDict):
    id: int
    solution_id: int
    network: str
    version: int


class _AtVertex(_OfSolution):
    vertex_id: int
    vertex: str


class AdjustedHeight(_AtVertex):
    """Of `adjusted_height`. A network sigma is None where the parents' errors are unknown, here and below."""

    height_m: float
    height_system: str
    vertical_datum: str | None
    sigma_m: float
    network_sigma_m: float | None
    geopotential_m2s2: float | None  # None where no gravity was applied, as are those down to `gravity_source`
    sigma_m2s2: float | None
    orthometric_m: float | None
    normal_m: float | None
    dynamic_m: float | None
    gravity_mgal: float | None
    gravity_sigma_mgal: float | None
    gravity_source: str | None
    control: str | None
    piece: int
    epoch: float | None
    rate_m_yr: float | None
    rate_sigma_m_yr: float | None
    rate_network_sigma_m_yr: float | None
    height_rate_covariance_m2_yr: float | None
    rate_source: str | None
    first_epoch: float | None
    last_epoch: float | None
    unchecked_junction: str | None
    unchecked_years: float | None


class AdjustedGravity(_AtVertex):
    """Of `adjusted_gravity`."""

    gravity_mgal: float
    gravity_datum: str | None
    sigma_mgal: float
    network_sigma_mgal: float | None
    control: str | None
    piece: int


class AdjustedPosition(_AtVertex):
    """Of `adjusted_position`. What a solution does not determine is None."""

    x_m: float | None
    y_m: float | None
    z_m: float | None
    lat_deg: float | None
    lon_deg: float | None
    h_m: float | None
    frame: str
    epoch: float | None
    sigma_e_m: float | None
    sigma_n_m: float | None
    sigma_u_m: float | None
    semimajor_m: float | None
    semiminor_m: float | None
    azimuth_deg: float | None
    network_sigma_e_m: float | None
    network_sigma_n_m: float | None
    network_sigma_u_m: float | None
    network_semimajor_m: float | None
    network_semiminor_m: float | None
    network_azimuth_deg: float | None
    radius_95_m: float | None
    accuracy_order: str | None
    relative_precision: float | None
    achieved_class: str | None
    control: str | None
    model: str | None
    plate: str | None
    warning: str | None


class PositionWithHeight(AdjustedPosition):
    """Of a combined solution. A mark may lack either."""

    height_m: float | None
    height_system: str | None
    vertical_datum: str | None
    height_sigma_m: float | None  # relative to the datum
    height_epoch: float | None
    height_control: str | None


class CommonPoint(_AtVertex):
    """Of `common_point`."""

    east_m: float | None
    north_m: float | None
    up_m: float | None
    left_out_east_m: float | None
    left_out_north_m: float | None
    left_out_up_m: float | None


class Residual(_OfSolution):
    """Of `residual`. The tests' figures are None where nothing checks the observation."""

    position: int
    observation_id: int | None
    kind: str
    component: str
    from_vertex: str | None
    to_vertex: str | None
    run: str | None
    observed: float
    residual: float
    sigma: float
    unit: str
    redundancy: float
    w: float | None
    tau: float | None
    mdb: float | None
    external_reliability: float | None
    flagged: bool
    file: str | None
    file_line: int | None
    last_file_line: int | None
