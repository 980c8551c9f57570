"""Continuous stations, frames, and the models of how the ground moves. A newer import supersedes an older one."""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import Column, Double, ForeignKey, Index, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.types import UserDefinedType

from geodb.store.models.base import (
    doubles,
    imported_table,
    metadata,
    reference,
    required,
    revision,
    rule,
    trimmed,
    within,
)


class Polygon(UserDefinedType[str]):
    """PostgreSQL's own, whose point test costs a fraction of PostGIS's."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "polygon"


ischema_names["polygon"] = Polygon  # so that Alembic can reflect it


def _frame() -> Column[str]:
    return required("frame", Text, ForeignKey("geodb.frame_alias.alias"))


frame = Table(
    "frame",
    metadata,
    Column("frame", Text, primary_key=True),
    required("parameters", ARRAY(Double)),
    required("rates", ARRAY(Double)),
    rule("a_frame_has_7_parameters_and_7_rates", "cardinality(parameters) = 7 AND cardinality(rates) = 7"),
)

frame_alias = Table(
    "frame_alias",
    metadata,
    Column("alias", Text, primary_key=True),
    required("frame", Text, ForeignKey("geodb.frame.frame")),
)

plate = Table(
    "plate",
    metadata,
    Column("plate", Text, primary_key=True),
    required("aliases", ARRAY(Text)),
    required("name_en", Text),
)

station_record = imported_table(
    "station_record",
    required("code", Text),
    required("edition", Text),
    Column("label", Text),
    _frame(),
    required("epoch", Double),
    *doubles("x_m", "y_m", "z_m", "vx_m_yr", "vy_m_yr", "vz_m_yr", "valid_from", "valid_to", "data_from", "data_to"),
    Column("velocity_source", Text),
    *doubles(*(name for axis in "xyzenu" for name in (f"sigma_{axis}_m", f"sigma_v{axis}_m_yr"))),
    *doubles(*(f"covariance_{axis}_m2_yr" for axis in "enu")),
    Column("velocity_model", Text),
    Column("agency", Text),
    Index("station_record_code_idx", "code"),
    trimmed("code"),
    within("epoch", 1950, 2100),
    *(within(f"v{axis}_m_yr", -1, 1) for axis in "xyz"),
    rule("a_station_is_on_the_earth", "sqrt(x_m ^ 2 + y_m ^ 2 + z_m ^ 2) BETWEEN 6350000 AND 6390000"),
    rule("a_record_has_a_position_or_a_velocity", "num_nonnulls(x_m, y_m, z_m, vx_m_yr, vy_m_yr, vz_m_yr) IN (3, 6)"),
    rule("validity_ends_after_it_starts", "valid_from < valid_to"),
)

post_seismic_record = imported_table(
    "post_seismic_record",
    Column("term", Integer, primary_key=True),
    required("code", Text),
    required("edition", Text),
    _frame(),
    required("component", Text),
    required("shape", Text),
    Column("point", Text),
    Column("agency", Text),
    *(required(name, Double) for name in ("epoch", "amplitude_m", "relaxation_yr")),
    *(Column(name, ARRAY(Double)) for name in ("amplitude_errors_m", "relaxation_errors_yr")),
    rule("a_component_is_e_n_or_u", "component IN ('e', 'n', 'u')"),
    rule("a_shape_is_log_or_exp", "shape IN ('log', 'exp')"),
    rule("a_relaxation_time_is_positive", "relaxation_yr > 0"),
)

antenna_record = imported_table(
    "antenna_record",
    required("code", Text),
    Column("antenna", Text),
    *doubles("antenna_height_m", "valid_from", "valid_to"),
)

event_record = imported_table(
    "event_record",
    required("code", Text),
    required("epoch", Double),
    *doubles("dx_m", "dy_m", "dz_m"),
    Column("description", Text),
    within("epoch", 1950, 2100),
    rule("a_displacement_has_three_components_or_none", "num_nulls(dx_m, dy_m, dz_m) IN (0, 3)"),
)

plate_outline = imported_table(
    "plate_outline", required("plate", Text), required("geom", Geometry("MULTIPOLYGON", 4326, spatial_index=False))
)

unstable_area = imported_table(
    "unstable_area",
    required("name", Text),
    required("kind", Text),
    required("sigma_m_yr", Double),
    required("geom", Geometry("MULTIPOLYGON", 4326, spatial_index=False)),
)

plate_pole = imported_table(
    "plate_pole",
    required("model", Text),
    required("plate", Text),
    *(required(f"w{axis}_rad_myr", Double) for axis in "xyz"),
)

motion_grid = Table(
    "motion_grid",
    metadata,
    reference("file_import.import_id", primary_key=True),
    revision(),
    required("model", Text),
    Column("epoch", Double),
    *(required(name, Double) for name in ("south_deg", "west_deg", "lat_step_deg", "lon_step_deg")),
    required("last_row", Integer),
    required("last_column", Integer),
)

motion_grid_node = Table(
    "motion_grid_node",
    metadata,
    *(Column(name, Integer, primary_key=True) for name in ("import_id", "grid_row", "grid_column")),
    required("revision", Integer),
    required("file_line", Integer),
    *(required(name, Double) for name in ("east", "north", "up")),
)

# What move_to_epoch needs, laid out for speed. A trigger adds a new state whenever the tables above change.
motion_state = Table(
    "motion_state",
    metadata,
    revision(primary_key=True),
    required("frame", Text),
    required("epoch", Double),
    required("model", Text),
    required("pole_names", ARRAY(Text)),
    required("poles", ARRAY(Double)),
)

motion_zone = Table(
    "motion_zone",
    metadata,
    reference("motion_state.revision", primary_key=True),
    Column("position", Integer, primary_key=True),
    required("kind", Text),
    required("name", Text),
    Column("plate", Text),
    required("import_id", Integer),
    Column("figures", ARRAY(Double)),
    required("area", Polygon),
    Index("motion_zone_area_idx", "area", postgresql_using="gist"),
)
