"""The forms in which an editor describes a vertex, records a visit and attaches a photo."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from geodb.qgis.symbols import element, options

STATUSES = {"active": "Active", "damaged": "Damaged", "not_found": "Not found", "destroyed": "Destroyed"}
RELATED_VIEWS = {"vertex_visit": "Visits", "vertex_attachment": "Photos and sketches"}
LONG_TEXTS = ("notice", "monument", "itinerary", "remarks")
DATES = ("established_on", "visited_on")


@dataclass(frozen=True, kw_only=True)
class Form:
    tabs: Mapping[str, Mapping[str, str]]  # by title, each with the titles of its columns
    editable: Collection[str]
    required: Collection[str]
    preview: str  # the expression that names a row in a list
    defaults: Mapping[str, str] = field(default_factory=dict)
    related_views: Mapping[str, str] = field(default_factory=dict)


DESCRIPTION = {
    "monument": "Monument",
    "itinerary": "Itinerary",
    "established_by": "Established by",
    "established_on": "Established on",
    "roles": "Roles",
}
REASON = {"reason": "Reason for this edit"}
VERTEX = Form(
    tabs={
        "Vertex": {
            "code": "Code",
            "name": "Name",
            "status": "Status",
            **REASON,
            "notice": "Notice",  # on the first tab, where nobody misses it
            "replaced_by": "Replaced by",
            "replaces": "Replaces",
            "last_visit_on": "Last visit",
        },
        "Description": DESCRIPTION | REASON | {"state": "State", "municipality": "Municipality"},
        "Height": {
            "height_m": "Height (m)",
            "height_sigma_m": "Sigma (m)",
            "height_system": "System",
            "vertical_datum": "Datum",
            "height_order": "Order",
            "height_source": "Source",
            "adopted_from": "Adopted from",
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
            "position_source": "Source",
        },
        "Gravity": {
            "gravity_mgal": "Gravity (mGal)",
            "gravity_sigma_mgal": "Sigma (mGal)",
            "gravity_datum": "Datum",
            "gravity_source": "Source",
        },
    },
    editable={"code", "name", "status", *REASON, *DESCRIPTION},
    required=["code"],
    preview='"code"',
    defaults={"status": "'active'"},
    related_views=RELATED_VIEWS,
)
VISIT_COLUMNS = {
    "code": "Code",
    "visited_on": "Date",
    "visited_by": "Visited by",
    "status": "Status",
    "remarks": "Remarks",
}
# No status is proposed: one that was left as it stood would bring a destroyed mark back.
VISIT = Form(
    tabs={"Visit": VISIT_COLUMNS},
    editable=VISIT_COLUMNS,
    required=["code", "visited_on", "status"],
    preview="concat(visited_on, ' ', code)",
    defaults={"visited_on": "to_date(now())"},
)
ATTACHMENT_COLUMNS = {"code": "Code", "content": "Photo or sketch", "file": "File name", "caption": "Caption"}
ATTACHMENT = Form(
    tabs={"Photo or sketch": ATTACHMENT_COLUMNS},
    editable=ATTACHMENT_COLUMNS,
    required=["code"],  # the database refuses an empty one aloud, where the form would drop it in silence
    preview="coalesce(caption, file)",
)
FORMS = {"vertex_catalog": VERTEX, "vertex_visit": VISIT, "vertex_attachment": ATTACHMENT}


def relation_id(view: str) -> str:
    return f"geodb_{view}_of_vertex"


def form_elements(form: Form, say: Callable[[str], str]) -> Iterator[Element]:
    titles = {name: title for tab in form.tabs.values() for name, title in tab.items()}

    def each(tag: str, child: str, settings: list[dict[str, object]]) -> Element:
        return element(tag, None, *(element(child, one) for one in settings))

    yield element("fieldConfiguration", None, *(element("field", {"name": n}, _widget(n, say)) for n in titles))
    yield each("aliases", "alias", [{"field": name, "name": say(title)} for name, title in titles.items()])
    yield each("defaults", "default", [{"field": name, "expression": text} for name, text in form.defaults.items()])
    yield each(
        "constraints", "constraint", [{"field": n, "constraints": 1, "notnull_strength": 1} for n in form.required]
    )
    yield element("editorlayout", text="tablayout")
    yield element("attributeEditorForm", None, *_tabs(form, say))
    yield each("editable", "field", [{"name": name, "editable": int(name in form.editable)} for name in titles])
    yield element("previewExpression", text=form.preview)


def _widget(column: str, say: Callable[[str], str]) -> Element:
    settings: Mapping[str, object]
    if column == "status":
        kind, settings = "ValueMap", {"map": [{say(title): status} for status, title in STATUSES.items()]}
    elif column in DATES:
        formats = {"field_format": "yyyy-MM-dd", "display_format": "yyyy-MM-dd"}
        kind, settings = "DateTime", formats | {"calendar_popup": "true", "allow_null": "true"}
    elif column == "content":
        kind, settings = "Binary", {}
    else:
        kind, settings = "TextEdit", {"IsMultiline": str(column in LONG_TEXTS).lower()}
    return element("editWidget", {"type": kind}, element("config", None, options(settings)))


def _tabs(form: Form, say: Callable[[str], str]) -> Iterator[Element]:
    def tab(title: str, *contents: Element) -> Element:
        settings = {"name": say(title), "groupBox": 0, "columnCount": 1, "showLabel": 1}
        return element("attributeEditorContainer", settings, *contents)

    for title, columns in form.tabs.items():
        yield tab(title, *(element("attributeEditorField", {"name": name, "showLabel": 1}) for name in columns))
    for view, title in form.related_views.items():
        # No button deletes a row, or moves it to another vertex.
        buttons = options({"buttons": "AddChildFeature|SaveChildEdits"})
        settings = {"name": relation_id(view), "relation": relation_id(view), "showLabel": 0}
        editor = element("editor_configuration", buttons.attrib, *buttons)
        yield tab(
            title, element("attributeEditorRelation", settings | {"relationWidgetTypeId": "relation_editor"}, editor)
        )
