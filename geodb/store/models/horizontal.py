"""Baselines, classical observations and common points, and what their adjustment gives beside positions."""

from sqlalchemy import Column, DateTime, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from geodb.store.models.base import doubles, metadata, positive, reference, required, revision, rule, within
from geodb.store.models.observations import observation_table
from geodb.store.models.solutions import result_table

AXES = ("x_m", "y_m", "z_m")
SCALES = ("variance_scale", "north_scale", "east_scale", "up_scale")
TERMS = ("cxx_m2", "cxy_m2", "cxz_m2", "cyy_m2", "cyz_m2", "czz_m2")
SIDE = ("lat_deg", "lon_deg", "h_m", *AXES, "sigma_m", "sigma_h_m")
SET_UP_HEIGHTS = ("instrument_height_m", "target_height_m", "back_height_m")
AT_ONE_POINT = (
    "'x', 'y', 'z', 'astronomic_latitude', 'astronomic_longitude', 'latitude', 'longitude',"
    " 'ellipsoidal_height', 'orthometric_height'"
)

baseline_observation = observation_table(
    "baseline_observation",
    Column("from_vertex_id", Integer, index=True),
    required("to_vertex_id", Integer, index=True),
    required("observed_at", DateTime),
    *(required(f"d{axis}", Double) for axis in AXES),
    *doubles(*TERMS, *SCALES),
    Column("cluster", Integer),
    Column("cluster_row", Integer),
    Column("frame", Text),
    Column("section", Text),
    *(within(f"d{axis}", -13000000, 13000000) for axis in AXES),
    *(positive(name, 1000000000) for name in SCALES),
    rule("a_baseline_joins_two_different_marks", "from_vertex_id <> to_vertex_id"),
    rule("the_covariance_is_whole_or_absent", f"num_nulls({', '.join(TERMS)}) IN (0, 6)"),
    rule("the_variances_are_sane", "cxx_m2 > 0 AND cxx_m2 * cyy_m2 > cxy_m2 ^ 2 AND cxx_m2 + cyy_m2 + czz_m2 < 1e7"),
    rule(
        "the_covariance_is_positive_definite",
        "cxx_m2*cyy_m2*czz_m2 + 2*cxy_m2*cyz_m2*cxz_m2 > cxx_m2*cyz_m2^2 + cyy_m2*cxz_m2^2 + czz_m2*cxy_m2^2",
    ),
)

survey_observation = observation_table(
    "survey_observation",
    Column("from_vertex_id", Integer, index=True),
    required("to_vertex_id", Integer, index=True),
    Column("back_vertex_id", Integer, index=True),
    Column("direction_set", Integer),
    required("observed", Double),
    Column("sigma", Double),
    Column("observed_at", DateTime),
    Column("cluster", Integer),
    Column("cluster_row", Integer),
    required("kind", Text),
    Column("section", Text),
    within("observed", -100000000, 100000000),
    positive("sigma", 10000000),
    *doubles(*SET_UP_HEIGHTS, "refraction"),
    *(within(name, -1000, 1000) for name in SET_UP_HEIGHTS),
    within("refraction", -20, 20),
    rule(
        "the_kind_is_known",
        "kind IN ('direction', 'angle', 'azimuth', 'distance', 'dh', 'dx', 'dy', 'dz', 'slope_distance',"
        " 'zenith_angle', 'vertical_angle', 'astronomic_azimuth', 'chord', 'ellipsoid_arc', 'sea_level_arc',"
        f" {AT_ONE_POINT})",
    ),
    rule("only_a_coordinate_has_no_station", f"(from_vertex_id IS NULL) = (kind IN ({AT_ONE_POINT}))"),
    rule(
        "a_distance_is_above_0",
        "kind NOT IN ('distance', 'slope_distance', 'chord', 'ellipsoid_arc', 'sea_level_arc') OR observed > 0",
    ),
    rule("a_zenith_angle_is_between_0_and_180_degrees", "kind <> 'zenith_angle' OR observed BETWEEN 0 AND 180"),
    rule(
        "a_vertical_angle_or_latitude_is_within_90_degrees",
        "kind NOT IN ('vertical_angle', 'latitude', 'astronomic_latitude') OR abs(observed) <= 90",
    ),
    rule("only_an_angle_has_a_backsight", "(back_vertex_id IS NULL) = (kind <> 'angle')"),
    rule("the_station_is_not_a_target", "from_vertex_id NOT IN (to_vertex_id, coalesce(back_vertex_id, 0))"),
)

plumb_line_observation = observation_table(
    "plumb_line_observation",
    required("vertex_id", Integer, index=True),
    *doubles("geoid_m", "xi_arcsec", "eta_arcsec", "sigma_geoid_m", "sigma_xi_arcsec", "sigma_eta_arcsec"),
    within("geoid_m", -1000, 1000),
    *(within(name, -300, 300) for name in ("xi_arcsec", "eta_arcsec")),
    *(within(name, 0, 300) for name in ("sigma_geoid_m", "sigma_xi_arcsec", "sigma_eta_arcsec")),
    rule("a_plumb_line_has_a_geoid_height_or_a_deflection", "num_nonnulls(geoid_m, xi_arcsec) > 0"),
    rule("xi_and_eta_come_together", "(xi_arcsec IS NULL) = (eta_arcsec IS NULL)"),
)

local_point_observation = observation_table(
    "local_point_observation",
    required("vertex_id", Integer, index=True),
    *doubles(*AXES),
    Column("fixed_axes", Text),
    Column("datum_axes", Text),
    *(within(axis, -100000000, 100000000) for axis in AXES),
    rule("axes_are_xy_z_or_xyz", "fixed_axes IN ('xy', 'z', 'xyz') AND datum_axes IN ('xy', 'z', 'xyz')"),
    rule(
        "what_is_fixed_has_a_value",
        "(fixed_axes !~ 'x' OR x_m + y_m IS NOT NULL) AND (fixed_axes !~ 'z' OR z_m IS NOT NULL)",
    ),
)

common_point_observation = observation_table(
    "common_point_observation",
    required("vertex_id", Integer, index=True),
    *doubles(*(f"{side}_{name}" for side in ("source", "target") for name in SIDE)),
    *(
        within(f"{side}_{name}_deg", -most, most)
        for side in ("source", "target")
        for name, most in [("lat", 90), ("lon", 180)]
    ),
    *(positive(f"{side}_{name}", 1000) for side in ("source", "target") for name in SIDE[-2:]),
    *(
        rule(
            f"the_{side}_has_one_whole_position",
            f"num_nonnulls({side}_lat_deg + {side}_lon_deg + {side}_h_m, {side}_x_m + {side}_y_m + {side}_z_m) = 1",
        )
        for side in ("source", "target")
    ),
)

cluster_record = Table(
    "cluster_record",
    metadata,
    reference("file_import.import_id", primary_key=True),
    Column("cluster", Integer, primary_key=True),
    revision(),
    required("covariance", ARRAY(Double)),
)

horizontal_class = Table(
    "horizontal_class",
    metadata,
    Column("class_code", Text, primary_key=True),
    required("name_en", Text),
    required("name_es", Text),
    required("relative_precision", Double),
)

position_order = Table(
    "position_order", metadata, Column("order_code", Text, primary_key=True), required("radius_95_m", Double)
)

campaign_result = result_table(
    "campaign_result",
    "vertex_id",
    *(required(name, Double) for name in (*AXES, "lat_deg", "lon_deg", "h_m", "sigma_e_m", "sigma_n_m", "sigma_u_m")),
)

common_point_result = result_table(
    "common_point_result",
    "vertex_id",
    *(required(name, Double) for name in ("lat_deg", "lon_deg", "east_m", "north_m", "up_m")),
    *doubles("left_out_east_m", "left_out_north_m", "left_out_up_m"),
)
