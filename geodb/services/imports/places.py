"""A file's signs and axes, checked against where the register's own marks, frame and extent are."""

import numpy as np

from geodb.arrays import Floats
from geodb.formats.tables.coordinate_systems import find_crs
from geodb.formats.tables.places import Region, slips_from
from geodb.formats.tables.table import Table
from geodb.services.register.convention_rules import parse_extent
from geodb.services.register.conventions import current_conventions
from geodb.store.connection import Connection

OCCUPIED_DEGREES = """
    SELECT DISTINCT round(lat_deg), round(lon_deg)
    FROM (SELECT lat_deg, lon_deg FROM geodb.vertex WHERE lat_deg IS NOT NULL LIMIT 50000) AS marks"""
GLOBAL_FRAMES = ("itrf", "ig", "wgs", "local")
WIDEST_COUNTRY_DEG = 150
SAME_CONTINENT_DEG = 20
MOST_FRAMES = 5


def check_against_register(connection: Connection, table: Table) -> None:
    """Before the file is stored. What the register shows takes the place of what the file alone suggested."""
    if table.place_doubts is None or "lat" not in table.columns:
        return
    if not (is_placed := ~np.isnan(table["lat"] + table["lon"])).any():
        return
    conventions = current_conventions(connection)
    frames = {conventions["frame"], *table.columns.get("frame", [])} - {None}
    areas = [_area_of(frame) for frame in sorted(frames)[:MOST_FRAMES] if not frame.lower().startswith(GLOBAL_FRAMES)]
    if "extent" in conventions:
        areas.append(_whole_degrees(*parse_extent(conventions["extent"])))
    marks: Floats = np.reshape(connection.execute(OCCUPIED_DEGREES).fetchall(), (-1, 2))
    region = Region(*np.vstack([marks, *areas]).T)
    slips = slips_from(table, region)
    is_near = region.holds(table["lat"], table["lon"])
    is_near |= (table["lon"] > 0) & region.holds(table["lat"], table["lon"], SAME_CONTINENT_DEG)
    if slips or is_near[is_placed].all():
        table.warnings = [each for each in table.warnings if each not in table.place_doubts] + slips


def _area_of(frame: str) -> Floats:
    """Its whole degrees as rows of latitude and longitude, if PROJ knows it as a country's or a continent's."""
    area = (crs := find_crs(frame)) and crs.area_of_use
    if not area or not 0 < area.east - area.west < WIDEST_COUNTRY_DEG:
        return np.empty((0, 2))
    return _whole_degrees(area.west, area.south, area.east, area.north)


def _whole_degrees(west: float, south: float, east: float, north: float) -> Floats:
    degrees = np.meshgrid(np.arange(south, north), np.arange(west, east))
    return np.reshape(degrees, (2, -1)).T
