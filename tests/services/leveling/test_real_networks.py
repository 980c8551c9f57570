import pytest

from tests.tables import REFERENCE, read_by_vertex


@pytest.mark.parametrize("system", ["orthometric", "normal", "dynamic"])
def test_culiacan_matches_the_dense_adjustment(culiacan, geodb, sql, system):
    geodb("adjust", "culiacan", "--set", f"heights={system}")
    found, expected = sql.by_vertex("culiacan"), read_by_vertex(REFERENCE / "culiacan/adjusted.csv")
    assert found.keys() == expected.keys()
    for code, values in expected.items():
        assert {name: getattr(found[code], name) for name in values} == pytest.approx(values, abs=2e-5)
        assert found[code].height_m == pytest.approx(values[f"{system}_m"], abs=2e-5)
        assert (found[code].height_system, found[code].gravity_source) == (system, "measured")


def test_the_danish_campaign(geodb, sql, shared_data):
    folder = shared_data / "leveling/denmark-2019"
    for kind in ("vertices", "leveling", "control"):
        geodb("import", kind, folder / f"{kind}.csv", "--network", "dk")
    geodb("network", "set", "dk", "heights=leveled", "sigma_mm_per_sqrt_km=1.5", "sigma_scale=apriori")

    first = geodb.json("adjust", "dk")
    heights, agency = sql.by_vertex("dk"), read_by_vertex(folder / "agency-heights.csv")
    missed = [code for code, row in agency.items() if abs(heights[code].height_m - row["height_m"]) > 1e-4]
    assert (len(agency), missed) == (58, ["101-02-09043"])
    worst = first["worst_observations"][0]
    assert (worst["run"], worst["file"], worst["file_line"]) == ("262753:3", "leveling.csv", 121)
    assert (first["global_test_passed"], first["details"]["piece_count"]) == (False, 4)
    residuals = sql("SELECT * FROM geodb.residual ORDER BY 1")

    geodb("observation", "exclude", "262753:3", "--reason", "names the wrong mark")
    second = geodb.json("adjust", "dk")
    assert (second["version"], second["dof"], round(second["sigma0"], 3)) == (2, 100, 0.541)
    found, expected = sql.by_vertex("dk", 2), read_by_vertex(folder / "adjusted-without-blunder.csv")
    assert {code for code in found if not found[code].control} == expected.keys()
    for code, row in expected.items():
        assert (found[code].height_m, found[code].sigma_m) == pytest.approx(tuple(row.values()), abs=6e-6)

    assert sql.by_vertex("dk") == heights
    assert sql("SELECT * FROM geodb.residual WHERE version = 1 ORDER BY 1") == residuals
    assert "no new version" in geodb("adjust", "dk").out
    assert sql.value("SELECT max(version) FROM geodb.solution_summary") == 2
