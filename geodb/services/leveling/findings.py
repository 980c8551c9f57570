"""What is odd in the shape of a leveling network, or at odds with its marks' coordinates."""

from collections.abc import Iterator

import numpy as np

from geodb.adjust.snooping import Fit, Snooper
from geodb.arrays import Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message
from geodb.services.gravity.records import Places
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.check_result import Finding, FindingKind, finding

# Catalog positions are often from a handheld receiver or a map, and roads wind.
PLACE_SLACK_KM, MOST_WINDING, WINDING_SLACK_KM = 0.1, 5, 2
HEIGHT_SLACK_M, HEIGHT_SLACK_SIGMAS = 0.5, 6


def of_shape(prepared: Prepared, snooper: Snooper, fit: Fit) -> Iterator[Finding]:
    network, ids = prepared.network, prepared.marks.ids
    order = np.argsort(network.pieces, kind="stable")
    members = np.split(ids[order], np.cumsum(np.bincount(network.pieces))[:-1])
    for piece in np.setdiff1d(network.pieces, network.pieces[prepared.control.known.marks]):
        description = Message("leveling.piece-without-control", count=len(members[piece]))
        yield finding("no control", description, members[piece])
    unchecked = np.flatnonzero(fit.redundancy[: snooper.run_count] == 0)
    lines, counts = np.unique(snooper.line_of_run[unchecked], return_counts=True)
    walks = snooper.lines.marks(snooper.sections.start, snooper.sections.end) if len(lines) else []
    for line, count in zip(lines, counts.tolist(), strict=True):
        yield finding("unchecked", Message("leveling.unchecked-line", count=count), ids[walks[line]])


def of_runs(prepared: Prepared, originals: Integers, places: Places) -> Iterator[Finding]:
    """`originals` has the run that each is a copy of, or itself."""
    runs = prepared.runs
    by_kind: dict[FindingKind, Iterator[tuple[int, Message]]] = {
        "duplicate": _duplicates(prepared, originals),
        "distance": _odd_distances(prepared, places),
        "height": _odd_climbs(prepared, places),
    }
    for kind, found in by_kind.items():
        for run, description in found:
            ends = np.array([runs["from_vertex_id"][run], runs["to_vertex_id"][run]])
            yield finding(kind, description, ends, int(runs["observation_id"][run]))


def _duplicates(prepared: Prepared, originals: Integers) -> Iterator[tuple[int, Message]]:
    for run in np.flatnonzero(originals != np.arange(len(originals))).tolist():
        yield run, Message("leveling.duplicate-run", observation_id=prepared.runs["observation_id"][originals[run]])


def _odd_distances(prepared: Prepared, places: Places) -> Iterator[tuple[int, Message]]:
    xyz_m, km = geodetic_to_ecef(places["lat_deg"], places["lon_deg"], 0), prepared.runs["distance_km"]
    chord_km = np.linalg.norm(xyz_m[prepared.network.end] - xyz_m[prepared.network.start], axis=1) / 1000
    is_odd = (km < 0.95 * chord_km - PLACE_SLACK_KM) | (km > MOST_WINDING * chord_km + WINDING_SLACK_KM)
    for run in np.flatnonzero(is_odd).tolist():
        yield run, Message("leveling.odd-distance", distance_km=km[run], chord_km=chord_km[run])


def _odd_climbs(prepared: Prepared, places: Places) -> Iterator[tuple[int, Message]]:
    dh_m = prepared.runs["dh_m"]
    listed_m = places["height_m"][prepared.network.end] - places["height_m"][prepared.network.start]
    misfits_m, is_listed = np.abs(dh_m - listed_m), ~np.isnan(listed_m)
    usual_m = 1.4826 * np.median(misfits_m[is_listed]) if is_listed.sum() >= 10 else 0
    for run in np.flatnonzero(misfits_m > max(HEIGHT_SLACK_M, HEIGHT_SLACK_SIGMAS * usual_m)).tolist():
        yield run, Message("leveling.odd-climb", dh_m=dh_m[run], listed_m=listed_m[run])
