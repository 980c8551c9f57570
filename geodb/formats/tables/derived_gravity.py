"""Gravity that a table says was interpolated or modelled. Once stored, it would pass for measured or adopted."""

import re

import numpy as np

from geodb.arrays import Flags
from geodb.formats.tables.fields import Field
from geodb.formats.tables.table import Table

SOURCE = Field(
    "gravity_source",
    "text",
    "gravity_source g_source origen_de_la_gravedad origen_gravedad orig_grav origem_da_gravidade",
)
DERIVED = re.compile(r"(?i)^(i$|int\b|mod)|\b(interp|model)")  # not an agency, such as IGAC or INEGI
NAMES_A_METER = re.compile(r"(?i)\bmodelo?\s+(g|d|cg-?\d)\b")  # as in "LaCoste model G"


def are_derived(table: Table) -> Flags:
    sources = table["gravity_source"].tolist()
    derived = {each for each in set(sources) if each and DERIVED.search(NAMES_A_METER.sub("", each))}
    return np.asarray(np.array([each in derived for each in sources], dtype=bool) & table.given("gravity_mgal"))
