"""Values that an agency published before it had geodb. Their sigmas may be unknown."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

LIMITS = {
    "height_m": (-5000, 9000),
    "lat_deg": (-90, 90),
    "lon_deg": (-180, 180),
    "h_m": (-5000, 9000),
    "epoch": (1800, 2200),
    "height_epoch": (1800, 2200),
    "gravity_mgal": (975000, 984000),
}
SIGMAS = ("sigma_m", "sigma_e_m", "sigma_n_m", "sigma_u_m", "sigma_mgal")
LABELS = ("height_system", "vertical_datum", "frame", "gravity_datum", "height_order", "source")
RULES = {
    "amendments_count_from_0": "amendment >= 0",
    "height_system_is_orthometric_normal_dynamic_or_leveled": (
        "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')"
    ),
    "a_height_has_a_system_and_a_datum": "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0",
    "latitude_and_longitude_come_together": "(lat_deg IS NULL) = (lon_deg IS NULL)",
    "a_position_has_a_frame_and_an_epoch": "lat_deg IS NULL OR num_nulls(frame, epoch) = 0",
    "gravity_has_a_datum": "gravity_mgal IS NULL OR gravity_datum IS NOT NULL",
    "an_ellipsoidal_height_has_a_place": "h_m IS NULL OR lat_deg IS NOT NULL",
    "horizontal_sigmas_come_together": "(sigma_e_m IS NULL) = (sigma_n_m IS NULL)",
    **{f"{name}_is_above_0_and_at_most_1000": f"{name} > 0 AND {name} <= 1000" for name in SIGMAS},
    **{
        f"{name}_is_between_{low}_and_{high}".replace("-", "minus_"): f"{name} BETWEEN {low} AND {high}"
        for name, (low, high) in LIMITS.items()
    },
}


def upgrade() -> None:
    next_id = sa.text("nextval('geodb.observation_id_seq')")
    op.create_table(
        "adopted_observation",
        sa.Column("observation_id", sa.BigInteger(), server_default=next_id, nullable=False),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        *(
            sa.Column(name, sa.Integer(), nullable=False)
            for name in ("revision", "import_id", "file_line", "vertex_id")
        ),
        *(sa.Column(name, sa.Double()) for name in (*LIMITS, *SIGMAS)),
        *(sa.Column(name, sa.Text()) for name in LABELS),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        *(sa.CheckConstraint(condition, name=name) for name, condition in RULES.items()),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("adopted_observation_pkey")),
        schema="geodb",
    )
    for column in ("import_id", "vertex_id"):
        op.create_index(op.f(f"adopted_observation_{column}_idx"), "adopted_observation", [column], schema="geodb")
    op.create_index(
        "adopted_observation_amended_idx",
        "adopted_observation",
        ["observation_id"],
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_table(
        "adoption_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("height_epoch", sa.Double()),
        *(sa.Column(name, sa.Text()) for name in ("height_order", "height_from", "position_from", "gravity_from")),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("adoption_result_pkey")),
        schema="geodb",
    )
    op.alter_column("height_result", "sigma_m", nullable=True, schema="geodb")
    op.alter_column("gravity_result", "sigma_mgal", nullable=True, schema="geodb")
