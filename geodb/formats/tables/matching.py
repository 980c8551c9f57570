"""Which column of a table stands for which field, with what the user said of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from geodb.formats.options import ReadOptions
from geodb.formats.tables.fields import Field, Match, in_unit, match_header
from geodb.formats.tables.statements import (
    DOUBTFUL_PREFIX,
    PACKED_UNITS,
    datum_stated,
    split_hemisphere,
    unit_stated,
    words_of,
)
from geodb.formats.tables.text import simplified
from geodb.messages import Message

LONGEST_HEADER = 100
MULTIPLE_OF_SIGMA = re.compile(r"(?i)(?<![\d.])9\d([.,]\d+)? ?%|(^|[(\[])(2|3|1[.,]96)[ _*x-]*(sigma|σ)")
# A header's unit that leaves doubt, and the units that --column may settle it as.
REFINEMENTS = {
    "ft": ("ift", "usft"),
    "grad": ("deg", "gon", "dms"),
    "deg": ("dms", *PACKED_UNITS),
    "dms": PACKED_UNITS,
    "ddmmss": ("dmmss",),
}


@dataclass(frozen=True)
class Matcher:
    """Which field a header stands for."""

    fields: Sequence[Field]
    renamed: Mapping[str, str]  # by the user: simplified header → ours
    implied: Mapping[str, str] = field(default_factory=dict)  # by the file: exact header → ours
    typed: frozenset[str] = frozenset()  # the headers as the user wrote them
    spared: frozenset[str] = frozenset()  # those that only resemble one of them, as h does H

    @classmethod
    def of(cls, fields: Sequence[Field], options: ReadOptions) -> "Matcher":
        return cls(
            fields,
            {simplified(theirs): ours for theirs, ours in options.columns.items()},
            typed=frozenset(options.columns),
        )

    def fitted_to(self, header: Sequence[str]) -> "Matcher":
        """--column may leave out a header's brackets, as when they come from a row of units."""
        whole = set(map(simplified, header))
        by_label = {simplified(re.split(r"[(\[]", each)[0]): simplified(each) for each in header}
        renamed = {key if key in whole else by_label.get(key, key): ours for key, ours in self.renamed.items()}
        exact = {simplified(each) for each in header if each in self.typed}
        spared = frozenset(each for each in header if each not in self.typed and simplified(each) in exact)
        return replace(self, renamed=renamed, spared=spared)

    def match(self, header: str) -> Match | None:
        header = header.strip().strip('"')
        if len(header) >= LONGEST_HEADER:
            return None
        ours = None if header in self.spared else self.renamed.get(simplified(header))
        is_other_height = header in self.implied and header not in self.typed  # H, where the user named h
        if ours is None or is_other_height:
            found = match_header(self.implied.get(header, header), self.fields, header)
        else:
            found = _renamed(header, ours, self.fields)
        if found and "sigma" in found.field.name and MULTIPLE_OF_SIGMA.search(header):
            return replace(found, fault=Message("table.not-one-sigma"))
        return found

    def matches(self, header: Sequence[str]) -> list[Match | None]:
        """Of the columns that stand for one field, those of a lower rank give way."""
        found = list(map(self.match, header))
        best = {each.field.name: each.rank for each in sorted(filter(None, found), key=lambda each: each.rank)}
        kept: list[Match | None] = []
        for each in found:
            is_second = each and each.field.takes_first and any(other and other.field == each.field for other in kept)
            kept.append(each if each and each.rank == best[each.field.name] and not is_second else None)
        return kept

    def field_names(self, header: Sequence[str]) -> set[str]:
        return {found.field.name for found in map(self.match, header) if found}

    def score(self, row: Sequence[str]) -> int:
        """Many rows are scored, under several delimiters, so cells with no word of any label are passed over."""
        cells = row[:500]
        if not (self.renamed or self.implied):
            cells = [each for each in cells if not self._label_words.isdisjoint(simplified(each).split("_"))]
        return len(self.field_names(cells))

    @cached_property
    def _label_words(self) -> set[str]:
        return {word for each in self.fields for word in each.labels.replace("_", " ").split()}


def _renamed(header: str, ours: str, fields: Sequence[Field]) -> Match | None:
    """The user gives the meaning. The header's own unit, notation, hemisphere and datum still hold."""
    found = match_header(ours, fields, header)
    if not found or not found.field.units:
        return found and replace(found, rank=2)
    is_own_name = simplified(ours) == found.field.name
    theirs = unit_stated(header, found.field.units)
    if theirs and theirs != found.unit and found.unit not in REFINEMENTS.get(theirs, ()):
        if found.unit and not is_own_name:
            found = replace(found, fault=Message("table.units-disagree", theirs=theirs, ours=found.unit))
        else:
            kin = [each for each in fields if each.label_set & found.field.label_set]
            found = replace(in_unit([found.field] if is_own_name else kin, theirs, header), hemisphere=found.hemisphere)
    if found.field.kind in ("latitude", "longitude"):
        found = _in_hemisphere(found, header)
    return replace(found, rank=2, datum=found.datum or datum_stated(header))


def _in_hemisphere(found: Match, header: str) -> Match:
    words = re.sub(r"(^|_)[gd]_m_s(_|$)", "_", "_".join(words_of(header))).split("_")
    theirs = split_hemisphere(header, words)[1]
    if not theirs or found.fault:
        return found
    if DOUBTFUL_PREFIX.match(header):
        one, other = ("north", "south") if found.field.kind == "latitude" else ("east", "west")
        cause = Message("table.which-hemisphere", column=header, label=found.field.label, one=one, other=other)
        return found if found.hemisphere else replace(found, fault=cause)
    if theirs not in ("NS" if found.field.kind == "latitude" else "EW"):
        return replace(found, fault=Message("cell.hemisphere-of-other-axis", cell=header, axis=found.field.kind))
    if found.hemisphere not in (None, theirs):
        return replace(found, fault=Message("table.units-disagree", theirs=theirs, ours=found.hemisphere))
    return replace(found, hemisphere=theirs)
