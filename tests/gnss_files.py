"""GVX and SINEX files, written from their specifications."""

import numpy as np

UNITS = "<LINEAR_UNIT><NAME>meters</NAME></LINEAR_UNIT><ANGULAR_UNIT><NAME>decimal degrees</NAME></ANGULAR_UNIT>"


def _tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def gvx(points, vectors, covariance, session=(), order="XYZ"):
    """`points` are name, lat, lon; `vectors` are two points' numbers and dx, dy, dz; `session` are vectors' numbers."""
    sigmas = np.sqrt(covariance.diagonal())
    correlations = (covariance / np.outer(sigmas, sigmas)).reshape(len(vectors), 3, len(vectors), 3)
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<GVX VERSION="1.0">']
    for key, name in [("126", "NAD 83(2011)"), ("724", "IGb14")]:
        lines.append(_tags(REFERENCE_SYSTEM=_tags(ID=key, NAME=name) + UNITS))
    lines.append(_tags(SURVEY_SETUP=_tags(ID="S1", SOLUTION_TYPE="Post-processed")))
    for at, (name, lat, lon) in enumerate(points):
        place = _tags(LATITUDE=lat, LONGITUDE=lon, ELLIPSOIDAL_HEIGHT=100.0)
        coordinates = _tags(REFERENCE_SYSTEM_ID="126", EPOCH=2010.0, GEODETIC_COORDINATES=place)
        point = _tags(ID=f"P{at}", NAME=name, ARP_HEIGHT=1.5 + at, POINT_TYPE="Fixed", COORDINATES=coordinates)
        lines.append(_tags(POINT=point))
    for at, (start, end, (dx, dy, dz)) in enumerate(vectors):
        own, (x, y, z) = correlations[at, :, at], sigmas[3 * at : 3 * at + 3]
        vector = _tags(
            ID=f"V{at}",
            INITIAL_POINT_ID=f"P{start}",
            TERMINAL_POINT_ID=f"P{end}",
            SURVEY_SETUP_ID="S1",
            OBSERVATION_TIME=_tags(START="2010-01-01T10:20:30.00", END="2010-01-01T12:00:00.00"),
            QUALITY_CONTROL=_tags(ORBIT=_tags(TYPE="Final", SOURCE="IGS", REFERENCE_SYSTEM_ID="724")),
            ECEF_DELTAS=_tags(DX=dx, DY=dy, DZ=dz),
            CORRELATION_MATRIX=_tags(SDX=x, SDY=y, SDZ=z, PXY=own[0, 1], PXZ=own[0, 2], PYZ=own[1, 2]),
        )
        lines.append(_tags(GNSS_VECTOR=vector))
    if session:
        axes = ["XYZ".index(axis) for axis in order]
        lines.append(f'<SESSION ID="A" TOTAL_VECTORS="{len(session)}"><CROSS_CORRELATION_MATRIX ORDER="{order}">')
        for row, column in [(a, b) for a in session for b in session if a > b]:
            cells = _tags(CORRELATIONS=",".join(str(correlations[row, i, column, j]) for i in axes for j in axes))
            lines.append(f'<CCM_BLOCK VECTOR_ID_ROW="V{row}" VECTOR_ID_COL="V{column}">{cells}</CCM_BLOCK>')
        lines.append("</CROSS_CORRELATION_MATRIX></SESSION>")
    return "\n".join([*lines, "</GVX>\n"])


def sinex_solution(places_m, covariance, form="L COVA", epoch="10:001:00000", constraint=2):
    """Any parameters of `covariance` beyond the coordinates come first in the file, as a pole's."""
    extra = len(covariance) - 3 * len(places_m)
    covariance = np.roll(covariance, extra, axis=(0, 1))
    sigmas = np.sqrt(covariance.diagonal())
    parameters = [("XPO", "----", "mas", 0.1)] * extra
    parameters += [(f"STA{a}", code, "m", v) for code, xyz in places_m.items() for a, v in zip("XYZ", xyz, strict=True)]
    lines = ["%=SNX 2.02", "+SOLUTION/ESTIMATE"]
    for at, ((name, code, unit, value), sigma) in enumerate(zip(parameters, sigmas, strict=True), 1):
        lines.append(f"{at:6} {name:<6} {code:<4}  A    1 {epoch} {unit:<4} {constraint} {value:21.14e} {sigma:11.5e}")
    lines.append("-SOLUTION/ESTIMATE")
    if form:
        correlations = covariance / np.outer(sigmas, sigmas) + np.diag(sigmas - 1)
        matrix = {"COVA": covariance, "CORR": correlations, "INFO": np.linalg.inv(covariance)}[form[2:]]
        lines.append(f"+SOLUTION/MATRIX_ESTIMATE {form}")
        for row in range(len(matrix)):
            start, stop = (0, row + 1) if form[0] == "L" else (row, len(matrix))
            for first in range(start, stop, 3):
                cells = "".join(f" {each:21.14e}" for each in matrix[row, first : min(first + 3, stop)])
                lines.append(f"{row + 1:6}{first + 1:6}{cells}")
        lines.append(f"-SOLUTION/MATRIX_ESTIMATE {form}")
    return "\n".join([*lines, "%ENDSNX\n"])


def random_covariance(size, seed, sigma=0.003):
    root = np.random.default_rng(seed).normal(size=(size, 2 * size))
    return sigma**2 * root @ root.T / (2 * size)
