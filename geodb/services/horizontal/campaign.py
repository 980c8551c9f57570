"""A GNSS network at the epoch of its measurement, ready to adjust. `gnss_assembly` builds it."""

from dataclasses import dataclass, field

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Matrix
from geodb.arrays import Array, Flags, Floats, Integers
from geodb.services.horizontal.carrying import Carrier
from geodb.services.horizontal.clusters import Cluster
from geodb.services.horizontal.gnss_stations import StationErrors
from geodb.services.horizontal.rows import ObservedRows
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.diagnosis_result import VarianceComponent
from geodb.services.solutions.points import Points
from geodb.services.solutions.sigmas.inheritance import Inherited


@dataclass(frozen=True, kw_only=True)
class Vectors(ObservedRows):
    """Baselines, and positions: those are observed or are weighted control, and their `start` is −1."""

    start: Integers
    end: Integers
    vector_m: Floats
    frame: Array  # as stated
    epoch: Floats  # of measurement
    section: Array
    stated_covariance_m2: Floats  # 3 × 3, NaN where there is none
    variance_scales: Floats  # overall, north, east and up; NaN where there are none
    cluster: Integers
    cluster_row: Integers
    carried_yr: Floats  # how far the model carried it
    is_borrowed: Flags
    control_sigma_m: Floats  # zero for an observation

    @property
    def is_vector(self) -> Flags:
        return self.start >= 0


@dataclass(frozen=True, kw_only=True)
class Reference:
    """The frame and the epoch that everything was brought to."""

    frame: str
    epoch: float
    carrier: Carrier | None = None  # None where nothing is carried through time


@dataclass(frozen=True, kw_only=True)
class Held:
    """How each point is held."""

    roles: Array  # fixed, weighted or None
    fixed_carried_yr: Floats  # how far the model carried a fixed point


@dataclass(frozen=True, kw_only=True)
class SharedErrors:
    rows: Integers
    covariance: Matrix


@dataclass(frozen=True, kw_only=True)
class Weighting:
    covariances: Floats  # 3 × 3 for each row
    clusters: list[Cluster]
    shared: SharedErrors | None = None  # what the weights allow for beside each row's own error
    components: list[VarianceComponent] = field(default_factory=list)  # the factors that were fitted, if any


@dataclass(frozen=True, kw_only=True)
class Campaign:
    points: Points[GnssSettings]
    rows: Vectors
    links: DifferenceNetwork  # of the baselines alone
    initial_m: Floats
    reference: Reference
    held: Held
    weighting: Weighting
    inherited: Inherited
    station_errors: StationErrors | None
    reduced_in_time: bool
    velocity_sigmas_m_yr: Floats  # of the model, at each point
    shows_model_error: Flags  # not where all the control is of the official epoch, nor at such control
