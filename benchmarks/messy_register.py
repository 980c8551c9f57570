"""A seeded register with known duplicates, and with neighbors that only look like them."""

import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

COMMON_NAMES = ["Iglesia", "Escuela", "Puente", "Presidencia", "Cerro Alto", "La Loma", "San José"]
SYLLABLES = [consonant + vowel for consonant in "bcdlmnpqrstvxz" for vowel in "aeiouá"]
DEG_PER_M = 1 / 111_000


@dataclass(frozen=True)
class _Mark:
    code: str
    name: str
    lat_deg: float
    lon_deg: float
    height_m: float | None

    def moved(self, chance: random.Random, sigma_m: float) -> "_Mark":
        north, east = (chance.gauss(0, sigma_m) * DEG_PER_M for _ in range(2))
        return replace(self, lat_deg=self.lat_deg + north, lon_deg=self.lon_deg + east)

    def rounded(self) -> "_Mark":
        return replace(self, lat_deg=round(self.lat_deg * 60) / 60, lon_deg=round(self.lon_deg * 60) / 60)

    def raised(self, rise_m: float) -> "_Mark":
        return replace(self, height_m=self.height_m and self.height_m + rise_m)

    def line(self) -> str:
        height = "" if self.height_m is None else f"{self.height_m:.3f}"
        return f"{self.code},{self.name},{self.lat_deg:.7f},{self.lon_deg:.7f},{height}"


def messy_register(count: int, seed: int) -> tuple[str, set[frozenset[str]]]:
    """A table of about so many vertices, and its true pairs."""
    chance, marks, planted = random.Random(seed), list[_Mark](), set()
    while len(marks) < count:
        number = len(marks) + 1
        name = chance.choice(["", chance.choice(COMMON_NAMES), *["".join(chance.choices(SYLLABLES, k=4))] * 2])
        height_m = chance.uniform(1, 2500) if chance.random() < 0.8 else None
        mark = _Mark(f"BN-{number}", name, chance.uniform(20, 24), chance.uniform(-104, -100), height_m)
        marks.append(mark.rounded() if chance.random() < 0.1 else mark)
        if (draw := chance.random()) < 0.04:
            marks.append(_duplicate(mark, number, chance))
            planted.add(frozenset((mark.code, marks[-1].code)))
        elif draw < 0.14:
            marks.append(_lookalike(mark, number, chance))
    return "\n".join(["code,name,lat,lon,height_m", *(mark.line() for mark in marks)]), planted


def _duplicate(mark: _Mark, number: int, chance: random.Random) -> _Mark:
    code = chance.choice([f"BN {number:06}", f"bn{number}", f"B.N. {number}", f"V{900_000 + 7 * number}"])
    copy = replace(mark, code=code, name=chance.choice([mark.name, mark.name.upper(), mark.name, ""]))
    copy = copy.moved(chance, chance.choice([0.02, 0.02, 1, 10])).raised(chance.gauss(0, 0.003))
    copy = replace(copy, height_m=None) if chance.random() < 0.2 else copy
    return copy.rounded() if chance.random() < 0.1 else copy


def _lookalike(mark: _Mark, number: int, chance: random.Random) -> _Mark:
    beside = mark.moved(chance, chance.choice([1, 5, 15])).raised(chance.gauss(0, 0.4))
    return chance.choice(
        [
            replace(beside, code=f"BN-{number}A"),
            replace(beside, code=f"BN-{number} RM1"),
            replace(beside, code=f"BN-{number + 1}"),
            replace(beside, code=f"G{500_000 + 7 * number}"),  # another agency's disc on the same building
            replace(mark.moved(chance, 50_000).raised(chance.uniform(1, 300)), code=f"BN {number}", name=""),
            replace(mark.moved(chance, 300).raised(chance.gauss(0, 5)), code=f"T{7 * number}").rounded(),
        ]
    )


def score(pairs: Iterable[Mapping[str, Any]], planted: set[frozenset[str]]) -> dict[str, int]:
    verdicts = {frozenset((pair["code"], pair["other_code"])): pair["verdict"] for pair in pairs}
    counts = {"planted": len(planted), "missed": len(planted - verdicts.keys())}
    for verdict in ("likely", "possible"):
        listed = {pair for pair, its in verdicts.items() if its == verdict}
        counts |= {f"true_{verdict}": len(listed & planted), f"false_{verdict}": len(listed - planted)}
    return counts
