"""The sigmas of stations, velocities that are a model's, and post-seismic terms."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0021"
down_revision = "0020"

TERMS = "post_seismic_record"


def upgrade() -> None:
    for axis in "xyzenu":
        op.add_column("station_record", sa.Column(f"sigma_{axis}_m", sa.Double()), schema="geodb")
        op.add_column("station_record", sa.Column(f"sigma_v{axis}_m_yr", sa.Double()), schema="geodb")
    for axis in "enu":
        op.add_column("station_record", sa.Column(f"covariance_{axis}_m2_yr", sa.Double()), schema="geodb")
    for name in ("velocity_model", "agency"):
        op.add_column("station_record", sa.Column(name, sa.Text()), schema="geodb")
    op.create_index("station_record_code_idx", "station_record", ["code"], schema="geodb")
    op.create_table(
        TERMS,
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("import_id", "file_line", "revision", "term")),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("code", "edition", "frame", "component", "shape")),
        *(sa.Column(name, sa.Text()) for name in ("point", "agency")),
        *(sa.Column(name, sa.Double(), nullable=False) for name in ("epoch", "amplitude_m", "relaxation_yr")),
        *(sa.Column(name, ARRAY(sa.Double())) for name in ("amplitude_errors_m", "relaxation_errors_yr")),
        sa.CheckConstraint("component IN ('e', 'n', 'u')", name="a_component_is_e_n_or_u"),
        sa.CheckConstraint("shape IN ('log', 'exp')", name="a_shape_is_log_or_exp"),
        sa.CheckConstraint("relaxation_yr > 0", name="a_relaxation_time_is_positive"),
        sa.ForeignKeyConstraint(["frame"], ["geodb.frame_alias.alias"], name=op.f(f"{TERMS}_frame_fkey")),
        sa.ForeignKeyConstraint(["import_id"], ["geodb.file_import.import_id"], name=op.f(f"{TERMS}_import_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f(f"{TERMS}_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", "term", name=op.f(f"{TERMS}_pkey")),
        schema="geodb",
    )
