"""Each form of file, as people save it, and damaged."""

import io
import random
import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

import geodb
from geodb.errors import FileError
from geodb.formats.gnss import positions
from geodb.formats.gnss.series import read_series
from geodb.formats.gravity import values as gravity
from geodb.formats.gravity.icgem import read_icgem
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import read_bytes
from geodb.kinds import import_kind
from geodb.store.schema import connect
from tests.samples import GAMA, INSTRUMENTS, OPTIONS, SAMPLES, TABLES, as_workbook

SPANISH = {
    "code": "Clave",
    "vertex": "Vértice",
    "from": "Desde",
    "to": "HASTA",
    "lat": "Latitud",
    "lon": "Longitud",
    "date": "Fecha",
}
SPANISH |= {
    "dh_m": "Desnivel (m)",
    "distance_km": "Distancia [km]",
    "height_m": "Altura (m)",
    "gravity_mgal": "Gravedad (mGal)",
}
PIECES = [*"09-+.,;:<&/eE*#°²٣ \n\t\0", '"', "", "nan", "inf", "1e308", "9" * 20]
SEED_COUNT = 60


@pytest.fixture(scope="module")
def read(server):
    """With a connection of its own, which only reads."""

    def columns(name, data):
        importer = resolve_name(import_kind(SAMPLES[name][0]).importer)
        with connect(server.url()) as connection:
            table = importer.read(connection, data, name, ReadOptions(**OPTIONS.get(name, {})))
        found = table.columns | {
            f"{part} {key}": each for part, own in table.parts.items() for key, each in own.items()
        }
        return {
            key: repr(np.asarray(values).tolist())
            for key, values in found.items()
            if "line" not in key and key != "direction_set"
        }

    return columns


def saved_texts(text):
    text = text.replace("\r\n", "\n")
    yield from (text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252"))
    yield from (text.replace("\n", ending).encode() for ending in ("\r\n", "\r"))
    yield (text + "\n\n\x1a").encode()


@pytest.mark.parametrize("name", TABLES)
def test_every_table_reads_alike_however_it_was_saved(read, name):
    text = TABLES[name]
    header, body = text.split("\n", 1)
    in_spanish = ";".join(SPANISH.get(each, each.upper()) for each in header.split(","))
    day_first = re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3/\2/\1", body.replace(",", ";").replace(".", ","))
    for data in [
        *saved_texts(text),
        as_workbook(text),
        text.replace(",", "\t").encode(),
        ("Datos de campo\n\n" + text.replace("\n", ",,\n \n") + ",,\n").encode(),
        f"{in_spanish}\n{day_first.replace(';-', ';−')}".encode(),
    ]:
        assert read(name, data) == read(name, text.encode()), data


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_every_instruments_file_reads_alike_in_any_encoding(read, name):
    for data in saved_texts(INSTRUMENTS[name][1]):
        assert read(name, data) == read(name, SAMPLES[name][1]), data


@pytest.mark.parametrize(
    "name",
    [
        "GSI",
        "DiNi",
        "CG-5",
        "CG-6",
        "CGxTool",
        "RTKLIB",
        "DNA",
        "Gama",
        "SINEX",
        "CRD",
        "ISG",
        "GEOCOL",
        "PSMSL",
        "GTX",
        "workbook",
    ],
)
def test_a_file_cut_inside_a_record_is_noticed(read, name):
    data = SAMPLES[name][1].rstrip()
    with pytest.raises(FileError):
        read(name, data[: -(100 if name == "DiNi" else 25 if name in ("DNA", "RTKLIB", "SINEX") else 9)])


def damaged(data, seed):
    chance = random.Random(seed)
    for _ in range(chance.choice([1, 1, 2, 4])):
        at, way = chance.randrange(len(data) + 1), chance.random()
        numbers = list(re.finditer(rb"-?[\d.]+", data))
        if way < 0.4 and numbers:
            found = chance.choice(numbers)
            data = data[: found.start()] + chance.choice(PIECES).encode() + data[found.end() :]
        elif way < 0.55:
            lines = data.split(b"\n")
            at = chance.randrange(len(lines))
            data = b"\n".join(lines[:at] + lines[at : at + 1] * chance.choice([0, 2]) + lines[at + 1 :])
        elif way < 0.62:
            data = data[:at]
        else:
            data = (
                data[:at]
                + chance.choice([chance.choice(PIECES).encode(), chance.randbytes(1)])
                + data[at + chance.randrange(4) :]
            )
    return data


@pytest.mark.sweep
@pytest.mark.parametrize("part", [0, 1])
def test_damaged_files_are_imported_or_refused_cleanly(url, part):
    with geodb.connect() as register:
        Path("visited.csv").write_text("code,lat,lon\nPeñón,24.62675,-107.92591", encoding="utf-8")
        register.import_files("vertices", "visited.csv")
        for name, (kind, data) in list(SAMPLES.items())[part::2]:
            options = OPTIONS.get(name, {}) | {"network": "net", "dry_run": True}
            Path(name).write_bytes(data)
            assert register.import_files(kind, name, **options)[0]["row_count"]
            for seed in range(SEED_COUNT):
                Path(name).write_bytes(damaged(data, seed))
                try:
                    register.import_files(kind, name, **options)
                except geodb.GeodbError as error:
                    if name not in str(error):
                        pytest.fail(f"{name}, seed {seed}: {error}")


MODEL = (
    "earth_gravity_constant 3.986d14\nradius 6378137\nmax_degree 2\nend_of_head\ngfc 2 0 -4.8e-4 0\ngfc 2 1 "
    "0 0\ngfc 2 2 0 0\n"
)
TENV3 = "site YYMMMDD\nTEST 20JAN01 2020.0 58849 " + "0 " * 16 + "24.5 -107.5 10.5\n"


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (lambda data, file, _: read_icgem(data, file).model.cosines, MODEL),
        (read_series, TENV3),
        (positions.read_point_list, "20,58,36.76569,89,37,23.08179,56.487\n"),
        (positions.read_plain_points, TABLES["positions"]),
        (gravity.read_places, "lat,lon,height_m\n20.5,-100.5,1500\n"),
    ],
)
def test_so_are_the_files_that_commands_read_without_importing(reader, text):
    options = ReadOptions(epoch=2020.0)
    assert len(reader(text.encode(), "f", options))
    for seed in range(SEED_COUNT):
        with suppress(FileError):
            reader(damaged(text.encode(), seed), "f", options)


def workbook_with(part, change):
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(SAMPLES["workbook"][1])) as clean,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as changed,
    ):
        for name in clean.namelist():
            changed.writestr(name, change(clean.read(name)) if part in name else clean.read(name))
    return saved.getvalue()


ENTITY = '<!DOCTYPE a [<!ENTITY a "aaaa">]>'
EXCESSES = {
    "longer than 1,000,000": ("leveling", lambda: b"from,to\n" + b"x" * 2_000_000),
    "over 10,000,000 lines": ("leveling", lambda: b"\n" * 10_000_001),
    "2,000 columns": ("leveling", lambda: (",".join(f"c{at}" for at in range(2001)) + "\n1").encode()),
    "nest deeper": ("gama", lambda: b"<a>" * 10_000),
    "entities are not": ("gama", lambda: (ENTITY + GAMA).encode()),
    "declares XML entities": ("leveling", lambda: workbook_with("sheet1", lambda xml: ENTITY.encode() + xml)),
    "1,048,576 rows": (
        "leveling",
        lambda: workbook_with("sheet1", lambda xml: xml.replace(b'<row r="2"', b'<row r="2000000000"')),
    ),
}


@pytest.mark.parametrize("cause", EXCESSES)
def test_past_a_limit_the_refusal_names_it(read, cause):
    kind, make = EXCESSES[cause]
    with pytest.raises(FileError, match=cause):
        read("Gama" if kind == "gama" else kind, make())


def test_a_huge_file_is_refused_unread_under_a_cap_on_memory(url):
    with Path("huge.csv").open("wb") as file:
        file.truncate(20_000_000_000)
    with pytest.raises(FileError, match="larger than 500 MB"):
        read_bytes(Path("huge.csv"))
    script = 'ulimit -d 1500000; exec "$0" -m geodb import vertices huge.csv'
    done = subprocess.run(["bash", "-c", script, sys.executable], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "error: huge.csv: the file is larger than 500 MB. Split it\n")
