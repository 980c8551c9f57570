"""Positions of stations through time: weekly SINEX or CRD, the Nevada Geodetic Laboratory's tenv3, or a table."""

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.gnss.positions import read_point_list
from geodb.formats.gnss.stations import read_solution_file
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import decode
from geodb.geodesy.coordinates import AXES, geodetic_to_ecef
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message

TENV3_COLUMNS = 23
MJD_ZERO_NOON = np.datetime64("1858-11-17T12:00:00")


def read_series(data: bytes, file: str, options: ReadOptions) -> Table:
    """Columns code, epoch, x_m, y_m, z_m and frame."""
    if file.lower().endswith(".tenv3") or b"YYMMMDD" in data[:40]:
        return _read_tenv3(decode(data, file, options.encoding)[0], file, options)
    table = read_solution_file(data, file, options)
    if table is None:
        return read_point_list(data, file, options)
    if table.given("vx_m_yr").any() or not np.isnan(table["valid_to"]).all():
        raise FileError.single(file, Message("gnss-file.multi-year"))
    return table


def _read_tenv3(text: str, file: str, options: ReadOptions) -> Table:
    lines, codes, rows, problems = [], [], [], []
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.split()
        if not cells or cells[0] == "site":
            continue
        try:
            row = [float(cells[at]) for at in (3, 20, 21, 22)]
            if len(cells) != TENV3_COLUMNS or not np.isfinite(row).all() or not 40000 < row[0] < 88000:
                raise ValueError
        except (ValueError, IndexError):
            problems.append(Problem(number, None, Message("gnss-file.not-a-tenv3-line", columns=TENV3_COLUMNS)))
        else:
            lines.append(number)
            codes.append(cells[0])
            rows.append(row)
    if problems or not rows:
        raise FileError(file, problems or [Problem(None, None, Message("file.empty"))])
    day, lat_deg, lon_deg, h_m = np.array(rows).T
    columns = {
        "code": np.array(codes, dtype=object),
        "epoch": decimal_year(MJD_ZERO_NOON + day.astype("timedelta64[D]")),
        "frame": np.full(len(rows), options.frame, dtype=object),
        **dict(zip(AXES, geodetic_to_ecef(lat_deg, lon_deg, h_m).T, strict=True)),
    }
    return Table.of_columns(file, np.array(lines), columns)
