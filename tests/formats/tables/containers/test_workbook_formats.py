"""Each format of workbook tells what it can of formulas, angles, codes and layout."""

import io
import re
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from openpyxl.styles import Font

from geodb.errors import FileError
from tests.formats.tables.containers.making import RUNS, runs, said, values, vertices, zipped

LAT_DEG = 20 + 58 / 60 + 36.76549 / 3600


def xlsx(*sheets, struck=None, **formats):
    book = openpyxl.Workbook()
    for at, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{at + 1}") if at else book.active
        for row in rows:
            sheet.append(row)
    for cell, number_format in formats.items():
        book.active[cell].number_format = number_format
    if struck:
        book.active[struck].font = Font(strike=True)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited(content, *changes):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(re.search(old, part) for part in parts.values())
        parts = {name: re.sub(old, new, part) for name, part in parts.items()}
    return zipped(parts)


def xls(rows, styles=(), change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is not None:
                sheet.write(at, column, value, dict(styles).get((at, column), xlwt.Style.default_style))
    change(sheet)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(*rows, styles=""):
    content = f"""<office:document-content>{styles}<table:table table:name="S">{"".join(rows)}</table:table>
        </office:document-content>"""
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def ods_row(*cells, attributes=""):
    def cell(value):
        if isinstance(value, str):
            return value if value[0] == "<" else ods_cell('office:value-type="string"', value)
        return ods_cell(f'office:value-type="float" office:value="{value}"', value)

    return f"<table:table-row {attributes}>{''.join(map(cell, cells))}</table:table-row>"


def ods_cell(attributes, shown="", inner=""):
    return f"<table:table-cell {attributes}>{inner}<text:p>{shown}</text:p></table:table-cell>"


WITH_FORMULA = [[*RUNS, "sigma_mm"], ["A", "B", 1.5, 1, "=20/10"]]
AS_ZERO = (rb"<v ?/>|<v></v>", b"<v>0</v>")
NOT_PENDING = (rb'fullCalcOnLoad="1"', b"")


@pytest.mark.parametrize(
    "content",
    [
        edited(xlsx(WITH_FORMULA), AS_ZERO),
        edited(xlsx(WITH_FORMULA), AS_ZERO, (rb'<c r="E2"', b'<c t="str"')),
        edited(xlsx(WITH_FORMULA), AS_ZERO, (NOT_PENDING[0], b'calcMode="manual" calcOnSave="0"')),
        xls([WITH_FORMULA[0], ["A", "B", 1.5, 1, xlwt.Formula("20/10")]]),
        ods(ods_row(*WITH_FORMULA[0]), ods_row("A", "B", 1.5, 1, '<table:table-cell table:formula="of:=20/10"/>')),
    ],
    ids=["zero", "zero as text", "manual", "xls", "ods"],
)
def test_a_formula_that_was_never_calculated_is_refused(content):
    with pytest.raises(FileError, match="line 2, column sigma_mm: the formula in E2 has no value"):
        runs(content)


def test_a_formula_that_was_never_calculated_bars_no_other_column():
    table = vertices(edited(xlsx([["code", "lat", "lon", "check"], ["A", 20.5, -89.5, "=B2*2"]]), AS_ZERO))
    assert table.other_columns == {"check": [""]}
    assert "left empty: D2" in said(table)


def test_a_calculated_zero_is_read_and_doubted_if_no_formula_gives_more():
    table = runs(edited(xlsx([RUNS, ["A", "B", "=1-1", 1]]), AS_ZERO, NOT_PENDING))
    assert values(table, "dh_m") == [(0,)]
    assert "Every formula of the sheet gives 0 (C2)" in said(table)


@pytest.mark.parametrize("number_format", ['[h]"°"mm"\'"ss.000', "h:mm:ss", "[hh]:mm:ss"])
def test_an_angle_in_a_time_cell_keeps_its_whole_value(number_format):
    rows = [["code", "lat", "lon"], ["A", LAT_DEG / 24, -89.6]]
    for content in (xlsx(rows, B2=number_format), xls(rows, {(1, 1): xlwt.easyxf(num_format_str=number_format)})):
        assert vertices(content)["lat"][0] == pytest.approx(LAT_DEG, abs=1e-12)


@pytest.mark.parametrize(("value", "number_format"), [(89.6, '0.000"°W"'), (89.6 / 24, '[h]"°"mm"\'"ss\\"\\ \\O')])
def test_a_hemisphere_in_the_format_gives_the_sign(value, number_format):
    table = vertices(xlsx([["code", "lat", "lon"], ["A", 20.5, value]], C2=number_format))
    assert table["lon"][0] == pytest.approx(-89.6, abs=1e-12)


def test_another_sheet_of_numbers_is_named_unless_one_was_chosen():
    content = xlsx([RUNS, ["A", "B", 1.5, 1]], [["B", "C", 2.5, 1]], [["Notes of 2019"]])
    assert "Only the sheet Sheet was read. There are numbers in S2 too" in said(runs(content))
    assert not runs(content, sheet="Sheet").warnings


def test_a_struck_row_is_named():
    assert "struck-through cells were read too: 3." in said(
        runs(xlsx([RUNS, ["A", "B", 1.5, 1], ["A", "B", 1.6, 1]], struck="C3"))
    )


def test_xls_tells_codes_dates_and_layout():
    def change(sheet):
        sheet.write_merge(1, 2, 5, 5, "L1")
        sheet.row(1).hidden = True

    day = datetime(2019, 11, 4, 11, 21)
    styles = {
        (1, 0): xlwt.easyxf(num_format_str='"BN-"000'),
        (1, 4): xlwt.easyxf(num_format_str="dd/mm/yyyy"),
        (2, 2): xlwt.easyxf("font: struck_out on"),
    }
    table = runs(xls([[*RUNS, "date", "line"], [12, "Peña", 1.234, 1, day], ["Peña", "C", -2, 3]], styles, change))
    assert values(table, "from", "dh_m", "date", "line") == [("BN-012", 1.234, day, "L1"), ("Peña", -2, None, "L1")]
    assert "Hidden rows were read too: 2. Rows with struck-through cells were read too: 3." in said(table)


def test_ods_tells_codes_angles_and_layout():
    code = ods_cell(
        'office:value-type="float" office:value="7"', "007", "<office:annotation><text:p>9</text:p></office:annotation>"
    )
    angle = ods_cell('office:value-type="time" office:time-value="PT20H58M36.76549S"', "20°58'37")
    twice = ods_cell('office:value-type="float" office:value="-9.125" table:number-columns-repeated="2"', "-9,13")
    name = ods_cell('office:value-type="string" table:number-rows-spanned="2" table:style-name="x"', "El<text:s/>Alto")
    table = vertices(
        ods(
            ods_row("code", "lat", "lon", "height_m", "name"),
            ods_row("<table:table-cell/>", attributes='table:number-rows-repeated="3"'),
            ods_row(code, angle, twice, name),
            ods_row("B", 1.5, 2.5, 3, "<table:covered-table-cell/>", attributes='table:visibility="collapse"'),
            ods_row(
                '<table:table-cell table:number-columns-repeated="16384"/>',
                attributes='table:number-rows-repeated="1048570"',
            ),
            styles='<style:style style:name="x"><style:text-properties style:text-line-through-style="solid"/>'
            "</style:style>",
        )
    )
    assert values(table, "code", "lon", "height_m", "name") == [
        ("007", -9.125, -9.125, "El Alto"),
        ("B", 2.5, 3, "El Alto"),
    ]
    assert table["lat"][0] == pytest.approx(LAT_DEG, abs=1e-12)
    assert "Hidden rows were read too: 6. Rows with struck-through cells were read too: 5." in said(table)


def test_a_web_page_gives_its_stored_numbers_and_spans():
    page = """<html><head><meta charset="windows-1252"><style>.x {text-decoration: line-through}</style></head>
        <table><tr><td>Menu</table><TABLE><TR><TD colspan=5>Campaña
        <tr><th>line<th>from<th>to<th>dh_m<th>distance_km
        <tr><td rowspan=2>L1<td x:num=7>007<td>Pe&ntilde;a&nbsp;2<td x:num="1.2345">1,23<td>0.5
        <tr><td>B</td><td>C</td><td class=x>-2.5</td><td>1</td></tr></TABLE>"""
    table = runs(page.encode("cp1252"))
    assert values(table, "line", "from", "to", "dh_m") == [("L1", "007", "Peña 2", 1.2345), ("L1", "B", "C", -2.5)]
    assert "struck-through cells were read too: 4." in said(table)
    with pytest.raises(FileError, match="cut short"):
        runs(page[:-30].encode("cp1252"))


def test_excels_xml_skips_to_a_cells_index():
    header = "".join(f'<Cell><Data ss:Type="String">{name}</Data></Cell>' for name in ["note", *RUNS])
    table = runs(f"""<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
        <Workbook><Worksheet ss:Name="S"><Table><Row>{header}</Row><Row ss:Index="4">
        <Cell ss:Index="2"><Data ss:Type="String">B<B>N</B>1</Data></Cell><Cell><Data ss:Type="String">B</Data></Cell>
        <Cell><Data ss:Type="Number">1.234</Data></Cell><Cell><Data ss:Type="Number">2</Data></Cell>
        </Row></Table></Worksheet></Workbook>""")
    assert (values(table, *RUNS), table.lines.tolist()) == ([("BN1", "B", 1.234, 2)], [4])


def with_rows(rows):
    return edited(xlsx([RUNS]), (rb"</sheetData>", rows + b"</sheetData>"))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_rows(b"<row/>" * 1_100_000), "1,048,576 rows"),
        (lambda: with_rows(b'<row r="2000000"/>'), "1,048,576 rows"),
        (lambda: with_rows(b"<row>" + b"<c/>" * 100_000 + b"</row>"), "2,000 columns"),
        (lambda: ods(ods_row(1, attributes='table:number-rows-repeated="999999999"')), "1,048,576 rows"),
        (lambda: ods(ods_row(ods_cell('table:number-columns-repeated="999999999"', "x"))), "2,000 columns"),
        (lambda: "<table>" + "<tr>" * 1_100_000, "1,048,576 rows"),
    ],
)
def test_a_workbook_over_the_limits_is_refused_unparsed(make, message):
    with pytest.raises(FileError, match=message):
        runs(make())


def test_a_cut_workbook_is_called_damaged_and_another_document_is_not():
    with pytest.raises(FileError, match="damaged or cut short"):
        runs(xls([RUNS, ["A", "B", 1, 1]])[:512] + "Workbook\0".encode("utf-16-le"))
    with pytest.raises(FileError, match="no spreadsheet"):
        runs(zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": "<w/>"}))


def test_an_encoding_that_a_workbook_cannot_use_is_said():
    rows = [RUNS, ["Peña", "B", 1.5, 1]]
    for content in (xlsx(rows), xls(rows)):
        assert "the one that you named was not used" in said(runs(content, encoding="cp850"))
