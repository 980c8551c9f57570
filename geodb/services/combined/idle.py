"""Settings that a combined network was given, and that change nothing in it."""

import numpy as np

from geodb.adjust.spatial import ANGULAR
from geodb.messages import Message
from geodb.services.combined.inputs import CombinedInputs
from geodb.services.combined.network import CombinedNetwork
from geodb.services.horizontal.gnss_advice import settings_in_use
from geodb.services.horizontal.setups import WITH_HEIGHTS
from geodb.services.horizontal.weight_advice import idle_settings
from geodb.services.leveling.settings import LevelingSettings
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_value


def idle_setting_warnings(network: CombinedNetwork, inputs: CombinedInputs) -> list[Message]:
    return [*_of_other_kinds(network), *idle_settings(network.points.task, _weights_in_use(network, inputs))]


def _of_other_kinds(network: CombinedNetwork) -> list[Message]:
    """They were saved before the network turned combined. Its check still reads those for closures."""
    task, query = network.points.task, "SELECT geodb._saved_settings_at(%s, %s)"
    saved = dict(fetch_value(task.connection, query, [task.network.network_id, task.revision]) or {})
    found, system = [], network.height_system
    if (wanted := saved.pop("heights", system)) != system:
        found.append(Message("combined.heights-not-chosen", wanted=wanted, system=system))
    if idle := sorted(saved.keys() - type(task.settings).model_fields.keys() - LevelingSettings.ONLY_FOR_CHECKS):
        found.append(Message("setting.of-no-use", kind=task.kind.name, names=idle))
    return found


def _weights_in_use(network: CombinedNetwork, inputs: CombinedInputs) -> dict[str, bool]:
    sights, is_used = inputs.sights, settings_in_use(network.campaign)
    is_bare_angle = np.isin(sights.kind[np.isnan(sights.sigma)], ANGULAR)
    for name in ("distance_sigma_mm", "distance_sigma_ppm"):
        is_used[name] |= not is_bare_angle.all()
    is_used["centering_sigma_mm"] |= bool(((sights.from_vertex_id != NO_ID) & (sights.kind != "dh")).any())
    is_used["direction_sigma_arcsec"] = bool(is_bare_angle.any())
    is_used["instrument_height_sigma_mm"] = bool(np.isin(sights.kind, WITH_HEIGHTS).any())
    return is_used
