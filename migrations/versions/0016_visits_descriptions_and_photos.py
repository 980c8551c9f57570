"""Visits, descriptions and attachments. Earlier statuses become visits, and loose attributes fill the new fields."""

import sqlalchemy as sa
from alembic import op

revision = "0016"
down_revision = "0015"

# The headers under which files gave each field, in lower case and with no accents.
LABELS = {
    "monument": "monument monumento monumentacion monumentacao tipo_de_monumento materializacion materializacao",
    "itinerary": "itinerary itinerario to_reach como_llegar como_chegar acceso acesso",
    "established_by": "established_by establecido_por establecida_por estabelecido_por dependencia institucion",
    "established_on": "established_on established fecha_de_establecimiento fecha_establecimiento establecimiento"
    " ano_de_establecimiento data_de_implantacao",
    "roles": "roles role funciones funcoes",
}
ROLE = "(border|gauge|sirgas|absolute-gravity)"
# Any other value stays an attribute alone, since it would have to be guessed.
FORMS = {
    "established_on": r"^(1[6-9]|20)\d\d(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01]))?)?$",
    "roles": f"^{ROLE}(, {ROLE})*$",
}

FIELD_FROM_ATTRIBUTES = """
    UPDATE geodb.{table} t SET {field} = found.value
    FROM (SELECT DISTINCT ON (vertex_id, revision) vertex_id, revision, a.value
          FROM geodb.{table}, jsonb_each_text(attributes) a
          WHERE a.key = ANY (ARRAY(
                    SELECT key FROM (SELECT DISTINCT jsonb_object_keys(attributes) AS key FROM geodb.{table}) headers
                    WHERE btrim(regexp_replace(translate(lower(key COLLATE "und-x-icu"), 'áãçéíñóõú', 'aaceinoou'),
                                               '[^a-z0-9]+', '_', 'g'), '_') = ANY (string_to_array(:labels, ' '))))
            AND a.value ~ :form
          ORDER BY vertex_id, revision, a.key) found
    WHERE (t.vertex_id, t.revision) = (found.vertex_id, found.revision)"""

# As geodb._note_statuses does for later records.
VISITS_FROM_STATUSES = """
    INSERT INTO geodb.visit_record (visit_id, vertex_id, revision, import_id, file_line, visited_on, status)
    SELECT row_number() OVER (ORDER BY revision, vertex_id), vertex_id, revision, import_id, file_line,
           CASE WHEN is_edit THEN changed_at::date END, status
    FROM (SELECT *, revision = min(revision) OVER (PARTITION BY vertex_id) AS is_first FROM geodb.vertex_record) r
    JOIN geodb.change_set USING (revision),
    LATERAL (SELECT import_id IS NULL AND NOT (is_first AND lat_deg IS NOT NULL) AS is_edit) origin
    WHERE status IS NOT NULL AND (is_edit OR NOT is_first OR status <> 'active')"""

LAST_VISITS = """
    UPDATE geodb.vertex v SET last_visit_on = last.visited_on, last_visit_status = last.status
    FROM (SELECT DISTINCT ON (vertex_id) * FROM geodb.visit_record WHERE visited_on IS NOT NULL
          ORDER BY vertex_id, visit_id DESC) last
    WHERE v.vertex_id = last.vertex_id"""


def _reference(table: str, target: str) -> list[sa.schema.SchemaItem]:
    column = target.split(".")[1]
    return [
        sa.Column(column, sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint([column], [f"geodb.{target}"], name=op.f(f"{table}_{column}_fkey")),
    ]


def _create_tables() -> None:
    op.create_table(
        "visit_record",
        sa.Column("visit_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer()),
        sa.Column("file_line", sa.Integer()),
        sa.Column("visited_on", sa.Date()),
        sa.Column("visited_by", sa.Text()),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("remarks", sa.Text()),
        sa.PrimaryKeyConstraint("visit_id", name=op.f("visit_record_pkey")),
        schema="geodb",
    )
    op.create_index("visit_record_vertex_id_idx", "visit_record", ["vertex_id"], schema="geodb")
    op.create_table(
        "attachment_record",
        sa.Column("attachment_id", sa.Integer(), autoincrement=False, nullable=False),
        *_reference("attachment_record", "vertex.vertex_id"),
        *_reference("attachment_record", "change_set.revision"),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("media_type", sa.Text(), nullable=False),
        sa.Column("caption", sa.Text()),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint("octet_length(content) <= 10000000", name="an_attachment_has_at_most_10_megabytes"),
        sa.PrimaryKeyConstraint("attachment_id", name=op.f("attachment_record_pkey")),
        schema="geodb",
    )
    op.create_index("attachment_record_vertex_id_idx", "attachment_record", ["vertex_id"], schema="geodb")
    for fact in ("visit", "attachment"):
        table = f"{fact}_withdrawal"
        op.create_table(
            table,
            *_reference(table, f"{fact}_record.{fact}_id"),
            *_reference(table, "change_set.revision"),
            sa.PrimaryKeyConstraint(f"{fact}_id", name=op.f(f"{table}_pkey")),
            schema="geodb",
        )


def upgrade() -> None:
    _create_tables()
    for table in ("vertex", "vertex_record"):
        op.execute(f"ALTER TABLE geodb.{table} DISABLE TRIGGER USER")
        for field, labels in LABELS.items():
            op.add_column(table, sa.Column(field, sa.Text()), schema="geodb")
            statement = sa.text(FIELD_FROM_ATTRIBUTES.format(table=table, field=field))
            op.execute(statement.bindparams(labels=labels, form=FORMS.get(field, r"\S")))
    op.add_column("vertex", sa.Column("last_visit_on", sa.Date()), schema="geodb")
    op.add_column("vertex", sa.Column("last_visit_by", sa.Text()), schema="geodb")
    op.add_column("vertex", sa.Column("last_visit_status", sa.Text()), schema="geodb")
    op.execute(VISITS_FROM_STATUSES)
    op.execute(LAST_VISITS)
    for table in ("vertex", "vertex_record"):
        op.execute(f"ALTER TABLE geodb.{table} ENABLE TRIGGER USER")
