"""The columns that a gravity network reads, and those of its occupations. Text has dtype object."""

from typing import TypedDict

from geodb.arrays import Array, Columns, Flags, Floats, Integers


class Observed(TypedDict):
    """Where each observation came from."""

    observation_id: Integers
    import_id: Integers
    file_line: Integers


def origin_of(rows: Observed) -> Columns:
    return {"observation_id": rows["observation_id"], "import_id": rows["import_id"], "file_line": rows["file_line"]}


class MeterTides(TypedDict):
    """The tide that a meter computed, with the clock and the position that it was given."""

    meter: Array
    observed_at: Array  # UTC
    utc_offset_h: Floats
    duration_s: Floats
    tide_mgal: Floats
    lat_deg: Floats
    lon_deg: Floats


class Readings(Observed, MeterTides):
    vertex_id: Integers
    setup_line: Integers
    meter_model: Array
    reading_mgal: Floats
    tide_applied: Flags
    terrain_mgal: Floats
    sd_mgal: Floats
    tilt_x_arcsec: Floats
    tilt_y_arcsec: Floats
    instrument_height_m: Floats
    pressure_hpa: Floats


class Setups(Observed):
    vertex_id: Integers
    observed_at: Array
    in_utc: Flags  # otherwise by the meter's clock
    meter: Array
    instrument_height_m: Floats
    pressure_hpa: Floats
    gradient_mgal_per_m: Floats


class Ties(Observed):
    from_vertex_id: Integers
    to_vertex_id: Integers
    meter: Array
    dg_mgal: Floats
    sigma_mgal: Floats
    shared_sigma_mgal: Floats
    hours: Floats


class KnownGravity(Observed):
    vertex_id: Integers
    gravity_mgal: Floats
    sigma_mgal: Floats
    gravity_datum: Array
    parent_id: Integers


class Places(TypedDict):
    vertex_id: Integers
    lat_deg: Floats
    lon_deg: Floats
    height_m: Floats


class GravityTables(TypedDict):
    readings: Readings
    setups: Setups
    ties: Ties
    control: KnownGravity
    stations: Places


class ReducedReadings(Readings):
    station: Integers  # its number among the network's points
    time_s: Floats  # of the middle of the reading
    tide_used_mgal: Floats
    value_mgal: Floats  # calibrated, with that tide


class MeanReadings(Observed):
    """One row for each occupation, in order of meter and time. Its origin is that of its first reading."""

    last_file_line: Integers
    vertex_id: Integers
    station: Integers
    survey: Integers
    meter: Array
    meter_model: Array
    utc_offset_h: Floats
    unix_time_s: Floats
    instrument_height_m: Floats
    pressure_hpa: Floats
    mean_mgal: Floats
    tide_mgal: Floats
    scatter_mgal: Floats
    error_mgal: Floats  # of the mean
    reading_count: Integers
    rejected_count: Integers
    flags: Array


class Occupations(MeanReadings):
    height_mgal: Floats
    pressure_mgal: Floats
    reduced_mgal: Floats  # the mean, with those two


class GravityPoints(Places):
    """What gravity is interpolated from."""

    point_id: Integers
    solution_id: Integers
    gravity_datum: Array
    gravity_mgal: Floats
    sigma_mgal: Floats
