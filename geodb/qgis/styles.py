"""A layer's style and form, and the same stored in the database as its default."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element, tostring

from psycopg.errors import DuplicateObject, DuplicateTable, UniqueViolation

from geodb.language import translator
from geodb.qgis import queries
from geodb.qgis.forms import FORMS, form_elements
from geodb.qgis.layers import Layer, layers
from geodb.qgis.symbols import element, labeling, renderer
from geodb.store.connection import Connection, fetch_pairs, fetch_value

QGIS_VERSION = "3.22.0"
STYLE_NAME = "geodb"


def register_layers(connection: Connection, language: str) -> list[Layer]:
    return layers(translator(language), fetch_pairs(connection, queries.ORDER_NAMES, [language]))


def style_elements(layer: Layer, say: Callable[[str], str], in_project: bool = True) -> Iterator[Element]:
    """Only a project has the relations that put a vertex's visits and photos in its form."""
    if layer.shape:
        yield renderer(layer.rules, layer.on_top)
        if layer.label:
            yield labeling(layer.label, layer.shape)
    if layer.view in FORMS:
        yield from form_elements(FORMS[layer.view] if in_project else replace(FORMS[layer.view], related_views={}), say)


def shared_attributes(layer: Layer) -> dict[str, int]:
    return {"labelsEnabled": int(bool(layer.label)), "readOnly": int(layer.view not in FORMS)}


def store_styles(connection: Connection, language: str) -> bool:
    """False without the right to. A user's own default stays the default. QGIS finds styles by the database's name."""
    say = translator(language)
    with connection.transaction():
        if not _own_or_create_table(connection):
            return False
        # One at a time. No reader may take this lock, or any that stands in its way.
        connection.execute("LOCK TABLE public.layer_styles IN SHARE UPDATE EXCLUSIVE MODE")
        connection.execute(queries.GRANT_READING)
        connection.execute(queries.DELETE_STYLES, [STYLE_NAME])
        connection.execute(queries.RENAME_DATABASE)
        for layer in register_layers(connection, language):
            style = element(
                "qgis",
                {"version": QGIS_VERSION} | shared_attributes(layer),
                *style_elements(layer, say, in_project=False),
            )
            row = {"view": layer.view, "name": STYLE_NAME, "style": tostring(style, "unicode"), "language": language}
            connection.execute(queries.INSERT_STYLE, row | {"column": "geom" if layer.shape else None})
    return True


def _own_or_create_table(connection: Connection) -> bool:
    if not fetch_value(connection, "SELECT to_regclass('public.layer_styles')"):
        if not fetch_value(connection, queries.MAY_CREATE_TABLE):
            return False
        with suppress(UniqueViolation, DuplicateTable, DuplicateObject), connection.transaction():  # another was first
            connection.execute(queries.CREATE_TABLE)
    return bool(fetch_value(connection, queries.OWNS_TABLE))


def stored_language(connection: Connection) -> str | None:
    if not fetch_value(connection, "SELECT has_table_privilege(to_regclass('public.layer_styles'), 'SELECT')"):
        return None
    query = "SELECT min(description) FROM public.layer_styles WHERE stylename = %s AND description IN ('en', 'es')"
    language: str | None = fetch_value(connection, query, [STYLE_NAME])
    return language
