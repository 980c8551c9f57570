"""Numbers and angles as pages print them."""

from geodb.wording import number, sexagesimal

SIGMAS_IN_95_PERCENT = 1.96


def figure(value: float | None, decimals: int, scale: float = 1) -> str:
    return "" if value is None else number(value, decimals, scale).replace("-", "−")


def latitude(degrees: float) -> str:
    return _with_signs(sexagesimal(degrees, "NS"))


def longitude(degrees: float, language: str) -> str:
    return _with_signs(sexagesimal(degrees, "EO" if language == "es" else "EW"))


def _with_signs(angle: str) -> str:
    return "{}°{}′{}″ {}".format(*angle.split())
