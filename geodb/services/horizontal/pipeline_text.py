"""A fitted transformation as a PROJ pipeline on longitude, latitude and height in degrees and meters."""

import numpy as np

from geodb.services.horizontal.transformation_details import TransformationDetails

HELMERT_KEYS = {
    "tx_m": "x",
    "ty_m": "y",
    "tz_m": "z",
    "scale_ppm": "s",
    "rx_arcsec": "rx",
    "ry_arcsec": "ry",
    "rz_arcsec": "rz",
}


def proj_pipeline(details: TransformationDetails) -> str:
    source, target = (
        f"+a={side['semimajor_axis_m']!r} +f={side['flattening']!r}" for side in (details["source"], details["target"])
    )
    helmert = " ".join(f"+{HELMERT_KEYS[row['name']]}={row['value']!r}" for row in details["parameters"])
    steps = [
        "+proj=unitconvert +xy_in=deg +xy_out=rad",
        f"+proj=cart {source}",
        f"+proj=helmert {helmert} +convention=position_vector",
        f"+inv +proj=cart {target}",
        "+proj=unitconvert +xy_in=rad +xy_out=deg",
    ]
    return "+proj=pipeline +step " + " +step ".join(steps + ([_horner(details)] if "polynomial" in details else []))


def _horner(details: TransformationDetails) -> str:
    """PROJ's polynomial gives the whole coordinate. Powers of longitude run fastest in u, and of latitude in v."""
    polynomial = details["polynomial"]
    degree, origin = polynomial["degree"], polynomial["origin"]
    terms = {(int(i), int(j)): [lon, lat] for i, j, lon, lat in polynomial["terms"]}
    for axis, linear in enumerate([(1, 0), (0, 1)]):
        terms[0, 0][axis] += origin[axis]
        terms[linear][axis] += 1
    order = [(fast, slow) for slow in range(degree + 1) for fast in range(degree + 1 - slow)]
    u = ",".join(repr(terms[fast, slow][0]) for fast, slow in order)
    v = ",".join(repr(terms[slow, fast][1]) for fast, slow in order)
    reach = np.abs(np.array(details["area"]["coordinates"][0]) - origin).max() + 0.05
    return (
        f"+proj=horner +ellps=GRS80 +deg={degree} +range={reach:.3f} +fwd_origin={origin[0]},{origin[1]} "
        f"+fwd_u={u} +fwd_v={v}"
    )
