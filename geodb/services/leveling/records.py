"""The columns that a leveling network reads. Text has dtype object.

A column or a table is read only where the results depend on it, so that no other change makes a new version.
"""

from typing_extensions import NotRequired, TypedDict

from geodb.arrays import Array, Flags, Floats, Integers
from geodb.services.gravity.dems import Dems
from geodb.services.gravity.records import GravityPoints, Observed
from geodb.services.leveling.steps import Steps


class Runs(Observed):
    from_vertex_id: Integers
    to_vertex_id: Integers
    dh_m: Floats
    distance_km: Floats
    sigma_mm: Floats
    sigma_mm_per_sqrt_km: Floats  # of its order
    label: NotRequired[Array]  # its group, for variance components
    observed_at: NotRequired[Array]


class KnownHeights(Observed):
    vertex_id: Integers
    height_system: Array
    vertical_datum: Array
    height_m: Floats
    geopotential_m2s2: Floats
    sigma_m: Floats
    sigma_m2s2: Floats
    parent_id: Integers
    parent_gravity_mgal: NotRequired[Floats]
    parent_sigma_mgal: NotRequired[Floats]
    # Where anything in the network is said to move.
    epoch: NotRequired[Floats]  # when the height held
    rate_m_yr: NotRequired[Floats]  # NaN where it is stable
    rate_sigma_m_yr: NotRequired[Floats]  # NaN where the rate is fixed
    is_rate_borrowed: NotRequired[Flags]


class KnownRates(Observed):
    """At control, and at marks that are only tied to a rate."""

    vertex_id: Integers
    rate_m_yr: Floats
    rate_sigma_m_yr: Floats
    parent_id: Integers


class GravityValues(TypedDict):
    """A mark may have several, or none."""

    point_id: Integers
    solution_id: Integers  # where it was adjusted
    vertex_id: Integers
    gravity_datum: Array
    gravity_mgal: Floats
    sigma_mgal: Floats


class MarkPlaces(TypedDict):
    vertex_id: Integers
    lat_deg: NotRequired[Floats]
    lon_deg: NotRequired[Floats]
    height_m: NotRequired[Floats]


class Region(TypedDict):
    degrees: Floats  # south, north, west, east


class LevelingTables(TypedDict):
    runs: Runs
    control: KnownHeights
    marks: MarkPlaces
    known_rates: NotRequired[KnownRates]
    steps: NotRequired[Steps]
    gravity: NotRequired[GravityValues]
    gravity_points: NotRequired[GravityPoints]
    region: NotRequired[Region]  # of those points
    dems: NotRequired[Dems]  # in that region, if it has any
