"""The part of DynAdjust's DNA files that a GNSS network can hold: baselines, point clusters and whole stations."""

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.networks.dna_measurements import numbered, vector_table
from geodb.formats.networks.dna_records import Records
from geodb.formats.networks.dna_stations import station_table
from geodb.formats.networks.dna_text import is_dna, parse_dna
from geodb.formats.tables.table import Table
from geodb.messages import Message

__all__ = ["is_dna", "read_dna"]


def read_dna(text: str, file: str) -> Table:
    records = parse_dna(text, file)
    table = _stations(records, file) if records.stations else _vectors(records, file)
    table.warnings += records.warnings
    return table


def _stations(records: Records, file: str) -> Table:
    """Free stations are only placed on the map. Those constrained CCC are fixed control."""
    table = station_table(records, file)
    fixed = table["held"] == "enu"
    table.refuse(
        ~fixed & table.given("held"),
        None,
        lambda row: Message("network-file.partly-fixed", constraint=records.stations[row].constraints),
    )
    table.refuse(fixed & np.isnan(table["h_m"]), None, Message("network-file.fixed-without-height"))
    table.columns |= {"fixed": fixed} | {axis: table[f"{axis}_m"] for axis in "xyz"}
    return table.finish()


def _vectors(records: Records, file: str) -> Table:
    clusters = [each for each in records.clusters if not each.is_ignored]
    problems = [
        Problem(each.line, None, Message("network-file.other-dna-type", type=each.type))
        for each in records.measurements
        if not each.is_ignored
    ]
    problems += [
        Problem(each.line, None, Message("network-file.cluster-not-geocentric"))
        for each in clusters
        if each.coordinates == "LLH"
    ]
    if problems or not clusters:
        raise FileError(file, problems[:1] or [Problem(None, None, Message("network-file.no-measurements"))])
    table = vector_table(numbered(clusters), file)
    if not table.given("from").any():
        table.row_kind = "position"
    ignored = {each.direction_set or each.line for each in records.measurements} | set(records.unreadable_ignored)
    if ignored := ignored | {each.line for each in records.clusters if each.is_ignored}:
        table.warnings.append(Message("network-file.ignored-measurements", count=len(ignored), first_line=min(ignored)))
    return table
