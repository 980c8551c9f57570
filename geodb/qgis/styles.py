"""A layer's style and form, and the same stored in the database as its default."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, tostring

from psycopg.errors import DuplicateObject, DuplicateTable, UniqueViolation

from geodb.language import translator
from geodb.qgis import queries
from geodb.qgis.layers import Layer, layers
from geodb.qgis.symbols import element, labeling, options, renderer
from geodb.store.connection import Connection, fetch_value

QGIS_VERSION = "3.22.0"
STYLE_NAME = "geodb"
STATUSES = {"active": "Active", "damaged": "Damaged", "not_found": "Not found", "destroyed": "Destroyed"}
EDITABLE = {"code": "Code", "name": "Name", "status": "Status", "reason": "Reason for this edit"}
NOTICE = {"notice": "Notice"}  # on the first tab, where nobody misses it
SHOWN = {
    "Height": {
        "height_m": "Height (m)",
        "height_sigma_m": "Sigma (m)",
        "height_system": "System",
        "vertical_datum": "Datum",
    },
    "Position": {
        "lat_deg": "Latitude",
        "lon_deg": "Longitude",
        "h_m": "Ellipsoidal height (m)",
        "frame": "Frame",
        "epoch": "Epoch",
        "position_sigma_m": "Sigma (m)",
        "radius_95_m": "95% radius (m)",
        "accuracy_order": "Order of accuracy",
    },
    "Gravity": {"gravity_mgal": "Gravity (mGal)", "gravity_sigma_mgal": "Sigma (mGal)", "gravity_source": "Source"},
}


def style_elements(layer: Layer, say: Callable[[str], str]) -> Iterator[Element]:
    yield renderer(layer.rules)
    if layer.label:
        yield labeling(layer.label, layer.shape == "LineString")
    if layer.view == "vertex_catalog":
        yield from _vertex_form(say)


def _vertex_form(say: Callable[[str], str]) -> Iterator[Element]:
    titles = EDITABLE | NOTICE | {name: title for group in SHOWN.values() for name, title in group.items()}
    choices = element("config", None, options({"map": [{say(title): status} for status, title in STATUSES.items()]}))
    widget = element("field", {"name": "status"}, element("editWidget", {"type": "ValueMap"}, choices))
    wrapped = element("editWidget", {"type": "TextEdit"}, element("config", None, options({"IsMultiline": "true"})))
    yield element("fieldConfiguration", None, widget, element("field", {"name": "notice"}, wrapped))
    yield element(
        "aliases", None, *(element("alias", {"field": name, "name": say(title)}) for name, title in titles.items())
    )
    yield element("defaults", None, element("default", {"field": "status", "expression": "'active'"}))
    yield element(
        "constraints", None, element("constraint", {"field": "code", "constraints": 1, "notnull_strength": 1})
    )
    yield element("editorlayout", text="tablayout")

    def fields(names: dict[str, str]) -> list[Element]:
        return [element("attributeEditorField", {"name": name, "showLabel": 1}) for name in names]

    tabs = [
        element(
            "attributeEditorContainer",
            {"name": say(title), "groupBox": 0, "columnCount": 1, "showLabel": 1},
            *fields(names),
        )
        for title, names in ({"Vertex": EDITABLE | NOTICE} | SHOWN).items()
    ]
    yield element("attributeEditorForm", None, *tabs)
    yield element(
        "editable", None, *(element("field", {"name": name, "editable": int(name in EDITABLE)}) for name in titles)
    )
    yield element("previewExpression", text='"code"')


def shared_attributes(layer: Layer) -> dict[str, int]:
    return {"labelsEnabled": int(bool(layer.label)), "readOnly": int(layer.view != "vertex_catalog")}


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
        for layer in layers(say):
            style = element("qgis", {"version": QGIS_VERSION} | shared_attributes(layer), *style_elements(layer, say))
            row = {"view": layer.view, "name": STYLE_NAME, "style": tostring(style, "unicode"), "language": language}
            connection.execute(queries.INSERT_STYLE, row)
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
