"""A table of known values at vertices. A sigma makes a value weighted; none, or zero, holds it fixed."""

import re
from itertools import permutations

import numpy as np

from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, derived_gravity, fields, gravity_heights
from geodb.formats.tables.fields import GEOPOTENTIALS, METERS, MILLIGALS, VELOCITIES, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import AXES, SIGMAS
from geodb.messages import Message

RATES = VELOCITIES | {"cm_yr": 0.01}
RATE_LABELS = "rate vertical_rate height_rate tasa tasa_vertical velocidad_vertical taxa taxa_vertical"
RATE_SIGMA_LABELS = "rate_sigma sigma_rate sigma_tasa tasa_sigma sigma_de_la_tasa sigma_velocidad_vertical sigma_taxa"
FIELDS = [
    Field("vertex", "code", fields.VERTEX_LABELS, required=True),
    fields.HEIGHT,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
    Field(
        "geopotential_m2s2",
        "number",
        "geopotential geopotential_number numero_geopotencial",
        False,
        GEOPOTENTIALS,
    ),
    fields.GRAVITY,
    fields.GRAVITY_DATUM,
    derived_gravity.SOURCE,
    *gravity_heights.FIELDS,
    *fields.GEOCENTRIC,
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.ELLIPSOIDAL_HEIGHT,
    fields.FRAME,
    fields.EPOCH,
    Field("sigma_m", "number", f"{fields.SIGMA_LABELS} height_sigma sigma_height", units=METERS),
    Field("sigma_m2s2", "number", f"{fields.SIGMA_LABELS} geopotential_sigma", units=GEOPOTENTIALS),
    Field("sigma_mgal", "number", f"{fields.SIGMA_LABELS} gravity_sigma", units=MILLIGALS),
    Field("held_components", "text", "held_components held hold componentes_fijas componentes_fijos componentes"),
    Field("sigma_e_m", "number", "sigma_e sigma_east sigma_este", units=METERS),
    Field("sigma_n_m", "number", "sigma_n sigma_north sigma_norte", units=METERS),
    Field("sigma_u_m", "number", "sigma_u sigma_up sigma_vertical", units=METERS),
    Field("rate_m_yr", "number", RATE_LABELS, units=RATES),
    Field("rate_sigma_m_yr", "number", f"{RATE_SIGMA_LABELS} {fields.SIGMA_LABELS}", units=RATES),
    Field("rate_station", "code", "rate_station tasa_de_la_estacion estacion_de_la_tasa"),
    Field("rate_gauge", "code", "rate_gauge tasa_del_mareografo mareografo_de_la_tasa"),
    Field("sea_rise_m_yr", "number", "sea_rise ascenso_del_mar aumento_del_nivel_del_mar", units=RATES),
]
HEIGHTS = ("height_m", "geopotential_m2s2")
UPRIGHT = ("height_m", "h_m", "z_m")
RATE_SOURCES = ("rate_m_yr", "rate_station", "rate_gauge")
QUANTITIES = [HEIGHTS, ("gravity_mgal",), ("lat", "lon", *AXES), RATE_SOURCES]
VALUES = [name for quantity in QUANTITIES for name in quantity]
SIGMA_BELONGS_TO = {
    "sigma_m": ("height_m", "geopotential_m2s2", "lat", *AXES),
    "sigma_m2s2": ("height_m", "geopotential_m2s2"),
    "sigma_e_m": ("lat", "x_m"),
    "sigma_n_m": ("lat", "x_m"),
    "sigma_u_m": UPRIGHT,
    "sigma_mgal": ("gravity_mgal",),
    "rate_sigma_m_yr": RATE_SOURCES,
}


def read_control(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    table.fill("frame", options.frame, table.given("lat", "z_m"))
    table.fill("epoch", options.epoch, table.given("lat", "z_m", *HEIGHTS))
    described = Message("register-file.control-columns")
    table.require_any_column(*VALUES, described=described)
    table.refuse(~table.given(*VALUES), None, Message("register-file.no-control-value", wanted=described))
    _drop_derived_gravity(table)
    for quantity in QUANTITIES:
        table.refuse_repeats("vertex", among=table.given(*quantity))
    column_rules.check_height(table)
    column_rules.check_gravity(table)
    column_rules.check_framed_position(table)
    table.refuse_outside("geopotential_m2s2", -50000, 90000, Message("register-file.number-not-potential"))
    _check_axes(table)
    _check_rates(table)
    _check_components(table)
    _check_sigmas(table)
    gravity_heights.bring_gravity_to_marks(table)
    table.problems = list(dict.fromkeys(table.problems))
    return table.finish()


def _drop_derived_gravity(table: Table) -> None:
    cause = Message("leveling-file.derived-gravity")
    others = [name for name in VALUES if name != "gravity_mgal"]
    table.leave_out(derived_gravity.are_derived(table) & ~table.given(*others), cause)
    derived = derived_gravity.are_derived(table)
    table.blank(derived, "gravity_mgal", cause)
    table.blank(derived & table.given("sigma_mgal"), "sigma_mgal", cause)


def _check_axes(table: Table) -> None:
    """X and Y alone are local."""
    table.require_together("x_m", "y_m")
    table.refuse(table.given("z_m") & ~table.given("x_m"), "x_m", Message("register-file.z-alone"))
    planar = table.given("x_m") & ~table.given("z_m", "frame")
    table["frame"][planar], table.filled["frame"][planar] = "local", True
    for axis in AXES:
        table.refuse_outside(axis, -10000000, 10000000)
    hint = Message("register-file.height-or-local-axes")
    column_rules.check_geocentric(table, ~table.given("frame"), hint)


def _check_rates(table: Table) -> None:
    table.refuse_outside("rate_m_yr", -1, 1, Message("carrying.rate-unit"))
    table.refuse_outside("sea_rise_m_yr", -0.05, 0.05, Message("carrying.rate-unit"))
    source_counts = np.sum([table.given(name) for name in RATE_SOURCES], axis=0)
    table.refuse(source_counts > 1, None, Message("carrying.rate-has-several-sources"))
    is_half_stated = table.given("rate_gauge") != table.given("sea_rise_m_yr")
    table.refuse(is_half_stated, None, Message("carrying.gauge-needs-sea-rise"))
    is_undated = table.given(*RATE_SOURCES) & table.given(*HEIGHTS) & ~table.given("epoch")
    table.refuse(is_undated, "epoch", Message("carrying.rate-needs-epoch"))


def _check_components(table: Table) -> None:
    """A zero among a row's sigmas is stored as none, so the common sigma goes to each component that lacks its own."""
    name = "held_components"
    spellings = ["".join(each) for count in (1, 2, 3) for each in permutations("enu", count)]
    letters = [re.sub(r"[\s,;+]", "", (text or "").lower()) for text in table[name].tolist()]
    is_known = np.array([each in spellings for each in letters])
    table.refuse(table.given(name) & ~is_known, name, Message("sights.unknown-components"))
    table.columns[name] = np.array(["".join(sorted(each)) or None for each in letters], dtype=object)
    in_plan, in_height = (is_known & [bool(set(each) & set(part)) for each in letters] for part in ("en", "u"))
    table.refuse(in_plan & ~table.given("lat", "x_m"), name, Message("sights.nothing-to-hold", is_height=False))
    table.refuse(in_height & ~table.given(*UPRIGHT), name, Message("sights.nothing-to-hold", is_height=True))
    has_zero = (table.stacked(*SIGMAS) == 0).any(axis=1) & (table["sigma_m"] > 0)
    for sigma in SIGMAS:
        takes_common = has_zero & table.given(*SIGMA_BELONGS_TO[sigma]) & ~table.given(sigma)
        table.columns[sigma] = np.where(takes_common, table["sigma_m"], table[sigma])
    table.columns["sigma_m"] = np.where(has_zero, np.nan, table["sigma_m"])
    # A height alone has one component, and leveling knows its sigma by that name.
    is_height = table.given("sigma_u_m") & table.given("height_m") & ~table.given("lat", "x_m")
    table.columns["sigma_m"] = np.where(is_height, table["sigma_u_m"], table["sigma_m"])
    table.columns["sigma_u_m"] = np.where(is_height, np.nan, table["sigma_u_m"])


def _check_sigmas(table: Table) -> None:
    for sigma, values in SIGMA_BELONGS_TO.items():
        table.refuse_outside(sigma, 0, 1 if sigma == "rate_sigma_m_yr" else 1000)
        table.refuse(table.given(sigma) & ~table.given(*values), sigma, Message("register-file.sigma-alone"))
        table.columns[sigma] = np.where(table[sigma] == 0, np.nan, table[sigma])
