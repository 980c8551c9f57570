"""What is advised, and what is left out, where few observations check each other."""

from pathlib import Path

from tests.services.horizontal.test_gama import network
from tests.services.horizontal.test_gama_in_space import EVERYTHING, FIXED, adjusted, point, sights
from tests.services.horizontal.test_gross_misses import with_blunder
from tests.services.horizontal.test_transformation_control import load_child, points, publish_shift


def test_one_degree_of_freedom_gives_no_scale(geodb, sql):
    polar = sights("A", "B", "direction").replace("</obs>", sights("A", "E", EVERYTHING).split(">", 1)[1])
    summary, _ = adjusted(geodb, sql, FIXED + with_blunder(polar) + sights("B", "E", "z-angle"))
    assert (summary["dof"], summary["global_test_passed"]) == (1, False)
    assert geodb.json("check", "net")["weights"] is None


def test_good_sights_are_not_left_out_for_a_zenith_angle_that_misplaced_their_target(geodb, sql):
    others = sights("B", "E", "s-distance") + sights("C", "E", "s-distance")
    summary, _ = adjusted(geodb, sql, FIXED + with_blunder(sights("A", "BE", EVERYTHING)) + others)
    assert (summary["observation_count"], summary["global_test_passed"]) == (8, False)


def test_a_gama_file_with_no_coordinates_is_told_of_a_free_adjustment(geodb):
    body = "".join(point(code, 'adj="xyz"', placed=False) for code in "ABC")
    body += "".join(sights(code, "ABC".replace(code, ""), EVERYTHING) for code in "ABC")
    Path("net.gkf").write_text(network(body))
    geodb("import", "gama", "net.gkf", "--network", "net")
    assert "--set constraint=free" in geodb.error("adjust", "net")
    assert geodb.json("adjust", "net", "--set", "constraint=free")["dof"] == 18 - 9 - 3 + 4


def test_a_plan_with_no_places_lies_on_the_ellipsoid_of_its_parent(geodb):
    publish_shift(geodb, points())
    child, errors = load_child(geodb, "source")
    Path("plan.csv").write_text(child.csv(errors))
    plan = geodb.json("plan", "plan.csv", "--set", "control_from=shift", "--suggest", "0")
    assert plan["dof"] == geodb.json("adjust", "net", "--set", "control_from_as=fixed")["dof"]
