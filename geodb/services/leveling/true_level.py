"""How high a network really lies. Gravity falls 0.2 mGal in each meter, so an arbitrary datum would spoil it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Flags, Floats
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message
from geodb.services.gravity.records import GravityPoints
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.records import KnownHeights

NEIGHBORS = 10
SUSPECT_GAP_M = 500  # between a piece and all the gravity points around it
SUSPECT_LISTED_GAP_M = 50  # between a piece and the listed heights of its own marks
ROUND_M = 10


@dataclass(frozen=True, kw_only=True)
class _Piece:
    """One whose level is suspect."""

    own: Flags  # its marks
    heights_m: Floats
    listed_m: Floats
    lowest_m: Floats  # of the gravity points around each mark
    highest_m: Floats
    to_listed_m: float  # the mean step up to its listed heights
    is_far: bool  # from all the gravity points around
    looks_assumed: bool  # its only control is a round number

    def gaps_m(self, heights_m: Floats) -> Floats:
        return np.fmax(self.lowest_m - heights_m, heights_m - self.highest_m)

    @property
    def is_at_listed_level(self) -> bool:
        """A listed height may be a placeholder, so it counts only where something else speaks for it."""
        is_listed = abs(self.to_listed_m) > SUSPECT_LISTED_GAP_M and self.listed_m[~np.isnan(self.listed_m)].any()
        is_listed_far = np.fmin.reduce(self.gaps_m(self.listed_m)) > SUSPECT_GAP_M
        return bool(is_listed and not is_listed_far and (self.looks_assumed or self.is_far))


def true_heights_m(
    marks: Marks, leveled: DifferenceNetwork, rough_m: Floats, control: KnownHeights, points: GravityPoints
) -> tuple[Floats, Floats]:
    """The heights to interpolate gravity at, and how doubtful each one's level is."""
    heights_m, doubt_m = rough_m.copy(), np.zeros(len(marks))
    for piece in _suspect_pieces(marks, leveled, rough_m, control, points):
        if piece.is_at_listed_level:
            heights_m[piece.own] += piece.to_listed_m
            before_m, after_m = np.mean(piece.heights_m), np.mean(heights_m[piece.own])
            marks.warnings.append(
                Message("leveling.listed-level-used", marks=marks.named(piece.own), height_m=before_m, listed_m=after_m)
            )
        elif piece.is_far:
            doubt_m[piece.own] = _doubt_m(marks, piece)
    return heights_m, doubt_m


def _suspect_pieces(
    marks: Marks, leveled: DifferenceNetwork, heights_m: Floats, control: KnownHeights, points: GravityPoints
) -> Iterator[_Piece]:
    lowest_m, highest_m = _heights_around_m(marks, points)
    least_gaps_m = np.full(leveled.piece_count, np.nan)
    np.fmin.at(least_gaps_m, leveled.pieces, np.fmax(lowest_m - heights_m, heights_m - highest_m))
    listed = np.flatnonzero(~np.isnan(marks.listed_height_m))
    to_listed_m = leveled.mean_by_piece(listed, (marks.listed_height_m - heights_m)[listed])
    is_far, is_lacking = least_gaps_m > SUSPECT_GAP_M, np.bincount(leveled.pieces, np.isnan(marks.gravity_mgal)) > 0
    at = marks.numbers(control["vertex_id"])
    for piece in np.flatnonzero(is_lacking & (is_far | (np.abs(to_listed_m) > SUSPECT_LISTED_GAP_M))):
        own, given_m = leveled.pieces == piece, control["height_m"][(at >= 0) & (leveled.pieces[at] == piece)]
        yield _Piece(
            own=own,
            heights_m=heights_m[own],
            listed_m=marks.listed_height_m[own],
            lowest_m=lowest_m[own],
            highest_m=highest_m[own],
            to_listed_m=to_listed_m[piece],
            is_far=bool(is_far[piece]),
            looks_assumed=bool(len(given_m) == 1 and given_m[0] % ROUND_M == 0),
        )


def _doubt_m(marks: Marks, piece: _Piece) -> float:
    """Of a piece far above or below the gravity points, which is warned of."""
    gap = Message(
        "leveling.level-gap",
        marks=marks.named(piece.own),
        height_m=np.mean(piece.heights_m),
        lowest_m=np.nanmin(piece.lowest_m),
        highest_m=np.nanmax(piece.highest_m),
    )
    if abs(piece.to_listed_m) <= SUSPECT_LISTED_GAP_M:
        marks.warnings.append(Message("leveling.level-taken-as-real", gap=gap))
        return 0
    marks.warn_users(Message("leveling.level-doubtful", gap=gap, allowed_for=piece.looks_assumed))
    if not piece.looks_assumed:
        return 0
    # The data cannot tell a site datum from a valley, so the sigma covers both.
    return float(np.nanmax(np.fmax(piece.highest_m - piece.heights_m, piece.heights_m - piece.lowest_m)))


def _heights_around_m(marks: Marks, points: GravityPoints) -> Floats:
    """The least and the greatest height of the gravity points near each mark."""
    found, located = np.full((2, len(marks)), np.nan), np.flatnonzero(~np.isnan(marks.lat_deg))
    if not (usable := ~np.isnan(points["height_m"])).any():
        return found
    tree = scipy.spatial.KDTree(geodetic_to_ecef(points["lat_deg"][usable], points["lon_deg"][usable], 0))
    distances_m, nearest = tree.query(
        geodetic_to_ecef(marks.lat_deg[located], marks.lon_deg[located], 0),
        np.arange(min(NEIGHBORS, tree.n)) + 1,
        workers=-1,
    )
    near = distances_m[:, 0] <= 1000 * marks.task.settings.gravity_radius_km
    around_m = points["height_m"][usable][nearest[near]]
    found[:, located[near]] = around_m.min(axis=1), around_m.max(axis=1)
    return found
