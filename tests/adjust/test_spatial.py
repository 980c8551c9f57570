from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pyproj import Transformer

from geodb.adjust import spatial
from geodb.adjust.engine import Model, adjust
from geodb.adjust.spatial import SpatialSurvey
from geodb.adjust.spatial_approximate import approximate_sites
from geodb.adjust.spatial_datum import SpatialFreedom, priors
from geodb.adjust.spatial_geometry import Sites
from geodb.adjust.weights import Weights
from geodb.geodesy.ellipsoids import GRS80
from tests import mountains
from tests.mountains import ARCSEC, GEOD, GEOID_M, PAIRS, TRUTH, XYZ_M

TRUE_SITES = Sites(GRS80, *TRUTH.T, GEOID_M, mountains.XI_ARCSEC * ARCSEC, mountains.ETA_ARCSEC * ARCSEC)
AT_ONE_POINT = (*spatial.GEOCENTRIC, *spatial.GEODETIC, *spatial.ASTRONOMIC, *spatial.HEIGHTS)
ALL_KINDS = sorted({*spatial.IN_PLAN, *spatial.IN_HEIGHT, *spatial.ASTRONOMIC})
TOTAL_STATION = ("direction", "zenith_angle", "slope_distance")
NOWHERE = np.full((6, 3), np.nan)


def back_of(at, to):
    return next(point for point in range(6) if point not in (at, to))


def measured(kind, at, to):
    """In degrees or meters."""
    if kind in AT_ONE_POINT:
        values = *XYZ_M[to], *TRUTH[to, :2], *mountains.astronomic_deg(to), TRUTH[to, 2], TRUTH[to, 2] - GEOID_M[to]
        return values[AT_ONE_POINT.index(kind)]
    if kind in spatial.VECTORS:
        return (XYZ_M[to] - XYZ_M[at])[spatial.VECTORS.index(kind)]
    if kind == "azimuth":
        x, y, z = XYZ_M[at]
        horizon = Transformer.from_pipeline(f"+proj=topocentric +ellps=GRS80 +X_0={x} +Y_0={y} +Z_0={z}")
        return np.degrees(np.arctan2(*horizon.transform(*XYZ_M[to])[:2]))
    slope_m, zenith_deg, azimuth_deg = mountains.sight(at, to)
    arc_m = GEOD.inv(*TRUTH[at, 1::-1], *TRUTH[to, 1::-1])[2]
    return {
        "slope_distance": slope_m,
        "zenith_angle": zenith_deg,
        "vertical_angle": 90 - zenith_deg,
        "astronomic_azimuth": azimuth_deg,
        "direction": mountains.direction_deg(at, to),
        "angle": azimuth_deg - mountains.sight(at, back_of(at, to))[2],
        "distance": arc_m,
        "ellipsoid_arc": arc_m,
        "chord": 2 * 6361e3 * np.sin(arc_m / 2 / 6361e3),
        "sea_level_arc": arc_m * (1 + GEOID_M[[at, to]].mean() / 6371e3),
        "dh": TRUTH[to, 2] - GEOID_M[to] - TRUTH[at, 2] + GEOID_M[at],
    }[kind]


def rows_of(*kinds, pairs=PAIRS):
    at_points = [(-1, to) for to in sorted({to for _, to in pairs})]
    return [(kind, *pair) for kind in kinds for pair in (at_points if kind in AT_ONE_POINT else pairs)]


def survey_of(rows):
    kinds, start, end = map(np.array, zip(*rows, strict=True))
    observed = np.array([measured(*row) for row in rows])
    back, sets = np.array([back_of(at, to) for _, at, to in rows]), np.full(len(rows), -1)
    sets[kinds == "direction"] = np.unique(start[kinds == "direction"], return_inverse=True)[1]
    instrument_m, target_m = np.where(kinds == "azimuth", 0, mountains.set_up_m(start, end))
    return SpatialSurvey(
        6, kinds, start, end, np.where(kinds == "angle", back, -1), sets,
        np.where(np.isin(kinds, spatial.ANGULAR), np.radians(observed), observed),
        instrument_m, target_m, mountains.set_up_m(start, back)[1], np.full(len(rows), mountains.REFRACTION),
        np.where(np.isin(kinds, spatial.VERTICAL_ANGLES), 0, -1),
    )  # fmt: skip


def holding(*components):
    """The letters held at the first points."""
    return np.array([[letter in own for letter in "enu"] for own in (*components, *[""] * 6)[:6]])


def approximated(survey, held, listed=NOWHERE):
    return approximate_sites(survey, GRS80, np.where(held[:, [1, 0, 2]], TRUTH, np.nan), listed, GEOID_M)


def solved(survey, held, sites=None, deflected=True, sigma_arcsec=0.0, sigma_k=0.0):
    sites = sites or approximated(survey, held).sites
    if deflected:
        sites = replace(sites, xi_rad=TRUE_SITES.xi_rad, eta_rad=TRUE_SITES.eta_rad)
    plumb_sigmas = np.tile([sigma_arcsec * ARCSEC, sigma_arcsec * ARCSEC, 0], (6, 1))
    extras, values = priors(survey, plumb_sigmas, np.full(len(survey.refraction_columns), sigma_k))
    weights = Weights.from_sigmas(np.where(survey.of_kind(*spatial.ANGULAR), ARCSEC, 0.003))
    model = Model(partial(survey.linearize, sites), weights, survey.initial(sites), tolerance=survey.tolerance)
    result = adjust(model, SpatialFreedom(survey, sites, held).datum(None, extras, values))
    return result, survey.adjusted(sites, result.unknowns)


def worst_miss_m(sites):
    return np.max(mountains.misses_m(sites.lat_deg, sites.lon_deg, sites.h_m))


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_each_kind_is_computed_as_it_was_measured(kind):
    survey = survey_of(rows_of(kind, pairs=PAIRS[::3]))
    misclosure = survey.linearize(TRUE_SITES, survey.initial(TRUE_SITES))[1]
    assert np.abs(misclosure).max() < (1e-4 * ARCSEC if kind in spatial.ANGULAR else 3e-5)


@pytest.mark.parametrize("lat_deg", [0, -85])
def test_every_derivative_equals_its_finite_difference(lat_deg):
    survey = survey_of(rows_of(*ALL_KINDS, pairs=[(0, 1), (0, 3), (4, 2)]))
    survey = replace(survey, instrument_m=survey.instrument_m * 100, target_m=survey.target_m * 100)
    sites = replace(TRUE_SITES, lat_deg=TRUTH[:, 0] + lat_deg, eta_rad=TRUE_SITES.eta_rad * 10)
    steps = np.full(survey.size, 0.05)
    steps[survey.plumb_columns[:, :2]] = 1e-5
    unknowns = survey.initial(sites) + steps * np.random.default_rng(1).normal(0, 10, survey.size)
    design = survey.linearize(sites, unknowns)[0].toarray() * steps
    changes = [
        survey.linearize(sites, unknowns - s)[1] - survey.linearize(sites, unknowns + s)[1] for s in np.diag(steps)
    ]
    rounding = np.where(survey.of_kind(*spatial.ANGULAR), 2e-12, 1e-8)[:, None]
    assert np.all(np.abs(design - np.transpose(changes) / 2) < rounding + 1e-7 * np.abs(design))


def test_an_astronomic_azimuth_differs_from_the_geodetic_one_by_laplaces_equation():
    survey = survey_of(rows_of("azimuth", "astronomic_azimuth", pairs=[(0, 1)]))
    geodetic, astronomic = survey.observed - survey.linearize(TRUE_SITES, np.zeros(survey.size))[1]
    xi, eta, zenith = -14, -22, np.radians(mountains.sight(0, 1)[1])
    laplace = eta * np.tan(np.radians(19)) + (xi * np.sin(geodetic) - eta * np.cos(geodetic)) / np.tan(zenith)
    assert (astronomic - geodetic) / ARCSEC == pytest.approx(laplace, abs=0.02)


def test_a_mountain_network_recovers_its_truth_with_its_deflections_and_misses_without():
    survey, held = survey_of([*rows_of(*TOTAL_STATION), ("astronomic_azimuth", 0, 1)]), holding("enu")
    result, sites = solved(survey, held)
    assert worst_miss_m(sites) < 1e-5
    assert result.dof == 91 - 15 - 6
    result, sites = solved(survey, held, deflected=False)
    assert worst_miss_m(sites) > 0.3
    assert result.test.sigma0 > 5


def test_astronomic_observations_determine_the_deflections():
    survey = survey_of([*rows_of(*TOTAL_STATION, *spatial.ASTRONOMIC), ("astronomic_azimuth", 0, 1)])
    _, sites = solved(survey, holding("enu"), deflected=False, sigma_arcsec=np.inf)
    assert worst_miss_m(sites) < 1e-4
    assert sites.xi_rad / ARCSEC == pytest.approx(mountains.XI_ARCSEC, abs=1e-3)
    assert sites.eta_rad / ARCSEC == pytest.approx(mountains.ETA_ARCSEC, abs=1e-3)


def test_an_unknown_deflection_widens_a_trigonometric_height_by_its_angle_times_the_distance():
    survey = survey_of(rows_of("zenith_angle", pairs=[(0, 5)]))
    sure, unsure = (solved(survey, holding("enu", *[""] * 4, "en"), sigma_arcsec=each)[0] for each in (0, 10))
    assert (unsure.variances[17] - sure.variances[17]) ** 0.5 == pytest.approx(
        10 * ARCSEC * measured("distance", 0, 5), rel=0.005
    )


def test_reciprocal_sights_determine_the_refraction():
    survey = survey_of(rows_of(*TOTAL_STATION))
    result, sites = solved(replace(survey, refraction=0 * survey.refraction), holding("enu", "en"), sigma_k=np.inf)
    assert result.unknowns[survey.refraction_columns] == pytest.approx([0.13], abs=1e-6)
    assert worst_miss_m(sites) < 1e-5


def test_vectors_and_leveling_correct_a_wrong_geoid_height():
    survey, sites = survey_of(rows_of(*spatial.VECTORS, "dh")), replace(TRUE_SITES, geoid_m=np.full(6, GEOID_M[0]))
    extras, _ = priors(survey, np.array([[0, 0, 0]] + [[0, 0, np.inf]] * 5))
    model = Model(partial(survey.linearize, sites), Weights.from_sigmas(np.ones(120)), survey.initial(sites))
    result = adjust(model, SpatialFreedom(survey, sites, holding("enu")).datum(extras=extras))
    assert survey.adjusted(sites, result.unknowns).geoid_m == pytest.approx(GEOID_M, abs=1e-6)


@pytest.mark.parametrize(
    ("kinds", "held", "lacking", "defect"),
    [
        (TOTAL_STATION, [], "position height orientation", 4),
        (TOTAL_STATION, ["enu"], "orientation", 1),
        (TOTAL_STATION, ["en", "n"], "height", 1),
        (TOTAL_STATION, ["u", "u", "u"], "position orientation", 3),
        (TOTAL_STATION, ["en", "e", "u"], "", 0),
        ((*TOTAL_STATION, *spatial.ASTRONOMIC, "astronomic_azimuth"), [], "position height", 3),
        (spatial.VECTORS, [], "position height", 3),
        (spatial.VECTORS, ["u", "u", "u"], "position", 2),
        ((*spatial.VECTORS, *TOTAL_STATION, "dh"), [], "position height", 3),
        ((*spatial.VECTORS, *spatial.GEOCENTRIC), [], "", 0),
        (("slope_distance",), [], "position height orientation tilt", 6),
        (("slope_distance",), ["enu", "enu"], "tilt", 1),
        (("direction", "zenith_angle"), [], "position height orientation scale", 5),
        (("angle", "direction"), ["en"], "orientation scale", 2),
        (("distance", "dh"), [], "position height orientation", 4),
        (("dh",), [], "height", 1),
    ],
)
def test_inner_constraints_close_what_the_control_leaves_open(kinds, held, lacking, defect):
    survey, held = survey_of(rows_of(*kinds)), holding(*held)
    rough = np.random.default_rng(2).normal(0, [1e-7, 1e-7, 0.01], (6, 3)) * (survey.seen & ~held)[:, [1, 0, 2]]
    sites = replace(TRUE_SITES, **dict(zip(["lat_deg", "lon_deg", "h_m"], (TRUTH + rough).T, strict=True)))
    assert SpatialFreedom(survey, sites, held).lacking == lacking.split()
    result, found = solved(survey, held, sites)
    unknown_count = (survey.seen & ~held).sum() + len(survey.orientation_columns)
    assert result.dof == len(survey.kinds) - unknown_count + defect
    assert np.abs(result.observations.residual / result.observations.sigma).max() < 0.01
    assert worst_miss_m(found) < 0.1


def test_a_free_network_has_the_covariance_of_the_pseudo_inverse():
    survey = survey_of(rows_of("slope_distance"))
    slopes_m = np.linalg.norm(XYZ_M[survey.end] - XYZ_M[survey.start], axis=1)
    survey = replace(survey, observed=slopes_m, instrument_m=np.zeros(30), target_m=np.zeros(30))
    result, _ = solved(survey, holding(), TRUE_SITES)
    design = result.system.design.toarray()[:, :18] / 0.003
    assert result.variances[:18] == pytest.approx(np.diag(np.linalg.pinv(design.T @ design, rcond=1e-9)), rel=1e-6)


CHAIN = [(0, 1), (1, 0), (1, 2), (2, 1), (2, 3), (3, 2), (3, 4), (4, 3), (4, 5)]
MIXES = {
    "traverse": (rows_of(*TOTAL_STATION, pairs=CHAIN), ["enu", "en"]),
    "traverse between ends that see no control": (rows_of(*TOTAL_STATION, pairs=CHAIN), ["en", "", "u", "", "", "en"]),
    "partial control": (rows_of(*TOTAL_STATION, "astronomic_azimuth"), ["en", "e", "n", "u"]),
    "triangulation": (rows_of("direction", "vertical_angle"), ["enu", "en"]),
    "vectors with the height held elsewhere": (rows_of(*spatial.VECTORS, pairs=CHAIN), ["en", "", "", "u"]),
    "vectors, sights, and vectors again": (
        rows_of(*spatial.VECTORS, pairs=[(0, 1), (3, 4), (5, 4)])
        + rows_of(*TOTAL_STATION, pairs=CHAIN[1:5])
        + rows_of(*spatial.GEOCENTRIC, pairs=[(1, 0)]),
        [],
    ),
    "arcs and leveling": ([*rows_of("direction", "sea_level_arc", "dh", pairs=CHAIN), ("azimuth", 2, 3)], ["enu"]),
}


@pytest.mark.parametrize("name", MIXES)
def test_approximate_positions_come_from_any_mix(name):
    survey, held = survey_of(MIXES[name][0]), holding(*MIXES[name][1])
    found = approximated(survey, held)
    assert found.placed.all()
    assert found.has_height.all()
    assert worst_miss_m(found.sites) < 15
    assert worst_miss_m(solved(survey, held)[1]) < 1e-4


def test_a_point_seen_only_in_height_or_only_in_plan_keeps_its_other_coordinates():
    inner = [(at, to) for at, to in PAIRS if max(at, to) < 4]
    rows = [*rows_of(*TOTAL_STATION, pairs=inner), ("dh", 3, 4), ("direction", 0, 5), ("direction", 2, 5)]
    survey, held = survey_of(rows), holding("enu", "en")
    found = approximated(survey, held)
    assert np.flatnonzero(~found.placed).tolist() == [4]
    assert np.flatnonzero(~found.has_height).tolist() == [5]
    result, sites = solved(survey, held)
    in_plan_m, in_height_m = mountains.misses_m(sites.lat_deg, sites.lon_deg, sites.h_m)
    assert result.variances[[12, 13, 17]].tolist() == [0, 0, 0]
    assert in_height_m[4] < 1e-5
    assert in_plan_m[5] < 0.1


def test_a_rough_list_serves_a_free_network_and_nothing_serves_without_one():
    survey = survey_of(rows_of(*TOTAL_STATION))
    assert approximated(survey, holding()) is None
    found = approximated(survey, holding(), TRUTH.round(3))
    assert solved(survey, holding(), found.sites)[0].test.sigma0 < 0.01
