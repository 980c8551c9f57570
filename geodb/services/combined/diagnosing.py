"""What the diagnosis must know of a combined network."""

import numpy as np

from geodb.arrays import positions_in
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.horizontal.diagnosing import POSITION_COLUMNS, ClassicalDescriber, instruments_and_antennas
from geodb.services.horizontal.field_work import on_ellipsoid
from geodb.services.solutions.blame.diagnostics import Diagnostics
from geodb.services.solutions.blame.evidence import Evidence, evidence_of_outcome
from geodb.services.solutions.blame.traits import ScaleSetting, Traits
from geodb.services.solutions.processing import Outcome, Task


def _evidence(task: Task, traits: Traits, outcome: Outcome) -> Evidence:
    plain, positions = evidence_of_outcome(task, traits, outcome), outcome.results["position_result"]
    places_m = geodetic_to_ecef(positions["lat_deg"], positions["lon_deg"], np.nan_to_num(positions["h_m"]))
    at = positions_in(positions["vertex_id"], plain.vertex_ids)
    return on_ellipsoid(plain, np.where(at[:, None] < 0, np.nan, places_m[at]))


COMBINED = Diagnostics(
    traits=Traits(
        observation_tables=["baseline", "survey", "leveling"],
        control_columns=(*POSITION_COLUMNS, "height_m"),
        scale_settings=[
            ScaleSetting("horizontal_variance_scale", group="baselines horizontally"),
            ScaleSetting("vertical_variance_scale", group="baselines vertically"),
            ScaleSetting("variance_scale"),
        ],
        is_linear=False,
        on_tripods=instruments_and_antennas,
    ),
    evidence=_evidence,
    describer=lambda evidence, diagnosis, inputs: ClassicalDescriber(evidence),
)
