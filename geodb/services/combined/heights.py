"""How a combined network's two heights, above the ellipsoid and above the datum, hang from control and meet."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust import spatial
from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.spatial import SpatialSurvey
from geodb.arrays import Array, Flags, Integers
from geodb.messages import Message
from geodb.services.combined.control import HEIGHT, UP, Holds
from geodb.services.combined.geoid import Geoid
from geodb.services.combined.settings import CombinedSettings
from geodb.services.solutions.points import Points

LOCAL = "local"


@dataclass(frozen=True, kw_only=True)
class Ties:
    """What the piece of each point hangs from."""

    pieces: Integers  # that observations of height join
    on_ellipsoid: Flags
    on_datum: Flags
    datums: Array  # empty text where it is on none


@dataclass(frozen=True, kw_only=True)
class Vertical:
    """One row for each point, but for the last two."""

    pieces: Integers  # that observations of height join
    is_site: Flags  # its geoid height is estimated, and so it has two unknown heights
    has_h: Flags  # the adjustment gives its ellipsoidal height
    has_height: Flags  # and its height in the datum
    datums: Array
    is_leveled: Flags  # leveling alone joins it to height control
    leveling_pieces: Integers
    bias_of: Integers  # the unknown bias between the geoid and its datum
    bias_datums: Array
    is_bias_estimated: Flags


def ties_of(points: Points, survey: SpatialSurvey, holds: Holds) -> Ties:
    pieces, heights = pieces_of(survey, *spatial.IN_HEIGHT), holds.on(HEIGHT)
    with_h = np.append(holds.on(UP).point, survey.end[survey.of_kind("z", "ellipsoidal_height")])
    on_datum = np.isin(pieces, pieces[np.append(heights.point, survey.end[survey.of_kind("orthometric_height")])])
    labels = points.one_label_per_piece(pieces, heights.point, heights.columns(), "vertical_datum")[pieces]
    datums = np.where(on_datum, np.where(labels.astype(bool), labels, LOCAL), "").astype(str)
    return Ties(pieces=pieces, on_ellipsoid=np.isin(pieces, pieces[with_h]), on_datum=on_datum, datums=datums)


def vertical_of(
    points: Points[CombinedSettings],
    survey: SpatialSurvey,
    holds: Holds,
    geoid: Geoid,
    is_located: Flags,
    is_high: Flags,
) -> Vertical:
    """`is_high` are the points whose height anything observes or holds."""
    ties, heights = ties_of(points, survey, holds), holds.on(HEIGHT)
    pieces, on_ellipsoid, on_datum = ties.pieces, ties.on_ellipsoid, ties.on_datum
    is_site = is_located & is_high & (geoid.sigma_m > 0)
    is_free = points.task.settings.constraint == "free"
    untied = f"h − N of {geoid.model['model'] if geoid.model and not geoid.has_own_level else 'the file'}"
    datums = np.where(on_datum, ties.datums, "free" if is_free else untied)
    # Each piece in the datum `local` has a zero of its own, and so a bias of its own.
    keys = np.column_stack([np.unique(datums, return_inverse=True)[1], np.where(datums == LOCAL, pieces, -1)])
    _, firsts, bias_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    bias_datums, bias_of = datums[firsts], bias_of.ravel()
    has_exact = np.isin(pieces, pieces[is_located & is_high & ~is_site])
    is_estimated = np.bincount(bias_of, is_site & on_ellipsoid & on_datum & ~has_exact) > 0

    leveling_pieces, is_run = pieces_of(survey, "dh"), survey.points_in(survey.of_kind("dh"))
    benchmarks = np.append(heights.point[heights.is_leveled], survey.end[survey.of_kind("orthometric_height")])
    has_geoid = geoid.is_known | is_estimated[bias_of]

    # Where control holds only one of the two heights, nothing shows the bias. That of a local datum may be kilometers.
    lacks_bias = is_site & ~is_estimated[bias_of] & (not is_free)
    is_h_assumed = lacks_bias & on_datum & ~on_ellipsoid
    is_h_unknown = is_h_assumed & (datums == LOCAL)
    if (of_named := is_h_assumed & ~is_h_unknown & survey.seen[:, 0] & geoid.is_known).any():
        points.warn_users(Message("combined.h-from-datum", marks=points.named(of_named)))
    if (is_plain := lacks_bias & ~on_datum & geoid.is_known).any():
        points.warnings.append(Message("combined.plain-heights", marks=points.named(is_plain)))
    return Vertical(
        pieces=pieces,
        is_site=is_site,
        has_h=is_located & is_high & (on_ellipsoid | has_geoid | is_free) & ~is_h_unknown,
        has_height=is_high & (on_datum | geoid.is_known | (is_free & is_run)),
        datums=datums.astype(object),
        is_leveled=is_run & np.isin(leveling_pieces, leveling_pieces[benchmarks]),
        leveling_pieces=leveling_pieces,
        bias_of=bias_of,
        bias_datums=bias_datums[: 0 if is_free else None],
        is_bias_estimated=is_estimated[: 0 if is_free else None],
    )


def pieces_of(survey: SpatialSurvey, *kinds: str) -> Integers:
    rows = survey.of_kind(*kinds) & (survey.start >= 0)
    angles = rows & (survey.back >= 0)
    start, end = np.append(survey.start[rows], survey.start[angles]), np.append(survey.end[rows], survey.back[angles])
    return DifferenceNetwork(survey.point_count, start, end, np.ones(len(end)), np.ones(len(end))).pieces
