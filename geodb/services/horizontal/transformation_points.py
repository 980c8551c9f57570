"""The common points as Bursa's fit adjusts them, in either datum, and their errors (the UNAM thesis, 2.4.1.4).

Each point's miss is shared between its two positions, in proportion to their variances. What is left of its error has
two independent parts: the weighted mean of its own two errors, and a share of the parameters' error, which correlates
all points.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geodb.adjust.error_model import ErrorModel, Influence, Matrix, diagonal
from geodb.adjust.fields import KeyedField
from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Floats
from geodb.geodesy.coordinates import enu_to_ecef
from geodb.services.horizontal.common_points import CommonPoints, Side
from geodb.services.horizontal.transformation_fits import Fit
from geodb.services.solutions.sigmas.inheritance import never_smaller

SideName = Literal["source", "target"]
SIDES: tuple[SideName, SideName] = ("source", "target")


def quantity_of(side: SideName) -> str:
    return f"{side} position"


@dataclass(frozen=True)
class AdjustedPoints:
    common: CommonPoints
    bursa: Fit

    def given(self, side: SideName) -> Side:
        return self.common.source if side == "source" else self.common.target

    def xyz_m(self, side: SideName) -> Floats:
        corrections_m = self._shares(side) * self.bursa.misses_m
        return np.asarray(self.given(side).xyz_m + enu_to_ecef(corrections_m, self.common.lat_deg, self.common.lon_deg))

    def sigmas_m(self, side: SideName) -> Floats:
        """East, north and up."""
        readout = self._readout(side).toarray()
        cofactors = self.bursa.adjustment.covariances.reshape(readout.shape[1], -1)
        of_parameters = self._factor**2 * np.sum(readout @ cofactors * readout, axis=1)
        return np.asarray(np.sqrt(of_parameters + self._own_sigmas_m**2).reshape(-1, 3))

    def error_model(self) -> ErrorModel:
        points, system = self.common.points, self.bursa.adjustment.system
        keys = (3 * points.ids.astype(np.int64)[:, None] + np.arange(3)).ravel()
        own_errors = KeyedField(f"common points of network {points.task.network.network_id}", keys)
        direct = {quantity_of(side): diagonal(self._own_sigmas_m) for side in SIDES}
        quantities = {quantity_of(side): self._readout(side) for side in SIDES}
        influences = [Influence.of(own_errors, system, direct=direct)]
        return ErrorModel(points.ids, system, self._factor, quantities, influences, averages=False)

    @property
    def _factor(self) -> float:
        return sigma_factor(self.common.points.task.settings.sigma_scale, self.bursa.adjustment.test)

    @property
    def _own_sigmas_m(self) -> Floats:
        """Of the weighted mean of a point's two errors, which no residual shows."""
        common = self.common
        of_mean_m = common.source.sigmas_m * common.target.sigmas_m / common.sigmas_m
        return np.asarray(never_smaller(self._factor) * of_mean_m.ravel())

    def _shares(self, side: SideName) -> Floats:
        """Of a miss, which is the target less the transformed source. The two positions move towards each other."""
        shares = (self.given(side).sigmas_m / self.common.sigmas_m) ** 2
        return np.asarray(shares if side == "source" else -shares)

    def _readout(self, side: SideName) -> Matrix:
        """From the parameters to the points. A larger shift leaves a smaller miss."""
        return Matrix(diagonal(-self._shares(side).ravel()) @ self.bursa.adjustment.system.design)
