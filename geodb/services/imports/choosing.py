"""One kind among those that fit a file, where something tells them apart. Otherwise the user is asked.

Vertices, control, gravity values and GNSS heights share their columns, and a wrong guess would store wrong values.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from geodb.formats.grids.rate_statements import RATE_WORDS
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.kinds import import_kinds
from geodb.kinds.declaration import ImportKind
from geodb.services.imports.recognition import Trial, best_of
from geodb.services.imports.routing import marks_in, quantities_in

CONTROL = "control"
OTHER_NAMES = {  # in a file's name; a kind's own name always counts
    "catalog": "catalogo catalogue adopted adoptadas adoptados",
    "vertices": "vertex vertice marks benchmarks bancos marcos",
    "visits": "visit visitas visita",
    "steps": "step saltos salto",
    CONTROL: "controls controle fixed fijos fijo fixos apoyo apoio amarre",
    "gravity": "gravedad gravedades gravidade",
    "gnss-heights": "alturas_gnss alturas_gps gps_heights",
    "positions": "posiciones posicoes",
    "geoid": "geoide quasigeoid cuasigeoide ggm egm",
    "dem": "dtm mde mdt srtm",
    "rate-grid": RATE_WORDS,
}
NOT_CONTROL = re.compile(  # in a name: results, checks and heights of instruments have the columns of control
    r"result|ajust|adjust|compensa|calcul|comput|publi|prelimin|provis|aprox|approx|calidad|qualidade|quality"
    r"|check|cheque|verific|comprob|anten"
)

Ground = Literal["content", "name", "observations", "user"]


@dataclass(frozen=True)
class Choice:
    kind: ImportKind
    ground: Ground
    rivals: Sequence[ImportKind] = ()  # which the content fits as well


@dataclass(frozen=True)
class Observed:
    """What the command's observations of one kind of network cover."""

    quantities: frozenset[str]
    marks: frozenset[str]


def choose(
    path: Path, trials: Sequence[Trial], observed: Sequence[Observed] = (), usual: Sequence[str] = ()
) -> Choice | None:
    """`usual` are the kinds that come in the file's format."""
    best = best_of(trials)
    named = [each for each in trials if _is_named(path, each.kind)]
    if named_best := [each for each in named if any(each is other for other in best)]:
        if len(named_best) > 1:
            return None
        if named_best[0].kind.name == CONTROL and _denies_control(path):
            return None
        is_plain = len(best) == 1 and best[0].is_convincing and best[0].kind.name != CONTROL
        return _choice(named_best[0], "content" if is_plain else "name", best)
    named_kinds = [name for name, kind in import_kinds().items() if name in usual and _is_named(path, kind)]
    if named_kinds or any(each.is_convincing for each in named):
        return None  # the name says one kind, and the content leans to another
    left = [each for each in best if each.kind.name != CONTROL or not _anchors_nothing(each, observed)]
    if len(left) != 1 or not left[0].is_convincing:
        return None
    if left[0].kind.name == CONTROL:
        is_anchor = _anchors_one_mark(left[0], observed) and not _denies_control(path)
        return _choice(left[0], "observations", best) if is_anchor else None
    return _choice(left[0], "content" if len(best) == 1 else "observations", best)


def to_offer(path: Path, trials: Sequence[Trial]) -> list[ImportKind]:
    best = [each.kind.name for each in best_of(trials)]
    if any(each.kind.name == CONTROL and each.table and "position" in quantities_in(each.table) for each in trials):
        best.append("vertices")  # whose reader may have stopped to ask for --crs
    return [kind for kind in import_kinds().values() if kind.name in best or _is_named(path, kind)]


def holds_nearly_all(control: Table, observed: Sequence[Observed]) -> bool:
    """Then "control points" may be the network's own marks, and held, they would leave it nothing to adjust."""
    quantities, marks = quantities_in(control), marks_in(control)
    return any(
        each.quantities & quantities and len(each.marks & marks) > max(2, 0.75 * len(each.marks)) for each in observed
    )


def _denies_control(path: Path) -> bool:
    return bool(NOT_CONTROL.search(simplified(path.stem)))


def _choice(trial: Trial, ground: Ground, best: Sequence[Trial]) -> Choice:
    return Choice(trial.kind, ground, [each.kind for each in best if each is not trial])


def _is_named(path: Path, kind: ImportKind) -> bool:
    words = "_".join(word.rstrip("0123456789") for word in simplified(path.stem).split("_"))
    names = [simplified(kind.name), *OTHER_NAMES.get(kind.name, "").split()]
    return any(f"_{name}_" in f"_{words}_" for name in names)


def _anchors_nothing(control: Trial, observed: Sequence[Observed]) -> bool:
    """As control it would serve no network here, or would leave none anything to adjust."""
    if control.table is None or not observed:
        return False
    quantities, marks = quantities_in(control.table), marks_in(control.table)
    is_about_them = any(marks & each.marks for each in observed)
    served = [each for each in observed if each.quantities & quantities]
    if not served:
        return is_about_them
    return any(each.marks <= marks for each in served) and all(
        len(each.marks & marks) > max(2, len(each.marks) / 2) for each in served
    )


def _anchors_one_mark(control: Trial, observed: Sequence[Observed]) -> bool:
    """One value cannot bend a network. Several may be someone's results, and held, they would."""
    if control.table is None or control.fit is None or control.fit.unused:
        return False
    quantities, marks = quantities_in(control.table), marks_in(control.table)
    return len(marks) == 1 and any(each.quantities & quantities and marks <= each.marks for each in observed)
