import base64
import html
import io
import re
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

import geodb as package
from geodb.report.datasheet_files import file_stem
from geodb.services.documents.datasheets import gather_datasheet
from geodb.services.register.conventions import set_conventions
from geodb.store.schema import connect
from tests.servers import copy_database

HOSTILE = "../<img src='x'>&"
FILES = {
    "vertices": "code,lat,lon,height_m,height_system,vertical_datum,name,note\n"
    "A,17.5,-102,,,,,\nB,17.51234567,-102.01234567,4321.987,orthometric,NAVD88,Peñón São João,CANARY-attribute\n"
    f"C,17.52,-102,,,,,\nLISTED,17.53,-102,4321.987,orthometric,NAVD88,,\n{HOSTILE},17.54,-102,,,,,",
    "leveling": "from,to,dh_m,distance_km,order,date\n"
    "A,B,1.5,1,N2,2020-03-01\nB,C,1,1,N2,2020-03-02\nC,A,-2.8,1,N2,2020-03-03",
    "control": "vertex,height_m\nA,100",
    "catalog": "code,height_m,sigma_m,order,source\nOLD,55.5,0.01,1-II,Red de 1975",
}
# Names, the listed height and place, an unpublished height, and the failed test's figure.
SECRETS = re.compile(r"canary|4321\.9|17\.51234|44\.444|778\.|sigma0|geodb@|by force", re.IGNORECASE)


def photo():
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x010E], exif[0x0112] = "CANARY-exif", 6  # a description, and a quarter turn
    Image.new("RGB", (60, 40), "red").save(file, "JPEG", exif=exif, comment="CANARY-comment", xmp=b"CANARY-xmp")
    return file.getvalue()


@pytest.fixture(scope="module")
def _register(server, tmp_path_factory):
    """B's official height is 101.6, by thirds of a misclosure of 0.3 m, which fails the global test."""
    copy_database(server, "geodb", "datasheets")
    folder = tmp_path_factory.mktemp("files")
    Image.new("RGB", (30, 20), "blue").save(folder / "CANARY-logo.png")
    with package.connect(server.url("datasheets")) as db, connect(server.url("datasheets")) as connection:
        connection.execute("SELECT geodb.add_leveling_order('N2', 5, 7, 'CANARY-why', NULL, 'Class two', 'Clase dos')")
        for kind, text in FILES.items():
            (path := folder / f"CANARY-{kind}.csv").write_text(text, encoding="utf-8")
            db.import_files(kind, path, network={"vertices": None, "catalog": "legacy"}.get(kind, "net"))
        db.set_settings("net", heights="leveled")
        for network in ("net", "legacy"):
            db.adjust(network)
            db.publish(f"{network}@1", reason="CANARY-reason", force=True)
        db.correct_observation("CANARY-control.csv:2", height_m=777, reason="CANARY-correction")
        db.adjust("net")
        db.set_logo(folder / "CANARY-logo.png")
        for statement in [
            "SELECT geodb.rename_vertex('C', 'C2', 'CANARY-renaming')",
            "SELECT geodb.reset_vertex('LISTED', 'NEW', '2021-01-01', 'CANARY-reset')",
            "UPDATE geodb.vertex_catalog SET status = 'destroyed', reason = 'CANARY-edit' WHERE code = 'LISTED'",
            "UPDATE geodb.vertex_catalog SET monument = 'Placa de bronce', roles = 'gauge' WHERE code = 'B'",
            "UPDATE geodb.vertex_catalog SET itinerary = repeat('Siga el camino. ', 900),"
            " reason = repeat('CANARY at length. ', 200) WHERE code = 'C2'",
            "INSERT INTO geodb.vertex_visit (code, visited_on, visited_by, status, remarks)"
            " VALUES ('B', '2024-05-06', 'CANARY-visitor', 'active', 'CANARY-remark')",
        ]:
            connection.execute(statement)
        connection.execute(
            "INSERT INTO geodb.vertex_attachment (code, file, caption, content)"
            " VALUES ('B', 'CANARY-photo.jpg', 'canary-photo.jpg', %s)",
            [photo()],
        )
        set_conventions(connection, {"agency_name": "Instituto Geográfico", "projection": "EPSG:6372"})


@pytest.fixture
def register(_register, server, cli, monkeypatch, _no_real_database):
    """Shared, so its sessions can only read."""
    monkeypatch.setenv("GEODB_URL", server.url("datasheets"))
    monkeypatch.setenv("PGOPTIONS", "-c default_transaction_read_only=on")
    return cli


def text_of(file):
    if str(file).endswith(".pdf"):
        text = " ".join(page.extract_text() for page in PdfReader(file).pages)
    else:
        text = html.unescape(re.sub(r"(?s)<head>.*</head>|<[^>]*>", " ", Path(file).read_text(encoding="utf-8")))
    return " ".join(text.split())


def pictures_of(file):
    if file.endswith(".pdf"):
        return [each.data for page in PdfReader(file).pages for each in page.images]
    return [base64.b64decode(each) for each in re.findall(r'base64,([^")]*)', Path(file).read_text(encoding="utf-8"))]


@pytest.mark.parametrize("file", ["b.html", "b.pdf"])
def test_the_public_form_has_the_official_values_and_none_of_the_planted_secrets(register, file):
    said = register("datasheet", "b", "-o", file, "--public", "--json", "--lang", "en")
    text, pictures = text_of(file), pictures_of(file)
    for part in [
        "Instituto Geográfico",
        "Peñón São João",
        "101.6000 m",
        "at 95%",
        "relative to the datum",
        "Class two",
        "2020-03-01 – 2020-03-02",
        "17°30′44″ N",
        "Data behind it have changed",
        "published with a reservation",
        "2024-05-06, active",
        "Placa de bronce",
        "tide gauge benchmark",
    ]:
        assert part in text
    assert not SECRETS.search(text + said.out + said.err)
    assert not any(b"canary" in each.lower() for each in [Path(file).read_bytes(), *pictures])
    assert sorted(Image.open(io.BytesIO(each)).size for each in pictures) == [(30, 20), (40, 60)]


def test_the_public_pdf_is_one_page_and_its_metadata_names_only_the_mark_and_the_agency(register):
    register("datasheet", "B", "-o", "b.pdf", "--public", "--lang", "es")
    pdf = PdfReader("b.pdf")
    assert (len(pdf.pages), pdf.metadata.title, pdf.metadata.author) == (1, "B", "Instituto Geográfico")
    assert not SECRETS.search(str(pdf.metadata))
    assert "Sus datos cambiaron" in text_of("b.pdf")


def test_the_public_record_itself_holds_no_secret_that_the_staffs_form_shows(register, server):
    with connect(server.url("datasheets")) as connection:
        for code in ("B", "LISTED"):
            assert not SECRETS.search(repr(gather_datasheet(connection, code, public=True)))
    register("datasheet", "B", "LISTED", "-o", "staff.html", "--lang", "en")
    planted = ["CANARY-attribute", "CANARY-visitor", "CANARY-photo", "CANARY-reason", "CANARY-vertices.csv"]
    for part in [*planted, "4321.987", "17.512345670", "44.444", "778.6000", "sigma0", "for internal use"]:
        assert part in text_of("staff.html")


def test_a_mark_on_the_central_meridian_and_a_standard_parallel_has_the_projections_own_figures(register):
    register("datasheet", "A", "-o", "a.pdf", "--lang", "en")
    parts = ["EPSG:6372", "2500000.000 m", "1.00000000", "no datum shift", "Held fixed"]
    assert re.search(".*".join(parts), text_of("a.pdf"))


def test_an_adopted_height_says_so_with_its_source(register):
    register("datasheet", "OLD", "-o", "o.html", "--public", "--lang", "en")
    assert re.search(r"55\.5000 m .*adopted.*±19\.6 mm at 95%.*its source states.*Red de 1975", text_of("o.html"))


def test_a_destroyed_and_replaced_mark_says_so_ahead_of_any_value(register):
    register("datasheet", "LISTED", "NEW", "-o", "l.pdf", "--public", "--lang", "en")
    assert re.search("destroyed.*replaced by NEW.*Position.*Replaces LISTED", text_of("l.pdf"))


def test_a_networks_marks_go_into_one_pdf_where_long_text_runs_on(register):
    register("datasheet", "--network", "net", "-o", "all.pdf", "--lang", "en")
    assert [each.title for each in PdfReader("all.pdf").outline] == ["A", "B", "C2"]
    assert text_of("all.pdf").count("camino.") == 900
    assert "Other codes C " in text_of("all.pdf")


@pytest.mark.parametrize("listing", [f"c\n\nC2\n{HOSTILE}\n", f"nombre;clave\nx;c\ny;C2\nz;{HOSTILE}\n"])
def test_a_list_gives_each_mark_one_file_inside_the_folder(register, listing):
    Path("list.csv").write_text(listing)
    written = register.json("datasheet", "--list", "list.csv", "-o", "out", "--format", "pdf")["datasheets"]
    assert [each["code"] for each in written] == ["C2", HOSTILE]
    assert {Path(each["file"]) for each in written} == set(Path("out").iterdir())
    assert HOSTILE in text_of(written[1]["file"])


def test_choices_narrow_each_other(register):
    written = register.json("datasheet", "--network", "net", "--words", "peñón", "-o", "out")["datasheets"]
    assert [each["code"] for each in written] == ["B"]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("A X1 X2 -o out", 1, "X1, X2"),
        ("A --status destroyed -o out", 1, "No mark meets"),
        ("--list none.txt -o out", 1, "none.txt"),
        ("-o out", 2, "Name the marks"),
        ("A -o a.docx", 2, ".html or .pdf"),
        ("A -o a.html --format pdf", 2, "format pdf"),
    ],
)
def test_a_bad_request_writes_nothing(register, arguments, status, cause):
    before = set(Path().iterdir())
    assert cause in register.error("datasheet", *arguments.split(), status=status)
    assert set(Path().iterdir()) == before


def test_a_report_names_the_agencys_own_order(register):
    register("report", "net", "-o", "r.html", "--lang", "es")
    assert "Clase dos (N2). Recorridos: 3. Tolerancias: 5 mm √km por sección, 7 mm" in text_of("r.html")


def test_an_editor_sets_a_logo_and_takes_it_off(geodb, login):
    editor = login("editor")
    Path("logo.png").write_bytes(photo()[:40])
    assert "not a picture" in geodb.error("convention", "logo", "logo.png")
    Path("logo.png").write_bytes(photo())
    for arguments, count in [("logo.png", 1), ("--remove", 0)]:
        geodb("convention", "logo", arguments, "--url", editor)
        geodb("datasheet", "INEG", "-o", "d.html")
        assert len(pictures_of("d.html")) == count


def test_file_names_are_safe_and_differ_on_any_system():
    codes = ["BN/1", "BN\\1", "BN_1", "BN:1", "..", ".", "CON", "nul.x", "_CON", "a.", "a", "-rf", "ß", "ss", "ı", "I"]
    codes += ["Ñ", "N\u0303", "x" * 300, "x" * 301, "𝒳" * 300, "a\nb", "a\u202eb"]
    stems = [file_stem(code) for code in codes]
    assert len({stem.upper() for stem in stems}) == len(codes)
    for stem in stems:
        assert not re.search(r'[\\/:*?"<>|\n\u202e]|^[.-]|[. ]$|^(con|nul)(\.|$)', stem, re.IGNORECASE)
        assert len(stem.encode()) < 225
    assert file_stem("BN Peñón-3.1") == "BN Peñón-3.1"
