"""The index of the search. It follows from the vertices, and `db/functions/search_index.sql` keeps it so."""

from sqlalchemy import BigInteger, Column, Integer, Table, Text

from geodb.store.models.base import metadata, required

search_term = Table(
    "search_term",
    metadata,
    Column("field", Text(collation="C"), primary_key=True),
    Column("term", Text(collation="C"), primary_key=True),
    Column("vertex_id", Integer, primary_key=True),
)

search_page = Table(
    "search_page",
    metadata,
    Column("field", Text(collation="C"), primary_key=True),
    Column("term_length", Integer, primary_key=True),
    Column("page", Integer, primary_key=True),
    required("letters", BigInteger),
    required("terms", Text(collation="C")),
)

search_text = Table(
    "search_text",
    metadata,
    Column("vertex_id", Integer, primary_key=True, autoincrement=False),
    required("words", Text(collation="C")),
)
