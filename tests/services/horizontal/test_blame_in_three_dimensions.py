"""Faults planted in a local network of directions, zenith angles and slope distances."""

from pathlib import Path

import pytest

from tests.services.combined.planting import Faults, Valley


def local_valley(geodb, **faults):
    return Valley("v", 1, Faults(**faults), is_local=True).load(geodb)


def test_a_wrong_instrument_height_is_named_with_its_size_and_nothing_is_excluded(geodb):
    local_valley(geodb, instrument_m={3: 0.1})

    checked = geodb.json("check", "v", "--exclude", "--reason", "blunder")

    worst = checked["blunders"][0]
    assert (worst["error_in"], worst["vertices"], checked["excluded"]) == ("instrument_height", ["v-3"], [])
    assert worst["blunder_m"] == pytest.approx(0.1, abs=3 * worst["sigma_m"])
    assert "instrument height at v-3 on 2024-03-04" in worst["description"]


@pytest.mark.sweep
def test_a_wrong_zenith_angle_is_excluded_though_its_target_height_would_fit_too(geodb):
    local_valley(geodb, zenith_arcsec={(4, 9): 25})

    checked = geodb.json("check", "v", "--exclude", "--reason", "blunder")

    [excluded] = checked["excluded"]
    content = geodb.json("observation", "show", excluded)[-1]["content"]
    assert (content["kind"], content["from_vertex"], content["to_vertex"]) == ("zenith_angle", "v-4", "v-9")
    assert [each.get("error_in") for each in checked["blunders"][0]["candidates"]] == [None, "sight_height"]
    assert f"{excluded} (zenith_angle, import" in geodb.error("observation", "show", "v-classical.csv:22")


@pytest.mark.sweep
def test_noisy_zenith_angles_are_wrong_weights_and_the_advice_mends_them(geodb):
    local_valley(geodb, zenith_noise=5)

    checked = geodb.json("check", "v")

    factors = dict(zip(checked["weights"]["groups"], checked["weights"]["sigma_factors"], strict=True))
    assert factors == {"horizontal angles": 1, "zenith angles": pytest.approx(5, rel=0.3), "distances": 1}
    assert not any(each["located"] for each in checked["blunders"])
    geodb(*checked["weights"]["command"].split()[1:])
    assert geodb.json("adjust", "v")["global_test_passed"]


@pytest.mark.sweep
def test_the_summary_and_the_report_give_the_fit_of_each_type_in_its_own_unit(geodb):
    local_valley(geodb)

    printed = geodb("adjust", "v").out
    geodb("report", "v", "-o", "v.html", "--lang", "es")

    fits = {row["kind"]: row for row in geodb.json("solution", "show", "v")["fit_by_kind"]}
    assert {kind: (row["row_count"], row["unit"]) for kind, row in fits.items()} == {
        "direction": (58, "arcsec"),
        "zenith_angle": (58, "arcsec"),
        "slope_distance": (58, "m"),
    }
    assert all(0.7 < row["rms_w"] < 1.3 for row in fits.values())
    [line] = [each.split() for each in printed.splitlines() if each.strip().startswith("slope distance")]
    assert line[5:7] == ["2.00", "mm"]
    assert "ángulo cenital" in Path("v.html").read_text(encoding="utf-8")
