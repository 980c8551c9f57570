"""What a table import asks for, and which header stands for what."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from geodb.formats.tables.statements import (
    DOUBTFUL_PREFIX,
    PACKED_UNITS,
    UNIT_SPELLINGS,
    split_datum,
    split_hemisphere,
    unit_spelled,
)
from geodb.formats.tables.text import simplified
from geodb.messages import Message

METERS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ift": 0.3048, "usft": 1200 / 3937}
MILLIGALS = {"mgal": 1.0, "ugal": 0.001, "gal": 1000.0, "m_s2": 1e5}
VELOCITIES = {"m_yr": 1.0, "mm_yr": 0.001}
GEOPOTENTIALS = {"m2s2": 1.0, "gpu": 10.0}
DEGREES = {"deg": 1.0, "dms": 1.0}
RARE_UNITS = {"ift", "usft", "gal", "m_s2"}  # advice names these only if the file does
DEGREE_WORDS = ("g", "d", "gr", "dec", "decimal", "decimales")  # only after a latitude or a longitude
# These also have other uses, so they give way to a column with another label of the same field.
WEAK_LABELS = {"data", "rn", "estacao", "altitude", "elevacao", "origem", "fim", "ate", "extensao", "equipamento"}
WEAK_LABELS |= {"estado", "acceso", "acesso", "institucion", "establecimiento", "brigada", "equipe", "crew"}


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
    takes_first: bool = False  # of several columns with its labels, which are otherwise refused
    keeps_years: bool = False  # a date that its reader keeps as a bare year, where it is written so

    @cached_property
    def label_set(self) -> set[str]:
        return set(self.labels.split())

    @property
    def label(self) -> str:
        return self.labels.split()[0]


@dataclass(frozen=True)
class Match:
    field: Field
    factor: float = 1.0
    unit: str | None = None  # as the header states it
    fault: Message | None = None
    hemisphere: str | None = None  # N, S, E or W
    datum: str | None = None
    rank: int = 1  # 0 for a weak label, and 2 for a column that the user named


def match_header(header: str, fields: Sequence[Field], written: str | None = None) -> Match | None:
    """`written` is the file's own header, where `header` stands in for it."""
    written = written or header
    bare, datum = split_datum(header)
    label, unit = _label_and_unit(bare, fields)
    candidates = [each for each in fields if label in each.label_set]
    plain = [each for each in candidates if not each.units]
    if plain and unit not in UNIT_SPELLINGS.values():
        found = Match(plain[0])
    elif len(plain) < len(candidates):
        found = in_unit([each for each in candidates if each.units], unit, written)
    else:
        angle = _match_coordinate(bare, fields, written)
        return angle and replace(angle, datum=datum, rank=0)
    if found.fault and found.field.kind in ("latitude", "longitude"):
        found = _match_coordinate(bare, fields, written) or found
    return replace(found, datum=datum, rank=int(label not in WEAK_LABELS))


def in_unit(candidates: Sequence[Field], unit: str | None, header: str) -> Match:
    """The first field that takes the unit."""
    for candidate in candidates:
        taken = "dms" if unit in PACKED_UNITS else unit or candidate.usual_unit or ""
        if (factor := candidate.units.get(taken)) is not None:
            return Match(candidate, factor, unit)
    units, label = [each for candidate in candidates for each in candidate.units], candidates[0].label
    if unit is None:
        fault = Message("table.no-unit", options=unit_choices(header, candidates))
    elif unit == "ft" and "ift" in units:
        fault = Message("table.which-foot", label=label, column=header)
    elif unit_spelled(unit.split()[-1]) and unit != "grad":
        fault = Message("table.other-unit", unit=unit, units=units)
    else:
        fault = Message("table.unknown-unit", unit=unit, units=units, options=unit_choices(header, candidates))
    return Match(candidates[0], unit=unit if unit and unit_spelled(unit) else None, fault=fault)


def unit_choices(header: str, fields: Sequence[Field], stated: Collection[str] = ()) -> list[Message]:
    """An option for each unit that the values may be in, with the condition under which it is right."""
    choices = {}
    for each in fields:
        unlikely = RARE_UNITS | ({"cm", "mm"} if each.name.startswith("distance") else {"km"})
        for unit in each.units:
            is_stated = unit in stated or ("ft" in stated and unit in ("ift", "usft"))
            if is_stated if stated else unit not in unlikely:
                choices[unit] = Message("table.if-in-unit", column=header, label=each.label, unit=unit)
    return list(choices.values())


def _match_coordinate(header: str, fields: Sequence[Field], written: str) -> Match | None:
    """A latitude or a longitude with its hemisphere and its notation, in any order."""
    whole = f"_{simplified(header)}_"
    for each in fields:
        is_coordinate = each.kind in ("latitude", "longitude")
        if is_coordinate and len(labels := [label for label in each.label_set if f"_{label}_" in whole]) == 1:
            words = whole.replace(f"_{labels[0]}_", "_").replace("_", " ").split()
            rest, hemisphere = split_hemisphere(header, words)
            unit = "deg" if "_".join(rest) in DEGREE_WORDS else unit_spelled("_".join(rest))
            if (rest and not unit) or DOUBTFUL_PREFIX.match(header):
                return None
            if hemisphere and hemisphere not in ("NS" if each.kind == "latitude" else "EW"):
                return Match(each, fault=Message("cell.hemisphere-of-other-axis", cell=written, axis=each.kind))
            return replace(in_unit([each], unit, written), hemisphere=hemisphere)
    return None


def _label_and_unit(header: str, fields: Sequence[Field]) -> tuple[str, str | None]:
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[]([^)\]]*)[)\]]\s*", header):
        unit = simplified(bracketed[2])
        label, inner_unit = _label_and_unit(bracketed[1], fields)
        unit = unit_spelled(re.sub("^(en|em|in)_", "", unit)) or unit
        return label, (f"{inner_unit} ({unit})" if inner_unit and unit and inner_unit != unit else unit or inner_unit)
    whole = simplified(header)
    if not any(whole in each.label_set for each in fields):
        words = whole.split("_")
        for cut in range(max(1, len(words) - 4), len(words)):
            if unit_found := unit_spelled("_".join(words[cut:])):
                return re.sub("_(en|em|in)$", "", "_".join(words[:cut])), unit_found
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
    "height_system",
    "text",
    "height_system sistema_de_alturas sistema_de_altura sistema_de_altitudes height_sys sist_alt",
)
VERTICAL_DATUM = Field(
    "vertical_datum", "text", "vertical_datum datum_vertical datum_altimetrico vert_datum datum_vert"
)
FRAME = Field("frame", "text", "frame reference_frame horizontal_datum marco marco_de_referencia datum_horizontal")
EPOCH = Field("epoch", "number", "epoch epoca")
DATE = Field("date", "date", "date fecha data observed_at")
GRAVITY = Field("gravity_mgal", "number", "gravity gravedad gravidade g", False, MILLIGALS, "mgal")
GRAVITY_DATUM = Field("gravity_datum", "text", "gravity_datum datum_gravimetrico grav_datum datum_grav")
SIGMA_LABELS = "sigma std sd stdev std_dev standard_deviation desviacion desviacion_estandar desvio desvio_padrao"
MOMENT = Field("epoch", "epoch", "epoch epoca date fecha data time")
GEOCENTRIC = [Field(f"{axis}_m", "number", axis, units=METERS, usual_unit="m") for axis in "xyz"]
POSITION = [LATITUDE, LONGITUDE, ELLIPSOIDAL_HEIGHT, *GEOCENTRIC, MOMENT]
