"""The columns of a table of stations that say how well each position and velocity is known."""

from geodb.formats.tables.fields import METERS, VELOCITIES, Field
from geodb.formats.tables.table import Table
from geodb.messages import Message

LARGEST_SIGMA = 1000  # in meters, or meters a year
POSITION_SIGMAS = tuple(f"sigma_{axis}_m" for axis in "xyzenu")
VELOCITY_SIGMAS = tuple(f"sigma_v{axis}_m_yr" for axis in "xyzenu")
COVARIANCES = tuple(f"covariance_{axis}_m2_yr" for axis in "enu")
SIGMA_NAMES = (*POSITION_SIGMAS, *VELOCITY_SIGMAS, *COVARIANCES)
SIGMA_FIELDS = [
    *(Field(f"sigma_{a}_m", "number", f"sigma_{a} sig_{a}", units=METERS, usual_unit="m") for a in "xyzenu"),
    *(Field(f"sigma_v{a}_m_yr", "number", f"sigma_v{a} sig_v{a}", units=VELOCITIES) for a in "xyzenu"),
    *(Field(name, "number", name) for name in COVARIANCES),
]


def check_sigmas(table: Table) -> None:
    for names in (POSITION_SIGMAS, VELOCITY_SIGMAS):
        table.require_together(*names[:3])
        for name in names:
            table.refuse_outside(name, 0, LARGEST_SIGMA)
    for name, of_position, of_velocity in zip(COVARIANCES, POSITION_SIGMAS[3:], VELOCITY_SIGMAS[3:], strict=True):
        is_possible = abs(table[name]) <= table[of_position] * table[of_velocity]
        table.refuse(table.given(name) & ~is_possible, name, Message("gnss-file.impossible-covariance"))
