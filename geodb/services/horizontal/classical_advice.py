"""What a classical network's observations and residuals say of its settings."""

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.survey import ANGULAR
from geodb.messages import Message
from geodb.services.horizontal.classical_inputs import SurveyRows
from geodb.services.horizontal.classical_network import ClassicalNetwork
from geodb.services.horizontal.classical_weights import setup_sigmas
from geodb.services.horizontal.clusters import outside_clusters
from geodb.services.horizontal.setups import WITH_HEIGHTS
from geodb.services.horizontal.weight_advice import centering_advice, could_be_centering, idle_settings

ONE_MM_EACH_WAY_M = np.full(3, 0.001)


def advice_on_weights(network: ClassicalNetwork, stated: SurveyRows, adjustment: Adjustment) -> list[Message]:
    """`stated` are the observations with the sigmas of their files."""
    task, survey = network.points.task, network.survey
    is_bare_angle = np.isin(stated.kind[np.isnan(stated.sigma)], ANGULAR)
    is_sight = (survey.start >= 0) & ~survey.of_kind("dh")
    is_used = {
        **dict.fromkeys(["distance_sigma_mm", "distance_sigma_ppm"], not is_bare_angle.all()),
        "direction_sigma_arcsec": bool(is_bare_angle.any()),
        "centering_sigma_mm": bool(is_sight.any()),
        "instrument_height_sigma_mm": bool(survey.of_kind(*WITH_HEIGHTS).any()),
    }
    advice = idle_settings(task, is_used)
    if could_be_centering(task, adjustment) and task.settings.instrument_height_sigma_mm is None:
        found, everyone = adjustment.observations, np.arange(len(survey.kinds))
        rows = np.isin(everyone, outside_clusters(everyone, network.clusters))
        per_mm = setup_sigmas(ONE_MM_EACH_WAY_M, survey, network.surface, network.initial_m)
        per_mm *= np.sqrt(task.settings.variance_scale)
        residuals, variances = found.residual[rows, None], found.sigma[rows, None] ** 2
        advice += centering_advice(task, adjustment, rows, residuals, variances, per_mm[rows, None])
    return advice
