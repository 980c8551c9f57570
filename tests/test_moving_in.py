"""docs/moving-in.md runs as printed, and ends with the heights that its field books give by hand."""

import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests import pages


def heights_by_hand_m():
    """The means of the double runs, with the misclosure on BN-4 spread by distance."""
    means_m, lengths_km = [2.2755, 3.3618, 0.7022, 0.7881], [1.0, 1.0, 0.5, 0.5]
    per_km = (61.337 - 54.210 - sum(means_m)) / sum(lengths_km)
    heights = {"BN-1": 54.210, "BN-5": 63.050}
    for count, code in enumerate(["BN-2", "BN-3", "BN-7", "BN-4"], start=1):
        heights[code] = 54.210 + sum(means_m[:count]) + per_km * sum(lengths_km[:count])
    return heights | {"BN-3R": heights["BN-7"] - 0.4106}


def test_a_legacy_spreadsheet_becomes_a_catalog_and_datasheets(geodb, sql):
    pages.follow("moving-in.md", geodb)

    catalog = {row.code: row for row in sql("SELECT * FROM geodb.vertex_catalog WHERE height_m IS NOT NULL")}
    assert {code: row.height_m for code, row in catalog.items()} == pytest.approx(heights_by_hand_m(), abs=2e-4)
    shown = re.findall(r"^\| (BN\S+) \| (\S+) \| (\S+) \| (\S+) \|", pages.text_of("moving-in.md"), re.M)
    assert set(shown) == {(code, row.status, f"{row.height_m:.3f}", row.height_source) for code, row in catalog.items()}
    assert catalog["BN-7"].height_sigma_m >= 0.008  # no better than the adopted heights that it hangs on

    sheets = {path.stem: path for path in Path("sheets").glob("*.pdf")}
    assert set(sheets) == {"BN-1", "BN-2", "BN-3R", "BN-4", "BN-7"}
    text = PdfReader(sheets["BN-3R"]).pages[0].extract_text()
    assert "Instituto Geográfico" in text
    assert "60.138" in text
    assert "Road widened" not in text
