"""What is odd in the shape of a leveling network, or at odds with its marks' coordinates."""

from collections.abc import Iterator

import numpy as np

from geodb.adjust.snooping import Fit, Snooper
from geodb.arrays import Columns, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.check_result import finding
from geodb.store.connection import Row
from geodb.wording import counted

# Catalog positions are often from a handheld receiver or a map, and roads wind.
PLACE_SLACK_KM, MOST_WINDING, WINDING_SLACK_KM = 0.1, 5, 2
HEIGHT_SLACK_M, HEIGHT_SLACK_SIGMAS = 0.5, 6


def of_shape(prepared: Prepared, snooper: Snooper, fit: Fit) -> Iterator[Row]:
    network, ids = prepared.network, prepared.marks.ids
    order = np.argsort(network.pieces, kind="stable")
    members = np.split(ids[order], np.cumsum(np.bincount(network.pieces))[:-1])
    for piece in np.setdiff1d(network.pieces, network.pieces[prepared.control.known.marks]):
        yield finding(
            "no control", f"A piece of {counted(len(members[piece]), 'mark')} has no control.", members[piece]
        )
    unchecked = np.flatnonzero(fit.redundancy[: snooper.run_count] == 0)
    lines, counts = np.unique(snooper.line_of_run[unchecked], return_counts=True)
    walks = snooper.lines.marks(snooper.sections.start, snooper.sections.end) if len(lines) else []
    for line, count in zip(lines, counts.tolist(), strict=True):
        yield finding("unchecked", f"Nothing checks {counted(count, 'run')} of this line.", ids[walks[line]])


def of_runs(prepared: Prepared, originals: Integers, places: Columns) -> Iterator[Row]:
    """`originals` has the run that each is a copy of, or itself."""
    runs, start, end = prepared.runs, prepared.network.start, prepared.network.end

    def about(run: int | np.intp, kind: str, description: str) -> Row:
        return finding(kind, description, prepared.marks.ids[[start[run], end[run]]], int(runs["observation_id"][run]))

    for run in np.flatnonzero(originals != np.arange(len(originals))):
        twin = runs["observation_id"][originals[run]]
        yield about(run, "duplicate", f"Its difference and distance equal those of observation {twin}.")

    xyz_m, km = geodetic_to_ecef(places["lat_deg"], places["lon_deg"], 0), runs["distance_km"]
    chord_km = np.linalg.norm(xyz_m[end] - xyz_m[start], axis=1) / 1000
    for run in np.flatnonzero(
        (km < 0.95 * chord_km - PLACE_SLACK_KM) | (km > MOST_WINDING * chord_km + WINDING_SLACK_KM)
    ):
        yield about(
            run, "distance", f"The run is {km[run]:.3f} km long, but its marks are {chord_km[run]:.3f} km apart."
        )

    listed_m = places["height_m"][end] - places["height_m"][start]
    if len(misfits_m := np.abs(runs["dh_m"] - listed_m)[~np.isnan(listed_m)]):
        usual_m = 1.4826 * np.median(misfits_m) if len(misfits_m) >= 10 else 0
        for run in np.flatnonzero(np.abs(runs["dh_m"] - listed_m) > max(HEIGHT_SLACK_M, HEIGHT_SLACK_SIGMAS * usual_m)):
            yield about(
                run,
                "height",
                f"The run climbs {runs['dh_m'][run]:.3f} m, but the listed heights {listed_m[run]:.3f} m.",
            )
