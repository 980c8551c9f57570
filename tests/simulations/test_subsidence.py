"""True heights and rates against their 95% intervals, in sinking cities. Run with -rP to see the shares."""

import pytest

from tests import bowls

OTHER_SHAPES = [bowls.narrow, bowls.two_centers, bowls.faulted, bowls.settling, bowls.few_unstable]
LAYOUTS = [bowls.scattered, bowls.whole_lines]

# Shares outside the aim, which docs/measurements.md reports. They may not stray by more than another point.
KNOWN_MISSES = {
    (bowls.broad, bowls.scattered): "rates leveled once",
    (bowls.two_centers, bowls.whole_lines): "heights",
    (bowls.few_unstable, bowls.scattered): "heights leveled once",
}


def require_coverage(geodb, sql, city_count, shape, layout, most):
    found = bowls.coverage(geodb, sql, range(city_count), shape, layout)
    print({group: f"{share:.1%}" for group, share in found.items()})
    missed = [group for group, share in found.items() if not 0.92 <= share <= most]
    if missed == [KNOWN_MISSES.get((shape, layout))] and 0.91 <= found[missed[0]] <= most + 0.01:
        pytest.xfail(f"{missed[0]}: {found[missed[0]]:.1%}")
    assert not missed, found


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_broad_bowl_is_covered_as_stated(geodb, sql, layout):
    require_coverage(geodb, sql, 12, bowls.broad, layout, most=0.98)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", OTHER_SHAPES)
def test_other_ground_is_covered_at_least_as_stated(geodb, sql, shape, layout):
    require_coverage(geodb, sql, 4, shape, layout, most=1)
