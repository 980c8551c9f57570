"""A planned network: its marks, what holds them, and the observations intended between them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats, Integers, joined_rows
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, geodetic_to_ecef
from geodb.messages import Some, some

EAST, NORTH, UP, HEIGHT = range(4)  # what control may hold; HEIGHT is the leveled one
SET_UP = ("instrument_height_m", "target_height_m", "back_height_m", "refraction")
NUMBERS = ("observed", "sigma", "distance_km", "variance_scale", *DIFFERENCES, *COVARIANCE_TERMS, *SET_UP)
KEYS = ("direction_set", "cluster", "cluster_row", "file_line")
STEEP = ("slope_distance", "zenith_angle", "vertical_angle")
OF_HEIGHT_ALONE = ("leveling", "dh", "dz", "z")


@dataclass(frozen=True, kw_only=True)
class PlannedMarks:
    """In the order of their keys. A mark that the register lacks has a key beyond the register's."""

    ids: Integers
    codes: Array
    is_plane: bool
    places: Floats  # latitude, longitude and h, or x, y and z; NaN where they are not known
    height_m: Floats
    held: Flags  # a row for each mark: east, north, up and height
    sigmas_m: Floats  # likewise; NaN where what is held is fixed
    is_known_control: Flags  # a reference station, or a mark that a parent holds
    datum_axes: Array  # of a Gama file
    own_places: Floats | None = None  # x, y and z, where a plane was laid on the earth for the sake of baselines

    def __len__(self) -> int:
        return len(self.ids)

    def named(self, which: Flags | Integers) -> Some:
        return some(self.codes[which].tolist())

    @property
    def is_placed(self) -> Flags:
        return np.asarray(~np.isnan(self.places[:, 0]))

    @property
    def has_partial_control(self) -> bool:
        """Whether some position is held in only some components, or in each with a sigma of its own."""
        held = np.column_stack([self.held[:, :UP], self.held[:, UP:].any(axis=1)])
        sigmas_m = np.nan_to_num(np.column_stack([self.sigmas_m[:, :UP], np.fmin(*self.sigmas_m[:, UP:].T)]))
        is_whole = held.all(axis=1) & (np.ptp(sigmas_m, axis=1) == 0)
        return bool((self.held[:, :HEIGHT].any(axis=1) & ~is_whole).any())

    @property
    def up_m(self) -> Floats:
        """The third coordinate, or else the height. A mark with neither stands at the mean of the others."""
        up_m = np.where(np.isnan(self.places[:, 2]), self.height_m, self.places[:, 2])
        return np.nan_to_num(up_m, nan=0 if np.isnan(up_m).all() else float(np.nanmean(up_m)))

    @property
    def level_places_m(self) -> Floats:
        """Cartesian and without heights, for telling near from far."""
        return self.places * [1, 1, 0] if self.is_plane else geodetic_to_ecef(self.places[:, 0], self.places[:, 1], 0)

    def apart_m(self, start: Integers, end: Integers) -> Floats:
        places_m = np.nan_to_num(self.level_places_m)
        is_known = self.is_placed[start] & self.is_placed[end]
        return np.where(is_known, np.linalg.norm(places_m[end] - places_m[start], axis=1), np.nan)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`rows` have `kind`, the numbers of the marks in `start`, `end` and `back` or −1, and what `complete` adds."""

    marks: PlannedMarks
    rows: Columns
    settings: dict[str, Any]
    clusters: Columns | None = None  # of a Gama file

    def __len__(self) -> int:
        return len(self.rows["kind"])

    def of_kind(self, *kinds: str) -> Flags:
        return np.isin(self.rows["kind"], kinds)

    def marks_in(self, rows: Flags) -> Flags:
        return np.isin(np.arange(len(self.marks)), [self.rows[name][rows] for name in ("start", "end", "back")])

    @property
    def usual_holds(self) -> Flags:
        """What it is to hold each mark: its position, and each height that is measured there."""
        is_leveled, is_occupied = self.marks_in(self.of_kind("leveling")), self.marks_in(self.of_kind("baseline"))
        is_sighted = self.marks_in(~self.of_kind("leveling"))
        return np.column_stack([is_sighted, is_sighted, is_occupied | ~is_leveled, is_leveled])

    def with_rows(self, added: Columns) -> "Layout":
        return replace(self, rows=joined_rows([self.rows, added]))

    def with_marks(self, **changes: Any) -> "Layout":
        return replace(self, marks=replace(self.marks, **changes))

    @property
    def kind(self) -> str:
        """The kind of network that it will be."""
        if self.of_kind("leveling").all():
            return "leveling"
        if self.of_kind("baseline").all():
            return "combined" if self.marks.has_partial_control else "gnss"
        is_combined = not self.of_kind("direction", "angle", "azimuth", "distance").all()
        return "combined" if is_combined and not self.marks.is_plane else "classical"


def complete(rows: Columns) -> Columns:
    count = len(rows["kind"])
    numbers = {name: np.asarray(rows.get(name, np.full(count, np.nan)), dtype=float) for name in (*NUMBERS, *KEYS)}
    texts = {name: rows.get(name, np.full(count, None)) for name in ("kind", "order", "file")}
    return {name: rows[name] for name in ("start", "end", "back")} | numbers | texts
