"""A gravity model in ICGEM's format."""

from dataclasses import dataclass

import numpy as np

from geodb.errors import FileError
from geodb.formats.tables.column_rules import tide_system_named
from geodb.formats.tables.text import instrument_text
from geodb.geodesy.harmonics import HIGHEST_DEGREE, GravityModel

EXPONENTS = str.maketrans("dD", "ee")
HIGHEST_COMPLETE_ORDER = 2159  # models of degree 2190 stop there


@dataclass(frozen=True)
class ModelFile:
    name: str
    tide_system: str | None
    model: GravityModel
    warnings: list[str]


def read_icgem(data: bytes, file: str, degree: int | None = None) -> ModelFile:
    head, found, body = instrument_text(data, file, None).partition("end_of_head")
    header = {cells[0]: cells[1] for cells in map(str.split, head.split("\n")) if len(cells) > 1}
    try:
        gm = next(value for key, value in header.items() if key.endswith("gravity_constant"))
        gm_m3_s2, radius_m = (float(each.translate(EXPONENTS)) for each in (gm, header["radius"]))
        highest = int(header["max_degree"])
        if not (found and 3.98e14 < gm_m3_s2 < 3.99e14 and 6.3e6 < radius_m < 6.4e6 and highest >= 2):
            raise ValueError
    except (StopIteration, KeyError, ValueError):
        raise FileError.single(
            file, "expected ICGEM's header, with the Earth's gravity constant, radius and max_degree"
        ) from None
    if header.get("norm", "fully_normalized") != "fully_normalized":
        raise FileError.single(file, "the coefficients must be fully normalized")
    degree = highest if degree is None else degree
    if degree > min(highest, HIGHEST_DEGREE):
        raise FileError.single(file, f"it can be used to degree {min(highest, HIGHEST_DEGREE)}. See --degree")

    terms, varies = np.full((2, degree + 1, degree + 1), np.nan), False
    lines = body.rstrip().split("\n")[1:]
    for number, line in enumerate(lines, head.count("\n") + 2):
        cells = line.split()
        if not cells or cells[0] in ("trnd", "dot", "acos", "asin"):
            varies |= bool(cells)
            continue
        try:
            n, m, values = int(cells[1]), int(cells[2]), [float(cells[at].translate(EXPONENTS)) for at in (3, 4)]
            if cells[0] not in ("gfc", "gfct") or not (
                0 <= m <= n and abs(values[0]) + abs(values[1]) <= (n < 2) + 0.01
            ):
                raise ValueError
        except (IndexError, ValueError):
            raise FileError.single(file, "expected gfc, a degree, an order and two coefficients", number) from None
        if n <= degree:
            if not np.isnan(terms[0, m, n]):
                raise FileError.single(file, "this coefficient comes twice. Models in time slices are not read", number)
            terms[:, m, n] = values
    absent = np.triu(np.isnan(terms[0]))[: HIGHEST_COMPLETE_ORDER + 1, 2:]
    if absent.any():
        first = int(absent.any(axis=0).argmax()) + 2
        raise FileError.single(file, f"coefficients of degree {first} are missing. Is the file cut short?")
    terms[0, 0, 0] = np.nan_to_num(terms[0, 0, 0], nan=1)
    warnings = ["The model's terms in time were left out, so it is that of its reference epoch."] * varies
    model = GravityModel(gm_m3_s2, radius_m, *np.nan_to_num(terms))
    return ModelFile(header.get("modelname", file), tide_system_named(header.get("tide_system", "")), model, warnings)
