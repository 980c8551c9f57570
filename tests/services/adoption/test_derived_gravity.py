"""Interpolated or modelled gravity must not come back in as a measured, fixed or adopted value."""

from pathlib import Path

import numpy as np
import pytest

from geodb.formats.gravity.values import read_gravity
from geodb.formats.options import ReadOptions
from geodb.formats.register.catalog import read_catalog
from geodb.formats.register.control import read_control

SOURCES = ["measured", "INEGI", "LaCoste model G", "", "interpolated", "modelada", "Valor interpolado", "I"]


@pytest.mark.parametrize("read", [read_catalog, read_control, read_gravity])
@pytest.mark.parametrize("header", ["gravity_source", "origen_gravedad"])
def test_derived_gravity_is_left_out_with_a_warning(read, header):
    lines = [f"code,gravity_mgal,{header}", *(f"M{at},978950,{source}" for at, source in enumerate(SOURCES))]
    table = read("\n".join(lines).encode(), "old.csv", ReadOptions())
    assert table["vertex"].tolist() == ["M0", "M1", "M2", "M3"]
    assert "interpolated or modelled" in str(table.warnings[0])


@pytest.mark.parametrize("read", [read_catalog, read_control])
def test_a_height_beside_derived_gravity_is_kept(read):
    text = b"code,height_m,gravity_mgal,sigma_mgal,gravity_source\nA,50,978950,5,interpolated"
    table = read(text, "old.csv", ReadOptions())
    assert table["height_m"].tolist() == [50]
    assert np.isnan([table["gravity_mgal"], table["sigma_mgal"]]).all()


def test_what_geodb_interpolates_cannot_be_imported_as_measured(geodb):
    geodb.load("gravity", "lat,lon,height_m,gravity_mgal\n24.8,-107.4,50,978950\n24.9,-107.4,60,978955", network=None)
    Path("places.csv").write_text("lat,lon,height_m\n24.85,-107.4,55\n")
    Path("found.csv").write_text(geodb("gravity", "interpolate", "places.csv").out)
    assert "interpolated or modelled" in geodb.error("import", "gravity", "found.csv")
