"""Which layers of a GeoPackage are geodb's earlier exports, and what a new export does about them.

A script that exports to one name again and again reads the file's first layer, or its only one.
"""

from geodb.formats.tables.geopackage_layers import Package, columns_of, has_mark, is_own_layer, layers_in_order

# Release 0.1.0 left no mark on a layer. It wrote one to a file, under one of these names, with a column for the frame.
UNMARKED_EXPORTS = (
    "adjusted_gravity",
    "adjusted_height",
    "adjusted_position",
    "common_point",
    "residual",
    "vertex_catalog",
)


def earlier_exports(package: Package) -> list[str]:
    """Also those that a person has since edited or renamed."""
    return [name for name in layers_in_order(package) if has_mark(package, name) or _is_unmarked_export(package, name)]


def overwritten_exports(package: Package) -> list[str]:
    """All that the file holds, if that is only geodb's output. None, if a person has added to it or edited it."""
    tables = package.execute(
        """SELECT name FROM sqlite_master WHERE type IN ('table', 'view')
           AND name NOT GLOB 'gpkg_*' AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'sqlite_*'"""
    )
    names = [name for (name,) in tables]
    if len(names) == 1 and _is_unmarked_export(package, names[0]):
        return names
    return names if all(is_own_layer(package, name) for name in names) else []


def _is_unmarked_export(package: Package, layer: str) -> bool:
    return layer in UNMARKED_EXPORTS and not has_mark(package, layer) and "frame" in columns_of(package, layer)
