"""QGIS's XML for symbols, renderers and labels. Sizes are in millimeters on the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element


def element(
    tag: str, attributes: Mapping[str, Any] | None = None, *children: Element, text: str | None = None
) -> Element:
    made = Element(tag, {name: str(value) for name, value in (attributes or {}).items()})
    made.extend(children)
    made.text = text
    return made


def options(values: Mapping[str, Any] | Sequence[Any] | str | float, name: str | None = None) -> Element:
    named = {} if name is None else {"name": name}
    if isinstance(values, Mapping):
        return element("Option", named | {"type": "Map"}, *(options(each, key) for key, each in values.items()))
    if isinstance(values, list):
        return element("Option", named | {"type": "List"}, *map(options, values))
    return element("Option", named | {"type": "QString", "value": values})


def _computed(expressions: Mapping[str, str]) -> Element:
    properties = {name: {"active": "true", "expression": text, "type": 3} for name, text in expressions.items()}
    return options({"name": "", "properties": properties, "type": "collection"})


def rgba(color: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(color[1:]), alpha]))


@dataclass(frozen=True)
class Stroke:
    """One layer of a symbol. `computed` holds expressions for its properties, and `inner` its own symbol."""

    kind: str
    properties: Mapping[str, Any]
    computed: Mapping[str, str] = field(default_factory=dict)
    inner: Sequence["Stroke"] = ()


def marker(shape: str, color: str, size: float, outline: str = "#ffffff", /, **computed: str) -> Stroke:
    properties = {
        "name": shape,
        "color": rgba(color),
        "size": size,
        "outline_color": rgba(outline),
        "outline_width": 0.25,
    }
    return Stroke("SimpleMarker", properties, computed)


def line(color: str, width: float, style: str = "solid", alpha: int = 255) -> Stroke:
    ends = {"capstyle": "round" if style == "solid" else "flat", "joinstyle": "round"}
    return Stroke("SimpleLine", {"line_color": rgba(color, alpha), "line_width": width, "line_style": style} | ends)


def outline(color: str, width: float, style: str = "solid") -> Stroke:
    border = {"outline_color": rgba(color), "outline_width": width, "outline_style": style}
    return Stroke("SimpleFill", {"style": "no"} | border)


def arrow(east: str, north: str, mm_per_unit: float, color: str) -> Stroke:
    head = Stroke(
        "MarkerLine", {"placement": "lastvertex", "rotate": 1}, inner=[marker("filled_arrowhead", color, 2.6, color)]
    )
    properties = {"x_attribute": east, "y_attribute": north, "scale": mm_per_unit, "distance_unit": "MM"}
    return Stroke("VectorField", properties, inner=[line(color, 0.4), head])


def symbol(name: str, strokes: Sequence[Stroke]) -> Element:
    layers = [
        element(
            "layer",
            {"class": stroke.kind, "enabled": 1, "pass": 0, "locked": 0},
            options(stroke.properties),
            element("data_defined_properties", None, _computed(stroke.computed)),
            *([symbol(f"@{name}@{number}", stroke.inner)] if stroke.inner else []),
        )
        for number, stroke in enumerate(strokes)
    ]
    return element(
        "symbol",
        {
            "name": name,
            "type": next((each.lower() for each in ("Line", "Fill") if strokes[0].kind.endswith(each)), "marker"),
            "alpha": 1,
            "clip_to_extent": 1,
        },
        *layers,
    )


def renderer(rules: Sequence[tuple[str, str, Sequence[Stroke]]], on_top: str | None = None) -> Element:
    """From each rule's legend, condition and symbol. The features that meet `on_top` are drawn last."""
    listed = [
        element("rule", {"key": f"rule{number}", "symbol": number, "label": label, "filter": condition})
        for number, (label, condition, _) in enumerate(rules)
    ]
    symbols = [symbol(str(number), strokes) for number, (_, _, strokes) in enumerate(rules)]
    return element(
        "renderer-v2",
        {"type": "RuleRenderer", "enableorderby": int(bool(on_top))},
        element("rules", {"key": "root"}, *listed),
        element("symbols", None, *symbols),
        *([element("orderby", None, element("orderByClause", {"asc": 1}, text=on_top))] if on_top else []),
    )


@dataclass(frozen=True)
class Label:
    expression: str
    color: str
    largest_scale: int  # the denominator beyond which labels are hidden
    priority: int = 5
    distance: float = 1.8
    computed: Mapping[str, str] = field(default_factory=dict)  # expressions for its properties


# Around a point in the order that cartographers prefer, along a line, bent with a long one, and level inside a polygon.
LABEL_PLACEMENTS = {"Point": 6, "LineString": 2, "MultiLineString": 3, "MultiPolygon": 4}


def labeling(label: Label, shape: str) -> Element:
    style = {
        "fieldName": label.expression,
        "isExpression": 1,
        "fontSize": 8,
        "fontFamily": "Sans Serif",
        "fontWeight": 50,
        "textColor": rgba(label.color),
        "allowHtml": 0,
    }
    halo = element(
        "text-buffer", {"bufferDraw": 1, "bufferSize": 0.7, "bufferColor": rgba("#ffffff"), "bufferOpacity": 0.9}
    )
    placement = {
        "placement": LABEL_PLACEMENTS[shape],
        "placementFlags": 10,
        "dist": label.distance,
        "priority": label.priority,
    }
    return element(
        "labeling",
        {"type": "simple"},
        element(
            "settings",
            None,
            element("text-style", style | {"fontSizeUnit": "Point", "textOpacity": 1, "multilineHeight": 1}, halo),
            element("text-format", {"multilineAlign": 3}),
            element("placement", placement | {"distUnits": "MM"}),
            element(
                "rendering",
                {
                    "drawLabels": 1,
                    "scaleVisibility": 1,
                    "scaleMin": 0,
                    "scaleMax": label.largest_scale,
                    "obstacle": int(shape == "Point"),
                },
            ),
            element("dd_properties", None, _computed(label.computed)),
        ),
    )
