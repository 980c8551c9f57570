"""The unknowns of a combined network: the model's, and then the bias between the geoid and each height datum.

Where a geoid height is estimated, its unknown is replaced by the point's height in the datum, H = h − N. So control can
fix either height, or both.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geodb.adjust.error_model import Matrix, diagonal, into_rows, placed
from geodb.adjust.spatial import SpatialSurvey
from geodb.arrays import Integers
from geodb.services.combined.control import HEIGHT, UP, Holds
from geodb.services.combined.heights import Vertical


@dataclass(frozen=True)
class Unknowns:
    survey: SpatialSurvey
    vertical: Vertical

    @property
    def size(self) -> int:
        return self.survey.size + len(self.vertical.bias_datums)

    @property
    def bias_columns(self) -> Integers:
        return np.arange(self.survey.size, self.size)

    @property
    def up_columns(self) -> Integers:
        return 3 * np.arange(self.survey.point_count) + UP

    @cached_property
    def height_columns(self) -> Integers:
        """Elsewhere the two heights move as one."""
        return np.where(self.vertical.is_site, self.survey.plumb_columns[:, 2], self.up_columns)

    @cached_property
    def to_model(self) -> Matrix:
        sites = np.flatnonzero(self.vertical.is_site)
        swapped, signs = self.height_columns[sites], np.ones(self.size)
        signs[swapped] = -1
        whole = diagonal(signs) + placed(1, swapped, self.up_columns[sites], (self.size,) * 2)
        return Matrix(whole[: self.survey.size])

    def columns_of(self, holds: Holds) -> Integers:
        return np.where(holds.axis == HEIGHT, self.height_columns[holds.point], 3 * holds.point + holds.axis)

    def reading(self, columns: Integers) -> Matrix:
        """One row for each of these unknowns."""
        return Matrix(into_rows(1, columns, self.size).T)
