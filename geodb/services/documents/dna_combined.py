"""The stations, sights, runs and geoid of a combined network, as DynAdjust's records."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from geodb.adjust import spatial
from geodb.adjust.error_model import Matrix
from geodb.arrays import Array, Floats, Integers
from geodb.formats.networks import dna_records as dna
from geodb.formats.networks.dna_writer import packed
from geodb.messages import Message
from geodb.services.combined.control import EAST, HEIGHT, NORTH, UP
from geodb.services.combined.geoid import ARCSECOND
from geodb.services.combined.network import CombinedNetwork

TYPES = {kind: letter for letter, kind in dna.KINDS.items()} | {"distance": "E"}
TYPES_OF_HOLDS = {EAST: "Q", NORTH: "P", UP: "R", HEIGHT: "H"}
POINT_KINDS = ["latitude", "longitude", "orthometric_height"]


def add_terrestrial(records: dna.Records, network: CombinedNetwork, codes: Array) -> None:
    """All but the baselines."""
    geoid_m = _geoid_m(network)
    records.stations = _stations(network, codes, geoid_m)
    sites = network.sites
    plumb = np.column_stack([geoid_m, sites.xi_rad / ARCSECOND, sites.eta_rad / ARCSECOND]).tolist()
    records.plumb_lines = [
        dna.PlumbLine(code=code, geoid_m=height_m, xi_arcsec=xi, eta_arcsec=eta)
        for code, (height_m, xi, eta) in zip(codes, plumb, strict=False)
    ]
    loses_correlations = _add_sights(records, network, codes)
    records.measurements += _weighted_control(network, codes)
    if loses_correlations or _is_correlated(network.control_covariance):
        records.warnings.append(Message("network-export.correlations-dropped"))
    if network.priors or network.unknowns.vertical.is_bias_estimated.any():
        records.warnings.append(Message("network-export.taken-as-exact"))


def _is_correlated(covariance: Matrix) -> bool:
    return bool(sparse.triu(covariance, 1).count_nonzero())


def _geoid_m(network: CombinedNetwork) -> Floats:
    """Where both heights of a point are fixed, they tell it."""
    geoid_m, fixed = network.sites.geoid_m.copy(), network.holds.select(network.holds.is_fixed)
    both = fixed.select((fixed.axis == HEIGHT) & np.isin(fixed.point, fixed.on(UP).point))
    geoid_m[both.point] = network.sites.h_m[both.point] - both.height_m
    return geoid_m


def _stations(network: CombinedNetwork, codes: Array, geoid_m: Floats) -> list[dna.Station]:
    sites, fixed = network.sites, network.holds.select(network.holds.is_fixed)
    is_held = np.zeros((len(geoid_m), 4), dtype=bool)
    is_held[fixed.point, fixed.axis] = True
    heights_m = sites.h_m - geoid_m
    heights_m[fixed.on(HEIGHT).point] = fixed.on(HEIGHT).height_m
    stations = []
    for at, held in enumerate(is_held.tolist()):
        is_ellipsoidal = held[UP] and not held[HEIGHT]
        height_m = sites.h_m[at] if is_ellipsoidal else heights_m[at]
        stations.append(
            dna.Station(
                code=codes[at],
                constraints="".join("FC"[each] for each in (held[NORTH], held[EAST], held[UP] or held[HEIGHT])),
                type="LLh" if is_ellipsoidal else "LLH",
                coordinates=(packed(sites.lat_deg[at]), packed(sites.lon_deg[at]), height_m),
            )
        )
    return stations


def _as_dynadjust_models(network: CombinedNetwork) -> Floats:
    """Each value without its refraction, and without the heights of a set-up where DynAdjust takes none."""
    survey, initial = network.survey, network.survey.initial(network.sites)
    keeps_heights, none = survey.of_kind("slope_distance", *spatial.VERTICAL_ANGLES), np.zeros(len(survey.kinds))
    plain = replace(
        survey,
        refraction=none,
        back_m=none,
        instrument_m=survey.instrument_m * keeps_heights,
        target_m=survey.target_m * keeps_heights,
    )
    change = survey.linearize(network.sites, initial)[1] - plain.linearize(network.sites, initial)[1]
    values = survey.observed + change
    in_degrees = np.where(survey.of_kind(*spatial.HORIZONTAL_ANGLES), np.degrees(values) % 360, np.degrees(values))
    return np.where(survey.of_kind(*spatial.ANGULAR), in_degrees, values)


def _add_sights(records: dna.Records, network: CombinedNetwork, codes: Array) -> bool:
    """Gives whether some had correlations that DNA cannot hold."""
    survey, covariance = network.survey, Matrix(network.terrestrial_covariance)
    first, values = len(survey.kinds) - covariance.shape[0], _as_dynadjust_models(network)
    sigmas = np.append(np.zeros(first), np.sqrt(covariance.diagonal())) / network.observed.per_unit
    is_single = np.arange(len(values)) >= first
    for rows in _point_clusters(survey.kinds[first:], survey.end[first:], covariance):
        assert records.date
        places = zip(codes[survey.end[first + rows[::3]]], values[first + rows].reshape(-1, 3).tolist(), strict=True)
        members = [dna.Member(first=code, values=(packed(lat), packed(lon), up)) for code, (lat, lon, up) in places]
        own = covariance[np.ix_(rows, rows)].toarray()
        records.clusters.append(
            dna.Cluster(members=members, covariance=own, coordinates="LLH", frame=records.frame, date=records.date)
        )
        is_single[first + rows] = False
    # A direction that is alone in its set tells nothing, and DynAdjust refuses it.
    is_single &= (survey.sets < 0) | (np.bincount(survey.sets + 1)[survey.sets + 1] > 1)
    singles = np.flatnonzero(is_single)
    for row in singles[np.argsort(survey.sets[singles], kind="stable")].tolist():
        ends = [code for code in codes[[survey.start[row], survey.back[row], survey.end[row]]] if code]
        first_code, second, third = [*ends, "", ""][:3]
        records.measurements.append(
            dna.Measurement(
                type=TYPES[survey.kinds[row]],
                first=first_code,
                second=second,
                third=third,
                value=values[row],
                sigma=sigmas[row],
                instrument_height_m=survey.instrument_m[row],
                target_height_m=survey.target_m[row],
                direction_set=None if survey.sets[row] < 0 else int(survey.sets[row]),
            )
        )
    return _is_correlated(covariance[singles - first][:, singles - first])


def _point_clusters(kinds: Array, points: Integers, covariance: Matrix) -> list[Integers]:
    """The rows of each group of whole points that is correlated with nothing else."""
    starts = [
        row
        for row in np.flatnonzero(kinds == POINT_KINDS[0]).tolist()
        if kinds[row : row + 3].tolist() == POINT_KINDS and len(set(points[row : row + 3].tolist())) == 1
    ]
    if not starts:
        return []
    rows = (np.array(starts)[:, None] + np.arange(3)).ravel()
    within_points = Matrix((np.ones(len(rows)), (np.repeat(starts, 3), rows)), shape=covariance.shape)
    groups = sparse.csgraph.connected_components((covariance != 0) + within_points, directed=False)[1]
    whole = np.setdiff1d(groups[rows], np.delete(groups, rows))
    return [np.flatnonzero(groups == each) for each in whole]


def _weighted_control(network: CombinedNetwork, codes: Array) -> list[dna.Measurement]:
    """Each component is a measurement at its point."""
    loose, sites = network.holds.select(~network.holds.is_fixed), network.sites
    at, each = loose.point, np.arange(len(loose.point))
    parallel_m, meridian_m = sites.radii_m
    ones = np.ones(len(at))
    values = np.column_stack([sites.lon_deg[at], sites.lat_deg[at], sites.h_m[at], loose.height_m])[each, loose.axis]
    units_m = np.column_stack([parallel_m[at] * ARCSECOND, meridian_m[at] * ARCSECOND, ones, ones])[each, loose.axis]
    sigmas = np.sqrt(network.control_covariance.diagonal()[len(network.survey.kinds) :]) / units_m
    return [
        dna.Measurement(type=TYPES_OF_HOLDS[axis], first=code, value=value, sigma=sigma)
        for axis, code, value, sigma in zip(loose.axis.tolist(), codes[at], values, sigmas, strict=True)
    ]
