"""DynAdjust's DynaML, as the same records that its DNA files give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.networks.dna_records import (
    ANGULAR_TYPES,
    GNSS_TYPES,
    KINDS,
    TYPES_WITH_HEIGHTS,
    Cluster,
    Measurement,
    Member,
    Records,
    Station,
    Triple,
    date_of,
    member_count,
    number,
    our_frame,
    own_or_files_date,
    scales_of,
    unpacked,
)
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.xml_tree import Element, read_xml
from geodb.messages import Message

DEFAULTS = {"referenceframe": "GDA2020", "epoch": "01.01.2020"}  # of DynaML's schema
OWN_TERMS = [f"Sigma{axes}" for axes in ("XX", "XY", "XZ", "YY", "YZ", "ZZ")]
SHARED_TERMS = [[f"m{row}{column}" for column in "123"] for row in "123"]


def parse_dynaml(data: bytes, file: str, encoding: str | None) -> Records:
    root = read_xml(data, file, encoding)
    if root.tag != "DnaXmlFormat":
        raise FileError.single(file, Message("dna.not-dynadjust"), root.line)
    stated = {name: root.attributes.get(name) or default for name, default in DEFAULTS.items()}
    try:
        records = Records(frame=our_frame(stated["referenceframe"]), date=date_of(stated["epoch"]))
    except ParseError as error:
        raise FileError.single(file, error.message, root.line) from None
    problems = []
    for element in root.children:
        try:
            _read_element(element, records)
        except ParseError as error:
            if _is_ignored(element):
                records.unreadable_ignored.append(element.line)
            else:
                problems.append(Problem(element.line, None, error.message))
    if problems:
        raise FileError(file, problems)
    if not all(map(root.attributes.get, DEFAULTS)) and _relies_on_root(root):
        records.warnings.append(Message("dna.default-frame", frame=records.frame, epoch=stated["epoch"]))
    return records


def _relies_on_root(root: Element) -> bool:
    gnss = [each for each in root.all("DnaMeasurement") if _text(each, "Type").upper() in GNSS_TYPES]
    return bool(root.all("DnaStation")) or not all(
        _text(each, "ReferenceFrame") and _text(each, "Epoch") for each in gnss
    )


def _read_element(element: Element, records: Records) -> None:
    if element.tag == "DnaStation":
        records.stations.append(_station(element))
    elif element.tag != "DnaMeasurement":
        raise ParseError(Message("network-file.misplaced-element", tag=element.tag, parent="DnaXmlFormat"))
    elif (kind := _text(element, "Type").upper()) in GNSS_TYPES:
        records.clusters.append(_cluster(element, kind, records))
    elif kind == "D":  # XML may be all on one line, which then could not tell the sets apart
        records.measurements += list(_directions(element, len(records.measurements) + 1))
    elif kind in KINDS:
        records.measurements.append(_measurement(element, kind))
    else:
        raise ParseError(Message("dna.unknown-type", found=kind[:20]))


def _plain(element: Element) -> str:
    return element.text().replace("\xa0", " ").strip()


def _text(element: Element, tag: str) -> str:
    return next((_plain(child) for child in element.children if child.tag == tag), "")


def _number(element: Element, tag: str) -> float:
    if not (text := _text(element, tag)):
        raise ParseError(Message("network-file.missing-attribute", tag=element.tag, attribute=f"<{tag}>"))
    return number(text)


def _triple(element: Element, first: str, second: str, third: str) -> Triple:
    return _number(element, first), _number(element, second), _number(element, third)


def _is_ignored(element: Element) -> bool:
    return _text(element, "Ignore") == "*"


def _station(element: Element) -> Station:
    if not (places := element.all("StationCoord")):
        raise ParseError(Message("network-file.missing-attribute", tag=element.tag, attribute="<StationCoord>"))
    kind = _text(element, "Type")
    is_ellipsoidal = any(each.attributes.get("system") == "ellipsoidal" for each in places[0].all("Height"))
    return Station(
        line=element.line,
        code=_text(element, "Name"),
        constraints=_text(element, "Constraints"),
        type={"LLH": "LLh", "UTM": "UTh"}.get(kind, kind) if is_ellipsoidal else kind,
        coordinates=_triple(places[0], "XAxis", "YAxis", "Height"),
        zone=_text(places[0], "HemisphereZone"),
    )


def _measurement(element: Element, kind: str) -> Measurement:
    value, has_heights = _number(element, "Value"), kind in TYPES_WITH_HEIGHTS
    return Measurement(
        line=element.line,
        type=kind,
        first=_text(element, "First"),
        second=_text(element, "Second"),
        third=_text(element, "Third"),
        value=unpacked(value) if kind in ANGULAR_TYPES else value,
        sigma=_number(element, "StdDev"),
        instrument_height_m=number(_text(element, "InstHeight"), empty=0) if has_heights else 0,
        target_height_m=number(_text(element, "TargHeight"), empty=0) if has_heights else 0,
        date=date_of(_text(element, "Epoch")),
        is_ignored=_is_ignored(element),
    )


def _directions(element: Element, direction_set: int) -> Iterator[Measurement]:
    further = element.all("Directions")
    _require_total(element, len(further))
    yield (first := replace(_measurement(element, "D"), direction_set=direction_set))
    for each in further:
        yield replace(
            first,
            line=each.line,
            second=_text(each, "Target"),
            value=unpacked(_number(each, "Value")),
            sigma=_number(each, "StdDev"),
            is_ignored=first.is_ignored or _is_ignored(each),
        )


def _require_total(element: Element, found: int) -> None:
    if (stated := member_count(_text(element, "Total") or str(found))) != found:
        raise ParseError(Message("dna.total-differs", stated=stated, found=found))


def _cluster(element: Element, kind: str, records: Records) -> Cluster:
    tag, shared_tag = ("Clusterpoint", "PointCovariance") if kind == "Y" else ("GPSBaseline", "GPSCovariance")
    parts = element.all(tag)
    _require_total(element, len(parts))
    firsts, seconds = ([_plain(each) for each in element.all(name)] for name in ("First", "Second"))
    if (
        len(firsts) != len(parts)
        or not all(firsts)
        or (kind != "Y" and (len(seconds) != len(parts) or not all(seconds)))
    ):
        raise ParseError(Message("network-file.member-without-stations"))
    covariance, members = np.zeros((3 * len(parts), 3 * len(parts))), []
    for index, part in enumerate(parts):
        at, shared = 3 * index, part.all(shared_tag)
        if len(shared) != len(parts) - 1 - index:
            raise ParseError(Message("network-file.incomplete-measurement"))
        covariance[at : at + 3, at : at + 3][np.triu_indices(3)] = [_number(part, name) for name in OWN_TERMS]
        for other, block in zip(range(at + 3, len(covariance), 3), shared, strict=True):
            covariance[at : at + 3, other : other + 3] = [_triple(block, *names) for names in SHARED_TERMS]
        line, second = part.line if index else element.line, "" if kind == "Y" else seconds[index]
        members.append(Member(line=line, first=firsts[index], second=second, values=_triple(part, "X", "Y", "Z")))
    return Cluster(
        members=members,
        covariance=covariance + np.triu(covariance, 1).T,
        coordinates=_text(element, "Coords") if kind == "Y" else "XYZ",
        scales=scales_of([_text(element, f"{letter}scale") for letter in "VPLH"]),
        frame=our_frame(_text(element, "ReferenceFrame")) or records.frame,
        date=own_or_files_date(_text(element, "Epoch"), records),
        is_ignored=_is_ignored(element),
    )
