"""Places that look like slips: a lost sign, swapped axes, or one position copied to many marks."""

import re
from collections.abc import Iterator

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message, some

FAR_DEG = 5  # from every known place
FEWEST_AT_ONE_POSITION = 3
MOST_POSITIONS_NAMED = 5
# Rough outlines as longitude, latitude. In Latin America every longitude has a minus, which tables often leave out.
LATIN_AMERICA = [
    *[(-118, 33), (-114, 33), (-106, 32), (-97, 27), (-97, 22), (-94, 19), (-90, 22), (-84, 23.5), (-77, 23)],
    *[(-65, 19), (-65, 17.5), (-78, 17.5), (-87, 19.5), (-87, 16.5), (-83, 16), (-83, 11), (-77, 9.5), (-72, 13)],
    *[(-61, 11), (-51, 5), (-48, 0), (-40, -2.5), (-34.5, -5), (-34.5, -9), (-38, -14), (-40, -22.5), (-48, -27)],
    *[(-53, -34.5), (-56.5, -38), (-65, -46), (-68, -51), (-64, -55.5), (-73, -55), (-76, -48), (-74, -37)],
    *[(-72, -30), (-70.8, -19), (-76.3, -14.8), (-77.6, -12), (-81.7, -5.5), (-81.2, -1), (-78, 4), (-78.5, 7)],
    *[
        (-82, 7),
        (-86, 10),
        (-88, 13),
        (-96, 15.3),
        (-102, 17.3),
        (-106, 20),
        (-106.2, 22.5),
        (-110, 22.5),
        (-115, 27.5),
    ],
]
NORTH_AMERICA = [(-170, 75), (-50, 75), (-50, 45), (-79, 30), (-79, 24), (-120, 28), (-170, 50)]
WEST_OF_AFRICAS_MIRROR_DEG = 57  # Brazil with no signs falls on Africa and Arabia
IBERIAN_WORDS = re.compile(r"(^|_)(latitud|longitud|clave|codigo|vertice|p[uo]nto|estac\w+|nom[be]\w*|cota)(_|$)")


def doubt_places(table: Table) -> None:
    """By the file alone. An import drops these doubts where the register knows better."""
    lat, lon = table["lat"], table["lon"]
    is_placed = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    if not is_placed.any():
        return
    middle = np.median(lat[is_placed]), np.median(lon[is_placed])
    is_central = (np.abs(lat - middle[0]) <= FAR_DEG) & (np.abs(lon - middle[1]) <= FAR_DEG)
    doubts = _mirrored_from_latin_america(table, is_placed)
    if not doubts and 0.6 * is_placed.sum() <= is_central.sum() < is_placed.sum():
        doubts = slips_from(table, Region(lat[is_central], lon[is_central]))
    table.place_doubts = doubts
    table.warnings += doubts


class Region:
    """The whole degrees around some places."""

    def __init__(self, lat_deg: Floats, lon_deg: Floats) -> None:
        self._cells = np.zeros((181, 360), dtype=bool)
        self._cells[self._cell(lat_deg, lon_deg)] = True

    @staticmethod
    def _cell(lat_deg: Floats, lon_deg: Floats) -> tuple[np.ndarray, np.ndarray]:
        lat_deg, lon_deg = np.nan_to_num(lat_deg).clip(-90, 90), np.nan_to_num(lon_deg).clip(-360, 360)
        return np.rint(lat_deg).astype(int) + 90, np.rint(lon_deg).astype(int) % 360

    def holds(self, lat_deg: Floats, lon_deg: Floats, margin_deg: int = FAR_DEG) -> Flags:
        steps, padded = range(-margin_deg, margin_deg + 1), np.pad(self._cells, [(margin_deg, margin_deg), (0, 0)])
        for axis in (0, 1):
            padded = np.any([np.roll(padded, step, axis) for step in steps], axis=0)
        return np.asarray(padded[margin_deg:][self._cell(lat_deg, lon_deg)] & (np.abs(lat_deg) <= 90))


def slips_from(table: Table, region: Region) -> list[Message]:
    """Rows far from the region that a minus or a swap would bring into it."""
    lat, lon = table["lat"], table["lon"]
    left, doubts = (np.abs(lat) <= 90) & ~np.isnan(lon) & ~region.holds(lat, lon), []
    far_count = left.sum()
    stray_minus = [("north", np.abs(lat), lon), ("other-minus", np.abs(lat), -np.abs(lon))]
    for slip, meant_lat, meant_lon in [*_corrections(lat, lon), *stray_minus] if left.any() else ():
        # A country near the equator has neighbors at its mirror image.
        rows = left & region.holds(meant_lat, meant_lon, 1 if slip in ("south", "north", "other-minus") else FAR_DEG)
        if rows.any():
            doubts.append(table.doubt(rows, Message("table.far-from-marks", slip=Message("table.slip", slip=slip))))
            left &= ~rows
    return doubts if 2 * left.sum() <= far_count else []  # a file that spans the world has some mirror images


def _corrections(lat: Floats, lon: Floats) -> Iterator[tuple[str, Floats, Floats]]:
    south, west = -np.abs(lat), -np.abs(lon)
    yield "swap", lon, lat
    yield "south", south, lon
    yield "west", lat, west
    yield "both", south, west
    yield "swap-and-sign", lon, south
    yield "swap-and-sign", west, south


def _mirrored_from_latin_america(table: Table, is_placed: Flags) -> list[Message]:
    """Where nothing else is known: nearly all rows are off the Americas, and one slip would explain them all."""
    step = max(1, int(is_placed.sum()) // 500)
    lat, lon = table["lat"][is_placed][::step], table["lon"][is_placed][::step]
    if np.mean(_within(LATIN_AMERICA, lat, lon) | _within(NORTH_AMERICA, lat, lon)) > 0.1:
        return []
    is_iberian = any(IBERIAN_WORDS.search(simplified(header)) for header in table.headers.values())
    is_east, is_north = (_is_stated(table, name) for name in ("lon", "lat"))
    may_be_west = not is_east and (is_iberian or np.median(lon) > WEST_OF_AFRICAS_MIRROR_DEG)
    possible = {
        "swap": True,
        "south": not is_north,
        "west": may_be_west,
        "both": may_be_west and not is_north,
        "swap-and-sign": np.median(lat) > 72 or (is_iberian and np.median(lat) > 45),  # short of that is Europe
    }
    slips = [
        Message("table.slip", slip=slip)
        for slip, meant_lat, meant_lon in _corrections(lat, lon)
        if possible[slip] and np.mean(_within(LATIN_AMERICA, meant_lat, meant_lon)) >= 0.8
    ]
    if not slips:
        return []
    doubt = Message("table.off-the-americas", lat=lat[0], lon=lon[0], slips=list(dict.fromkeys(slips))[:2])
    return [table.doubt(is_placed, doubt)]


def _is_stated(table: Table, name: str) -> bool:
    """Whether the file names the hemisphere itself."""
    cells = table.cells.get(table.headers.get(name, ""), ())
    return name in table.oriented or any(re.search(r"(?i)^[+NEL]|[NEL]$", cell) for cell in cells[:100])


def _within(outline: list[tuple[float, float]] | list[tuple[int, int]], lat: Floats, lon: Floats) -> Flags:
    """A ray to the east crosses the outline an odd number of times."""
    (x0, y0), (x1, y1) = np.array(outline, float).T[:, :, None], np.roll(outline, 1, axis=0).T[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        crosses = ((y0 > lat) != (y1 > lat)) & (lon < x0 + (lat - y0) * (x1 - x0) / (y1 - y0))
    return np.asarray(crosses.sum(axis=0) % 2 == 1)


def warn_of_shared_positions(table: Table) -> None:
    name = next((each for each in ("code", "vertex") if each in table.headers), None)
    lat, lon = table["lat"].clip(-90, 90), table["lon"].clip(-360, 360)  # what lies beyond is refused already
    keys = lat + 1j * lon
    ordered = np.sort(lat * np.pi + lon)  # far quicker than sorting pairs
    if not name or not (ordered[FEWEST_AT_ONE_POSITION - 1 :] == ordered[: 1 - FEWEST_AT_ONE_POSITION]).any():
        return
    rows = np.flatnonzero(~np.isnan(keys) & table.given(name))
    marks: dict[complex, dict[str, str]] = {}
    for key, code in zip(keys[rows].tolist(), table[name][rows].tolist(), strict=True):
        marks.setdefault(key, {}).setdefault(code.lower(), code)
    crowds = [(key, list(codes.values())) for key, codes in marks.items() if len(codes) >= FEWEST_AT_ONE_POSITION]
    crowds.sort(key=lambda crowd: -len(crowd[1]))
    for key, codes in crowds[:MOST_POSITIONS_NAMED]:
        table.warnings.append(Message("table.one-position", marks=some(codes, most=10), lat=key.real, lon=key.imag))
    if len(crowds) > MOST_POSITIONS_NAMED:
        table.warnings.append(Message("table.more-shared-positions", count=len(crowds) - MOST_POSITIONS_NAMED))
