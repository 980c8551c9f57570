"""DBF tables, the points of KML and GPX, and archives."""

import gzip
import struct
import zipfile
from datetime import datetime

import pytest

from geodb.errors import FileError
from geodb.formats.tables import archives
from geodb.formats.tables.files import read_bytes
from tests.advice import option_in
from tests.formats.tables.containers.making import RUNS, runs, said, values, vertices, zipped

CSV = b"from,to,dh_m,distance_km\nA,B,1.5,2\n"
COLUMNS = [("DESDE", "C", 6), ("HASTA", "N", 6), ("DH_M", "N", 8), ("DIST_KM", "F", 5), ("FECHA", "D", 8)]
RECORD = " Peña   12.00   1.234  2.020191104"


def dbf(*records, encoding="cp1252", driver=0):
    header = struct.pack("<4BIHH17xB2x", 3, 119, 11, 4, len(records), 33 + 32 * len(COLUMNS), len(RECORD), driver)
    columns = b"".join(struct.pack("<11sc4xB15x", name.encode(), kind.encode(), size) for name, kind, size in COLUMNS)
    return header + columns + b"\r" + "".join(records).encode(encoding) + b"\x1a"


@pytest.mark.parametrize(("encoding", "driver"), [("cp850", 2), ("cp1252", 3), ("cp1252", 0x57), ("cp437", 1)])
def test_a_dbf_is_read_in_its_code_page_without_its_deleted_records(encoding, driver):
    table = runs(dbf("*" + RECORD[1:], RECORD, encoding=encoding, driver=driver))
    assert values(table, *RUNS, "date") == [("Peña", "12", 1.234, 2, datetime(2019, 11, 4))]
    assert table.lines.tolist() == [2]
    assert "deleted were left out: 1." in said(table)


def test_a_dbf_takes_the_code_page_beside_it(tmp_path):
    (tmp_path / "a.dbf").write_bytes(content := dbf(RECORD.replace("Peña", "Пеза"), encoding="cp1251"))
    with pytest.raises(FileError, match="--encoding"):
        runs(read_bytes(tmp_path / "a.dbf"))
    (tmp_path / "a.cpg").write_text("ANSI 1251")
    assert runs(read_bytes(tmp_path / "a.dbf"))["from"][0] == runs(content, encoding="cp1251")["from"][0] == "Пеза"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dbf(RECORD, RECORD)[:-9], "states 2 records but holds 1"),
        (dbf(RECORD.replace("1.234", "1.2x4")), "line 1, column DH_M"),
        (dbf(RECORD.replace("   1.234", "********")), "line 1, column DH_M"),
    ],
)
def test_a_faulty_dbf_is_refused(content, message):
    with pytest.raises(FileError, match=message):
        runs(content)


def placemark(name, coordinates, mode="absolute", data=""):
    point = f"<Point><altitudeMode>{mode}</altitudeMode><coordinates> {coordinates} </coordinates></Point>"
    return f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{point}</Placemark>"


KML = f"""<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Marks</name>
    <Folder>{placemark("007", "-107.925,24.626,12.5")}<Placemark><LineString/></Placemark></Folder>
    <Folder>{placemark("B", "-107.5,24.5,0", "clampToGround")}{placemark("C", "-107,24,2", "relativeToGround")}</Folder>
    <NetworkLink/></Document></kml>"""
GPX = """<gpx version="1.1"><wpt lat="24.626" lon="-107.925"><ele>12.5</ele><name>007</name></wpt>
    <wpt lat="24.5" lon="-107.5"><name>B</name></wpt><wpt lat="24" lon="-107"><name>C</name></wpt><trk/></gpx>"""


@pytest.mark.parametrize(
    ("content", "file", "left_out"),
    [
        (KML, "a.kml", "not one point were left out: 2. The file links"),
        (zipped({"doc.kml": KML, "files/mark.dae": "<a/>"}), "a.kmz", "not one point"),
        (GPX, "a.gpx", "not the tracks"),
    ],
)
def test_a_points_altitude_is_no_height_until_the_user_says_so(content, file, left_out):
    table = vertices(content, file)
    assert values(table, "code", "lat", "lon") == [("007", 24.626, -107.925), ("B", 24.5, -107.5), ("C", 24, -107)]
    assert not table.given("h_m", "height_m").any()
    assert left_out in said(table)
    advised = dict([option_in(said(table), "--column")[1].split("=")])
    assert values(vertices(content, file, columns=advised), "height_m") == [(12.5,), (None,), (None,)]


def test_an_attribute_may_be_the_code_and_may_not_name_an_old_datum():
    def kml(name, value):
        return f"<kml>{placemark('Faro', '-107,24', data=f'<Data name={name!r}><value>{value}</value></Data>')}</kml>"

    assert values(vertices(kml("Clave", "BN1")), "code", "name") == [("BN1", "Faro")]
    assert values(vertices(kml("ID", "BN1"), columns={"ID": "code"}), "code", "name") == [("BN1", "Faro")]
    with pytest.raises(FileError, match="says NAD27, but the layer is in WGS 84"):
        vertices(kml("Datum", "NAD27"))


@pytest.mark.parametrize(
    "content", [gzip.compress(CSV), zipped({"a/runs.csv": CSV, "__MACOSX/a/._runs.csv": "x", "README.txt": "x"})]
)
def test_a_packed_table_is_read(content):
    assert values(runs(content), *RUNS) == [("A", "B", 1.5, 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "found a.csv.* b.csv. Unpack"),
        (zipped({"a.zip": zipped({"a.csv": CSV})}), "another archive"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "other than Deflate"),
        (gzip.compress(CSV)[:-12], "damaged or cut short"),
        (gzip.compress(CSV * 100), "unpacks to over"),
        (zipped({"a.csv": CSV * 100}), "unpacks to over"),
    ],
)
def test_an_archive_that_is_not_one_table_is_refused(content, message, monkeypatch):
    monkeypatch.setattr(archives, "LARGEST_FILE_BYTES", 1000)
    with pytest.raises(FileError, match=message):
        runs(content)
