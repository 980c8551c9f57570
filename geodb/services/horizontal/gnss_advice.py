"""What a GNSS network's observations and residuals say of its settings."""

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.arrays import Integers
from geodb.messages import Message
from geodb.services.horizontal.campaign import Campaign
from geodb.services.horizontal.clusters import outside_clusters
from geodb.services.horizontal.weight_advice import centering_advice, could_be_centering, idle_settings

OF_BASELINES = (
    "baseline_variance_scale",
    "horizontal_variance_scale",
    "vertical_variance_scale",
    "centering_sigma_mm",
    "antenna_height_sigma_mm",
)
TWO_ENDS_M_PER_MM = np.sqrt(2) / 1000


def settings_in_use(campaign: Campaign) -> dict[str, bool]:
    """Whether any of its rows takes each setting of weights."""
    rows = campaign.rows
    has_bare = bool(np.isnan(rows.stated_covariance_m2[:, 0, 0]).any())
    is_used = dict.fromkeys(OF_BASELINES, bool(rows.is_vector.any()))
    is_used |= {"distance_sigma_mm": has_bare, "distance_sigma_ppm": has_bare}
    is_used["position_variance_scale"] = bool(
        rows.stated_covariance_m2[~rows.is_vector & (rows.control_sigma_m == 0)].any()
    )
    return is_used


def advice_on_weights(campaign: Campaign, order: Integers, adjustment: Adjustment) -> list[Message]:
    """`order` is that of the campaign's rows in the adjustment."""
    task, rows = campaign.points.task, campaign.rows
    advice = idle_settings(task, settings_in_use(campaign))
    if could_be_centering(task, adjustment) and task.settings.antenna_height_sigma_mm is None:
        single = outside_clusters(np.flatnonzero(rows.is_vector), campaign.weighting.clusters)
        is_single = np.isin(order, single)
        variances, axes = np.linalg.eigh(campaign.weighting.covariances[order[is_single]])
        residuals_m = np.einsum("nij,ni->nj", axes, adjustment.observations.residual.reshape(-1, 3)[is_single])
        advice += centering_advice(task, adjustment, np.repeat(is_single, 3), residuals_m, variances, TWO_ENDS_M_PER_MM)
    return advice
