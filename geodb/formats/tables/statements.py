"""What a header states beside its label: a unit, a notation of angles, a hemisphere or a datum."""

import re
from collections.abc import Collection, Sequence

from geodb.formats.tables.text import simplified

UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "m": "m meter meters metre metres metro metros mts msnm m_s_n_m",
        "cm": "cm centimeters centimetres centimetros",
        "mm": "mm millimeters millimetres milimetros",
        "km": "km kms kilometers kilometres kilometros quilometros",
        "ft": "ft feet foot pies pes",
        "ift": "ift international_feet international_foot",
        "usft": "usft ftus us_ft ft_us us_feet us_survey_feet us_survey_foot survey_feet",
        "dm": "decimeters decimetros",
        "yd": "yd yards yardas",
        "inch": "inch inches pulgadas polegadas",
        "um_s2": "μm_s2 um_s2 μm_s_2 um_s_2",
        "nm_s2": "nm_s2 nm_s_2",
        "cm_yr": "cm_yr cm_y cm_a cm_ano cm_year",
        "mi": "mi miles millas",
        "mgal": "mgal mgals miligales miligal milligal mili_gal milli_gal m_gal 10_5_m_s2 1e_5_m_s2",
        "ugal": "ugal μgal microgal micro_gal u_gal microgales 10_8_m_s2 1e_8_m_s2",
        "gal": "gal",
        "m_s2": "m_s2 ms2 m_s_2",
        "m2s2": "m2s2 m2_s2 m_2_s_2 m2_s_2",
        "gpu": "gpu kgal_m kgalm",
        "deg": "deg degrees grados graus dd degree decimal_degrees grados_decimales graus_decimais",
        "dms": "dms gms sexagesimal grados_minutos_segundos grados_minutos_y_segundos degrees_minutes_seconds",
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
PACKED = {
    "dmmss": re.compile(r"(d{1,3}|g{1,3})_?mm_?s{2,}(_s+)?"),
    "ddmm": re.compile(r"(d{2,3}|g{2,3})mm(_?m+)?"),
}
UNPOINTED = re.compile(r"(d{2,3}|g{2,3})mms{2,}(_s+)?")
APART = re.compile(r"(d{1,3}|g{1,3})_(mm?_ss?(_s+)?|mm_m+)")
DECIMAL = re.compile(r"d{1,3}_d+|g{1,3}_g+")
PACKED_UNITS = ("dmmss", "ddmmss", "ddmm")  # 24.373630, 243736.30 and 2437.605
FAMILIES = [
    {"m", "cm", "mm", "km", "dm", "ft", "ift", "usft", "mi", "yd", "inch"},
    {"deg", "dms", *PACKED_UNITS, "rad", "gon", "grad", "arcsec", "cc"},
    {"mgal", "ugal", "gal", "m_s2", "um_s2", "nm_s2"},
    {"m2s2", "gpu"},
    {"m_yr", "mm_yr", "cm_yr"},
    {"h", "min"},
]
SCALE = re.compile(r"x?(0*1|10+|1e)")
HEMISPHERE_WORDS = {
    word: letter
    for letter, words in {
        "N": "n north norte",
        "S": "s south sur sul austral",
        "E": "e east este leste",
        "W": "w o west oeste wgr",
    }.items()
    for word in words.split()
}
# "W negative" and "N/S" describe the usual signs, and put no cell in a hemisphere.
USUAL_SIGNS = re.compile(r"(?i)neg|[(\[ ][-−][SWO]\b|\b[SWO] ?=? ?[-−] ?[)\]]|\b[NSEWO] ?/ ?[NSEWO]\b")
DOUBTFUL_PREFIX = re.compile(r"(?i)[swo]_")  # s_lat may be a station's, a sigma or south
FILLERS = {"en", "em", "in", "negative", "negativo", "negativa", "positive", "positivo", "positiva"}
DATUM_NAMES = {
    "vertical_datum": re.compile(r"(?i)navd|ngvd"),
    "gravity_datum": re.compile(r"(?i)igsn|potsdam"),
    "frame": re.compile(r"(?i)itrf|sirgas|ig[sb] ?\d|nad[ _-]?\d|p?sad[ _-]?\d"),
}
DATUM = re.compile(r"(?i)(?<![a-z])(navd|ngvd|igsn|itrf|sirgas|nad|p?sad|wgs)[ _-]?(\d{4}|\d\d)(?!\d)")


def unit_spelled(words: str) -> str | None:
    """Of simplified text."""
    if words in UNIT_SPELLINGS:
        return UNIT_SPELLINGS[words]
    if not words.startswith(("d", "g")):
        return None
    patterns = {"ddmmss": UNPOINTED, "dms": APART, "deg": DECIMAL, **PACKED}
    return next((unit for unit, pattern in patterns.items() if pattern.fullmatch(words)), None)


def words_of(header: str) -> list[str]:
    """ElevFt is two words, but mGal is one."""
    return simplified(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|['’]s\b", " ", header)).split("_")


def split_hemisphere(header: str, words: Sequence[str]) -> tuple[list[str], str | None]:
    """The other words, and the hemisphere that the header puts its cells in."""
    if unit_spelled("_".join(words)):  # the s of g_m_s is not south
        return list(words), None
    letters = {HEMISPHERE_WORDS[word] for word in words if word in HEMISPHERE_WORDS}
    others = [word for word in words if word not in HEMISPHERE_WORDS and word not in FILLERS]
    return others, letters.pop() if len(letters) == 1 and not USUAL_SIGNS.search(header) else None


def unit_stated(header: str, units: Collection[str]) -> str | None:
    """Anywhere in a header whose label is unknown. Outside brackets, only a unit of the same quantity counts."""
    related = {each for family in FAMILIES if family & set(units) for each in family} | set(units)
    bracketed = " ".join(re.findall(r"[(\[]([^)\]]*)", header))
    found = _units_among(words_of(bracketed), None) or _units_among(words_of(header), related)
    return " ".join(dict.fromkeys(found)) or None


def _units_among(words: Sequence[str], related: Collection[str] | None) -> list[str]:
    found, at = [], 0
    while at < len(words):
        ends = range(min(at + 5, len(words)), at, -1)
        end, unit = next(
            ((end, unit) for end in ends if (unit := unit_spelled("_".join(words[at:end])))), (at + 1, None)
        )
        if unit and (related is None or unit in related):
            is_scaled = related is None and at and SCALE.fullmatch(words[at - 1])
            found += ["×", unit] if is_scaled else [unit]
        at = end
    return found


def split_datum(header: str) -> tuple[str, str | None]:
    """The header without a datum's name in its brackets, and that name."""
    found = DATUM.search(header)
    if not found or not re.search(r"[(\[][^)\]]*$", header[: found.start()]):
        return header, None
    rest = re.sub(r"[(\[][\s,;]*[)\]]", "", header[: found.start()] + header[found.end() :])
    return rest.strip(), datum_stated(header)


def datum_stated(header: str) -> str | None:
    """A GIS calls any geocentric frame WGS 84, so that says nothing."""
    found = DATUM.search(header)
    return found[1].upper() + found[2] if found and found[1].lower() != "wgs" else None
