"""The columns of an export: the agency's own beside geodb's, the public's share of them, and their rounding."""

import json
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from geodb.arrays import Array, Columns, Flags
from geodb.formats.register.descriptions import FIELDS as DESCRIPTION_FIELDS
from geodb.formats.register.vertices import FIELDS as IMPORTED_FIELDS
from geodb.formats.tables.fields import match_header
from geodb.formats.tables.text import simplified
from geodb.language import translator
from geodb.messages import Message
from geodb.services.documents.export_headers import NAMES
from geodb.services.documents.export_rows import PlacedRows
from geodb.services.documents.public_notices import marks_behind_junctions, notice_topics, public_notice
from geodb.store.connection import Connection

MOST_ATTRIBUTE_COLUMNS = 100
FORMATS_OWN_NAMES = {"fid", "geom", "geometry", "id", "description"}
# Named one by one, so that a new column of the catalog is private until someone decides otherwise.
PUBLIC_COLUMNS = """
    code name status state municipality
    height_m height_sigma_m height_system vertical_datum height_order height_source
    height_epoch height_rate_m_yr height_rate_sigma_m_yr height_rate_source
    lat_deg lon_deg h_m frame epoch position_sigma_m radius_95_m accuracy_order position_source
    gravity_mgal gravity_sigma_mgal gravity_datum gravity_source notice
    monument itinerary established_by established_on roles last_visit_on last_visit_status replaces replaced_by"""
QUANTITIES = ("height", "position", "gravity")
APPROXIMATE_DECIMALS = 5  # of a degree: about a meter
# The first ending that fits: 0.1 mm on the map, and 0.01 mm in a height.
DECIMALS = {
    "easting_m": 4,
    "northing_m": 4,
    "azimuth_deg": 2,
    "_deg": 9,
    "_m": 5,
    "_m2s2": 4,
    "_mgal": 4,
    "epoch": 5,
    "_m_yr": 6,
    "_years": 2,
}


def with_attributes(rows: PlacedRows) -> tuple[PlacedRows, list[Message]]:
    """A column for each of the agency's own, which `attributes` holds together."""
    texts = rows.columns["attributes"].tolist()
    parsed = {text: json.loads(text) for text in set(texts)}
    counts = Counter(key for text in texts for key in parsed[text])
    for key in list(counts):
        if (found := match_header(key, DESCRIPTION_FIELDS)) and found.field.kind == "text":
            pairs = zip(texts, rows.columns[found.field.name].tolist(), strict=True)
            if all(parsed[text].get(key, own) == own for text, own in pairs):  # it only repeats a description
                del counts[key]
    kept = sorted(sorted(counts, key=lambda key: (-counts[key], key))[:MOST_ATTRIBUTE_COLUMNS])
    taken = {*rows.columns, *NAMES, *(name for names in NAMES.values() for name in names), *FORMATS_OWN_NAMES}
    added = {}
    for key in kept:
        header = key
        while simplified(header) in taken or not simplified(header) or match_header(header, IMPORTED_FIELDS):
            header = f"attribute_{header}"
        taken.add(simplified(header))
        added[header] = np.array([_as_text(parsed[text].get(key)) for text in texts], dtype=object)
    left_out = len(counts) - len(kept)
    warnings = [Message("export.many-attributes", most=len(kept), count=left_out)] if left_out else []
    return replace(rows, columns=rows.columns | added), warnings


def _as_text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def public_form(connection: Connection, rows: PlacedRows, language: str) -> tuple[PlacedRows, list[Message]]:
    """Only marks with an official value. A place that is not official stays, to find the mark by, and says so."""
    columns = rows.columns | {"notice": _public_notices(connection, rows.columns, language)}
    has_official = {each: np.nan_to_num(columns[f"{each}_solution_id"]) > 0 for each in QUANTITIES}
    for name in ("h_m", "epoch"):
        columns[name] = np.where(has_official["position"], columns[name], np.nan)
    is_approximate = ~has_official["position"] & ~np.isnan(columns["lat_deg"])
    columns["position_source"] = np.where(is_approximate, "approximate", columns["position_source"])
    for name in ("lat_deg", "lon_deg"):
        columns[name] = np.where(is_approximate, columns[name].round(APPROXIMATE_DECIMALS), columns[name])
    places = np.where(is_approximate[:, None, None], rows.places.round(APPROXIMATE_DECIMALS), rows.places)
    kept = np.logical_or.reduce(list(has_official.values()))
    public = {name: columns[name][kept] for name in PUBLIC_COLUMNS.split()}
    left_out = int((~kept).sum())
    warnings = [Message("export.not-official", count=left_out)] if left_out else []
    return replace(rows, columns=public, places=places[kept]), warnings


def public_coordinates(coordinates: Columns, rows: PlacedRows, is_withheld: Flags) -> Columns:
    """A customer sees no warning, so nothing may look surveyed that is not: a listed place, or a general shift."""
    is_approximate, public = rows.columns["position_source"] == "approximate", dict(coordinates)
    for name, values in coordinates.items():
        if name != "crs":
            coarse = values.round(APPROXIMATE_DECIMALS if name.endswith("_deg") else 0)
            public[name] = np.where(is_withheld, np.nan, np.where(is_approximate, coarse, values))
    return public


def _public_notices(connection: Connection, columns: Columns, language: str) -> Array:
    noticed, say = columns["notice"].astype(bool), translator(language)
    ids = np.column_stack([np.nan_to_num(columns[f"{each}_solution_id"][noticed]) for each in QUANTITIES]).astype(int)
    topics = notice_topics(connection, np.unique(ids).tolist())
    behind_junctions = marks_behind_junctions(connection, np.unique(ids[:, 0]).tolist())

    @cache
    def notice(is_behind_junction: bool, *solution_ids: int) -> str:
        said = {name.capitalize(): topics.get(each, []) for name, each in zip(QUANTITIES, solution_ids, strict=True)}
        said["Height"] = ["junction"] * is_behind_junction + said["Height"]
        return public_notice(said, say)

    notices = np.full(len(noticed), None)
    notices[noticed] = [
        notice((each[0], mark) in behind_junctions, *each)
        for each, mark in zip(ids.tolist(), columns["code"][noticed].tolist(), strict=True)
    ]
    return notices


def rounded(columns: Columns) -> Columns:
    return {name: _rounded(name, values) if values.dtype.kind == "f" else values for name, values in columns.items()}


def _rounded(name: str, values: Array) -> Array:
    decimals = next((count for ending, count in DECIMALS.items() if name.endswith(ending)), None)
    if decimals is None:  # a residual's unit changes from row to row
        return values
    short = values.round(decimals) + 0.0  # which turns −0 into 0
    if any(word in name for word in ("sigma", "semim", "radius")):  # 0 would say that the value is held fixed
        return np.where((short == 0) & (values > 1e-9), 10.0**-decimals, short)
    return short
