"""Small files for the tests of containers, and the readers that take them."""

import io
import zipfile

from geodb.formats.leveling.runs import read_leveling
from geodb.formats.options import ReadOptions
from geodb.formats.register.vertices import read_vertices

RUNS = ["from", "to", "dh_m", "distance_km"]


def runs(content, file="f", **options):
    return read_leveling(_bytes(content), file, ReadOptions(**options), {})


def vertices(content, file="f", **options):
    return read_vertices(_bytes(content), file, ReadOptions(**options), {})


def values(table, *names):
    """Row by row, with None for an empty number."""
    columns = [[None if value != value else value for value in table[name].tolist()] for name in names]
    return list(zip(*columns, strict=True))


def said(table):
    return " ".join(map(str, table.warnings))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _bytes(content):
    return content.encode() if isinstance(content, str) else content
