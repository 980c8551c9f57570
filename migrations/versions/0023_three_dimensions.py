"""Observations in three dimensions, plumb lines, and control that holds only some components."""

import sqlalchemy as sa
from alembic import op

revision = "0023"
down_revision = "0022"

SET_UP_HEIGHTS = ("instrument_height_m", "target_height_m", "back_height_m")
AT_ONE_POINT = (
    "'x', 'y', 'z', 'astronomic_latitude', 'astronomic_longitude', 'latitude', 'longitude',"
    " 'ellipsoidal_height', 'orthometric_height'"
)
SURVEY_RULES = {
    "the_kind_is_known": (
        "kind IN ('direction', 'angle', 'azimuth', 'distance', 'dh', 'dx', 'dy', 'dz', 'slope_distance',"
        " 'zenith_angle', 'vertical_angle', 'astronomic_azimuth', 'chord', 'ellipsoid_arc', 'sea_level_arc',"
        f" {AT_ONE_POINT})"
    ),
    "only_a_coordinate_has_no_station": (f"(from_vertex_id IS NULL) = (kind IN ({AT_ONE_POINT}))"),
    "a_distance_is_above_0": (
        "kind NOT IN ('distance', 'slope_distance', 'chord', 'ellipsoid_arc', 'sea_level_arc') OR observed > 0"
    ),
    "a_zenith_angle_is_between_0_and_180_degrees": ("kind <> 'zenith_angle' OR observed BETWEEN 0 AND 180"),
    "a_vertical_angle_or_latitude_is_within_90_degrees": (
        "kind NOT IN ('vertical_angle', 'latitude', 'astronomic_latitude') OR abs(observed) <= 90"
    ),
    **{f"{name}_is_between_minus_1000_and_1000": f"{name} BETWEEN -1000 AND 1000" for name in SET_UP_HEIGHTS},
    "refraction_is_between_minus_20_and_20": "refraction BETWEEN -20 AND 20",
}
CONTROL_SIGMAS = ("sigma_e_m", "sigma_n_m", "sigma_u_m")
CONTROL_RULES = {
    **{f"{name}_is_above_0_and_at_most_1000": f"{name} > 0 AND {name} <= 1000" for name in CONTROL_SIGMAS},
    "held_components_are_letters_of_enu_in_that_order": "held_components ~ '^(en?u?|nu?|u)$'",
}
PLUMB_SIGMAS = ("sigma_geoid_m", "sigma_xi_arcsec", "sigma_eta_arcsec")
PLUMB_RULES = {
    "amendments_count_from_0": "amendment >= 0",
    "geoid_m_is_between_minus_1000_and_1000": "geoid_m BETWEEN -1000 AND 1000",
    "xi_arcsec_is_between_minus_300_and_300": "xi_arcsec BETWEEN -300 AND 300",
    "eta_arcsec_is_between_minus_300_and_300": "eta_arcsec BETWEEN -300 AND 300",
    **{f"{name}_is_between_0_and_300": f"{name} BETWEEN 0 AND 300" for name in PLUMB_SIGMAS},
    "a_plumb_line_has_a_geoid_height_or_a_deflection": "num_nonnulls(geoid_m, xi_arcsec) > 0",
    "xi_and_eta_come_together": "(xi_arcsec IS NULL) = (eta_arcsec IS NULL)",
}


def upgrade() -> None:
    for name in (*SET_UP_HEIGHTS, "refraction"):
        op.add_column("survey_observation", sa.Column(name, sa.Double()), schema="geodb")
    for name in ("the_kind_is_known", "only_a_coordinate_has_no_station", "a_distance_is_above_0"):
        op.drop_constraint(name, "survey_observation", schema="geodb")
    for name, condition in SURVEY_RULES.items():
        op.create_check_constraint(name, "survey_observation", condition, schema="geodb")

    op.add_column("control_observation", sa.Column("held_components", sa.Text()), schema="geodb")
    for name in CONTROL_SIGMAS:
        op.add_column("control_observation", sa.Column(name, sa.Double()), schema="geodb")
    for name, condition in CONTROL_RULES.items():
        op.create_check_constraint(name, "control_observation", condition, schema="geodb")

    table = "plumb_line_observation"
    next_id = sa.text("nextval('geodb.observation_id_seq')")
    op.create_table(
        table,
        sa.Column("observation_id", sa.BigInteger(), server_default=next_id, nullable=False),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("revision", "import_id", "file_line")),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Double()) for name in ("geoid_m", "xi_arcsec", "eta_arcsec", *PLUMB_SIGMAS)),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        *(sa.CheckConstraint(condition, name=name) for name, condition in PLUMB_RULES.items()),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f(f"{table}_pkey")),
        schema="geodb",
    )
    for column in ("import_id", "vertex_id"):
        op.create_index(f"{table}_{column}_idx", table, [column], schema="geodb")
    amended = sa.text("amendment > 0")
    op.create_index(f"{table}_amended_idx", table, ["observation_id"], schema="geodb", postgresql_where=amended)
