"""Visits to marks, from a table."""

from collections.abc import Mapping

import numpy as np

from geodb.formats.options import ReadOptions
from geodb.formats.register.descriptions import CONDITION_LABELS, choose_status, past_dates
from geodb.formats.tables import fields
from geodb.formats.tables.fields import Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

FIELDS = [
    Field("code", "code", fields.VERTEX_LABELS, required=True),
    Field("date", "date", "date visited_on fecha data fecha_de_visita fecha_visita data_da_visita", required=True),
    Field("status", "text", CONDITION_LABELS, required=True),
    Field(
        "visited_by",
        "text",
        "visited_by by who visitor crew visito visitado_por visitante quien responsable responsavel brigada equipe",
    ),
    Field("remarks", "text", "remarks notes comments observaciones observacion observacoes notas comentarios"),
]


def read_visits(data: bytes, file: str, options: ReadOptions, statuses: Mapping[str, str]) -> Table:
    table = read_table(data, file, FIELDS, options)
    choose_status(table, statuses)
    lacks_day = [each is not None and each.count("-") < 2 for each in past_dates(table, "date").tolist()]
    table.refuse(np.array(lacks_day), "date", Message("description.visit-needs-day"))
    return table.finish()
