"""The columns of a field book, in English, Spanish and Portuguese."""

import re
from collections.abc import Sequence
from dataclasses import replace

from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import METERS, Field, match_header
from geodb.formats.tables.text_rows import TextRows, read_text_rows

BACK = (
    "backsight back_sight back bs b_s atras lectura_atras vista_atras espalda visual_atras lect_atras l_atras v_atras"
    " lectura_espalda lectura_de_espalda vista_mas back_reading"
    " re leitura_re leitura_de_re visada_re visada_de_re visada_a_re leitura_atras"
)
FORE = (
    "foresight fore_sight fore fs f_s adelante lectura_adelante vista_adelante frente visual_adelante lect_adelante"
    " l_adelante v_adelante lectura_frente lectura_de_frente vista_menos fore_reading"
    " vante leitura_vante leitura_de_vante visada_vante visada_de_vante visada_a_vante vante_mudanca vante_de_mudanca"
    " a_frente leitura_frente leitura_a_frente"
)
INTERMEDIATE = (
    "intermediate intermediate_sight is i_s intermedia lectura_intermedia vista_intermedia"
    " intermediaria vante_intermediaria visada_intermediaria leitura_intermediaria"
)
DISTANCE_OF = ("{}_distance", "{}_dist", "distancia_{}", "distancia_de_{}", "distancia_a_{}", "dist_{}", "distance_{}")
STATION_LABELS = "station estacion estacao"
SIGNED_SIGHT = re.compile(r"(?i)(?:v|l|vista|visada|lectura|leitura)?\.? *\(?([-+−])\)?")


def _each(labels: str, *patterns: str) -> str:
    return " ".join(pattern.format(label) for label in labels.split() for pattern in patterns)


def _length(name: str, labels: str) -> Field:
    return Field(name, "number", labels, False, METERS, "m")


POINT_LABELS = [label for label in fields.VERTEX_LABELS.split() if label not in STATION_LABELS.split()]
READINGS = [
    _length("backsight_m", _each(BACK, "{}", "{}1", "{}_1")),
    _length("foresight_m", _each(FORE, "{}", "{}1", "{}_1")),
    _length("backsight2_m", _each(BACK, "{}2", "{}_2")),
    _length("foresight2_m", _each(FORE, "{}2", "{}_2")),
    _length("intermediate_m", INTERMEDIATE),
]
CELSIUS = {"c": 1.0}
FIELDS = [
    Field("point", "code", " ".join(POINT_LABELS) + " pv p_v punto_visado ponto_visado estaca"),
    Field("station", "code", STATION_LABELS),  # the point, unless another column names that
    Field("from", "code", f"{fields.FROM.labels} back_point punto_atras ponto_re"),
    Field("to", "code", f"{fields.TO.labels} fore_point punto_adelante ponto_vante"),
    *READINGS,
    _length("back_distance_m", _each(BACK, *DISTANCE_OF)),
    _length("fore_distance_m", _each(FORE, *DISTANCE_OF)),
    Field("temperature_c", "number", "temperature temperatura", False, CELSIUS, "c"),
    Field(
        "temperature_difference_c",
        "number",
        "temperature_difference diferencia_de_temperatura diferenca_de_temperatura",
        False,
        CELSIUS,
        "c",
    ),
    fields.LINE,
    fields.ORDER,
    fields.INSTRUMENT,
    fields.DATE,
]
# These are read only where the sights have no distances of their own.
SETUP_DISTANCE = _length("distance_m", "distance dist distancia length longitud extensao distancia_parcial")
CHAINAGE = _length("chainage_m", "chainage cumulative_distance distancia_acumulada dist_acumulada progresiva")
COMPUTED = [
    replace(fields.HEIGHT_DIFFERENCE, required=False),
    _length("height_m", "cota height elevation elevacion elevacao altitud altitude rl reduced_level"),
]


def signed_rows(data: bytes, file: str, options: ReadOptions) -> TextRows | None:
    """The rows of a book that heads its backsights + and its foresights −, which as labels are nothing."""
    head = read_text_rows(data, file, options, _score, head_only=True)
    if not {"backsight", "foresight"} <= set(map(_sight_of, head.header)):
        return None
    rows = read_text_rows(data, file, options, _score)
    return replace(rows, header=[_sight_of(header) or header for header in rows.header])


def _score(row: Sequence[str]) -> int:
    return len(set(filter(_is_known, row[:500])))


def _is_known(header: str) -> bool:
    return len(header) < 100 and bool(_sight_of(header.strip()) or match_header(header.strip(), FIELDS))


def _sight_of(header: str) -> str | None:
    signed = SIGNED_SIGHT.fullmatch(header)
    return ("backsight" if signed[1] == "+" else "foresight") if signed else None
