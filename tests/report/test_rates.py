"""What the pages show of a solution with rates."""

import re
from pathlib import Path

import numpy as np
import pytest

from geodb.services.documents.rate_profiles import MOST_PROFILES, longest_way
from tests.report.test_pages import text_of
from tests.sinking_town import load_sinking_town, true_rate_m_yr


@pytest.mark.parametrize(
    ("sections", "marks", "along_km"),
    [
        ([(3, 5, 2), (1, 5, 1), (5, 7, 0.1), (3, 4, 1), (8, 9, 50)], [1, 5, 3, 4], [0, 1, 3, 4]),  # a spur and a piece
        ([(1, 2, 1), (2, 3, 1), (3, 4, 1), (1, 4, 2)], [1, 2, 3, 4], [0, 1, 2, 3]),  # a ring
        ([(1, 2, np.nan), (2, 3, 1)], [1, 2, 3], None),
    ],
)
def test_a_profile_follows_its_line_from_end_to_end(sections, marks, along_km):
    start, finish, distance_km = np.array(sections).T
    path, along, _ = longest_way(start.astype(int), finish.astype(int), distance_km)
    assert (path.tolist(), None if along is None else along.tolist()) == (marks, along_km)


@pytest.mark.sweep
def test_rates_reach_the_report_the_map_the_datasheet_and_the_plan(geodb, sql):
    load_sinking_town(geodb)
    geodb("adjust", "town", "--set", "height_epoch=2010")
    geodb("solution", "publish", "town@1", "--reason", "old", "--force")
    assert "Rates" in geodb("adjust", "town").out
    geodb("solution", "publish", "town@2", "--reason", "new", "--force")
    rate_m_yr = true_rate_m_yr(2, 5, 5, 9)

    geodb("report", "town", "-o", "r.html", "--lang", "es")
    lines = re.findall(r"Línea (\w+ \d)", text_of("r.html"))
    assert (lines[0], len(lines)) == ("Street 2", MOST_PROFILES)
    fastest = re.search(r"Fecha de nivelación M2-5 −(\S+)", text_of("r.html"))
    assert float(fastest[1]) == pytest.approx(-1000 * rate_m_yr, abs=1)

    layer = {row.vertex: row for row in sql("SELECT * FROM geodb.height_rate")}
    assert (layer["M2-5"].is_significant, layer["M0-0"].is_significant) == (True, False)
    assert (layer["M2-4"].rate_source, layer["M2-4"].version) == ("interpolated", 2)

    [mark] = sql("SELECT * FROM geodb.releveling_plan(0.1, 2026) WHERE code = 'M2-5'")
    assert (mark.drift_m, mark.since_epoch) == pytest.approx((10 * rate_m_yr, 2016 - 0.1 / rate_m_yr), abs=0.01)
    assert (mark.line, mark.rate_source) == ("Street 2", "estimated")

    street = sql.column("SELECT code FROM geodb.releveling_plan(0.1, 2026) WHERE line = 'Street 2'")
    assert street == [f"M2-{column}" for column in range(3, 8)]

    geodb("datasheet", "M2-5", "M2-4", "M0-0", "-o", "staff.html")
    geodb("datasheet", "M2-5", "-o", "public.html", "--public")
    geodb("datasheet", "M2-5", "-o", "staff.pdf")
    staff, public = text_of("staff.html"), text_of("public.html")
    for phrase in ("interpolated from its neighbors", "Taken as stable", "Rings are earlier official heights"):
        assert phrase in staff
    assert float(re.search(r"Rate −(\S+) ±", public)[1]) == pytest.approx(-1000 * rate_m_yr, abs=1)
    assert "Height against time" in public
    assert "Rings" not in public
    assert Path("staff.pdf").read_bytes().startswith(b"%PDF")
