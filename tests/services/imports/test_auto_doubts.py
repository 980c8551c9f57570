"""geodb import auto on folders whose names mislead, and on workbooks of several tables."""

import io

import openpyxl
import pytest

from geodb.formats.tables.containers import xlsx
from geodb.services.imports.folders import looks_like_data, skipped_by_name
from tests.advice import option_in, options_in
from tests.services.imports.test_auto import RUNS, folder, placed

LINE = "from,to,dh_m,distance_km\n" + "".join(f"M{n},M{n + 1},1.5,1\n" for n in range(11))
GSI = """410001+?......1
110002+0000000A 83..58+00000000
110003+0000000A 32...8+02000000 331.08+00160000
110004+0000000B 32...8+02000000 332.08+00150000
"""


def heights(*marks):
    return "vertex,height_m\n" + "".join(f"M{n},{100 + 1.5 * n}\n" for n in marks)


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Old" else "visible"
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "files",
    [
        {"x.csv": heights(1, 2)},
        {"resultados.csv": heights(1)},
        {"control de calidad.csv": heights(1, 2)},
        {"puntos de control.csv": heights(*range(11))},
        {"x.csv": heights(1), "control.csv": heights(0)},
    ],
)
def test_heights_that_may_be_results_are_not_held_unasked(geodb, files):
    refusal = geodb.error("import", "auto", folder({"runs.csv": LINE, **files}), "-n", "n")

    skipped = [each[1] for each in options_in(refusal) if each[0] == "--skip"]
    assert skipped == [f"my campaign/{next(iter(files))}"]


def test_each_sheet_of_a_workbook_is_loaded_or_listed(geodb):
    more = "from,to,dh_m,distance_km\nC,D,4.0,1\n"
    book = workbook(Day1=RUNS, Day2=more, Control="vertex,height_m\nA,100\n", Old=LINE, Pay="Ana,1500\nLuis,1200\n")
    command = ["import", "auto", folder({"all.xlsx": book}), "-n", "n"]

    results = geodb.json(*command, *option_in(geodb.error(*command), "--skip"))

    assert [(each["path"].rpartition("/")[2], each["kind"]) for each in results] == [
        ("Day1", "leveling"),
        ("Day2", "leveling"),
        ("Control", "control"),
        ("Old", None),
        ("Pay", None),
    ]


def test_field_books_on_two_sheets_are_not_copies_of_each_other(geodb):
    book = "point,backsight_m,foresight_m,back_distance_m,fore_distance_m\n{},1.5,,30,\n{},,{},,30\n"
    sheets = {"Day1": book.format("A", "B", 1.0), "Day2": book.format("B", "C", 0.7)}

    results = geodb.json("import", "auto", folder({"book.xlsx": workbook(**sheets)}), "-n", "n")

    assert [each["row_count"] for each in results if each["changed"]] == [1, 1]


def test_a_workbook_is_not_opened_anew_for_each_kind(geodb, monkeypatch):
    openings, opening = [], xlsx.xlsx_sheets
    monkeypatch.setattr(xlsx, "xlsx_sheets", lambda *given: openings.append(1) or opening(*given))
    long = "from,to,dh_m,distance_km\n" + "".join(f"M{n},M{n + 1},1.5,1\n" for n in range(250))

    (result,) = geodb.json("import", "auto", folder({"a.xlsx": workbook(A=long)}), "-n", "n")

    assert result["row_count"] == 250
    assert len(openings) < 8


@pytest.mark.parametrize(
    ("text", "is_data"),
    [
        ("JB,NMDAM,DT05-03-2020\nSS,OP1,FP2,AR45.1000,ZE90.0010,SD100.123,--PT\n", True),
        ("Origen;Destino;Brigada;Lo medido\nBN UNO;BN DOS;Brigada Norte;1.2345\n", True),
        ("Salimos del puente, con sol, y nivelamos 2.5 km hasta la presa.\n", False),
    ],
)
def test_records_of_an_unknown_format_are_not_notes(tmp_path, text, is_data):
    assert looks_like_data(tmp_path / "a.txt", text.encode()) == is_data


def test_an_instruments_file_is_not_skipped_for_its_name(tmp_path):
    (tmp_path / "LEEME.txt").write_text(GSI)
    (tmp_path / "README.md").write_text("The level writes lines\nsuch as this one:\n110002+0000000A 83..58+00000000\n")

    assert not skipped_by_name(tmp_path / "LEEME.txt", was_named=False)
    assert skipped_by_name(tmp_path / "README.md", was_named=False)


def test_a_copy_in_the_same_command_is_not_advised_to_replace_an_import_that_was_undone(geodb):
    refusal = geodb.error("import", "auto", folder({"a.csv": RUNS, "b.csv": RUNS + "\n"}), "-n", "n")

    assert "a.csv, which this command loads too" in refusal
    assert "--replaces" not in refusal


def test_each_gama_file_is_offered_a_network_of_its_own(geodb, shared_data):
    paths = [shared_data / "gama" / name for name in ("Benning85.gkf", "Grossmann_Direction_fix.gkf")]
    command = ["import", "auto", *paths, "-n", "n"]

    results = geodb.json(*command, *option_in(geodb.error(*command), "--into"))

    assert [network for _, _, network in placed(results)] == ["n", "n-grossmann_direction_fix"]


def test_near_matches_do_not_depend_on_the_order_of_the_register(geodb):
    geodb.load("vertices", "code,lat,lon\n" + "".join(f"BN10{n},20.{n},-100\n" for n in (5, 4, 3, 2, 1)))

    said = geodb("import", "auto", folder({"a.csv": "from,to,dh_m,distance_km\nBN101,BN109,1,1\n"}), "-n", "n")

    assert "did you mean BN101 or BN102 or BN103?" in said.out + said.err
