"""A test's own session in its database."""

import psycopg
from psycopg.rows import namedtuple_row


class Sql:
    def __init__(self, url):
        self.connection = psycopg.connect(url, autocommit=True, row_factory=namedtuple_row)

    def __call__(self, query, *parameters):
        cursor = self.connection.execute(query, parameters or None)
        return cursor.fetchall() if cursor.description is not None else None

    def value(self, query, *parameters):
        return self(query, *parameters)[0][0]

    def column(self, query, *parameters):
        return [row[0] for row in self(query, *parameters)]

    def by_vertex(self, network, version=1):
        rows = self("SELECT * FROM geodb.adjusted_height WHERE network = %s AND version = %s", network, version)
        return {row.vertex: row for row in rows}
