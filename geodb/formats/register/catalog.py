"""An agency's earlier catalog. Nothing will check its values, so some doubts of other tables are refusals here."""

import numpy as np

from geodb.arrays import Array, Flags
from geodb.errors import Problem
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, derived_gravity, fields
from geodb.formats.tables.fields import METERS, MILLIGALS, Field
from geodb.formats.tables.numbers import NO_VALUE
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.statements import DATUM_NAMES
from geodb.formats.tables.table import Table
from geodb.messages import Message

SIGMA_LABELS = f"{fields.SIGMA_LABELS} desv_est desv_estandar"
SOURCE = Field("source", "text", "source adopted_from fuente fonte procedencia adoptado_de adopted_fr adoptad_de")
FIELDS = [
    Field("vertex", "code", fields.VERTEX_LABELS, required=True),
    Field("name", "text", "name nombre nome denominacion"),
    fields.HEIGHT,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
    Field("height_epoch", "number", "height_epoch epoca_vertical epoca_de_la_altura epoca_de_nivelacion"),
    Field("order", "text", "order height_order order_code orden ordem orden_altura hgt_order orden_alt"),
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.ELLIPSOIDAL_HEIGHT,
    fields.FRAME,
    fields.EPOCH,
    fields.GRAVITY,
    fields.GRAVITY_DATUM,
    derived_gravity.SOURCE,
    Field("datum", "text", "datum"),
    SOURCE,
    Field(
        "sigma_m",
        "number",
        f"{SIGMA_LABELS} height_sigma sigma_height sigma_altura sigma_cota hgt_sig sig_alt",
        units=METERS,
    ),
    Field(
        "position_sigma_m",
        "number",
        "position_sigma horizontal_sigma sigma_horizontal sigma_posicion pos_sig sig_pos",
        units=METERS,
    ),
    Field("sigma_e_m", "number", "sigma_e sigma_east sigma_este", units=METERS),
    Field("sigma_n_m", "number", "sigma_n sigma_north sigma_norte", units=METERS),
    Field("sigma_u_m", "number", "sigma_u sigma_up h_sigma", units=METERS),
    Field("sigma_mgal", "number", f"{SIGMA_LABELS} gravity_sigma sigma_gravedad g_sig sig_g", units=MILLIGALS),
]
VALUE_OF_LABEL = {
    "height_system": "height_m",
    "vertical_datum": "height_m",
    "height_epoch": "height_m",
    "order": "height_m",
    "frame": "lat",
    "epoch": "lat",
    "gravity_datum": "gravity_mgal",
}
VALUE_OF_SIGMA = {
    "sigma_m": "height_m",
    "sigma_e_m": "lat",
    "sigma_n_m": "lat",
    "sigma_u_m": "h_m",
    "sigma_mgal": "gravity_mgal",
}
QUANTITIES = ("height_m", "lat", "gravity_mgal")
NUMBERS_FOR_NONE = [-99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, 9999, 9999.9, 9999.99, 9999.999, 99999]
LARGEST_GEOID_HEIGHT_M = 120
FATAL_DOUBTS = ("table.capital-h", "table.unit-in-title", "table.unread-hemisphere")


def read_catalog(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    wanted = Message("adopted.columns")
    table.require_any_column(*QUANTITIES, described=wanted)
    _blank_absent_values(table, options.keep_zeros)
    table.blank(derived_gravity.are_derived(table), "gravity_mgal", Message("leveling-file.derived-gravity"))
    _sort_datums(table)
    _take_options(table, options)
    _refuse_doubts(table)
    _sort_sigmas(table, options)
    column_rules.check_height(table)
    column_rules.check_gravity(table)
    column_rules.check_framed_position(table)
    table.refuse_outside("height_epoch", 1800, 2200, Message("table.epoch-is-decimal-year"))
    table.refuse(table.given("h_m") & ~table.given("lat", "lon"), "h_m", Message("register-file.height-without-place"))
    apart = np.abs(table["h_m"] - table["height_m"]) > LARGEST_GEOID_HEIGHT_M
    table.refuse(apart, "height_m", Message("adopted.heights-apart", most_m=LARGEST_GEOID_HEIGHT_M))
    values = ["height_m", "gravity_mgal"] + ([] if options.rough_places else ["lat", "lon", "h_m"])
    table.leave_out(~table.given(*values), Message("adopted.no-value"))
    table.leave_out(_are_copies(table), Message("adopted.copy"))
    for value in [each for each in QUANTITIES if each in values]:
        table.refuse_repeats("vertex", among=table.given(value))
    table.problems = sorted(dict.fromkeys(table.problems), key=lambda each: each.line or 0)
    return table.finish()


def _blank_absent_values(table: Table, keep_zeros: bool) -> None:
    """Old catalogs write S/D, -9999 or 0 where they have nothing."""
    nowhere = (table["lat"] == 0) & (table["lon"] == 0)
    for each in FIELDS:
        if each.name not in table.headers or each.name == "vertex":
            continue
        values, absent = table[each.name], np.zeros(len(table), dtype=bool)
        cells = table.cells.get(table.headers[each.name], ())
        if words := {cell for cell in set(cells) if NO_VALUE.fullmatch(cell)}:
            absent |= np.array([cell in words for cell in cells])
        if each.kind != "text":
            factor = each.units.get(table.units.get(each.name) or "", 1.0)
            absent |= np.isin(np.round(values / factor, 3), NUMBERS_FOR_NONE)
        if each.name in ("lat", "lon"):
            absent |= nowhere
        elif each.name in ("height_m", "h_m"):
            if not keep_zeros:
                table.blank(values == 0, each.name, Message("adopted.zero-height"))
        elif each.kind == "number":
            absent |= values == 0
        table.blank(absent & table.given(each.name), each.name, Message("table.no-value"))


def _sort_datums(table: Table) -> None:
    """A column called only `datum` is told by each cell's words, or else by the row's one value."""
    value_count = np.sum([table.given(value) for value in QUANTITIES], axis=0)
    for datum in sorted(set(table["datum"].tolist()) - {None}):
        rows = table["datum"] == datum
        names = [name for name, pattern in DATUM_NAMES.items() if pattern.search(datum)]
        if len(names) != 1:
            table.refuse(rows & (value_count > 1), "datum", Message("adopted.which-datum", datum=datum))
        for name in names if len(names) == 1 else DATUM_NAMES:
            table.fill(name, datum, rows & table.given(VALUE_OF_LABEL[name]))


def _take_options(table: Table, options: ReadOptions) -> None:
    """An epoch belongs to the position, or to the height where the row has no position to adopt."""
    of_heights = table.given("height_m") & (~table.given("lat") | options.rough_places)
    _fill_from(table, "height_epoch", table["epoch"], of_heights)
    table.fill("height_epoch", options.height_epoch or options.epoch, of_heights)
    for name, value in VALUE_OF_LABEL.items():
        if value in table.headers:
            table.fill(name, getattr(options, name), table.given(value))
    table.fill("source", options.source)
    for name in ("order", "height_epoch"):
        table[name][~table.given("height_m")] = None


def _refuse_doubts(table: Table) -> None:
    """The register's usual datum must not be assumed for a file that seems to name another."""
    unlabeled = [name for name in DATUM_NAMES if (table.given(VALUE_OF_LABEL[name]) & ~table.given(name)).any()]
    for doubt in list(table.warnings):
        is_of_title = doubt.code == "table.datum-in-title"
        if is_of_title and doubt.values["name"] not in unlabeled:
            table.warnings.remove(doubt)
        elif is_of_title or doubt.code in FATAL_DOUBTS or (doubt.code == "table.unread-datum" and unlabeled):
            table.problems.append(Problem(table.header_line, None, doubt))


def _sort_sigmas(table: Table, options: ReadOptions) -> None:
    """A plain sigma is the height's. On a row with only a position it is that of each axis, as in control."""
    for name in [*VALUE_OF_SIGMA, "position_sigma_m"]:
        table.refuse_outside(name, 0, 1000)
    table.require_together("sigma_e_m", "sigma_n_m")
    plain_m = np.where(table.given("height_m"), np.nan, table["sigma_m"])
    if "height_m" in table.headers:
        plain_m[:] = np.nan  # it is left over from a height that is absent
        table.fill("sigma_m", options.sigma_m)
    for name in ("sigma_e_m", "sigma_n_m"):
        _fill_from(table, name, table["position_sigma_m"] / np.sqrt(2))
    for name in ("sigma_e_m", "sigma_n_m", "sigma_u_m"):
        _fill_from(table, name, plain_m)
        if "lat" in table.headers:
            horizontal_m = options.position_sigma_m and options.position_sigma_m / np.sqrt(2)
            table.fill(name, options.h_sigma_m if name == "sigma_u_m" else horizontal_m)
        if "height_m" not in table.headers:
            table.fill(name, options.sigma_m)
    if "gravity_mgal" in table.headers:
        table.fill("sigma_mgal", options.sigma_mgal)
    for name, value in VALUE_OF_SIGMA.items():
        table[name][~table.given(value)] = np.nan


def _fill_from(table: Table, name: str, values: Array, among: Flags | bool = True) -> None:
    rows = ~table.given(name) & ~np.isnan(values) & among
    table[name][rows], table.filled[name][rows] = values[rows], True


def _are_copies(table: Table) -> Flags:
    """Of an earlier row, in all that is read."""
    codes = [code and code.lower() for code in table["vertex"].tolist()]
    if len(set(codes)) == len(codes) or table.problems:
        return np.zeros(len(table), dtype=bool)
    columns = [map(repr, table[each.name].tolist()) for each in FIELDS if each.name != "vertex"]
    first_rows: dict[tuple[str, ...], int] = {}
    return np.array([first_rows.setdefault(row, at) != at for at, row in enumerate(zip(codes, *columns, strict=True))])
