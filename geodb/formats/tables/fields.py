"""What a table import asks for, and which header stands for what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from geodb.formats.tables.text import simplified
from geodb.messages import Message

METERS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0}
MILLIGALS = {"mgal": 1.0, "ugal": 0.001, "gal": 1000.0, "m_s2": 1e5}
VELOCITIES = {"m_yr": 1.0, "mm_yr": 0.001}
GEOPOTENTIALS = {"m2s2": 1.0, "gpu": 10.0}
DEGREES = {"deg": 1.0, "dms": 1.0}

UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "m": "m meter meters metre metres metro metros mts msnm m_s_n_m",
        "cm": "cm",
        "mm": "mm millimeters millimetres milimetros",
        "km": "km kms kilometers kilometres kilometros quilometros",
        "ft": "ft feet foot pies pes",
        "mi": "mi miles millas",
        "mgal": "mgal mgals miligales miligal",
        "ugal": "ugal μgal microgal",
        "gal": "gal",
        "m_s2": "m_s2 ms2 m_s_2",
        "m2s2": "m2s2 m2_s2 m_2_s_2 m2_s_2",
        "gpu": "gpu kgal_m kgalm",
        "deg": "deg degrees grados graus dd",
        "dms": "dms gms",
        "rad": "rad radians radianes",
        "gon": "gon gons",
        "grad": "grad grads",  # grados to some and gons to others, so no column takes it
        "h": "hours horas hr hrs",
        "min": "min minutes minutos",
        "arcsec": "arcsec sec seconds segundos",
        "cc": "cc",
        "m2": "m2",
        "mm2": "mm2",
        "c": "c degc celsius",
        "hpa": "hpa mbar mb",
        "mgal_per_m": "mgal_per_m mgal_m",
        "ugal_per_m": "ugal_per_m ugal_m μgal_m",
        "ugal_per_cm": "ugal_per_cm ugal_cm μgal_cm",
        "m_yr": "m_yr m_y m_a m_ano m_year",
        "mm_yr": "mm_yr mm_y mm_a mm_ano mm_year",
        "rad_myr": "rad_myr rad_ma",
        "deg_myr": "deg_myr deg_ma",
        "mas_yr": "mas_yr mas_a",
    }.items()
    for spelling in spellings.split()
}


@dataclass(frozen=True)
class Field:
    """A column that an import understands.

    `labels` are its headers without a unit. `units` give the factor to the unit in `name`.
    A header with no unit means `usual_unit`; if that is None, the user must say.
    """

    name: str
    kind: Literal["code", "text", "number", "count", "latitude", "longitude", "angle", "date", "epoch"]
    labels: str
    required: bool = False
    units: Mapping[str, float] = field(default_factory=dict)
    usual_unit: str | None = None

    @cached_property
    def label_set(self) -> set[str]:
        return set(self.labels.split())


@dataclass(frozen=True)
class Match:
    field: Field
    factor: float = 1.0
    unit: str | None = None  # as the header states it
    fault: Message | None = None


def match_header(header: str, fields: Sequence[Field]) -> Match | None:
    label, unit = _label_and_unit(header, fields)
    candidates = [each for each in fields if label in each.label_set]
    if not candidates:
        return None
    for candidate in candidates:
        if not candidate.units and (unit is None or unit not in UNIT_SPELLINGS.values()):
            return Match(candidate)
        if (factor := candidate.units.get(unit or candidate.usual_unit or "")) is not None:
            return Match(candidate, factor, unit)
    choices = [each for candidate in candidates for each in candidate.units]
    if not choices:
        return None
    ours = candidates[0].name
    if ours in ("lat", "lon") and unit in ("n", "s", "e", "w", "o"):
        fault = Message("table.hemisphere-in-header")
    elif unit is None:
        fault = Message("table.no-unit", name=ours, column=header)
    else:
        fault = Message("table.unknown-unit", unit=unit, units=choices, name=ours, column=header)
    return Match(candidates[0], fault=fault)


def _label_and_unit(header: str, fields: Sequence[Field]) -> tuple[str, str | None]:
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[]([^)\]]*)[)\]]\s*", header):
        unit = simplified(bracketed[2])
        label, inner_unit = _label_and_unit(bracketed[1], fields)
        unit = UNIT_SPELLINGS.get(unit, unit)
        return label, (f"{inner_unit} ({unit})" if inner_unit and unit and inner_unit != unit else unit or inner_unit)
    whole = simplified(header)
    if not any(whole in each.label_set for each in fields):
        words = whole.split("_")
        for cut in range(max(1, len(words) - 4), len(words)):
            if unit_found := UNIT_SPELLINGS.get("_".join(words[cut:])):
                return "_".join(words[:cut]).removesuffix("_en").removesuffix("_in"), unit_found
    return whole, None


def in_units(units: Mapping[str, float], unit: str) -> dict[str, float]:
    return {name: factor / units[unit] for name, factor in units.items()}


# Columns that several imports share.
VERTEX_LABELS = "code vertex clave codigo vertice punto point mark station estacion banco benchmark ponto estacao rn"
FROM = Field("from", "code", "from from_vertex desde de origen origem inicio", required=True)
TO = Field("to", "code", "to to_vertex hasta a destino fin fim para ate", required=True)
HEIGHT_DIFFERENCE = Field("dh_m", "number", "dh δh delta_h dn desnivel height_difference", True, METERS, "m")
DISTANCE = Field(
    "distance_km", "number", "distance dist distancia length longitud extensao", units=in_units(METERS, "km")
)
SECTION = Field("section", "code", "section seccion secao seccao group grupo")
LINE = Field("line", "code", "line linea linha")
ORDER = Field("order", "text", "order order_code orden ordem")
INSTRUMENT = Field("instrument", "code", "instrument instrumento equipo equipamento")
LATITUDE = Field("lat", "latitude", "lat latitude latitud", units=DEGREES, usual_unit="deg")
LONGITUDE = Field("lon", "longitude", "lon long lng longitude longitud", units=DEGREES, usual_unit="deg")
ELLIPSOIDAL_HEIGHT = Field(
    "h_m",
    "number",
    "h ellipsoidal_height altura_elipsoidal altura_geodesica altitude_elipsoidal altitude_geometrica altura_geometrica",
    units=METERS,
    usual_unit="m",
)
HEIGHT = Field(
    "height_m",
    "number",
    "height altura elevation elevacion cota altitud orthometric_height altura_ortometrica altura_nivelada"
    " altitude altitude_ortometrica elevacao",
    False,
    METERS,
    "m",
)
HEIGHT_SYSTEM = Field(
    "height_system", "text", "height_system sistema_de_alturas sistema_de_altura sistema_de_altitudes"
)
VERTICAL_DATUM = Field("vertical_datum", "text", "vertical_datum datum_vertical datum_altimetrico")
FRAME = Field("frame", "text", "frame reference_frame horizontal_datum marco marco_de_referencia datum_horizontal")
EPOCH = Field("epoch", "number", "epoch epoca")
DATE = Field("date", "date", "date fecha data observed_at")
GRAVITY = Field("gravity_mgal", "number", "gravity gravedad gravidade g", False, MILLIGALS, "mgal")
GRAVITY_DATUM = Field("gravity_datum", "text", "gravity_datum datum_gravimetrico")
SIGMA_LABELS = "sigma std sd stdev std_dev standard_deviation desviacion desviacion_estandar desvio desvio_padrao"
MOMENT = Field("epoch", "epoch", "epoch epoca date fecha data time")
GEOCENTRIC = [Field(f"{axis}_m", "number", axis, units=METERS, usual_unit="m") for axis in "xyz"]
POSITION = [LATITUDE, LONGITUDE, ELLIPSOIDAL_HEIGHT, *GEOCENTRIC, MOMENT]
