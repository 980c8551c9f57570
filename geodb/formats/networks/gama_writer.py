"""Writing GNU Gama's local XML, from the rows that `gama.py` reads."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from geodb.arrays import Floats
from geodb.formats.networks.gama import ARCSEC_PER_CC, KINDS

Record = Mapping[str, Any]
GROUPS = (
    {"dh": "height-differences"} | dict.fromkeys(["dx", "dy", "dz"], "vectors") | dict.fromkeys("xyz", "coordinates")
)
ANGLES = ("direction", "angle", "azimuth", "zenith_angle")
TAGS = {kind: tag for tag, kind in KINDS.items()}


def write_gama(
    description: str,
    settings: Record,
    points: Sequence[Record],
    rows: Sequence[Record],
    covariances: Mapping[int, Floats],
) -> str:
    """Rows of one `group` are adjacent. `covariances` holds the matrices of the correlated groups."""
    hand = "left-handed" if settings["angles"] == "clockwise" else "right-handed"
    tolerance_mm = 1000 * (settings.get("gross_tolerance_m") or 1000)
    parameters = {"conf-pr": settings["confidence"], "tol-abs": tolerance_mm, "sigma-act": settings["sigma_act"]}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        f'<network axes-xy="{settings["axes"]}" angles="{hand}">',
        f"<description>{escape(description)}</description>",
        _element("parameters", {"sigma-apr": 1} | parameters),
        "<points-observations>",
        *(_element("point", point) for point in points),
    ]
    for number, members in groupby(rows, lambda row: row["group"]):
        lines += _group(list(members), covariances.get(number))
    return "\n".join([*lines, "</points-observations>", "</network>", "</gama-local>", ""])


def _element(tag: str, attributes: Record) -> str:
    given = {
        key: f"{value:.14g}" if isinstance(value, float) else value
        for key, value in attributes.items()
        if value not in (None, "")
    }
    return f"<{tag} {' '.join(f'{key}={quoteattr(str(value))}' for key, value in given.items())}/>"


def _group(rows: list[Record], covariance: Floats | None) -> Iterator[str]:
    tag = GROUPS.get(rows[0]["kind"], "obs")
    units = np.array([ARCSEC_PER_CC if row["kind"] in ANGLES else 0.001 for row in rows])
    stations = [row["from"] for row in rows if row["kind"] == "direction"]
    yield f"<{tag} from={quoteattr(stations[0])}>" if stations else f"<{tag}>"
    if tag in ("vectors", "coordinates"):
        element: dict[str, Any] = {}
        for row in rows:
            names = {"from": row["from"], "to": row["to"]} if tag == "vectors" else {"id": row["to"]}
            if element and (row["kind"] in element or not names.items() <= element.items()):
                yield _element("vec" if tag == "vectors" else "point", element)
                element = {}
            element |= names | {row["kind"]: row["observed"]}
        yield _element("vec" if tag == "vectors" else "point", element)
    for row, unit in zip(rows, units.tolist(), strict=True) if tag in ("obs", "height-differences") else []:
        targets = {"bs": row["back"], "fs": row["to"]} if row["kind"] == "angle" else {"to": row["to"]}
        value = row["observed"] % 360 / 0.9 if row["kind"] in ANGLES else row["observed"]
        station = {} if row["kind"] == "direction" else {"from": row["from"]}
        heights = {name: row.get(name) or None for name in ("from_dh", "to_dh")}
        measured = {"val": value, "stdev": row["sigma"] / unit}
        kind: str = row["kind"]
        yield _element(TAGS.get(kind, kind), station | targets | measured | heights)
    if covariance is not None:
        values, band = (covariance / np.outer(units, units))[np.triu_indices(len(rows))], len(rows) - 1
    else:
        values, band = (np.array([row["sigma"] for row in rows]) / units) ** 2, 0
    if covariance is not None or tag in ("vectors", "coordinates"):
        yield f'<cov-mat dim="{len(rows)}" band="{band}">{" ".join(f"{value:.12g}" for value in values)}</cov-mat>'
    yield f"</{tag}>"
