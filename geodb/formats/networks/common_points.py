"""Points known in two datums, from which a transformation is estimated."""

from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import DEGREES, METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

SIDES = {"source": "source old from origen", "target": "target new to destino"}
NAMES = {
    "lat_deg": "lat latitud",
    "lon_deg": "lon longitud",
    "h_m": "h",
    "x_m": "x",
    "y_m": "y",
    "z_m": "z",
    "sigma_m": "sigma",
    "sigma_h_m": "sigma_h",
}
COLUMNS = [f"{side}_{name}" for side in SIDES for name in NAMES]


def _field(side: str, name: str) -> Field:
    labels = " ".join(f"{a}_{b} {b}_{a}" for a in SIDES[side].split() for b in NAMES[name].split())
    if name.endswith("deg"):
        return Field(f"{side}_{name}", "latitude" if "lat" in name else "longitude", labels, False, DEGREES, "deg")
    return Field(f"{side}_{name}", "number", labels, False, METERS, None if "sigma" in name else "m")


FIELDS = [
    Field("vertex", "code", fields.VERTEX_LABELS, required=True),
    *(_field(side, name) for side in SIDES for name in NAMES),
]


def read_common_points(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    table.refuse_repeats("vertex")
    for side in SIDES:
        lat, lon, h, x, y, z, *sigmas = (f"{side}_{name}" for name in NAMES)
        geodetic = [f"{side}_lat", f"{side}_lon", h]
        described = Message("network-file.position-columns", geodetic=geodetic, geocentric=[x, y, z])
        table.require_any_column(lat, x, described=described)
        table.require_together(lat, lon, h)
        table.require_together(x, y, z)
        table.refuse(
            table.given(lat) == table.given(x), None, Message("network-file.not-one-position", wanted=described)
        )
        table.refuse_outside(lat, -90, 90, Message("table.swapped"))
        table.refuse_outside(lon, -180, 180)
        table.refuse_outside(h, column_rules.LOWEST_M, column_rules.HIGHEST_M)
        column_rules.check_geocentric(table, prefix=f"{side}_")
        for name in sigmas:
            table.require_positive(name, 1000)
    return table.finish()
