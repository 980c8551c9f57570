"""The estimates of a SINEX file, and the covariances among those of one station."""

import math
from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geodb.arrays import Floats

Key = tuple[str, str, str]  # site, point, solution


@dataclass(frozen=True)
class Parameter:
    line: int
    index: int
    name: str
    key: Key
    epoch: float
    value: float  # in meters and years, like the sigma
    sigma: float  # NaN if there is none
    unit_m: float = 1  # the file's unit, which is the matrix's too
    constraint: str = "2"  # 0 is fixed or tight, 1 significant, and 2 none


@dataclass
class Covariances:
    """The matrix gives the correlations, and the estimates' own column the sigmas, so units and scale cannot differ."""

    site_of_index: dict[int, str]
    are_correlations: bool = False
    _elements: dict[tuple[int, int], float] = field(default_factory=dict)

    def read_line(self, _: int, line: str) -> None:
        row, first, *cells = line.split()
        if site := self.site_of_index.get(int(row)):
            for column, cell in enumerate(cells, int(first)):
                if self.site_of_index.get(column) == site:
                    self._elements[int(row), column] = self._elements[column, int(row)] = fortran_number(cell)

    def covers(self, parameters: Sequence[Parameter]) -> bool:
        return all(self._elements.get((each.index, each.index), 0) > 0 for each in parameters)

    def among(self, parameters: Sequence[Parameter]) -> Floats:
        sigmas = np.array([each.sigma for each in parameters])
        if not self.covers(parameters):
            return np.diag(sigmas**2)
        stated = np.array([[self._elements.get((a.index, b.index), 0.0) for b in parameters] for a in parameters])
        if not self.are_correlations:
            stated /= np.sqrt(np.outer(stated.diagonal(), stated.diagonal()))
        np.fill_diagonal(stated, 1)
        return np.asarray(stated.clip(-1, 1) * np.outer(sigmas, sigmas))


def fortran_number(text: str) -> float:
    if not math.isfinite(value := float(text.upper().replace("D", "E"))):
        raise ValueError
    return value


def sinex_epoch(text: str) -> float:
    """From YY:DDD:SSSSS. All zeros mean that it is open."""
    year, day, second = map(int, text.split(":"))
    if not (year or day or second):
        return math.nan
    year += 0 if year > 99 else 1900 if year > 50 else 2000
    if day > 366 or second > 86400:
        raise ValueError
    return year + (max(day, 1) - 1 + second / 86400) / (365 + isleap(year))
