"""A GNSS network at the epoch of its measurement (INEGI 2012, sections IV.1 and IV.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Matrix
from geodb.arrays import Array, Columns, Flags, Floats, Integers, joined_rows, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.formats.networks.dna import SCALES
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import (
    COVARIANCE_TERMS,
    DIFFERENCES,
    covariance_matrices,
    covariance_to_ecef,
    ecef_to_geodetic,
    geodetic_to_ecef,
)
from geodb.geodesy.ellipsoids import GRS80, find_ellipsoid
from geodb.geodesy.epochs import decimal_year
from geodb.geodesy.frames import change_frame
from geodb.services.horizontal.carrying import Carrier
from geodb.services.horizontal.gnss_errors import with_shared_errors
from geodb.services.horizontal.precision import clusters_of, load_clusters, load_control
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.motion.frames import load_frame
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, PARENT, Inputs, Task
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_value
from geodb.wording import counted, listed

MONTH_YR = 31 / 365
VERTICAL_SIGMA_RATIO = 2
FARTHEST_FROM_LISTED_M = 1000


def load_inputs(task: Task[GnssSettings]) -> Inputs:
    rows = task.read(
        f"SELECT * FROM geodb._baseline_observation_at(%(revision)s) o WHERE {IN_USE}",
        ORIGIN
        | dict.fromkeys(["from_vertex_id", "to_vertex_id", "cluster", "cluster_row"], "int4")
        | {"observed_at": "timestamp", "frame": "text", "section": "text"}
        | dict.fromkeys([*DIFFERENCES, *COVARIANCE_TERMS, *SCALES], "float8"),
    )
    if not (rows["from_vertex_id"] != NO_ID).any():
        raise GeodbError(f"Cannot adjust {task.network.name}: it has no baselines in use.")
    ids = np.setdiff1d(np.concatenate([rows["from_vertex_id"], rows["to_vertex_id"]]), NO_ID)
    control, built_on = load_control(task, ids)
    places = task.read(
        f"SELECT * FROM geodb._vertices_at(%(revision)s) WHERE vertex_id BETWEEN {ids[0]} AND {ids[-1]}",
        {"vertex_id": "int4", "lat_deg": "float8", "lon_deg": "float8"}
        | ({"height_m": "float8"} if task.settings.constraint == "free" else {}),
    )
    stations = task.read(
        """SELECT DISTINCT geodb._vertex_id(code) AS vertex_id, code FROM geodb.station_record
           JOIN geodb._imports_at(%(revision)s) USING (import_id) WHERE x_m IS NOT NULL""",
        {"vertex_id": "int4", "code": "text"},
    )
    state = task.read(
        "SELECT * FROM geodb.motion_state WHERE revision <= %(revision)s ORDER BY revision DESC LIMIT 1",
        {"revision": "int4", "frame": "text", "epoch": "float8"},
    )
    tables = {"baselines": rows, "clusters": load_clusters(task), "control": control, "state": state}
    tables["places"] = select_rows(places, positions_in(places["vertex_id"], ids))
    tables["stations"] = select_rows(
        stations, np.isin(stations["vertex_id"], ids) & (task.settings.reference_stations != ("none",))
    )
    return Inputs(tables, built_on)


@dataclass
class Campaign:
    """Observed vectors and positions (those with no `start`), and the known points, all in one frame at one epoch."""

    points: Points[GnssSettings]
    rows: Columns
    start: Integers
    end: Integers
    vectors_m: Floats
    covariances: Floats
    clusters: list[tuple[Integers, Floats]]
    links: DifferenceNetwork
    initial_m: Floats
    roles: Array
    frame: str
    epoch: float
    carrier: Carrier | None  # None where nothing is carried through time
    reduced_in_time: bool
    shows_model_error: Flags  # not where all the control is of the official epoch, nor at such control
    inherited: Inherited
    fixed_carried_yr: Floats  # how far the model carried each fixed point; the rows have their own `carried_yr`
    shared: tuple[Integers, Matrix] | None = None  # rows whose weights allow for shared errors, and that covariance


def assemble(task: Task[GnssSettings], inputs: Inputs) -> Campaign:
    tables, free = inputs.tables, task.settings.constraint == "free"
    points, baselines = Points(task, tables["places"]["vertex_id"]), tables["baselines"]
    rows = baselines | {
        "epoch": decimal_year(baselines["observed_at"]),
        "vector_m": np.column_stack([baselines[name] for name in DIFFERENCES]),
    }
    is_vector = rows["from_vertex_id"] != NO_ID
    epochs = rows["epoch"][is_vector]
    middle = round(float(epochs.min() + epochs.max()) / 2, 4)
    codes = np.full(len(points), None)
    codes[points.numbers(tables["stations"]["vertex_id"])] = tables["stations"]["code"]
    carrier = Carrier(task, tables["state"]["frame"][0], codes)
    inherited = inherit(task, tables["control"], "position", 3, points.warnings)
    control = tables["control"] | {"sigma_m": inherited.in_place_of(tables["control"]["sigma_m"], 0)}
    known = _known_points(points, control, select_rows(rows, ~is_vector), carrier, middle)
    start, end = (points.numbers(rows[f"{side}_vertex_id"][is_vector]) for side in ("from", "to"))
    links = DifferenceNetwork(len(points), start, end, epochs, np.ones(len(epochs)))
    if not free:
        points.require_control(links.pieces, known["point"], "position")
    initial_m = _first_positions(points, links, rows["vector_m"][is_vector], known, tables["places"])

    frame, epoch, moving = _bring_to_epoch(points, known, carrier, middle)
    if moving:
        rows["vector_m"][is_vector] = _in_frame(
            task, select_rows(rows, is_vector), initial_m[links.start], frame, points.warnings
        )
    reduced = moving and np.ptp(epochs) > MONTH_YR
    if reduced:
        shifts_m = carrier.displacements(
            np.concatenate([links.end, links.start]), initial_m, np.tile(epochs, 2), middle
        )
        rows["vector_m"][is_vector] += np.nan_to_num(shifts_m[: len(epochs)] - shifts_m[len(epochs) :])
    observed = known["row"] >= 0
    rows["carried_yr"] = (middle - rows["epoch"]) * reduced
    rows["carried_yr"][~is_vector] = known["carried_yr"][observed]
    rows |= dict.fromkeys(["is_borrowed", "control_sigma_m"], np.zeros(len(is_vector)))
    rows["vector_m"][np.flatnonzero(~is_vector)] = known["vector_m"][observed]
    loose = select_rows(known, ~observed & ~np.isnan(known["sigma_m"]))
    fixed = select_rows(known, ~observed & np.isnan(known["sigma_m"]))
    roles, fixed_carried_yr = np.full(len(points), None), np.zeros(len(points))
    if not free:
        fixed_carried_yr[fixed["point"]] = fixed["carried_yr"]
        roles[known["point"]], roles[fixed["point"]], initial_m[fixed["point"]] = "weighted", "fixed", fixed["vector_m"]
        rows = _with_weighted_control(rows, loose, points)
    else:
        rows = select_rows(rows, is_vector)
        initial_m = _first_positions(points, links, rows["vector_m"], known, tables["places"])
    start, end = points.numbers(rows["from_vertex_id"]), points.numbers(rows["to_vertex_id"])
    covariances, clusters = _covariances(points, rows, tables["clusters"], initial_m[end])
    is_recent = np.abs(known["epoch"] - tables["state"]["epoch"][0]) > MONTH_YR
    modelled = is_recent.any() & ~np.isin(np.arange(len(points)), known["point"][~is_recent])
    campaign = Campaign(
        points,
        rows,
        start,
        end,
        rows["vector_m"],
        covariances,
        clusters,
        links,
        initial_m,
        roles,
        frame,
        epoch,
        carrier if moving else None,
        reduced,
        modelled,
        inherited,
        fixed_carried_yr,
    )
    return with_shared_errors(campaign) if task.algorithm.correlated_errors else campaign


def _known_points(
    points: Points[GnssSettings], control: Columns, positions: Columns, carrier: Carrier, middle: float
) -> Columns:
    """Control, observed positions, and the reference stations that have neither."""
    control, at = points.reached_control(control, "position")
    xyz_m = np.column_stack([control[axis] for axis in AXES])
    xyz_m = np.where(np.isnan(xyz_m), geodetic_to_ecef(control["lat_deg"], control["lon_deg"], control["h_m"]), xyz_m)
    if (flat := ~(np.linalg.norm(xyz_m, axis=1) > 6e6)).any():
        points.obstacles.append(
            f"The control at {points.named(at[flat])} needs an ellipsoidal height h_m, or geocentric X, Y, Z."
        )
    for frame in dict.fromkeys(control["frame"].tolist()):
        if abs((find_ellipsoid(frame) or GRS80).semimajor_axis_m - GRS80.semimajor_axis_m) > 0.001:
            points.obstacles.append(f"Baselines need geocentric control, unlike {frame}. See: geodb transform points")
    placed = points.numbers(positions["to_vertex_id"])
    wanted = [code.upper() for code in points.task.settings.reference_stations if code != "none"]
    if absent := set(wanted) - set(carrier.station_codes.tolist()):
        points.obstacles.append(f"These reference_stations are not stations in this network: {listed(sorted(absent))}.")
    chosen = carrier.is_station & (np.isin(carrier.station_codes, wanted) if wanted else True)
    stations = np.setdiff1d(np.flatnonzero(chosen), np.concatenate([at, placed]))
    stations_m = carrier.stations_at(stations, middle)[0]
    if (lapsed := np.isnan(stations_m[:, 0])).any():
        points.warnings.append(
            f"These stations have no solution at {middle}, so they are no control: {points.named(stations[lapsed])}."
        )
    parts: list[dict[str, Any]] = [
        {name: control[name] for name in (*ORIGIN, PARENT, "frame", "epoch", "sigma_m")} | {"point": at, "row": -1},
        {name: positions[name] for name in ("frame", "epoch")} | {"point": placed, "row": np.arange(len(placed))},
        {"point": stations[~lapsed], "frame": carrier.frame, "epoch": middle, "row": -1},
    ]
    return joined_rows(parts) | {"vector_m": np.concatenate([xyz_m, positions["vector_m"], stations_m[~lapsed]])}


def _first_positions(
    points: Points[GnssSettings], links: DifferenceNetwork, vectors_m: Floats, known: Columns, places: Columns
) -> Floats:
    """The baselines alone, each piece laid on its control or else on the catalog's positions."""
    rough_h_m = np.nan_to_num(places.get("height_m", 0))
    relative_m, listed_m = (
        links.relative_values(vectors_m),
        geodetic_to_ecef(places["lat_deg"], places["lon_deg"], rough_h_m),
    )
    located = np.flatnonzero(~np.isnan(places["lat_deg"]))
    by_control, by_catalog = (
        np.column_stack([links.mean_by_piece(at, each) for each in (given_m - relative_m[at]).T])
        for at, given_m in [(known["point"], known["vector_m"]), (located, listed_m[located])]
    )
    xyz_m = relative_m + np.where(np.isnan(by_control), by_catalog, by_control)[links.pieces]
    if (adrift := np.isnan(xyz_m[:, 0])).any() and not points.obstacles:
        points.obstacles.append(
            f"{points.described(adrift, 'no place on the Earth')} Give one a position with geodb import vertices."
        )
    points.stop_at_obstacles()
    lat_deg, lon_deg, h_m = ecef_to_geodetic(xyz_m)
    if (absurd := np.abs(h_m) > 9000).any():
        points.obstacles.append(
            f"{points.described(absurd, 'a height beyond 9 km')} Check the control, and the baselines' units and signs."
        )
    points.stop_at_obstacles()
    if (
        far := np.linalg.norm(geodetic_to_ecef(lat_deg, lon_deg, rough_h_m) - listed_m, axis=1) > FARTHEST_FROM_LISTED_M
    ).any():
        points.warnings.append(
            f"{points.described(far, 'a result over 1 km from the catalog')} Is a code or a station mistaken?"
        )
    return np.asarray(xyz_m)


def _bring_to_epoch(
    points: Points[GnssSettings], known: Columns, carrier: Carrier, middle: float
) -> tuple[str, float, bool]:
    """Moves the known points in place. Where no model reaches, the network stays in its control's frame and epoch."""
    task, frames = points.task, set(known["frame"].tolist())
    known["carried_yr"] = np.zeros(len(known["point"]))
    why = "motion_model is none" if task.settings.motion_model == "none" else None
    if not frames:
        points.warnings.append(
            "With no control, the network lies on the catalog's rough positions. Only its shape counts."
        )
        return "free", middle, False
    if unknown := sorted(frames - _listed_frames(task, frames)):
        why = f"{listed(unknown)} is not a frame that geodb can transform"
    elif not why:
        xyz_m = known["vector_m"].copy()
        for frame in frames - {carrier.frame}:
            own = known["frame"] == frame
            xyz_m[own] = change_frame(
                xyz_m[own], known["epoch"][own], *(load_frame(task.connection, each) for each in (frame, carrier.frame))
            )
        carried_m, moved = carrier.carry(known["point"], xyz_m, known["epoch"], middle)
        if not (errors := moved["error"].astype(bool)).any():
            known["vector_m"] = carried_m
            known["carried_yr"] = (middle - known["epoch"]) * (moved["model"] != "station")
            points.warnings += points.by_cause(
                known["point"], np.where(known["epoch"] != middle, moved["warning"], np.array(None))
            )
            return carrier.frame, middle, True
        if not errors.all() or task.settings.motion_model or "plate outline" not in moved["error"][0]:
            points.obstacles += points.by_cause(known["point"], moved["error"])
            points.stop_at_obstacles()
        why = "no plate outline covers it (see geodb import plates)"
    labels = set(zip(known["frame"].tolist(), known["epoch"].round(2).tolist(), strict=True))
    if len(labels) > 1:
        points.obstacles.append(
            f"The control is in {listed([f'{frame} at {epoch}' for frame, epoch in sorted(labels)])}, but "
            f"cannot be carried: {why}."
        )
        points.stop_at_obstacles()
    frame, epoch = known["frame"][0], float(known["epoch"][0])
    points.warnings.append(
        f"Nothing was carried through time or between frames, since {why}. All is taken as {frame} at {epoch:.4f}."
    )
    return frame, epoch, False


def _listed_frames(task: Task[GnssSettings], frames: set[str]) -> set[str]:
    query = """SELECT array_agg(typed) FROM unnest(%s::text[]) typed
               WHERE EXISTS (SELECT FROM geodb.frame_alias WHERE geodb._bare(alias) = geodb._bare(typed))"""
    return set(fetch_value(task.connection, query, [list(frames)]) or [])


def _in_frame(task: Task[GnssSettings], rows: Columns, starts_m: Floats, frame: str, warnings: list[str]) -> Floats:
    """A baseline with no frame is in that of its orbits, which differs by parts in a billion."""
    vectors_m, stated = rows["vector_m"], set(rows["frame"].tolist()) - {None, frame}
    known = _listed_frames(task, stated)
    for other in known:
        own, frames = rows["frame"] == other, [load_frame(task.connection, each) for each in (other, frame)]
        first_m, last_m = (
            change_frame(starts_m[own] + step, rows["epoch"][own], *frames) for step in (0, vectors_m[own])
        )
        vectors_m[own] = last_m - first_m
    if stated - known:
        warnings.append(f"Baselines in {listed(sorted(stated - known))} were taken as {frame}.")
    return vectors_m


def _with_weighted_control(rows: Columns, loose: Columns, points: Points[GnssSettings]) -> Columns:
    if not len(loose["point"]):
        return rows
    added = {name: loose[name] for name in ORIGIN} | {
        "to_vertex_id": points.ids[loose["point"]],
        "from_vertex_id": NO_ID,
        "carried_yr": loose["carried_yr"],
        "is_borrowed": (loose[PARENT] != NO_ID) * 1.0,
        "control_sigma_m": loose["sigma_m"],
    }
    added |= {name: loose["sigma_m"] ** 2 * (name[1] == name[2]) for name in COVARIANCE_TERMS} | {
        "cluster": NO_ID,
        "cluster_row": NO_ID,
    }
    kept = {name: values for name, values in rows.items() if name not in ("vector_m", "observed_at")}
    joined = joined_rows([kept, added])
    joined |= {name: np.nan_to_num(joined[name], nan=NO_ID).astype(np.int64) for name in ORIGIN}
    return joined | {"vector_m": np.concatenate([rows["vector_m"], loose["vector_m"]])}


def _covariances(
    points: Points[GnssSettings], rows: Columns, stored: Columns, places_m: Floats
) -> tuple[Floats, list[tuple[Integers, Floats]]]:
    settings, (lat_deg, lon_deg, _) = points.task.settings, ecef_to_geodetic(places_m)
    covariances, is_vector = covariance_matrices(rows), rows["from_vertex_id"] != NO_ID
    if (bare := np.isnan(covariances[:, 0, 0])).any():
        sigmas_m = settings.distance_sigma_mm / 1000 + settings.distance_sigma_ppm * 1e-6 * np.linalg.norm(
            rows["vector_m"][bare], axis=1
        )
        local = sigmas_m[:, None, None] ** 2 * np.diag([1, 1, VERTICAL_SIGMA_RATIO**2])
        covariances[bare] = covariance_to_ecef(local, lat_deg[bare], lon_deg[bare])
        points.warnings.append(
            f"{counted(int(bare.sum()), 'baseline has', 'baselines have')} no covariance, so "
            f"{settings.distance_sigma_mm:g} mm + {settings.distance_sigma_ppm:g} ppm was assumed, and twice "
            f"that in height."
        )
    overall, north, east, up = (np.nan_to_num(rows[name], nan=1) for name in SCALES)
    overall = overall * np.where(is_vector, settings.baseline_variance_scale, 1)
    east, north = (each * np.where(is_vector, settings.horizontal_variance_scale, 1) for each in (east, north))
    up = up * np.where(is_vector, settings.vertical_variance_scale, 1)
    stretch = covariance_to_ecef(
        np.sqrt(overall[:, None] * np.column_stack([east, north, up]))[:, :, None] * np.eye(3), lat_deg, lon_deg
    )
    clusters = []
    for members, matrix in clusters_of(rows, stored, 3):
        blocks = matrix.reshape(len(members), 3, len(members), 3)
        blocks[range(len(members)), :, range(len(members))] = covariances[members]
        scaled = np.einsum("aij,ajbk,blk->aibl", stretch[members], blocks, stretch[members], optimize=True).reshape(
            matrix.shape
        )
        clusters.append((members, (scaled + scaled.T) / 2))
    covariances = stretch @ covariances @ stretch.mT
    return (covariances + covariances.mT) / 2, clusters
