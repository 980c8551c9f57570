"""Records as DynAdjust's DNA 3.01 files."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

from geodb.formats.networks.dna_records import (
    ANGULAR_TYPES,
    ONE_STATION_TYPES,
    TYPES_WITH_HEIGHTS,
    Cluster,
    Measurement,
    Records,
    Station,
    their_frame,
)

PACKED_DECIMALS = 12


def dna_stations(records: Records) -> str:
    return _text([_header(records, "STN", len(records.stations)), *map(_station_line, records.stations)])


def dna_measurements(records: Records) -> str:
    """The directions of a set must follow each other."""
    entries = []
    for direction_set, group in groupby(records.measurements, lambda each: each.direction_set):
        if direction_set is None:
            entries += [[_measurement_line(each, each.first, each.second, each.third)] for each in group]
        else:
            entries.append(_set_lines(list(group)))
    entries += [list(_cluster_lines(each)) for each in records.clusters]
    return _text([_header(records, "MSR", len(entries)), *(line for entry in entries for line in entry)])


def dna_geoid(records: Records) -> str:
    lines = [
        f"{each.code:<40}{each.geoid_m:10.4f}{each.xi_arcsec:19.5f}{each.eta_arcsec:10.4f}"
        for each in records.plumb_lines
    ]
    return _text(["# DNA geoid file.", *lines])


def packed(degrees: float, decimals: int = PACKED_DECIMALS) -> float:
    """As DDD.MMSSsss, rounded before it is split so that no 60 appears."""
    per_second = 10 ** (decimals - 4)
    minutes, seconds = divmod(round(abs(degrees) * 3600 * per_second), 60 * per_second)
    whole, minutes = divmod(minutes, 60)
    return math.copysign(float(f"{whole}.{minutes:02}{seconds:0{decimals - 2}}"), degrees)


def _text(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _header(records: Records, sort: str, count: int) -> str:
    day = f"{records.date:%d.%m.%Y}"
    return f"!#=DNA 3.01 {sort}    {day} {their_frame(records.frame):>13}{day:>14}{count:>10}"


def _coordinates(values: Iterable[float], kind: str) -> list[str]:
    decimals = (PACKED_DECIMALS, PACKED_DECIMALS, 5) if kind.startswith("LL") else (5, 5, 5)
    return [f"{value:20.{places}f}" for value, places in zip(values, decimals, strict=True)]


def _station_line(station: Station) -> str:
    coordinates = "".join(_coordinates(station.coordinates, station.type))
    return f"{station.code:<20}{station.constraints} {station.type}{coordinates}"


def _fitted(value: float, width: int) -> str:
    """With as many decimals as the column holds, and a space before it if that loses none."""
    decimals = max(1, width - len(f"{value:.1f}") + 1)
    text = f"{value:.{decimals}f}"[:width]
    return f"{text.removesuffix('0') if decimals > 1 else text:>{width}}"


def _value_cells(found: Measurement) -> str:
    if found.type not in ANGULAR_TYPES:
        return f"{found.value:14.5f}{'':14}"
    if found.type in ONE_STATION_TYPES:
        return f"{packed(found.value, 9):14.9f}{'':14}"
    degrees, parts = f"{packed(found.value, 8):.8f}".split(".")
    return f"{degrees:>17} {parts[:2]} {parts[2:4]}.{parts[4:]}"


def _measurement_line(found: Measurement, first: str, second: str, third: str) -> str:
    line = f"{found.type} {first:<20}{second:<20}{third:<20}{_value_cells(found)}{_fitted(found.sigma, 9)}"
    if found.type in TYPES_WITH_HEIGHTS:
        line += _fitted(found.instrument_height_m, 7) + _fitted(found.target_height_m, 7)
    return line


def _set_lines(directions: list[Measurement]) -> list[str]:
    head, *further = directions
    return [
        _measurement_line(head, head.first, head.second, str(len(further))),
        *(_measurement_line(each, "", "", each.second) for each in further),
    ]


def _cluster_lines(cluster: Cluster) -> Iterator[str]:
    members, covariance = cluster.members, cluster.covariance
    kind = "Y" if not members[0].second else "X" if len(members) > 1 else "G"
    scales = "".join(f"{scale:10.2f}" for scale in cluster.scales)
    shared = f"{'' if kind == 'G' else len(members):<20}{scales}{their_frame(cluster.frame):>20}"
    shared += f"{cluster.date:%d.%m.%Y}".rjust(20)
    for index, member in enumerate(members):
        second = member.second or ("" if index else cluster.coordinates)
        yield f"{kind} {member.first:<20}{second:<20}{'' if index else shared}"
        at = 3 * index
        for row, value in enumerate(_coordinates(member.values, cluster.coordinates)):
            yield f"{value:>82}" + _terms(covariance[at + row, at : at + row + 1].tolist())
        for other in range(at + 3, len(covariance), 3):
            yield from (" " * 82 + _terms(each) for each in covariance[at : at + 3, other : other + 3].tolist())


def _terms(values: list[float]) -> str:
    return "".join(f"{value:20.13e}" for value in values)
