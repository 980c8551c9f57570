"""What a table says of a mark on the ground: its condition, its description and its dates."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timezone

import numpy as np

from geodb.arrays import Array, as_objects
from geodb.formats.tables.cells import CONTROL_CHARACTER, NUL_OR_ESCAPE, check_characters
from geodb.formats.tables.condition_words import STATUS_WORDS
from geodb.formats.tables.fields import Field
from geodb.formats.tables.numbers import NO_VALUE
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message

_FIELDS = [
    Field(
        "monument",
        "text",
        "monument monumento monumentacion monumentacao tipo_de_monumento materializacion materializacao",
    ),
    Field("itinerary", "text", "itinerary itinerario to_reach como_llegar como_chegar acceso acesso"),
    Field(
        "established_by",
        "text",
        "established_by establecido_por establecida_por estabelecido_por dependencia institucion",
    ),
    Field(
        "established_on",
        "date",
        "established_on established fecha_de_establecimiento fecha_establecimiento establecimiento"
        " ano_de_establecimiento data_de_implantacao",
        keeps_years=True,
    ),
    Field("roles", "text", "roles funciones funcoes"),
]
FIELDS = [replace(each, takes_first=True) for each in _FIELDS]
NAMES = [each.name for each in FIELDS]
CONDITION_LABELS = "status estatus condicion condition condicao situacion situacao estado"
ROLE_WORDS = {
    "border": "border boundary frontera fronterizo fronteriza limite fronteira",
    "gauge": "gauge tide_gauge mareografo mareografico mareografica maregrafo maregrafico maregrafica",
    "sirgas": "sirgas sirgas_con",
    "absolute-gravity": "absolute_gravity gravedad_absoluta gravidade_absoluta",
}
ROLE_OF_WORD = {word: role for role, words in ROLE_WORDS.items() for word in words.split()}
YEAR_ALONE = re.compile(r"\d{4}([.,]0)?")
MONTH_ALONE = re.compile(r"\d{4}-\d\d|\D+\d{4}")


def choose_status(table: Table, statuses: Mapping[str, str]) -> None:
    """`statuses` are the register's own, by their names."""
    table.choose("status", {**STATUS_WORDS, **statuses})


def read_descriptions(table: Table) -> None:
    """Leaves `established_on` and `roles` as the texts that the register keeps."""
    if "established_on" in table.headers:
        unknown = np.array([bool(NO_VALUE.fullmatch(cell)) for cell in table.cells[table.headers["established_on"]]])
        table.blank(unknown & table.given("established_on"), "established_on", Message("table.no-value"))
        table.columns["established_on"] = past_dates(table, "established_on")
    if "roles" in table.headers:
        written = table["roles"].tolist()
        meanings = {text: roles_meant(text) for text in set(written) - {None}}
        table.refuse(
            np.array([text is not None and meanings[text] is None for text in written]),
            "roles",
            lambda row: Message("table.unknown-choice", expected=list(ROLE_WORDS), found=written[row]),
        )
        table.columns["roles"] = as_objects([meanings.get(text) or None for text in written])


def spare_unreadable(table: Table) -> None:
    """A list may use such a header for something else. That is no reason to refuse its marks."""
    for name in ("established_on", "roles"):
        if header := table.headers.get(name):
            lines = [each.line for each in table.problems if each.column == header and each.line]
            table.blank(np.isin(table.lines, lines), name, Message("description.attribute-alone", field=name))


def keep_as_attributes(table: Table) -> None:
    """Programs written for release 0.1.0 read these columns among a mark's attributes."""
    for name in NAMES:
        if (header := table.headers.get(name)) and any(cells := table.cells[header]):
            cells = [getattr(cell, "shown", cell) for cell in cells]
            check_characters(table, name, cells, NUL_OR_ESCAPE)
            table.other_columns[CONTROL_CHARACTER.sub(" ", header)] = cells


def roles_meant(text: str) -> str | None:
    """None if a word is unknown. The twin of `geodb._roles_meant`."""
    roles = {ROLE_OF_WORD.get(simplified(word)) for word in re.split("[,;|/]", text) if word.strip()}
    return None if None in roles else ", ".join(role for role in ROLE_WORDS if role in roles)


def past_dates(table: Table, name: str) -> Array:
    """In ISO 8601, and no more exact than they were written: 1985, 1985-03 or 1985-03-21."""
    days, cells = np.datetime_as_string(table[name], unit="D").tolist(), table.cells[table.headers[name]]
    dates = [None if day == "NaT" else day[: _known_length(cell)] for day, cell in zip(days, cells, strict=True)]
    today = max(date.today(), datetime.now(timezone.utc).date()).isoformat()
    table.refuse(np.array([(each or "") > today for each in dates]), name, Message("description.future-date"))
    return as_objects(dates)


def _known_length(cell: str) -> int:
    return len("1985" if YEAR_ALONE.fullmatch(cell) else "1985-03" if MONTH_ALONE.fullmatch(cell) else "1985-03-21")
