"""A scale is applied only where nothing simpler explains the misfit, and a cause must be possible."""

import numpy as np

from geodb.adjust import fault_fit
from geodb.adjust.diagnosis import _are_plausible, diagnose
from geodb.adjust.hypotheses import Cause
from tests.planted import World


def test_an_absurd_factor_is_uncertain_and_a_likely_one_is_not():
    world = World(np.random.default_rng(5), "leveling")
    noise = world.noise()
    assert not diagnose(world.problem(5 * noise), 0.001).scale.is_uncertain
    assert diagnose(world.problem(2500 * noise), 0.001).scale.is_uncertain


def test_an_impossible_refraction_is_no_candidate_however_poorly_it_is_known():
    sizes, sigmas = np.array([6.5e9, 1.5]), np.array([2e9, 0.4])
    weights = sigmas[:, None] ** -2
    tests = fault_fit.Tests(sizes[:, None] * weights, weights[:, None], np.zeros((2, 1)))
    assert _are_plausible(np.full(2, Cause.REFRACTION), tests).tolist() == [False, True]
