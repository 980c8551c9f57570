"""The errors that adopted values hand down to the networks built on them.

A catalog gives no correlations. Its values are weighted as independent, and each sigma that follows from them is the
larger of two cases: they are independent, or they share all their error. So many held marks never average it away.
"""

from collections.abc import Mapping

import numpy as np

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, diagonal, into_rows
from geodb.adjust.fields import KeyedField
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Integers

SIGMAS = {"height": ["sigma_m"], "position": ["sigma_e_m", "sigma_n_m", "sigma_u_m"], "gravity": ["sigma_mgal"]}


def taken_as_given(count: int) -> Adjustment:
    """Each of so many values determines itself, and nothing checks it."""
    ones, zeros = np.ones(count), np.zeros(count)
    return adjust(Model.of_linear(diagonal(ones), zeros, Weights.from_sigmas(ones), zeros), Datum())


def error_model(mark_ids: Integers, values: Mapping[str, Columns]) -> ErrorModel:
    """It has no observations of its own, so its one unknown moves nothing."""
    system = taken_as_given(1).system
    quantities = {
        name: Matrix((len(SIGMAS[quantity]) * len(mark_ids), system.size))
        for quantity, rows in values.items()
        for name in _names(quantity, rows)
    }
    influences = [_influence(name, rows, mark_ids, system.size) for name, rows in values.items()]
    return ErrorModel(mark_ids, system, 1.0, quantities, influences)


def _names(quantity: str, rows: Columns) -> list[str]:
    """An heir may ask for a height by its system."""
    return [quantity, rows["height_system"][0]] if quantity == "height" else [quantity]


def _influence(quantity: str, rows: Columns, mark_ids: Integers, unknown_count: int) -> Influence:
    """An unknown sigma adds nothing here. `sigmas/unknown.py` then withholds the heir's network sigmas."""
    width = len(SIGMAS[quantity])
    sigmas = np.nan_to_num(np.column_stack([rows[name] for name in SIGMAS[quantity]])).ravel()
    components, ids = np.tile(np.arange(width), len(rows["vertex_id"])), np.repeat(rows["vertex_id"], width)
    direct = into_rows(sigmas, width * np.searchsorted(mark_ids, ids) + components, width * len(mark_ids))
    independent = KeyedField(f"adopted {quantity}", width * ids.astype(np.int64) + components)
    shared = KeyedField(f"adopted {quantity}, shared", components)
    nothing = Matrix((unknown_count, len(sigmas)))
    return Influence(independent, nothing, nothing, dict.fromkeys(_names(quantity, rows), direct), [shared])
