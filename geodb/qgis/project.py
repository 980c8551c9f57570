"""The project file."""

import math
import zipfile
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

from pyproj import CRS

from geodb.errors import UsageError
from geodb.language import translator
from geodb.messages import Message
from geodb.output import written_whole
from geodb.qgis.base_map import BaseMap, base_map_of
from geodb.qgis.forms import RELATED_VIEWS, relation_id
from geodb.qgis.layers import Layer
from geodb.qgis.styles import QGIS_VERSION, register_layers, shared_attributes, style_elements
from geodb.qgis.symbols import element
from geodb.services.register.catalog import map_extent
from geodb.store.connection import Connection

PROJECT_SUFFIXES = (".qgz", ".qgs")
ADDRESS_KEYS = ("service", "dbname", "host", "port", "user", "sslmode")
MAP_CRS = "EPSG:3857"  # conformal with north up, so arrows and ellipses point true


def write_project(
    connection: Connection, address: Mapping[str, Any], path: Path, language: str, base_map: str | None = None
) -> None:
    """Only the keys that say where the database is are taken from `address`, so no secret gets in."""
    if path.suffix.lower() not in PROJECT_SUFFIXES:
        raise UsageError(Message("export.not-a-qgis-project", file=path.name))
    say = translator(language)
    source = " ".join(f"{key}={_quoted(str(address[key]))}" for key in ADDRESS_KEYS if address.get(key))
    tiles = base_map_of(base_map) if base_map else None
    project = _project(register_layers(connection, language), tiles, source, map_extent(connection), say)
    with written_whole(path) as draft:
        text = tostring(project, "utf-8")
        if path.suffix.lower() == ".qgs":
            draft.write_bytes(text)
        else:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("geodb.qgs", text)


def _project(
    layers: Sequence[Layer], tiles: BaseMap | None, source: str, extent_deg: Sequence[float], say: Callable[[str], str]
) -> Element:
    map_layers = [_map_layer(layer, source, say) for layer in layers]
    tree = _tree(layers, source)
    if tiles:
        map_layers.append(tiles.map_layer(say("Base map"), _crs(MAP_CRS)))
        tree.append(tiles.tree_entry(say("Base map")))
    return element(
        "qgis",
        {"version": QGIS_VERSION, "projectname": "geodb"},
        element("title", text="geodb"),
        element("projectCrs", None, _crs(MAP_CRS)),
        tree,
        element("relations", None, *(_relation(layer) for layer in layers if layer.view in RELATED_VIEWS)),
        _canvas(*extent_deg),
        element("projectlayers", None, *map_layers),
        _properties(),
    )


def _layer_id(layer: Layer) -> str:
    return f"geodb_{layer.view}".ljust(11, "_")  # QGIS replaces a shorter id, and the legend then loses the layer


def _relation(layer: Layer) -> Element:
    """By the code, which a row that is added from a vertex's form then shows."""
    ends = {"referencingLayer": _layer_id(layer), "referencedLayer": "geodb_vertex_catalog"}
    return element(
        "relation",
        ends | {"id": relation_id(layer.view), "name": layer.title, "strength": "Association"},
        element("fieldRef", {"referencingField": "code", "referencedField": "code"}),
    )


def _canvas(west: float, south: float, east: float, north: float) -> Element:
    return element(
        "mapcanvas",
        {"name": "theMapCanvas"},
        element("units", text="meters"),
        _extent(*_on_map(west, south), *_on_map(east, north)),
        element("destinationsrs", None, _crs(MAP_CRS)),
    )


def _properties() -> Element:
    return element(
        "properties",
        None,
        element("SpatialRefSys", None, element("ProjectionsEnabled", {"type": "int"}, text="1")),
        element("Measurement", None, element("DistanceUnits", {"type": "QString"}, text="meters")),
        element("Measure", None, element("Ellipsoid", {"type": "QString"}, text="EPSG:7019")),
    )


def _quoted(text: str) -> str:
    return text if text.replace("-", "").isalnum() else "'" + text.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _on_map(lon_deg: float, lat_deg: float) -> tuple[float, float]:
    return 6378137 * math.radians(lon_deg), 6378137 * math.asinh(math.tan(math.radians(max(-85, min(85, lat_deg)))))


def _extent(*limits: float) -> Element:
    return element(
        "extent",
        None,
        *(element(name, text=str(value)) for name, value in zip(["xmin", "ymin", "xmax", "ymax"], limits, strict=True)),
    )


def _crs(code: str) -> Element:
    described = {"wkt": CRS(code).to_wkt(), "srid": code.removeprefix("EPSG:"), "authid": code}
    return element("spatialrefsys", None, *(element(name, text=text) for name, text in described.items()))


def _table_source(layer: Layer, source: str) -> str:
    if not layer.shape:
        return f"""{source} key='{layer.key}' checkPrimaryKeyUnicity='0' table="geodb"."{layer.view}" """.rstrip()
    return (
        f"{source} key='{layer.key}' srid=4326 type={layer.shape} checkPrimaryKeyUnicity='0' "
        f'table="geodb"."{layer.view}" (geom)'
    )


def _tree(layers: Sequence[Layer], source: str) -> Element:
    def entry(layer: Layer) -> Element:
        state = {"checked": "Qt::Checked" if layer.visible else "Qt::Unchecked", "expanded": int(layer.visible)}
        return element(
            "layer-tree-layer",
            state
            | {
                "id": _layer_id(layer),
                "name": layer.title,
                "providerKey": "postgres",
                "source": _table_source(layer, source),
            },
        )

    groups = [
        element("layer-tree-group", {"name": name, "checked": "Qt::Checked", "expanded": 1}, *map(entry, members))
        for name, members in groupby(layers, lambda layer: layer.group)
    ]
    return element("layer-tree-group", None, *groups)


def _map_layer(layer: Layer, source: str, say: Callable[[str], str]) -> Element:
    geometry = layer.shape.removeprefix("Multi").removesuffix("String") if layer.shape else "No geometry"
    kinds = {"type": "vector", "geometry": geometry, "wkbType": layer.shape or "NoGeometry"}
    return element(
        "maplayer",
        kinds | shared_attributes(layer) | {"refreshOnNotifyEnabled": 1, "refreshOnNotifyMessage": ""},
        element("id", text=_layer_id(layer)),
        element("datasource", text=_table_source(layer, source)),
        element("layername", text=layer.title),
        element("srs", None, _crs("EPSG:4326")),
        element("provider", {"encoding": ""}, text="postgres"),
        *style_elements(layer, say),
    )
