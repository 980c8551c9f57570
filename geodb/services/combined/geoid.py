"""The geoid and the plumb line at each point: from the network's own rows, or else from a model."""

from dataclasses import dataclass

import numpy as np
import scipy  # whose spatial then loads only when used

from geodb.arrays import Flags, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.ellipsoids import GRS80, Ellipsoid
from geodb.messages import Message
from geodb.services.combined.inputs import CombinedInputs, PlumbLines
from geodb.services.combined.settings import CombinedSettings
from geodb.services.register.geoids import USUAL_SIGMA_M, GeoidRecord, geoid_heights_m, system_of
from geodb.services.solutions.points import Points

ARCSECOND = np.pi / 648000
UNKNOWN_DEFLECTION_ARCSEC = 10.0  # about the world's root mean square
UNSTATED_DEFLECTION_ARCSEC = 1.0  # of a value in the network's own rows
MODEL_DEFLECTION_ARCSEC = 3.0  # a grid's slope misses the nearest terrain, and the curvature of the plumb line
UNKNOWN_RELIEF_M = 1.0  # of a geoid that nothing gives, about its level in the network


@dataclass(frozen=True, kw_only=True)
class Geoid:
    """One row for each point. One that needs no geoid height has the mean of the others."""

    height_m: Floats
    sigma_m: Floats  # zero where it is exact
    deflections_arcsec: Floats  # ξ and η
    deflection_sigmas_arcsec: Floats
    has_own_deflection: Flags
    is_known: bool  # at any point
    has_own_level: bool  # the network's rows give it, whatever a model adds between them
    model: GeoidRecord | None  # if it served
    wants_model: bool  # whether the network's own rows left anything open


def height_system_of(inputs: CombinedInputs) -> str:
    """The network's own rows are of the geoid."""
    has_own = (~np.isnan(inputs.plumb_lines.geoid_m)).any()
    return system_of(inputs.geoid) if inputs.geoid and not has_own else "orthometric"


def geoid_at(
    points: Points[CombinedSettings],
    inputs: CombinedInputs,
    ellipsoid: Ellipsoid,
    places_deg: tuple[Floats, Floats],
    needs: tuple[Flags, Flags],
    is_essential: bool,
) -> Geoid:
    """`needs` says which points need a geoid height, and which a deflection.

    The geoid `is_essential` where leveling or height control meets a position. Otherwise a missing geoid is no loss.
    """
    stated_m = points.task.settings.geoid_sigma_m
    values, sigmas = _own_rows(points, inputs.plumb_lines)
    is_needed = np.column_stack([needs[0], needs[1], needs[1]])
    is_open, is_exact = is_needed & np.isnan(values), stated_m == 0
    is_assumed = (is_needed & ~is_open & np.isnan(sigmas))[:, 0] & (stated_m is None)
    usual = [USUAL_SIGMA_M if stated_m is None else stated_m, *[UNSTATED_DEFLECTION_ARCSEC * (not is_exact)] * 2]
    sigmas = np.where(np.isnan(sigmas), usual, sigmas)

    # A model is of the geocentric ellipsoid. Its heights are not mixed with the network's own, whose level may differ.
    model = inputs.geoid if ellipsoid == GRS80 and is_open.any() else None
    if model:
        of_model = _of_model(points, model, *places_deg, np.flatnonzero(is_open.any(axis=1) | needs[0]))
        is_own = ~np.isnan(values[:, 0] + of_model[:, 0])
        of_model[:, 0] += np.mean((values - of_model)[is_own, 0]) if is_own.any() else 0
        model_m = (model["sigma_m"] or USUAL_SIGMA_M) if stated_m is None else stated_m
        is_assumed |= is_open[:, 0] & (stated_m is None and not model["sigma_m"])
        sigmas = np.where(is_open, [model_m, *[MODEL_DEFLECTION_ARCSEC * (not is_exact)] * 2], sigmas)
        values = np.where(is_open, of_model, values)
    if (is_assumed & ~np.isnan(values[:, 0])).any():
        points.warnings.append(Message("geoid.sigma-assumed", sigma_m=USUAL_SIGMA_M))

    lacks, has_height = is_needed & np.isnan(values), np.flatnonzero(needs[0] & ~np.isnan(values[:, 0]))
    if len(has_height) and lacks[:, 0].any():
        _from_nearest(points, values, sigmas, places_deg, has_height, np.flatnonzero(lacks[:, 0]))
    elif lacks[:, 0].any():
        sigmas[:, 0] = UNKNOWN_RELIEF_M * (is_essential and not is_exact)
        if is_essential:
            points.warn_users(Message("combined.no-geoid", network=points.task.network.name))
    sigmas[lacks[:, 1], 1:] = UNKNOWN_DEFLECTION_ARCSEC * (not is_exact)
    if lacks[:, 1].any():
        marks, sigma_arcsec = points.named(lacks[:, 1]), UNKNOWN_DEFLECTION_ARCSEC * (not is_exact)
        points.warnings.append(Message("combined.no-deflection", marks=marks, sigma_arcsec=sigma_arcsec))
    values[~needs[0], 0] = np.mean(values[has_height, 0]) if len(has_height) else 0
    values, sigmas = np.nan_to_num(values), sigmas * is_needed
    return Geoid(
        height_m=values[:, 0],
        sigma_m=sigmas[:, 0],
        deflections_arcsec=values[:, 1:],
        deflection_sigmas_arcsec=sigmas[:, 1:],
        has_own_deflection=~is_open[:, 1],
        is_known=bool(len(has_height)),
        has_own_level=bool((needs[0] & ~is_open[:, 0]).any()),
        model=model,
        wants_model=bool(ellipsoid == GRS80 and is_open.any()),
    )


def _own_rows(points: Points, rows: PlumbLines) -> tuple[Floats, Floats]:
    """N, ξ and η at each point, and their sigmas."""
    rows = rows.select(points.numbers(rows.vertex_id) >= 0)
    at, (values, sigmas) = points.numbers(rows.vertex_id), np.full((2, len(points), 3), np.nan)
    given = np.column_stack([rows.geoid_m, rows.xi_arcsec, rows.eta_arcsec])
    row, column = np.nonzero(~np.isnan(given))
    if (twice := np.bincount(3 * at[row] + column, minlength=values.size).reshape(-1, 3) > 1).any():
        marks = points.named(np.asarray(twice.any(axis=1)))
        points.obstacles.append(Message("combined.plumb-line-twice", marks=marks))
    values[at[row], column] = given[row, column]
    stated = np.column_stack([rows.sigma_geoid_m, rows.sigma_xi_arcsec, rows.sigma_eta_arcsec])
    sigmas[at[row], column] = stated[row, column]
    return values, sigmas


def _of_model(points: Points, model: GeoidRecord, lat_deg: Floats, lon_deg: Floats, at: Integers) -> Floats:
    """N, and ξ and η from its slope over one cell of the grid. The plumb line leans away from where the geoid rises."""
    half_lat, half_lon = model["lat_step_deg"] / 2, model["lon_step_deg"] / 2
    lats = lat_deg[at] + half_lat * np.array([[0], [1], [-1], [0], [0]])
    lons = lon_deg[at] + half_lon * np.array([[0], [0], [0], [1], [-1]])
    heights_m = geoid_heights_m(points.task.connection, model, lats.ravel(), lons.ravel())
    here_m, north_m, south_m, east_m, west_m = heights_m.reshape(5, -1)
    parallel_m, meridian_m = GRS80.radii_m(lat_deg[at])
    xi = (south_m - north_m) / (meridian_m * np.radians(2 * half_lat)) / ARCSECOND
    eta = (west_m - east_m) / (parallel_m * np.radians(2 * half_lon)) / ARCSECOND
    found = np.full((len(points), 3), np.nan)
    found[at] = np.column_stack([here_m, xi + 0 * eta, eta + 0 * xi])  # the two come together, or not at all
    return found


def _from_nearest(
    points: Points,
    values: Floats,
    sigmas: Floats,
    places_deg: tuple[Floats, Floats],
    known: Integers,
    lacking: Integers,
) -> None:
    """With the error that an unknown slope makes over that distance."""
    places_m = geodetic_to_ecef(*places_deg, 0)
    apart_m, nearest = scipy.spatial.KDTree(places_m[known]).query(places_m[lacking])
    values[lacking, 0] = values[known[nearest], 0]
    sigmas[lacking, 0] = np.hypot(sigmas[known[nearest], 0], UNKNOWN_DEFLECTION_ARCSEC * ARCSECOND * apart_m)
    largest_m = sigmas[lacking, 0].max()
    points.warnings.append(Message("combined.geoid-from-nearest", marks=points.named(lacking), sigma_m=largest_m))
