"""What a grid of rates says of itself, in its names and labels."""

import re

from geodb.formats.tables.text import simplified

RATE_WORDS = (
    "insar psinsar sbas subsidence subsidencia hundimiento hundimientos uplift vlm rate rates tasa tasas taxa taxas "
    "vel velo velocity velocidad velocidade"
)
SIGMA_WORDS = "sigma sigmas std stddev stdev vstd sd uncertainty error errors rmse incertidumbre incerteza desviacion"
SIGHT_WORDS = "los vlos line_of_sight linea_de_vista linha_de_visada"
LENGTHS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001}
RATE_UNIT = re.compile(r"(m|cm|mm|(?:centi|mill?i)?met(?:er|re|ro)s?)_?(?:per_|por_)?(?:yr|years?|y|a|an|ano)(?:_?1)?")


def mentions(text: str, words: str) -> bool:
    """Whole words, also within one such as velocityStd."""
    spaced = simplified(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", "_", text))
    return any(f"_{word}_" in f"_{spaced}_" for word in words.split())


def unit_of_rates(text: str) -> str | None:
    """m, cm or mm, where the text is one of them a year."""
    if not (found := RATE_UNIT.fullmatch(simplified(text))):
        return None
    return "cm" if found[1].startswith("c") else "mm" if found[1].startswith(("mm", "mi")) else "m"
