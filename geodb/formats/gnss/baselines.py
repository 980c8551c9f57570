"""Processed GNSS baselines: a table, RTKLIB's solution, Trimble's exchange file, GVX, SINEX, or DNA files."""

from dataclasses import replace

import numpy as np

from geodb.formats.gnss.antenna_heights import bring_to_marks, is_antenna_heights, read_antenna_heights
from geodb.formats.gnss.gvx import is_gvx, read_gvx
from geodb.formats.gnss.rtklib import check_given_names, is_rtklib, read_rtklib
from geodb.formats.gnss.sinex import is_sinex
from geodb.formats.gnss.sinex_solution import read_sinex_solution
from geodb.formats.gnss.trimble import is_trimble, read_trimble
from geodb.formats.networks.dna import is_dna, read_dna
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, covariance_matrices
from geodb.messages import Message, some

FIELDS = [
    replace(fields.FROM, labels=f"{fields.FROM.labels} base"),
    replace(fields.TO, labels=f"{fields.TO.labels} rover"),
    *(Field(name, "number", f"{name[:2]} δ{name[1]} delta_{name[1]}", True, METERS, "m") for name in DIFFERENCES),
    replace(fields.DATE, required=True),
    *(Field(name, "number", f"{name[:3]} cov_{name[1:3]}", units={"m2": 1, "mm2": 1e-6}) for name in COVARIANCE_TERMS),
    Field("variance_scale", "number", "variance_scale vscale"),
    fields.FRAME,
    fields.SECTION,
]
LONGEST_M = 13_000_000


def read_baselines(data: bytes, file: str, options: ReadOptions) -> Table:
    """A row with no `from` is an observed position. DNA's stations and a file of antenna heights have no `dx_m`."""
    table = _read_any(data, file, options)
    if "antenna_height_m" in table.columns:
        return table
    if "dx_m" in table.columns:
        table.add_missing(FIELDS)
    if options.frame:
        _fill_frame(table, options.frame)
    if "dx_m" not in table.columns:
        return table
    column_rules.refuse_standing_still(table, "baseline")
    for name in DIFFERENCES:
        table.refuse_outside(name, -LONGEST_M, LONGEST_M)
    table.require_positive("variance_scale", 1e9)
    table.refuse(table["date"] < np.datetime64("1980"), "date", Message("gnss-file.before-gps"))
    _check_covariances(table)
    return table.finish()


def join_baselines(tables: list[Table], options: ReadOptions) -> None:
    """What needs all the files of a command."""
    solutions = [table for table in tables if "ends" in table.parts]
    side_files = [table for table in tables if "antenna_height_m" in table.columns]
    if solutions or side_files:
        check_given_names(solutions, options)
        bring_to_marks(solutions, side_files, options.codes)
    if side_files:
        for table in tables:
            if "dx_m" in table.columns and "ends" not in table.parts:
                table.warnings.append(Message("gnss-file.heights-not-for-this"))


def _read_any(data: bytes, file: str, options: ReadOptions) -> Table:
    text = instrument_text(data, file, options.encoding)
    if is_dna(text):
        return read_dna(text, file)
    if is_rtklib(text):
        return read_rtklib(text, file, options)
    if is_trimble(text):
        return read_trimble(text, file)
    if is_gvx(text):
        return read_gvx(data, file, options)
    if is_sinex(text):
        return read_sinex_solution(text, file, options.frame)
    if is_antenna_heights(data, file, options, FIELDS):
        return read_antenna_heights(data, file, options)
    return read_table(data, file, FIELDS, options)


def _fill_frame(table: Table, frame: str) -> None:
    stated = table.given("frame")
    if others := sorted({name for name in table["frame"][stated].tolist() if name and name.lower() != frame.lower()}):
        table.warnings.append(Message("gnss-file.own-frame-kept", stated=some(others), frame=frame))
    table["frame"][~stated] = frame


def _check_covariances(table: Table) -> None:
    """Where variances are given, an empty covariance becomes zero."""
    variances = [name for name in COVARIANCE_TERMS if name[1] == name[2]]
    table.require_together(*variances)
    table.refuse(
        table.given(*COVARIANCE_TERMS) & ~table.given(*variances), variances[0], Message("gnss-file.no-variances")
    )
    stated = table.given(*variances)
    table.finish()
    for name in COVARIANCE_TERMS:
        table.columns[name] = np.where(stated, np.nan_to_num(table[name]), np.nan)
    matrices = np.nan_to_num(covariance_matrices(table.columns)).clip(-1e12, 1e12)
    table.refuse(stated & (np.linalg.eigvalsh(matrices)[:, 0] <= 0), None, Message("table.covariance-not-positive"))
    table.refuse(np.abs(matrices).max(axis=(1, 2)) > 1e6, None, Message("gnss-file.covariance-too-large"))
    table.warn(table["cxx_m2"] > 1, Message("gnss-file.large-sigma"))
