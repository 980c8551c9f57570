"""Any file of DynAdjust as one table. The column `sort` says what each row is, and so which columns it fills."""

import re
from dataclasses import replace

import numpy as np

from geodb.arrays import as_objects, joined_rows
from geodb.errors import FileError, Problem
from geodb.formats.networks.dna_measurements import fault_of, numbered, survey_table, vector_table
from geodb.formats.networks.dna_records import Measurement, Records
from geodb.formats.networks.dna_stations import station_table
from geodb.formats.networks.dna_text import is_dna, is_dna_geoid, parse_dna, parse_geoid
from geodb.formats.networks.dynaml import parse_dynaml
from geodb.formats.options import ReadOptions
from geodb.formats.tables.cells import CONTROL_CHARACTER, LONGEST_CODE, check_characters
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text
from geodb.geodesy.coordinates import DIFFERENCES, covariance_matrices
from geodb.messages import Message, some

XML_START = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<")
CODES = ("from", "to", "back")
LONGEST_M = 13_000_000
LARGEST_COVARIANCE_M2 = 1e6


def read_dynadjust(data: bytes, file: str, options: ReadOptions) -> Table:
    """A station's or a geoid height's mark is in `to`. `sort` is station, vector, survey or plumb-line."""
    records = _parse(data, file, options.encoding)
    parts = _parts(records, file)
    if not parts:
        raise FileError.single(file, Message("dna.empty"))
    table = _joined(parts, file)
    for name in CODES:
        codes = [code or "" for code in table[name].tolist()]
        check_characters(table, name, codes, CONTROL_CHARACTER)
        table.refuse(np.array([len(code) > LONGEST_CODE for code in codes]), name, Message("cell.code-too-long"))
    table.warnings += records.warnings
    if count := int(table["excluded"].sum()):
        table.notes.append(Message("dna.kept-as-excluded", count=count))
    if records.unreadable_ignored:
        table.warnings.append(Message("dna.ignored-left-out", lines=some(sorted(records.unreadable_ignored))))
    return table.finish()


def _parse(data: bytes, file: str, encoding: str | None) -> Records:
    if XML_START.match(data):
        return parse_dynaml(data, file, encoding)
    text = instrument_text(data, file, encoding)
    if is_dna(text):
        return parse_dna(text, file)
    if is_dna_geoid(text, file):
        return parse_geoid(text, file)
    raise FileError.single(file, Message("dna.not-dynadjust"))


def _parts(records: Records, file: str) -> dict[str, Table]:
    parts, clusters = {}, numbered(records.clusters)
    geographic = [(key, each) for key, each in clusters if each.coordinates == "LLH"]
    if records.stations:
        parts["station"] = station_table(records, file)
    if vectors := [(key, each) for key, each in clusters if each.coordinates != "LLH"]:
        parts["vector"] = _checked_vectors(vector_table(vectors, file), records)
    if (measurements := _sound_measurements(records, file)) or geographic:
        parts["survey"] = survey_table(measurements, geographic, file)
        frames = {each.line: each.frame for _, each in geographic if not each.is_ignored}
        parts["survey"].columns["frame"] = as_objects([frames.get(line) for line in parts["survey"].lines.tolist()])
    if records.plumb_lines:
        parts["plumb-line"] = _plumb_line_table(records, file)
    return {sort: table for sort, table in parts.items() if len(table)}


def _sound_measurements(records: Records, file: str) -> list[Measurement]:
    sound, problems = [], []
    for each in records.measurements:
        if not (fault := fault_of(each)):
            sound.append(each)
        elif each.is_ignored:
            records.unreadable_ignored.append(each.line)
        else:
            problems.append(Problem(each.line, None, fault))
    if problems:
        raise FileError(file, problems)
    return sound


def _checked_vectors(table: Table, records: Records) -> Table:
    """A baseline is often marked * for the very fault that would keep it out. Then it is left out."""
    ends = zip(table["from"].tolist(), table["to"].tolist(), strict=True)
    stands_still = np.array([(start or "").lower() == end.lower() for start, end in ends])
    table.refuse(stands_still, None, Message("network-file.goes-to-itself"))
    for name in DIFFERENCES:
        table.refuse_outside(name, -LONGEST_M, LONGEST_M)
    matrices = covariance_matrices(table.columns).clip(-1e12, 1e12)
    table.refuse(np.linalg.eigvalsh(matrices)[:, 0] <= 0, None, Message("table.covariance-not-positive"))
    is_vague = np.abs(matrices).max(axis=(1, 2)) > LARGEST_COVARIANCE_M2
    table.refuse(is_vague, None, Message("gnss-file.covariance-too-large"))
    table.refuse(table["date"] < np.datetime64("1950"), None, Message("gnss-file.before-gps"))
    faulty = np.isin(table.lines, [each.line for each in table.problems if each.line is not None])
    if (faulty & ~table["excluded"]).any():
        ignored_lines = set(table.lines[table["excluded"]].tolist()) - set(table.lines[~table["excluded"]].tolist())
        raise FileError(table.file, [each for each in table.problems if each.line not in ignored_lines])
    if not faulty.any():
        return table.finish()
    records.unreadable_ignored += table.lines[faulty].tolist()
    table.keep(~faulty & ~np.isin(table["cluster"], table["cluster"][faulty]))
    return replace(table, problems=[])


def _plumb_line_table(records: Records, file: str) -> Table:
    table = Table.of_records(file, [vars(each) for each in records.plumb_lines])
    table.row_kind = "geoid-height"
    table.refuse_repeats("code")
    table.refuse_outside("geoid_m", -150, 150)
    for name in ("xi_arcsec", "eta_arcsec"):
        table.refuse_outside(name, -300, 300)
    return table.finish()


def _joined(parts: dict[str, Table], file: str) -> Table:
    shared = {"from": None, "back": None, "frame": None, "excluded": False, "date": np.datetime64("NaT", "s")}
    rows = [
        shared | {"to": part.columns.get("code"), "sort": sort, "line": part.lines} | part.columns
        for sort, part in parts.items()
    ]
    columns = joined_rows(rows)
    table = Table.of_columns(file, columns.pop("line"), columns)
    if clusters := [part.parts["clusters"] for part in parts.values() if "clusters" in part.parts]:
        table.parts["clusters"] = {name: np.concatenate([each[name] for each in clusters]) for name in clusters[0]}
    for part in parts.values():
        table.problems += part.problems
        table.warnings += part.warnings
        table.notes += part.notes
        table.row_kind = part.row_kind if len(parts) == 1 else None
    return table
