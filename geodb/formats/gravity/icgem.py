"""A gravity model in ICGEM's format."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError
from geodb.formats.tables.column_rules import tide_system_named
from geodb.formats.tables.text import instrument_text
from geodb.geodesy.harmonics import HIGHEST_DEGREE, GravityModel
from geodb.messages import Message

EXPONENTS = str.maketrans("dD", "ee")
HIGHEST_COMPLETE_ORDER = 2159  # models of degree 2190 stop there


@dataclass(frozen=True)
class ModelFile:
    name: str
    tide_system: str | None
    model: GravityModel
    warnings: list[Message]


def read_icgem(data: bytes, file: str, degree: int | None = None) -> ModelFile:
    head, end_mark, body = instrument_text(data, file, None).partition("end_of_head")
    header = {cells[0]: cells[1] for cells in map(str.split, head.split("\n")) if len(cells) > 1}
    if not end_mark or not (constants := _constants(header)):
        raise FileError.single(file, Message("gravity-file.not-icgem"))
    gm_m3_s2, radius_m, highest = constants
    if header.get("norm", "fully_normalized") != "fully_normalized":
        raise FileError.single(file, Message("gravity-file.not-normalized"))
    degree = highest if degree is None else degree
    if degree > min(highest, HIGHEST_DEGREE):
        raise FileError.single(file, Message("gravity-file.degree-too-high", highest=min(highest, HIGHEST_DEGREE)))
    numbered = enumerate(body.rstrip().split("\n")[1:], head.count("\n") + 2)
    terms, varies = _read_terms(file, numbered, degree)
    return ModelFile(
        name=header.get("modelname", file),
        tide_system=tide_system_named(header.get("tide_system", "")),
        model=GravityModel(gm_m3_s2, radius_m, *_completed(file, terms)),
        warnings=[Message("gravity-file.time-terms-left-out")] if varies else [],
    )


def _constants(header: dict[str, str]) -> tuple[float, float, int] | None:
    """GM in m³/s², the radius in meters and the highest degree, if they are there and are the Earth's."""
    try:
        gm = next(value for key, value in header.items() if key.endswith("gravity_constant"))
        gm_m3_s2, radius_m = (float(each.translate(EXPONENTS)) for each in (gm, header["radius"]))
        highest = int(header["max_degree"])
    except (StopIteration, KeyError, ValueError):
        return None
    is_earth = 3.98e14 < gm_m3_s2 < 3.99e14 and 6.3e6 < radius_m < 6.4e6
    return (gm_m3_s2, radius_m, highest) if is_earth and highest >= 2 else None


def _read_terms(file: str, numbered: Iterable[tuple[int, str]], degree: int) -> tuple[Floats, bool]:
    """Cosines and sines by order and degree, NaN where the file has none; and whether it has terms in time."""
    terms, varies = np.full((2, degree + 1, degree + 1), np.nan), False
    for number, line in numbered:
        cells = line.split()
        if not cells or cells[0] in ("trnd", "dot", "acos", "asin"):
            varies |= bool(cells)
            continue
        try:
            n, m, values = int(cells[1]), int(cells[2]), [float(cells[at].translate(EXPONENTS)) for at in (3, 4)]
            is_plausible = 0 <= m <= n and abs(values[0]) + abs(values[1]) <= (n < 2) + 0.01
            if cells[0] not in ("gfc", "gfct") or not is_plausible:
                raise ValueError
        except (IndexError, ValueError):
            raise FileError.single(file, Message("gravity-file.not-a-coefficient"), number) from None
        if n <= degree:
            if not np.isnan(terms[0, m, n]):
                raise FileError.single(file, Message("gravity-file.repeated-coefficient"), number)
            terms[:, m, n] = values
    return terms, varies


def _completed(file: str, terms: Floats) -> Floats:
    """Degrees 0 and 1 may be left out."""
    absent = np.triu(np.isnan(terms[0]))[: HIGHEST_COMPLETE_ORDER + 1, 2:]
    if absent.any():
        first = int(absent.any(axis=0).argmax()) + 2
        raise FileError.single(file, Message("gravity-file.missing-coefficients", degree=first))
    completed = np.nan_to_num(terms)
    completed[0, 0, 0] = np.nan_to_num(terms[0, 0, 0], nan=1)
    return completed
