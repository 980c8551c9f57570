"""Our workbooks, as other programs read them."""

import csv
import io
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from pyogrio import raw

from geodb.errors import GeodbError
from geodb.formats.tables import xlsx_writing
from geodb.formats.tables.xlsx_writing import workbook_bytes

TEXTS = ["=1+1", "007", "#N/A", " <a> & 'b' \"c\" ", "two\nlines", "Peñón 🗻", "]]></t>"]
HEIGHTS_M = [2240.123456789, -0.5, 1e-12, 0, 978032.67715, 3, 1e20]
COLUMNS = {"code": np.array(TEXTS, dtype=object), "height_m": np.array(HEIGHTS_M)}


def sheet_of(columns):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes("heights", columns)))["heights"]


def test_cells_keep_their_values_and_types():
    sheet = sheet_of(
        {
            "text": np.array(["=A1", None, "bell\x07\uffff", "x" * 40_000], dtype=object),
            "a_rather_long_name": np.array([0.1, np.nan, np.inf, -2.0]),
            "version": np.array([1, 0, 2**40, 7]),
            "control": np.array([True, False, True, False]),
        }
    )
    assert list(sheet.values) == [
        ("text", "a_rather_long_name", "version", "control"),
        ("=A1", 0.1, 1, True),
        (None, None, 0, False),
        ("bell  ", None, 2**40, True),
        ("x" * 32_767, -2, 7, False),
    ]
    assert [(cell.data_type, cell.number_format) for cell in sheet[2]] == [(kind, "General") for kind in "snnb"]
    assert (sheet.freeze_panes, sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width) == (
        "A2",
        13,
        20,
    )


@pytest.mark.parametrize("most_plain_zip_bytes", [2_000_000_000, 5000])
def test_every_cell_of_a_wide_and_long_sheet_is_in_its_place(monkeypatch, most_plain_zip_bytes):
    monkeypatch.setattr(xlsx_writing, "ROWS_PER_CHUNK", 4)
    monkeypatch.setattr(xlsx_writing, "MOST_PLAIN_ZIP_BYTES", most_plain_zip_bytes)
    table = np.arange(9 * 55).reshape(9, 55)
    sheet = sheet_of({f"c{number}": column for number, column in enumerate(table.T)})
    assert [list(row) for row in sheet.values][1:] == table.tolist()


def test_more_rows_than_a_sheet_holds_are_refused():
    with pytest.raises(GeodbError, match=r"1,?048,?575"):
        workbook_bytes("heights", {"height_m": np.zeros(2**20)})


def test_openpyxl_and_gdal_read_the_same_table(tmp_path):
    assert list(sheet_of(COLUMNS).values)[1:] == list(zip(TEXTS, HEIGHTS_M, strict=True))
    (tmp_path / "a.xlsx").write_bytes(workbook_bytes("heights", COLUMNS))
    assert [values.tolist() for values in raw.read(tmp_path / "a.xlsx")[3]] == [TEXTS, HEIGHTS_M]


@pytest.mark.sweep
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_reads_the_same_table(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook_bytes("heights", COLUMNS))
    profile, as_utf8 = f"-env:UserInstallation={tmp_path.as_uri()}/profile", "csv:Text - txt - csv (StarCalc):44,34,76"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", as_utf8, "a.xlsx"], cwd=tmp_path, check=True)
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["code"] for row in rows] == TEXTS
    assert [float(row["height_m"]) for row in rows] == pytest.approx(HEIGHTS_M)
