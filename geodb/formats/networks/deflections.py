"""A table of geoid heights and deflections of the vertical at marks."""

import numpy as np

from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

ARCSECONDS = {"arcsec": 1, "cc": 0.324}
COMPONENTS = ("xi_arcsec", "eta_arcsec")
LARGEST_ARCSEC = 300
FIELDS = [
    Field("vertex", "code", fields.VERTEX_LABELS, required=True),
    Field("xi_arcsec", "number", "xi ξ desviacion_meridiana componente_meridiana", units=ARCSECONDS),
    Field("eta_arcsec", "number", "eta η desviacion_primer_vertical componente_primer_vertical", units=ARCSECONDS),
    Field("geoid_m", "number", "geoid geoid_height undulation ondulacion altura_geoidal", units=METERS),
    Field("sigma_arcsec", "number", fields.SIGMA_LABELS, units=ARCSECONDS),
    Field("sigma_xi_arcsec", "number", "sigma_xi xi_sigma sigma_ξ", units=ARCSECONDS),
    Field("sigma_eta_arcsec", "number", "sigma_eta eta_sigma sigma_η", units=ARCSECONDS),
    Field("sigma_geoid_m", "number", f"sigma_geoid geoid_sigma sigma_ondulacion {fields.SIGMA_LABELS}", units=METERS),
]


def read_deflections(data: bytes, file: str, options: ReadOptions) -> Table:
    """A sigma of zero makes a value exact, and none leaves it to the network's settings."""
    table = read_table(data, file, FIELDS, options)
    described = Message("sights.deflection-columns")
    table.require_any_column(*COMPONENTS, "geoid_m", described=described)
    table.refuse(~table.given(*COMPONENTS, "geoid_m"), None, Message("network-file.no-observation", wanted=described))
    table.refuse_repeats("vertex")
    table.require_together(*COMPONENTS)
    table.refuse_outside("geoid_m", -1000, 1000)
    table.refuse_outside("sigma_arcsec", 0, LARGEST_ARCSEC)
    for name in COMPONENTS:
        table.refuse_outside(name, -LARGEST_ARCSEC, LARGEST_ARCSEC)
    for name in *COMPONENTS, "geoid_m":
        sigma = f"sigma_{name}"
        table.refuse_outside(sigma, 0, 300)
        table.refuse(table.given(sigma) & ~table.given(name), sigma, Message("register-file.sigma-alone"))
    for name in COMPONENTS:
        takes_common = table.given(name) & ~table.given(f"sigma_{name}")
        table.columns[f"sigma_{name}"] = np.where(takes_common, table["sigma_arcsec"], table[f"sigma_{name}"])
    return table.finish()
