"""A shift or a sigma in words, in the unit that suits its size."""


def amount(value: float, unit: str, sign: str = "") -> str:
    """`unit` is m or mGal. A `sign` of + shows that too."""
    if unit == "m" and abs(value) < 1:
        return f"{value * 1000:{sign}.1f} mm"
    return f"{value:{sign}.{4 if abs(value) < 0.001 else 3}f} {unit}"
