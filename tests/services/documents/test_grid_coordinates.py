import pytest

from geodb.services.documents.grid_coordinates import grid_coordinates


def test_the_origin_of_colombias_projection_has_its_defining_coordinates():
    grid = grid_coordinates(4, -73, "ITRF2014", "EPSG:9377")
    assert (grid.easting, grid.northing) == pytest.approx((5_000_000, 2_000_000), abs=1e-4)
    assert grid.scale_factor == pytest.approx(0.9992, abs=1e-8)
    assert grid.crs.endswith("Origen-Nacional (EPSG:9377)")


def test_a_position_on_an_old_datum_is_projected_on_its_own_ellipsoid_and_not_shifted():
    """Snyder 1987, Map Projections: A Working Manual, the example of the transverse Mercator."""
    grid = grid_coordinates(40.5, -73.5, "NAD27", "EPSG:32618")
    assert (grid.easting, grid.northing) == pytest.approx((627_106.5, 4_484_124.4), abs=0.06)
    assert (grid.crs, grid.passed_over) == ("UTM 18N (Clarke 1866)", "datum")
    assert grid_coordinates(40.5, -73.5, "NAD27", "EPSG:26718").northing == pytest.approx(4_484_124.4, abs=0.06)


@pytest.mark.parametrize(("projection", "why"), [(None, None), ("EPSG:6372", "area"), ("EPSG:29193", "datum")])
def test_a_projection_that_does_not_suit_gives_way_to_the_marks_utm_zone(projection, why):
    grid = grid_coordinates(-1e-12, -45, "ITRF2014", projection)
    assert (grid.crs, grid.passed_over) == ("UTM 23S (GRS 1980)", why)
    assert (grid.easting, grid.northing) == pytest.approx((500_000, 10_000_000), abs=1e-4)


def test_there_is_no_utm_at_a_pole():
    assert grid_coordinates(-89, 0, "ITRF2014", None) is None
