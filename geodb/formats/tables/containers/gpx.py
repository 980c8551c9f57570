"""The waypoints of GPX. Routes and tracks are no marks."""

from collections.abc import Iterator

from geodb.formats.tables.containers.points import Point, child_text, stored_number
from geodb.formats.tables.containers.stored_values import text_cell
from geodb.formats.tables.xml_tree import Element
from geodb.messages import Message

# A waypoint's time is when it was saved, which is not when anything was measured.
RENAMED = {"desc": "description", "cmt": "comment", "time": "waypoint_saved"}


def gpx_points(root: Element) -> tuple[list[Point], list[Message]]:
    points = [
        Point(
            number,
            child_text(waypoint, "name"),
            waypoint.attributes.get("lat", ""),
            waypoint.attributes.get("lon", ""),
            child_text(waypoint, "ele"),
            dict(_attributes([each for each in waypoint.children if each.tag not in ("name", "ele", "link")])),
        )
        for number, waypoint in enumerate(root.all("wpt"), 1)
    ]
    return points, [Message("layer.tracks-left-out")] if root.all("trk") or root.all("rte") else []


def _attributes(elements: list[Element]) -> Iterator[tuple[str, str]]:
    for each in elements:
        if each.children:
            yield from _attributes(each.children)
        else:
            text = text_cell(each.text().strip())
            yield RENAMED.get(each.tag, each.tag), stored_number(text) if "." in text else text
