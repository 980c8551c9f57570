"""Tiles beneath the register's layers. geodb only names them in the project: it is QGIS that fetches them."""

from dataclasses import dataclass
from urllib.parse import quote
from xml.etree.ElementTree import Element

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.qgis.symbols import element

LAYER_ID = "geodb_base_map"
OPACITY = 0.6  # so that thin lines and labels stand out
LARGEST_ZOOM = 19


@dataclass(frozen=True)
class BaseMap:
    url: str
    credit: str = ""

    @property
    def _source(self) -> str:
        return f"type=xyz&url={quote(self.url, safe=':/')}&zmax={LARGEST_ZOOM}&zmin=0"

    def tree_entry(self, title: str) -> Element:
        entry = {"id": LAYER_ID, "name": self._name(title), "providerKey": "wms", "source": self._source}
        return element("layer-tree-layer", entry | {"checked": "Qt::Checked", "expanded": 0})

    def map_layer(self, title: str, crs: Element) -> Element:
        colors = element("rasterrenderer", {"type": "singlebandcolordata", "band": 1, "opacity": OPACITY})
        return element(
            "maplayer",
            {"type": "raster"},
            element("id", text=LAYER_ID),
            element("datasource", text=self._source),
            element("layername", text=self._name(title)),
            element("attribution", text=self.credit),
            element("srs", None, crs),
            element("provider", text="wms"),
            element("pipe", None, colors),
        )

    def _name(self, title: str) -> str:
        return f"{title} ({self.credit})" if self.credit else title


OPEN_STREET_MAP = BaseMap("https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors")


def base_map_of(given: str) -> BaseMap:
    if given.lower() == "osm":
        return OPEN_STREET_MAP
    names_a_tile = "{z}" in given and "{x}" in given and ("{y}" in given or "{-y}" in given)
    if not (names_a_tile and given.startswith(("https://", "http://", "file://")) and given.isprintable()):
        raise UsageError(Message("export.bad-base-map", given=given, example=OPEN_STREET_MAP.url))
    return BaseMap(given)
