"""The covariance of some of a SINEX solution's estimates, with all other parameters marginalized."""

import re
from collections.abc import Sequence

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.gnss.sinex import Blocks
from geodb.formats.gnss.sinex_parameters import Parameter, fortran_number
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

MATRIX = re.compile(r"SOLUTION/MATRIX_ESTIMATE +[LU] +(COVA|CORR|INFO)")
MOST_PARAMETERS = 6000
SMALLEST_PIVOT = 1e-7  # of the equilibrated Cholesky factor: its square is the rounding of SINEX's 14 digits


def covariance_of(blocks: Blocks, wanted: Sequence[Parameter], file: str) -> Floats | None:
    """In meters. None if the file has no matrix."""
    if not (found := next(filter(None, map(MATRIX.fullmatch, list(blocks.lines))), None)):
        return None
    block, form, indices = found[0], found[1], [each.index for each in wanted]
    estimated = set(blocks.parse("SOLUTION/ESTIMATE", lambda _, line: int(line[:6])))
    # Part of a covariance is the marginal one. Part of a normal matrix would hold the other parameters fixed.
    others = sorted(estimated - set(indices)) if form == "INFO" else []
    if (count := len(indices) + len(others)) > MOST_PARAMETERS:
        raise FileError.single(file, Message("sinex.too-many-parameters", count=count, most=MOST_PARAMETERS))
    matrix = _elements(blocks, block, indices + others, estimated)
    if blocks.problems:
        raise FileError(file, blocks.problems)
    if form == "INFO":
        try:
            matrix = _inverse(matrix)[: len(indices), : len(indices)]
        except np.linalg.LinAlgError:
            raise FileError.single(file, Message("sinex.singular-matrix"), blocks.lines[block][0][0]) from None
    units_m = np.array([each.unit_m for each in wanted])
    if form == "CORR":  # its diagonal holds the sigmas, though some programs write ones
        sigmas = matrix.diagonal().copy()
        if (sigmas == 1).all():
            sigmas = np.nan_to_num([each.sigma for each in wanted]) / units_m
        np.fill_diagonal(matrix, 1)
        matrix *= np.outer(sigmas, sigmas)
    return np.asarray(matrix * np.outer(units_m, units_m))


def _elements(blocks: Blocks, block: str, indices: list[int], estimated: set[int]) -> Floats:
    """Either triangle gives the whole. What is not written is zero."""
    place, matrix = {index: at for at, index in enumerate(indices)}, np.zeros((len(indices),) * 2)

    def read_line(_: int, line: str) -> None:
        row_text, first, *cells = line.split()
        if (row := int(row_text)) not in estimated:
            raise ParseError(Message("sinex.index-not-estimated", index=row))
        if not 1 <= len(cells) <= 3:
            raise ValueError
        if row in place:
            for column, cell in enumerate(cells, int(first)):
                # Some programs fill a line with zeros past the diagonal.
                if column in place and (value := fortran_number(cell)):
                    matrix[place[row], place[column]] = matrix[place[column], place[row]] = value

    list(blocks.parse(block, read_line))
    return matrix


def _inverse(normal: Floats) -> Floats:
    """A parameter with no row was not estimated, and gets no variance."""
    used = np.flatnonzero(normal.any(axis=1))
    if not (len(used) and (normal.diagonal()[used] > 0).all()):
        raise np.linalg.LinAlgError
    scales = np.outer(*[normal.diagonal()[used] ** -0.5] * 2)
    factor = np.linalg.cholesky(normal[np.ix_(used, used)] * scales)
    if factor.diagonal().min() < SMALLEST_PIVOT:
        raise np.linalg.LinAlgError
    root, covariance = np.linalg.inv(factor), np.zeros(normal.shape)
    covariance[np.ix_(used, used)] = root.T @ root * scales
    return covariance
