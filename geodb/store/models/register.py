"""Change sets, networks and the files that were imported."""

from sqlalchemy import (
    Boolean,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from geodb.store.models.base import caseless_key, metadata, reference, required, revision, rule, trimmed

installation = Table(
    "installation",
    metadata,
    Column("only_row", Boolean, primary_key=True, server_default="true"),
    required("software_version", Text),
    required("sql_digest", Text),
    rule("there_is_one_row", "only_row"),
)

# These two mirror the declarations of geodb.kinds, and each upgrade fills them anew.
network_kind = Table(
    "network_kind",
    metadata,
    Column("kind", Text, primary_key=True),
    required("algorithm_revision", Integer),
    required("quantities", ARRAY(Text)),
    required("depends_on", ARRAY(Text)),
)

import_kind = Table(
    "import_kind",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("network_kind", Text),
    required("in_network", Boolean),
    required("describes_motion", Boolean),
)

change_set = Table(
    "change_set",
    metadata,
    Column("revision", Integer, primary_key=True, autoincrement=False),
    required("changed_at", DateTime(timezone=True)),
    required("changed_by", Text),
    required("action", Text),
    Column("reason", Text),
    required("transaction_key", Text),
    trimmed("reason"),
)

convention = Table(
    "convention",
    metadata,
    Column("name", Text, primary_key=True),
    revision(primary_key=True),
    required("value", Text),
    trimmed("value"),
)

agency_logo = Table("agency_logo", metadata, revision(primary_key=True), Column("content", LargeBinary))

ranking_rule = Table(
    "ranking_rule",
    metadata,
    Column("rule", Integer, primary_key=True, autoincrement=False),
    required("since_revision", Integer),
)

network = Table(
    "network",
    metadata,
    Column("network_id", Integer, Identity(), primary_key=True),
    required("name", Text),
    caseless_key("name"),
    revision(),
    UniqueConstraint("name_key"),
    trimmed("name"),
    rule("name_has_no_at_sign_or_comma", "name !~ '[@,]'"),
)

network_renaming = Table(
    "network_renaming",
    metadata,
    reference("network.network_id", primary_key=True),
    revision(primary_key=True),
    required("old_name", Text),
    required("new_name", Text),
)

network_hiding = Table(
    "network_hiding", metadata, reference("network.network_id", primary_key=True), revision(primary_key=True)
)

network_setting = Table(
    "network_setting",
    metadata,
    reference("network.network_id", primary_key=True),
    revision(primary_key=True),
    required("settings", JSONB),
    rule("settings_are_an_object", "jsonb_typeof(settings) = 'object'"),
)

source_file = Table(
    "source_file",
    metadata,
    Column("sha256", Text, primary_key=True),
    required("content", LargeBinary),
    rule("sha256_is_that_of_the_content", "sha256 = encode(sha256(content), 'hex')"),
)

file_import = Table(
    "file_import",
    metadata,
    Column("import_id", Integer, primary_key=True, autoincrement=False),
    revision(),
    required("kind", Text),
    Column("network_id", Integer, ForeignKey("geodb.network.network_id"), index=True),
    required("file", Text),
    required("sha256", Text, ForeignKey("geodb.source_file.sha256"), index=True),
    required("options", JSONB),
    required("row_count", Integer),
)

# Apart from the import, because some warnings are known only once its rows are in.
import_note = Table(
    "import_note",
    metadata,
    reference("file_import.import_id", primary_key=True),
    revision(),
    required("warnings", JSONB),
    Column("coded_warnings", JSONB),
)

retraction = Table("retraction", metadata, reference("file_import.import_id", primary_key=True), revision())
