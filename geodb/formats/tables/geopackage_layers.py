"""The SQL that copies a layer between GeoPackages, and tells whether a person has changed it since."""

import hashlib
import sqlite3
import struct
from typing import Any

Package = sqlite3.Connection
Row = dict[str, Any]

REGISTRIES = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
TILE_REGISTRIES = ("gpkg_tile_matrix", "gpkg_tile_matrix_set")
CRS_TABLE, WKT2_COLUMN = "gpkg_spatial_ref_sys", "definition_12_063"
FIRST_CUSTOM_CRS_ID = 100_000
MARK = "Written by geodb"


def has_table(package: Package, name: str) -> bool:
    return _kind_of(package, name) is not None


def mark_as_own_layer(package: Package, layer: str) -> None:
    """The mark is the layer's description, so it goes wherever the file goes."""
    package.execute("UPDATE gpkg_contents SET description = ? WHERE table_name = ?", [_mark(package, layer), layer])


def has_mark(package: Package, layer: str) -> bool:
    return _description(package, layer).startswith(MARK) and has_table(package, layer)


def is_own_layer(package: Package, layer: str) -> bool:
    return has_mark(package, layer) and _description(package, layer) == _mark(package, layer)


def columns_of(package: Package, table: str) -> list[str]:
    return [each["name"] for each in _rows(package, "SELECT name FROM pragma_table_info(?)", table)]


def layers_in_order(package: Package) -> list[str]:
    return [name for (name,) in package.execute("SELECT table_name FROM gpkg_contents ORDER BY rowid")]


def move_to_end(package: Package, layer: str) -> None:
    """GDAL lists layers in the order of their rows in one of these two tables."""
    for registry in ("gpkg_contents", "gpkg_geometry_columns"):
        last = f"SELECT max(rowid) FROM {registry}"
        package.execute(f"UPDATE {registry} SET rowid = ({last}) + 1 WHERE table_name = ? COLLATE NOCASE", [layer])


def remove_layer(package: Package, layer: str) -> None:
    _drop(package, layer)
    for table in ("gpkg_data_columns", "gpkg_metadata_reference"):
        if has_table(package, table):
            package.execute(f"DELETE FROM {table} WHERE table_name = ? COLLATE NOCASE", [layer])


def copy_layer(source: Package, package: Package, layer: str) -> None:
    """In place of whatever has its name. Its styles, its title and its metadata stay."""
    (geometry,) = _entries(source, "gpkg_geometry_columns", layer)
    earlier = _entries(package, "gpkg_contents", layer)
    crs_id = _adopt_crs(source, package, geometry["srs_id"])
    _drop(package, layer)
    index = f"rtree_{layer}_{geometry['column_name']}"
    for table in (layer, index):
        package.execute(_definition(source, table))
        _copy_rows(source, package, table, crs_id)
    for registry in REGISTRIES:
        for entry in _entries(source, registry, layer):
            if not has_table(package, registry):
                package.execute(_definition(source, registry))
            if "srs_id" in entry:
                entry["srs_id"] = crs_id
            if "identifier" in entry:
                entry["identifier"] = earlier[0]["identifier"] if earlier else _title_if_free(package, layer)
            _insert(package, registry, entry)
    # The triggers come last, for they call functions that only a GIS has.
    for (trigger,) in source.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [layer]):
        package.execute(trigger)
    _forget_missing_parts(package, layer)


def _description(package: Package, layer: str) -> str:
    return next((str(entry["description"]) for entry in _entries(package, "gpkg_contents", layer)), "")


def _mark(package: Package, layer: str) -> str:
    """A digest of the columns, the rows, the CRS, and any index or trigger but those that GDAL itself rewrites."""
    definitions = package.execute(
        """SELECT sql FROM sqlite_master WHERE tbl_name = ? COLLATE NOCASE
           AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'trigger_*_feature_count_*' ORDER BY name""",
        [layer],
    ).fetchall()
    crs_ids = [entry["srs_id"] for entry in _entries(package, "gpkg_geometry_columns", layer)]
    digest = hashlib.sha256(ascii((definitions, crs_ids)).encode())
    for row in package.execute(f"SELECT * FROM {_quoted(layer)} ORDER BY 1"):
        digest.update(ascii(row).encode())
    return f"{MARK} ({digest.hexdigest()[:32]})"


def _drop(package: Package, layer: str) -> None:
    for geometry in _entries(package, "gpkg_geometry_columns", layer):
        package.execute(f"DROP TABLE IF EXISTS {_quoted('rtree_{table_name}_{column_name}'.format(**geometry))}")
    if kind := _kind_of(package, layer):
        package.execute(f"DROP {kind} {_quoted(layer)}")
    for registry in REGISTRIES + TILE_REGISTRIES:
        if has_table(package, registry):
            package.execute(f"DELETE FROM {registry} WHERE table_name = ? COLLATE NOCASE", [layer])


def _forget_missing_parts(package: Package, layer: str) -> None:
    """What described a column that is gone, or one of the earlier rows."""
    gone = "column_name NOT IN (SELECT name FROM pragma_table_info(:layer))"
    conditions = {"gpkg_data_columns": gone, "gpkg_metadata_reference": f"{gone} OR row_id_value IS NOT NULL"}
    for table, condition in conditions.items():
        if has_table(package, table):
            query = f"DELETE FROM {table} WHERE table_name = :layer COLLATE NOCASE AND ({condition})"
            package.execute(query, {"layer": layer})


def _copy_rows(source: Package, package: Package, table: str, crs_id: int) -> None:
    """Each geometry repeats the number of its CRS, after four bytes whose last tells the byte order."""

    def renumbered(geometry: bytes) -> bytes:
        return geometry[:4] + struct.pack("<i" if geometry[3] & 1 else ">i", crs_id) + geometry[8:]

    rows = source.execute(f"SELECT * FROM {_quoted(table)}")
    package.executemany(
        f"INSERT INTO {_quoted(table)} VALUES ({', '.join('?' * len(rows.description))})",
        ([renumbered(cell) if isinstance(cell, bytes) else cell for cell in row] for row in rows),
    )


def _adopt_crs(source: Package, package: Package, source_id: int) -> int:
    """The number of that CRS in the package, where its own number may stand for another."""
    (crs,) = _rows(source, f"SELECT * FROM {CRS_TABLE} WHERE srs_id = ?", source_id)
    known = {each["srs_id"]: each for each in _rows(package, f"SELECT * FROM {CRS_TABLE}")}
    for each in known.values():
        if _is_same_crs(each, crs):
            return int(each["srs_id"])
    if source_id in known:
        crs["srs_id"] = max(FIRST_CUSTOM_CRS_ID, max(known) + 1)
    if WKT2_COLUMN in columns_of(package, CRS_TABLE):
        crs.setdefault(WKT2_COLUMN, "undefined")
    elif WKT2_COLUMN in crs:
        _allow_wkt2(source, package)
    crs.pop("epoch", None)
    _insert(package, CRS_TABLE, crs)
    return int(crs["srs_id"])


def _is_same_crs(known: Row, crs: Row) -> bool:
    if known.get("epoch") is not None:
        return False
    if crs["organization"].upper() != "NONE":
        codes = {(each["organization"].upper(), each["organization_coordsys_id"]) for each in (known, crs)}
        return len(codes) == 1
    telling = WKT2_COLUMN if crs["definition"] == "undefined" and WKT2_COLUMN in crs else "definition"
    return bool(known.get(telling) == crs[telling])


def _allow_wkt2(source: Package, package: Package) -> None:
    """For a CRS that the older notation cannot state, such as a geographic one with heights."""
    package.execute(f"ALTER TABLE {CRS_TABLE} ADD COLUMN {WKT2_COLUMN} TEXT NOT NULL DEFAULT 'undefined'")
    if not has_table(package, "gpkg_extensions"):
        package.execute(_definition(source, "gpkg_extensions"))
    for entry in _entries(source, "gpkg_extensions", CRS_TABLE):
        _insert(package, "gpkg_extensions", entry)


def _title_if_free(package: Package, title: str) -> str | None:
    return None if _rows(package, "SELECT 1 FROM gpkg_contents WHERE identifier = ?", title) else title


def _kind_of(package: Package, name: str) -> str | None:
    query = "SELECT type FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')"
    return next((str(row["type"]) for row in _rows(package, query, name)), None)


def _definition(package: Package, table: str) -> str:
    return str(_rows(package, "SELECT sql FROM sqlite_master WHERE name = ?", table)[0]["sql"])


def _entries(package: Package, registry: str, table: str) -> list[Row]:
    if not has_table(package, registry):
        return []
    return _rows(package, f"SELECT * FROM {registry} WHERE table_name = ? COLLATE NOCASE", table)


def _rows(package: Package, query: str, *values: object) -> list[Row]:
    cursor = package.execute(query, values)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def _insert(package: Package, table: str, row: Row) -> None:
    columns, places = ", ".join(map(_quoted, row)), ", ".join("?" * len(row))
    package.execute(f"INSERT INTO {table} ({columns}) VALUES ({places})", list(row.values()))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
