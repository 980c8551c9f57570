"""Every way to have geodb write a file, and a disk that fills."""

import re
import resource
import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from geodb.geodesy.coordinates import geodetic_to_ecef

TABLES = (".csv", ".xlsx", ".gpkg", ".geojson", ".json", ".kml", ".shp", ".dxf")
# The command up to the file's name, and the extensions that it takes.
WRITERS = {
    "export net -o": (*TABLES, ".gkf", ".xml"),
    "export gps -o": (".stn", ".msr", ".dna"),
    "plan leveling.csv --suggest 0 -o": (".csv", ".xlsx", ".gpkg", ".geojson", ".json", ".kml", ".shp"),
    "report net -o": (".html",),
    "datasheet B -o": (".htm", ".pdf"),
    "qgis -o": (".qgz", ".qgs"),
    "catalog save-attachment 1 -o": (".pdf",),
    "import save 1 -o": (".txt",),
    "station fit series.csv --frame ITRF2014 --save": (".csv",),
    "station fit series.csv --frame ITRF2014 --plot": (".png", ".svg", ".pdf"),
    "db backup --overwrite": (".dump",),
}


@contextmanager
def files_limited_to(size_bytes):
    """A write past that size fails, as on a full disk. Python ignores the signal that comes with it."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    """Hidden files and folders too."""
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


def place_triangle(geodb):
    geodb.load("vertices", "code,lat,lon\nA,24,-107\nB,24.01,-107\nC,24,-107.01")
    geodb("adjust", "net")


def load_gnss(geodb):
    x, y, z = geodetic_to_ecef(20, -100, 1500)
    header = "from,to,dx_m,dy_m,dz_m,date,cxx_m2,cyy_m2,czz_m2"
    geodb.load("baselines", f"{header}\nP,Q,100,200,300,2020-01-01,1e-5,1e-5,1e-5", network="gps")
    geodb.load("control", f"vertex,x_m,y_m,z_m,frame,epoch\nP,{x},{y},{z},ITRF2014,2020", network="gps")


def write_series():
    noise_m = np.random.default_rng(1).normal(0, 0.001, (60, 3))
    positions = enumerate(geodetic_to_ecef(20, -100, 1500) + noise_m)
    rows = [f"{2015 + step / 15},{x},{y},{z}" for step, (x, y, z) in positions]
    Path("series.csv").write_text("\n".join(["epoch,x_m,y_m,z_m", *rows]))


def assert_whole_or_absent(geodb, command, suffix):
    """The write fails near its last byte over a person's file, and at its first where there is no file."""
    folder = Path(tempfile.mkdtemp(dir="."))
    arguments = [*command.split(), folder / f"file{suffix}"]

    def fails_and_changes_nothing(limit_bytes):
        before = contents(folder)
        with files_limited_to(limit_bytes):
            result = geodb(*arguments, status=1)
        assert result.out == ""
        assert re.fullmatch(r"error: .{,150}File too large\n", result.err), result.err
        assert contents(folder) == before

    geodb(*arguments)
    written = list(folder.iterdir())
    size = max(each.stat().st_size for each in written)
    near_end = size - min(200, size // 10)  # a date in the file may change its size a little
    for each in written:
        each.write_text("mine")
    fails_and_changes_nothing(near_end)
    for each in written:
        each.unlink()
    fails_and_changes_nothing(0)
