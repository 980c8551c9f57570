"""The placemarks of KML, in all its folders. Links to other files are never followed."""

from geodb.errors import FileError
from geodb.formats.tables.containers.points import NUMBER, Point, child_text, descendants, stored_number
from geodb.formats.tables.containers.stored_values import text_cell
from geodb.formats.tables.xml_tree import Element
from geodb.messages import Message, some

GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "Model", "Track", "MultiTrack")
NUMERIC_TYPES = ("int", "uint", "short", "ushort", "float", "double")


def kml_points(root: Element, file: str) -> tuple[list[Point], list[Message]]:
    numeric = {
        each.attributes.get("name", "")
        for each in descendants(root, "SimpleField")
        if each.attributes.get("type") in NUMERIC_TYPES
    }
    points, others = [], []
    for number, placemark in enumerate(descendants(root, "Placemark"), 1):
        shapes = list(descendants(placemark, *GEOMETRIES))
        point = Point(number, child_text(placemark, "name"), "", "", attributes=_attributes(placemark, numeric))
        if [each.tag for each in shapes] == ["Point"]:
            _place(point, shapes[0], file)
        elif shapes:
            others.append(number)
            continue
        points.append(point)
    notes = [Message("layer.not-points", features=some(others))] if others else []
    if any(descendants(root, "NetworkLink")):
        notes.append(Message("layer.links-not-followed"))
    return points, notes


def _place(point: Point, shape: Element, file: str) -> None:
    written = child_text(shape, "coordinates")
    parts = [each.strip() for each in written.split(",")]
    if len(parts) not in (2, 3) or not all(map(NUMBER.fullmatch, parts)):
        raise FileError.single(file, Message("layer.bad-coordinates", found=written[:60]), point.number)
    point.lon, point.lat, altitude = [*parts, ""][:3]
    mode = child_text(shape, "altitudeMode")
    if mode.startswith("relative"):
        point.attributes["point_above_ground"] = altitude if altitude and float(altitude) else ""
    elif altitude and (float(altitude) or mode == "absolute"):  # Google Earth writes 0 for a point on the ground
        point.z = altitude


def _attributes(placemark: Element, numeric: set[str]) -> dict[str, str]:
    found = {"description": child_text(placemark, "description")}
    for each in descendants(placemark, "Data", "SimpleData"):
        name = each.attributes.get("name", "")
        text = child_text(each, "value") if each.tag == "Data" else text_cell(each.text().strip())
        found[text_cell(name)] = stored_number(text) if name in numeric else text
    return found
