"""No format and no writer escapes tests/simulations/test_failing_writes.py, of which a sample runs here."""

import re
from pathlib import Path

import geodb as package
from geodb.formats.tables.writing import SUFFIXES
from geodb.qgis.project import PROJECT_SUFFIXES
from geodb.report.pages import PAGE_SUFFIXES
from geodb.report.series_plot import PLOT_SUFFIXES
from geodb.services.documents.exporting_networks import DNA_SUFFIXES, GAMA_SUFFIXES
from tests.writers import WRITERS, assert_whole_or_absent, contents, place_triangle

PACKAGE = Path(package.__file__).parent
WRITES = re.compile(
    r"""\b(written_whole|write_texts|drafted|write_text|write_bytes|savefig|copyfile|to_csv|to_file)\(|open\(.*["'][wxa]b?\+?["']"""
)
SWEPT = {
    "cli/commands/import_history.py",
    "formats/tables/geopackage.py",
    "formats/tables/writing.py",
    "formats/tables/xlsx_writing.py",
    "qgis/project.py",
    "report/datasheet_files.py",
    "report/pages.py",
    "report/series_plot.py",
    "services/documents/exporting_networks.py",
    "services/motion/series.py",
    "services/register/attachments.py",
    "store/backups.py",
}
NOT_FOR_USERS = {"cli/full_output.py", "report/figures.py", "services/vertical/tide_gauges.py", "store/cluster.py"}


def test_the_sweep_has_every_format():
    known = {*SUFFIXES, *GAMA_SUFFIXES, *DNA_SUFFIXES, *PAGE_SUFFIXES, *PROJECT_SUFFIXES, *PLOT_SUFFIXES}
    assert known <= {suffix for suffixes in WRITERS.values() for suffix in suffixes}


def test_the_sweep_has_every_module_that_writes_a_file():
    writing = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if path.parent != PACKAGE / "output" and WRITES.search(path.read_text(encoding="utf-8"))
    }
    assert writing - NOT_FOR_USERS <= SWEPT, "write through geodb.output, and add the command to tests/writers.py"


def test_a_full_disk_leaves_the_earlier_file_and_no_other(geodb, triangle):
    place_triangle(geodb)
    for command, suffix in [("export net -o", ".kml"), ("export net -o", ".geojson"), ("import save 1 -o", ".txt")]:
        assert_whole_or_absent(geodb, command, suffix)


def test_a_source_file_and_a_project_are_kept_when_written_over(geodb, triangle):
    place_triangle(geodb)
    runs = Path("leveling.csv").read_bytes()
    Path("p.qgz").write_text("mine")

    assert "File exists" in geodb.error("import", "save", 2, "-o", "leveling.csv")
    (backup,) = geodb.json("export", "net", "-o", "leveling.csv")["backups"]
    assert Path(backup).read_bytes() == runs
    assert "A backup copy is p.qgz." in geodb("qgis", "-o", "p.qgz").err
    assert b"mine" in contents(".").values()
    assert "Replaced the earlier leveling.csv." in geodb("export", "net", "--residuals", "-o", "leveling.csv").err
    assert len(list(Path().glob("*.bak"))) == 2
