"""Data snooping and variance components where rates and steps take their share of the redundancy."""

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.engine import Model, adjust
from geodb.adjust.error_model import Matrix
from geodb.adjust.snooping import MOST_SUSPECTS, SMALLEST_REDUNDANCY, Fit, Snooper, Suspect
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats


class MovingSnooper(Snooper):
    """The adjusted motion was taken out of `network`. `motion` has a column for each way in which it may change."""

    def __init__(self, network: DifferenceNetwork, known: KnownValues, motion: Matrix) -> None:
        super().__init__(network, known)
        self._still, self._mark_count = Snooper(network, known), network.mark_count
        with_ground = DifferenceNetwork(network.mark_count + 1, self.start, self.end, self.observed, self.sigmas)
        on_known = Matrix((len(known.marks), motion.shape[1]))
        self._design = Matrix(sparse.hstack([with_ground.design(), sparse.vstack([motion, on_known])], format="csr"))
        self._held = np.unique(with_ground.pieces, return_index=True)[1]
        self._held[with_ground.pieces[-1]] = network.mark_count

    def fit(self, sigmas: Floats, by_update: bool = False) -> Fit:
        initial = np.zeros(self._design.shape[1])
        found = adjust(
            Model.of_linear(self._design, self.observed, Weights.from_sigmas(sigmas), initial), Datum(self._held)
        )
        rows, values = found.observations, found.unknowns[: self._mark_count]
        checked = rows.redundancy > SMALLEST_REDUNDANCY
        return Fit(rows.residual, np.where(checked, rows.redundancy, 0), np.where(checked, rows.w, 0), values)

    def snoop(self, sigmas: Floats, critical_w: float, most: int = MOST_SUSPECTS) -> tuple[list[Suspect], Fit, Flags]:
        """With the motion held, since each suspect would otherwise cost a whole adjustment."""
        return self._still.snoop(sigmas, critical_w, most)
