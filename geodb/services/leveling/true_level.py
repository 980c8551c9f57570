"""How high a network really lies. Gravity falls 0.2 mGal in each meter, so an arbitrary datum would spoil it."""

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Columns, Floats
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.marks import Marks

NEIGHBORS = 10
SUSPECT_GAP_M = 500  # between a piece and all the gravity points around it
SUSPECT_LISTED_GAP_M = 50  # between a piece and the listed heights of its own marks
ROUND_M = 10


def true_heights_m(
    marks: Marks, leveled: DifferenceNetwork, heights_m: Floats, tables: dict[str, Columns]
) -> tuple[Floats, Floats]:
    """The heights to interpolate gravity at, and how doubtful each one's level is."""
    heights_m, doubt_m, control = heights_m.copy(), np.zeros(len(marks)), tables["control"]
    lowest_m, highest_m = _heights_around_m(marks, tables["gravity_points"])
    gaps_m = np.fmax(lowest_m - heights_m, heights_m - highest_m)
    least_gaps_m = np.full(leveled.piece_count, np.nan)
    np.fmin.at(least_gaps_m, leveled.pieces, gaps_m)
    listed = np.flatnonzero(~np.isnan(marks.listed_height_m))
    to_listed_m = leveled.mean_by_piece(listed, (marks.listed_height_m - heights_m)[listed])
    at = marks.numbers(control["vertex_id"])
    is_lacking = np.bincount(leveled.pieces, np.isnan(marks.gravity_mgal)) > 0
    suspect = is_lacking & ((least_gaps_m > SUSPECT_GAP_M) | (np.abs(to_listed_m) > SUSPECT_LISTED_GAP_M))
    for piece in np.flatnonzero(suspect):
        own, given_m = leveled.pieces == piece, control["height_m"][(at >= 0) & (leveled.pieces[at] == piece)]
        looks_assumed = len(given_m) == 1 and given_m[0] % ROUND_M == 0
        stated = f"{marks.named(own)} lie at about {np.mean(heights_m[own]):,.0f} m in their datum"
        is_far = least_gaps_m[piece] > SUSPECT_GAP_M
        listed_gap_m = np.fmin.reduce(np.fmax(lowest_m - marks.listed_height_m, marks.listed_height_m - highest_m)[own])
        # A listed height may be a placeholder, so it counts only where something else speaks for it.
        is_listed = abs(to_listed_m[piece]) > SUSPECT_LISTED_GAP_M and marks.listed_height_m[listed][own[listed]].any()
        if is_listed and not listed_gap_m > SUSPECT_GAP_M and (looks_assumed or is_far):
            heights_m[own] += to_listed_m[piece]
            marks.warnings.append(
                f"{stated}, but are listed at {np.mean(heights_m[own]):,.0f} m. The datum looks arbitrary, so gravity "
                "was interpolated at the listed level."
            )
        elif is_far:
            around = f"{np.nanmin(lowest_m[own]):,.0f} to {np.nanmax(highest_m[own]):,.0f} m"
            found = (
                f"{stated}, but the gravity points around are at {around}. If the datum is arbitrary, their gravity is "
                "wrong by 0.2 mGal for each meter."
            )
            if abs(to_listed_m[piece]) <= SUSPECT_LISTED_GAP_M:
                marks.warnings.append(f"{found} Their listed heights agree with the datum, so it was taken as real.")
                continue
            if looks_assumed:  # the data cannot tell a site datum from a valley, so the sigma covers both
                doubt_m[own] = np.nanmax(np.fmax(highest_m - heights_m, heights_m - lowest_m)[own])
                found += " The datum looks arbitrary, so the sigmas allow for that."
            marks.warn_users(f"{found} List a mark's height above sea level with geodb import vertices.")
    return heights_m, doubt_m


def _heights_around_m(marks: Marks, points: Columns) -> Floats:
    """The least and the greatest height of the gravity points near each mark."""
    found, located = np.full((2, len(marks)), np.nan), np.flatnonzero(~np.isnan(marks.lat_deg))
    if not (usable := ~np.isnan(points["height_m"])).any():
        return found
    tree = scipy.spatial.KDTree(geodetic_to_ecef(points["lat_deg"][usable], points["lon_deg"][usable], 0))
    distances_m, nearest = tree.query(
        geodetic_to_ecef(marks.lat_deg[located], marks.lon_deg[located], 0), np.arange(min(NEIGHBORS, tree.n)) + 1
    )
    near = distances_m[:, 0] <= 1000 * marks.task.settings.gravity_radius_km
    around_m = points["height_m"][usable][nearest[near]]
    found[:, located[near]] = around_m.min(axis=1), around_m.max(axis=1)
    return found
