"""Layers of areas, shaped like the official ones."""

import json
from pathlib import Path


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def write_geojson(path, *features):
    """Each feature is its attributes and its ring."""
    listed = [
        {"type": "Feature", "properties": attributes, "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for attributes, ring in features
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": listed}), encoding="utf-8")
    return path


def write_states(path):
    return write_geojson(
        path,
        ({"CVE_ENT": "25", "NOMGEO": "Sinaloa"}, box(-108, 24, -107, 26)),
        ({"CVE_ENT": "10", "NOMGEO": "Durango"}, box(-107, 24, -106, 26)),
    )
