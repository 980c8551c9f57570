"""Gama's `tol-abs` leaves out only what the other observations convict."""

import re

from tests.services.horizontal.test_gama_in_space import EVERYTHING, adjusted, point, sights


def with_blunder(observations):
    return re.sub(r'(z-angle to="E" val=")([\d.]+)', lambda m: f"{m[1]}{float(m[2]) + 3}", observations, count=1)


def test_a_miss_is_left_out_and_named_only_if_no_other_observation_could_be_the_wrong_one(geodb, sql):
    points = point("A", 'fix="xyz"') + point("B", 'fix="xyz"') + point("E", 'adj="xyz"', placed=False)
    good = sights("A", "BE", EVERYTHING)

    one_against_one, _ = adjusted(geodb, sql, points + good + with_blunder(good), "two")
    assert (one_against_one["observation_count"], one_against_one["global_test_passed"]) == (12, False)

    one_against_two, _ = adjusted(geodb, sql, points + with_blunder(good) + good + good, "three")
    assert (one_against_two["observation_count"], one_against_two["dof"]) == (17, 11)
    number = re.search(r"observation (\d+), from A to E, by 15\.\d+ m", " ".join(one_against_two["warnings"]))[1]
    assert not geodb.json("check", "three")["passed"]
    geodb("observation", "exclude", number, "--reason", "misread")
    assert "Left out" not in " ".join(geodb.json("check", "three")["warnings"])
