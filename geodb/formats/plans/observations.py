"""A table of intended observations: any table of runs, baselines or sights, with or without its values."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geodb.arrays import Array, Columns, Flags, joined_rows, select_rows
from geodb.formats.networks import classical, sights
from geodb.formats.networks.classical import ANGLES, ANGULAR, direction_sets
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.geodesy.coordinates import COVARIANCE_TERMS, DIFFERENCES, covariance_matrices
from geodb.messages import Message

LENGTHS = {kind: labels for kind, labels in classical.LENGTHS.items() if kind != "distance"}
SIGHTS = (*ANGLES, "distance", *LENGTHS)
OTHER_NAMES = {
    "leveling": "levelling level levels run runs dh nivelacion nivelaciones niveles nivelamento desnivel desniveles",
    "baseline": "baselines gnss gps vector vectors vectores linea_base lineas_base",
    "direction": "directions direcciones",
    "angle": "angles angulos",
    "distance": "distances distancia distancias horizontal_distance",
}
KIND_NAMES = {
    name: kind
    for spellings in (ANGLES, LENGTHS, OTHER_NAMES)
    for kind, names in spellings.items()
    for name in (kind, *names.split())
}
SET_UP = ("instrument_height_m", "target_height_m", "back_height_m")
FIELDS = [
    Field("from", "code", f"{fields.FROM.labels} station estacion at base", required=True),
    Field("to", "code", f"{fields.TO.labels} target visado foresight adelante rover", required=True),
    Field("back", "code", "back backsight atras"),
    Field("kind", "text", "kind type tipo observation observacion"),
    Field("dh_m", "number", f"{fields.HEIGHT_DIFFERENCE.labels} leveled_dh levelled_dh", False, METERS, "m"),
    replace(fields.DISTANCE, labels=f"{fields.DISTANCE.labels} {classical.LENGTHS['distance']}"),
    *(Field(name, "number", f"{name[:2]} δ{name[1]} delta_{name[1]}", False, METERS, "m") for name in DIFFERENCES),
    *(Field(kind, "angle", labels, False, ANGULAR, "deg") for kind, labels in ANGLES.items()),
    *(Field(kind, "number", labels, False, METERS, "m") for kind, labels in LENGTHS.items()),
    *sights.FIELDS,
    *(each for each in classical.FIELDS if each.name.startswith("sigma_")),
    *(Field(name, "number", f"{name[:3]} cov_{name[1:3]}", units={"m2": 1, "mm2": 1e-6}) for name in COVARIANCE_TERMS),
    Field("variance_scale", "number", "variance_scale vscale"),
    Field("set", "code", "set serie vuelta"),
    Field("run", "code", "run recorrido corrida percurso"),
    Field("setups", "text", "setups set_ups estaciones puestas estacoes lances"),
    fields.ORDER,
    fields.LINE,
    fields.INSTRUMENT,
    fields.SECTION,
    fields.FRAME,
    replace(fields.DATE, kind="text"),  # it only tells sets of directions apart
]
VALUES = ("dh_m", *DIFFERENCES, *ANGLES, *LENGTHS)
OF_RUNS = {"dh_m", "order", "line", "run", "setups"}
OF_BASELINES = {*DIFFERENCES, *COVARIANCE_TERMS, "variance_scale", "frame"}
MOST = {"distance_km": 1e4, "variance_scale": 1e9, "sigma_mm": 1e6, "sigma_dh_mm": 1e6}
MOST |= {"sigma_arcsec": 3600, "sigma_zenith_arcsec": 3600}
NOT_WANTED = {"0", "no", "n", "false", "-"}


def kinds_named(text: str) -> list[str] | None:
    """As in `direction+distance`. None unless all are known."""
    kinds = [KIND_NAMES.get(simplified(each)) for each in re.split(r"[+,;/&]", text)]
    return None if None in kinds else list(dict.fromkeys(filter(None, kinds)))


def read_intended(
    data: bytes, file: str, options: ReadOptions, orders: Mapping[str, str], kinds: list[str] | None
) -> Table:
    """One row for each observation. `kinds` are those of the rows that do not name their own."""
    table = read_table(data, file, FIELDS, options)
    table.columns["distance"] = table["distance_km"] * 1000
    wanted = _kinds_of_rows(table, kinds, options.sheet or file.rpartition(".")[0])
    _forgive_values(table, wanted["leveling"])
    table.choose("order", orders)
    _check(table, wanted)
    table.finish()
    found = _one_row_each(table, wanted)
    found.warnings = [each for each in table.warnings if each.code != "table.meters-assumed"]
    return found


def _kinds_of_rows(table: Table, given: list[str] | None, title: str) -> dict[str, Flags]:
    """By the row's `kind`, the caller's, the row's filled cells, the header, and last the table's name."""
    wanted = {kind: np.zeros(len(table), dtype=bool) for kind in ("leveling", "baseline", *SIGHTS)}
    for text in set(table["kind"].tolist()) - {None}:
        rows = table["kind"] == text
        if (kinds := kinds_named(text)) is None:
            table.refuse(rows, "kind", Message("table.unknown-choice", expected=list(wanted), found=text))
        for kind in kinds or []:
            wanted[kind] |= rows
    silent = ~table.given("kind")
    if not given:
        columns = _value_columns(table)
        for kind, name in columns.items():
            wanted[kind] |= silent & _is_marked(table, name)
        silent &= ~table.given(*columns.values()) if columns else True
    if silent.any():
        kinds = given or list(_value_columns(table)) or _kinds_implied(table, title)
        for kind in kinds:
            wanted[kind] |= silent & (table.given("back") | (kind != "angle" or len(kinds) == 1))
    return wanted


def _value_columns(table: Table) -> dict[str, str]:
    """Kind → the column that would hold its value. Beside runs, or alone in kilometers, a distance is a length."""
    present = table.headers.keys()
    columns = {kind: kind for kind in SIGHTS if kind in present}
    is_in_km = table.units.get("distance_km") == "km"
    is_length = present & (OF_RUNS | OF_BASELINES) if not columns else present & OF_RUNS and is_in_km
    if "distance_km" in present and not is_length and (columns or not is_in_km):
        columns["distance"] = "distance_km"
    return columns | {kind: name for kind, name in [("leveling", "dh_m"), ("baseline", "dx_m")] if name in present}


def _is_marked(table: Table, name: str) -> Flags:
    """By a value, or by a sign such as x."""
    is_declined = np.array([cell.lower() in NOT_WANTED for cell in table.cells[table.headers[name]]])
    return np.asarray(table.given(name) & (~is_declined | ~np.isnan(table[name])))


def _kinds_implied(table: Table, title: str) -> list[str]:
    present = table.headers.keys()
    if present & OF_RUNS:
        return ["leveling"]
    if present & OF_BASELINES:
        return ["baseline"]
    if present & {"sigma_arcsec", "back", "set"}:
        kinds = ["angle" if "back" in present else "direction", *(["distance"] if "sigma_mm" in present else [])]
    elif named := [KIND_NAMES[word] for word in simplified(title).split("_") if word in KIND_NAMES]:
        return named[:1]
    else:
        kinds = ["leveling" if present & {"distance_km", "sigma_mm"} else "baseline"]
    table.warnings.append(Message("plan.kind-assumed", kinds=kinds))
    return kinds


def _forgive_values(table: Table, is_run: Flags) -> None:
    """A value's cell may hold anything, except the length of a run."""
    forgiven = {table.headers[name] for name in VALUES if name in table.headers}
    length, run_lines = table.headers.get("distance_km"), {table.header_line, *table.lines[is_run].tolist()}
    table.problems = [
        each
        for each in table.problems
        if not (each.column in forgiven or (length and each.column == length and each.line not in run_lines))
    ]


def _check(table: Table, wanted: dict[str, Flags]) -> None:
    column_rules.refuse_standing_still(table, "observation")
    table.refuse(wanted["angle"] & ~table.given("back"), "back", Message("plan.angle-without-back"))
    is_flat = (_keys(table["back"]) == _keys(table["from"])) | (_keys(table["back"]) == _keys(table["to"]))
    table.refuse(wanted["angle"] & table.given("back") & is_flat, "back", Message("network-file.angle-of-two-points"))
    table.columns["distance_km"] = np.where(wanted["leveling"], table["distance_km"], np.nan)
    for name, most in MOST.items():
        table.require_positive(name, most)
    for name in SET_UP:
        table.refuse_outside(name, -1000, 1000)
    table.refuse_outside("refraction", -20, 20)
    stated = table.given(*COVARIANCE_TERMS)
    for name in COVARIANCE_TERMS:
        table.columns[name] = np.where(stated, np.nan_to_num(table[name]).clip(-1e6, 1e6), np.nan)
    least = np.linalg.eigvalsh(np.nan_to_num(covariance_matrices(table.columns)))[:, 0]
    table.refuse(stated & (least <= 0), None, Message("table.covariance-not-positive"))
    if not any(rows.any() for rows in wanted.values()):
        table.refuse(table.lines == table.lines[0], None, Message("network-file.no-observations"))


def _keys(codes: Array) -> Array:
    return np.array([(code or "").lower() for code in codes], dtype=object)


def _one_row_each(table: Table, wanted: dict[str, Flags]) -> Table:
    shared = {name: table[name] for name in ("from", "to")} | {"file_line": table.lines}
    parts = [
        select_rows(shared | _own_columns(table, kind), rows) | {"kind": kind}
        for kind, rows in wanted.items()
        if rows.any()
    ]
    columns = joined_rows(parts)
    columns = select_rows(columns, np.argsort(columns["file_line"], kind="stable"))
    return Table.of_columns(table.file, columns.pop("file_line"), columns)


def _own_columns(table: Table, kind: str) -> Columns:
    """Named as they are stored. A `sigma` is in arcseconds or meters."""
    sigma = table["sigma_arcsec"] if kind in ANGLES else table["sigma_mm"] / 1000
    if kind in classical.VERTICAL or kind == "leveling":
        own_sigma = table["sigma_dh_mm"] / 1000 if kind == "leveling" else table["sigma_zenith_arcsec"]
        sigma = np.where(np.isnan(own_sigma), sigma, own_sigma)
    if kind == "leveling":
        return {"observed": table["dh_m"], "sigma": sigma, "distance_km": table["distance_km"], "order": table["order"]}
    if kind == "baseline":
        return {name: table[name] for name in (*DIFFERENCES, *COVARIANCE_TERMS, "variance_scale")} | {"sigma": sigma}
    own = {"observed": table[kind], "sigma": sigma}
    if kind not in ("azimuth", "distance", "chord", "ellipsoid_arc", "sea_level_arc"):
        own |= {name: table[name] for name in SET_UP if kind == "angle" or name != "back_height_m"}
    if kind in classical.VERTICAL:
        own["refraction"] = table["refraction"]
    if kind == "direction":
        sets = direction_sets(_keys(table["from"]), _keys(table["set"]), _keys(table["date"]), table.lines)
        own["direction_set"] = np.array(sets)
    return own | ({"back": table["back"]} if kind == "angle" else {})
