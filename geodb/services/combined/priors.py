"""What is known beforehand of the geoid, the deflections and refraction: that their corrections are near zero."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.error_model import Matrix, diagonal
from geodb.adjust.field_weights import field_weights
from geodb.adjust.fields import SpatialField
from geodb.adjust.spatial_geometry import Sites
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.combined.geoid import ARCSECOND, Geoid
from geodb.services.combined.settings import CombinedSettings
from geodb.services.combined.unknowns import Unknowns
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID

USUAL_CORRELATION_KM = 50
UNKNOWN_GEOID_KM = 35  # with a relief of a meter, its slope is 10″
DEFLECTION_CORRELATION_KM = 10


@dataclass(frozen=True, kw_only=True)
class Prior:
    columns: Integers  # the unknowns that it lets move
    design: Matrix
    weights: Weights
    described: Columns
    per_unit: float = 1.0
    field: SpatialField | None = None  # where other solutions may share the error


def priors_of(points: Points[CombinedSettings], unknowns: Unknowns, sites: Sites, geoid: Geoid) -> list[Prior]:
    places_km = geodetic_to_ecef(sites.lat_deg, sites.lon_deg, 0) / 1000
    found = [
        _of_geoid(points, unknowns, geoid, places_km),
        *(
            _of_deflections(points, unknowns, geoid, places_km, axis, is_own)
            for axis in (0, 1)
            for is_own in (True, False)
        ),
        _of_refraction(points, unknowns),
    ]
    return [each for each in found if each]


def _of_geoid(points: Points[CombinedSettings], unknowns: Unknowns, geoid: Geoid, places_km: Floats) -> Prior | None:
    """h − H − bias = N."""
    vertical, stated_km = unknowns.vertical, points.task.settings.geoid_correlation_km
    if not len(at := np.flatnonzero(vertical.is_site)):
        return None
    design = unknowns.reading(unknowns.up_columns[at]) - unknowns.reading(unknowns.height_columns[at])
    if len(unknowns.bias_columns):
        design = design - unknowns.reading(unknowns.bias_columns[vertical.bias_of[at]])
    if geoid.is_known:
        name = f"geoid {geoid.model['model']}" if geoid.model else f"geoid of network {points.task.network.network_id}"
        length_km = USUAL_CORRELATION_KM if stated_km is None else stated_km
    else:
        name, length_km = "unknown geoid", UNKNOWN_GEOID_KM
    field = SpatialField(name, places_km[at], np.full(len(at), float(length_km)), smooth=not geoid.is_known)
    sums, weights = field_weights(field, geoid.sigma_m[at]) if length_km else _independent(geoid.sigma_m[at])
    return Prior(
        columns=unknowns.height_columns[at],
        design=Matrix(sums @ design),
        weights=weights,
        described=_described(points.ids[at], "geoid", "geoid", "m", geoid.height_m[at]),
        field=field if length_km else None,
    )


def _of_deflections(
    points: Points, unknowns: Unknowns, geoid: Geoid, places_km: Floats, axis: int, is_own: bool
) -> Prior | None:
    """The network's own values have independent errors. What a model misses, or nothing gives, neighbors share."""
    sigmas_rad = geoid.deflection_sigmas_arcsec[:, axis] * ARCSECOND
    if not len(at := np.flatnonzero((sigmas_rad > 0) & (geoid.has_own_deflection == is_own))):
        return None
    field = SpatialField("deflection", places_km[at], np.full(len(at), float(DEFLECTION_CORRELATION_KM)))
    columns, given_arcsec = unknowns.survey.plumb_columns[at, axis], geoid.deflections_arcsec[at, axis]
    sums, weights = _independent(sigmas_rad[at]) if is_own else field_weights(field, sigmas_rad[at])
    return Prior(
        columns=columns,
        design=Matrix(sums @ unknowns.reading(columns)),
        weights=weights,
        described=_described(points.ids[at], "deflection", ("xi", "eta")[axis], "arcsec", given_arcsec),
        per_unit=ARCSECOND,
    )


def _of_refraction(points: Points[CombinedSettings], unknowns: Unknowns) -> Prior | None:
    survey = unknowns.survey
    if not len(columns := survey.refraction_columns):
        return None
    given = np.full(len(columns), survey.refraction[survey.refraction_groups >= 0][0])
    return Prior(
        columns=columns,
        design=unknowns.reading(columns),
        weights=Weights.from_sigmas(np.full(len(columns), points.task.settings.refraction_sigma)),
        described=_described(points.ids[survey.owners[columns]], "refraction", "refraction", "", given),
    )


def _independent(sigmas: Floats) -> tuple[Matrix, Weights]:
    return diagonal(np.ones(len(sigmas))), Weights.from_sigmas(sigmas)


def _described(vertex_ids: Integers, kind: str, component: str, unit: str, given: Floats) -> Columns:
    texts = {"kind": kind, "component": component, "unit": unit, "section": kind}
    keys = ("observation_id", "import_id", "file_line", "to_vertex_id")
    return {
        **{name: np.full(len(given), NO_ID) for name in keys},
        **{name: np.full(len(given), text, dtype=object) for name, text in texts.items()},
        "from_vertex_id": vertex_ids,
        "observed": given,
    }
