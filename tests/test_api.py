"""The Python API gives what the commands give, refuses what they refuse, and loads into pandas and GeoPandas."""

import json
import pickle
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import geodb as package
from geodb.services.demo import FILES
from tests.levels import gsi

MEASURED = "vertex,lat,lon,h_m,frame,epoch\nP,24.001,-107.002,10,ITRF2008,2010.0"


@pytest.fixture
def register(url):
    with package.connect(url) as opened:
        yield opened


@pytest.fixture
def two_versions(register, geodb, triangle):
    """Only A and B have a place."""
    geodb.load("vertices", "code,lat,lon\nA,24.0,-107.0\nB,24.1,-107.1")
    register.adjust("net")
    register.correct_observation("leveling.csv:2", dh_m=np.float64(1.002), reason="field book")
    register.adjust("net")


def as_printed(result):
    return json.loads(
        json.dumps(result, default=lambda value: value.isoformat() if isinstance(value, date) else str(value))
    )


def refusal(method, *arguments, **options):
    with pytest.raises(package.GeodbError) as raised:
        method(*arguments, **options)
    return raised.value


def test_importing_geodb_loads_nothing_heavy_and_reading_loads_only_the_driver(url):
    heavy = "print(sorted({'numpy', 'pandas', 'psycopg', 'pydantic', 'scipy'} & set(sys.modules)))"
    script = f"import sys, geodb; {heavy}; geodb.connect().catalog(); {heavy}"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["[]", "['psycopg']"]


def test_from_files_to_a_query(register):
    for kind, path in FILES.items():
        register.import_files(kind, path, network="culiacan")
    assert register.adjust("culiacan", heights="normal")["trial"]
    [row] = register.query("SELECT height_m FROM geodb.adjusted_height WHERE vertex = %s", ["CORTINA"])
    assert row["height_m"] == pytest.approx(156.10607, abs=2e-5)
    assert "no network" in str(refusal(register.adjust, "nowhere"))


def test_results_are_what_the_commands_print(register, geodb, two_versions):
    for command, result in {
        "network list": register.networks(),
        "network show net": register.settings("net"),
        "check net --most 0 --set alpha=0.01": register.check("net", most=0, alpha=0.01),
        "adjust net": register.adjust("net"),
        "solution list net": register.solutions("net"),
        "solution show net@1 --brief --worst 2": register.solution("net@1", worst=2),
        "solution accuracy net A C": register.accuracy("net", "A", "C"),
        "solution diff net": register.compare("net"),
        "solution diff net@2 net@1 --reference B": register.compare("net@2", "net@1", reference="B"),
        "solution verify net@1": register.verify("net@1"),
        "solution verify --all": register.verify(everything=True),
        "solution publish net@2 --dry-run": register.publish("net@2", dry_run=True),
        "vertex b": register.vertex("b"),
        "export net -o a.csv --bbox=-108,23,-106,25 --crs EPSG:6372": register.export(
            "net", "a.csv", bbox=(-108, 23, -106, 25), crs=6372
        ),
        "export -o catalog.csv": register.export(None, "catalog.csv"),
        "export net -o a.gkf": register.export("net", "a.gkf"),
    }.items():
        assert as_printed(result) == geodb.json(*command.split()), command
    shown = geodb.json("solution", "show", "net")["heights"]
    assert [{name: row[name] for name in shown[0]} for row in register.results("net")] == shown


def test_refusals_are_those_of_the_commands(register, geodb, two_versions):
    for command, status, error in [
        ("solution publish net --reason x", 2, refusal(register.publish, "net", reason="x")),
        ("solution publish net@2", 2, refusal(register.publish, "net@2")),
        ("solution publish net@2 --reason=", 1, refusal(register.publish, "net@2", reason="")),
        ("solution withdraw net --reason x", 2, refusal(register.withdraw, "net", reason="x")),
        ("solution verify", 2, refusal(register.verify)),
        ("solution diff net@1", 1, refusal(register.compare, "net@1")),
        ("check net --exclude", 2, refusal(register.check, "net", exclude=True)),
        ("export net -o a.txt", 2, refusal(register.export, "net", "a.txt")),
        ("export -o a.gkf", 2, refusal(register.export, None, "a.gkf")),
        ("network set net height=normal", 2, refusal(register.set_settings, "net", height="normal")),
        ("import retract 99 --reason x", 1, refusal(register.retract, 99, reason="x")),
    ]:
        *words, coded = geodb.error(*command.split(), "--json", status=status).splitlines()
        assert "\n".join(words) == f"error: {error}"
        assert json.loads(coded) == {"code": error.code, "values": error.values}
    assert "reason" in str(refusal(register.exclude_observations, "leveling.csv:2", reason=None))
    assert ".html" in str(refusal(register.report, "net", "a.pdf"))
    assert refusal(register.check, "net", most=-1).code == "api.negative-count"
    assert not any(row["official"] for row in register.solutions())


def test_a_night_and_a_publication(register, two_versions):
    [excluded] = register.exclude_observations("leveling.csv:3", reason="wrong mark")
    assert [row["stale"] for row in register.staleness()] == [True]
    assert [(row["version"], row["error"]) for row in register.recompute()] == [(3, None)]
    assert register.recompute() == []
    assert not register.include_observations(excluded["observation_id"], reason="it was right")[0]["excluded"]
    assert "alpha" in register.set_settings("net", alpha=0.01, reason="stricter")["saved"]
    assert "alpha" not in register.unset_settings("net", "alpha")["saved"]

    register.publish("net@2", reason="approved")
    assert register.catalog().to_pandas().set_index("code")["height_m"]["A"] == 100
    assert "net@2" in register.report("net@2", "report.html", language="es").read_text(encoding="utf-8")
    assert register.datasheet("A", "a.html").stat().st_size
    register.withdraw("net@2", reason="disturbed")
    assert register.vertex("A")["height_m"] is None
    assert register.retract(1, reason="wrong network")["retraction_reason"] == "wrong network"


def test_a_check_excludes_what_it_singles_out(register, geodb):
    pairs = [(a, b) for a in range(6) for b in range(a)]
    runs = [f"M{a},M{b},{b - a + 0.1 * ((a, b) == (3, 1))},1" for a, b in pairs]
    geodb.load("leveling", "\n".join(["from,to,dh_m,distance_km", *runs]))

    assert len(register.check("net", heights="leveled", exclude=True, reason="snooping")["excluded"]) == 1
    assert register.query("SELECT from_vertex FROM geodb.leveling_run WHERE excluded") == [{"from_vertex": "M3"}]


def test_results_load_into_pandas_and_geopandas(register, two_versions):
    rows = register.results("net")

    assert list(pandas.DataFrame(rows).columns) == rows.columns
    for table in (rows.to_geopandas(), geopandas.GeoDataFrame.from_features(rows, crs=rows.crs)):
        assert table.crs == "EPSG:4326"
        places = dict(zip(table["vertex"], table.geometry, strict=True))
        assert places == {"A": shapely.Point(-107, 24), "B": shapely.Point(-107.1, 24.1), "C": None}
    assert rows.to_pandas()["geopotential_m2s2"].dtype == "float64"  # all None
    [line] = register.residuals("net").to_geopandas().geometry.dropna()
    assert line == shapely.LineString([(-107, 24), (-107.1, 24.1)])
    assert register.compare("net")["shifts"].to_pandas()["shift_m"].dtype == "float64"
    assert register.solutions().to_pandas()["created_at"].dt.year.min() > 2000
    assert pickle.loads(pickle.dumps(rows)).to_geopandas().equals(rows.to_geopandas())
    json.dumps(register.catalog().__geo_interface__)


def test_a_position_is_drawn_where_it_was_adjusted_and_in_the_catalog_once_official(register, geodb):
    geodb.load("vertices", "code,lat,lon\nP,24,-107")
    geodb.load("positions", MEASURED)
    register.adjust("net")

    def place(rows):
        return pytest.approx(rows.to_geopandas().geometry[0].coords[0], abs=1e-8)

    assert place(register.results("net")) == (-107.002, 24.001)
    assert place(register.catalog()) == (-107, 24)
    register.publish("net@1", reason="approved", force=True)
    assert place(register.catalog()) == (-107.002, 24.001)


def test_an_empty_result_keeps_its_columns_and_their_types(register):
    for rows, name, dtype in [
        (register.catalog(), "height_m", "float64"),
        (register.networks(), "latest_version", "int64"),
        (register.solutions(), "sigma0", "float64"),
        (register.staleness(), "stale", "bool"),
        (register.query("SELECT * FROM geodb.residual"), "w", "float64"),
    ]:
        assert rows == []
        assert rows.to_pandas()[name].dtype == rows.to_geopandas()[name].dtype == dtype
        assert rows.to_geopandas().crs == "EPSG:4326"


def test_stations_are_drawn_where_they_are_at_the_epoch(register, geodb):
    stations = register.stations_at(2020.0)

    assert stations == geodb.json("epoch", "stations", "2020.0")
    assert stations.to_geopandas().geometry.y.tolist() == [row["lat_deg"] for row in stations]
    columns = stations.columns
    stations.clear()
    assert stations.columns == columns


def test_a_query_keeps_its_values_and_a_table_makes_them_numeric(register):
    rows = register.query("SELECT * FROM (VALUES (1.5, (1::bigint << 60) + 1, true), (NULL, NULL, NULL)) t (a, b, c)")

    assert rows == [{"a": Decimal("1.5"), "b": 2**60 + 1, "c": True}, {"a": None, "b": None, "c": None}]
    assert type(rows[0]) is dict
    assert list(map(str, rows.to_pandas().dtypes)) == ["float64", "Int64", "boolean"]
    assert rows.to_pandas()["b"][0] == 2**60 + 1


@pytest.mark.parametrize(
    "text",
    [
        "POINT Z (1 2 3)",
        "POLYGON ((0 0, 9 0, 9 9, 0 0), (5 1, 6 1, 6 2, 5 1))",
        "MULTILINESTRING ((0 0, 1 1), (2 2, 3 3))",
        "GEOMETRYCOLLECTION (POINT (1 2), MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0))))",
    ],
)
def test_a_query_is_drawn_at_its_geometry(register, text):
    table = register.query(
        "SELECT ST_GeomFromText(%s, 6372) AS shape, 1 AS lat_deg, 2 AS lon_deg", [text]
    ).to_geopandas()
    assert (table.geometry[0].wkt, table.crs, list(table.columns)) == (
        text,
        "EPSG:6372",
        ["lat_deg", "lon_deg", "geometry"],
    )


def test_a_place_is_not_given_a_system_that_it_is_not_in(register):
    assert register.query("SELECT 24 AS lat_deg, -107 AS lon_deg, 'NAD27' AS frame").crs == "EPSG:4267"
    assert register.query("SELECT ST_MakePoint(1, 2)").crs is None
    assert register.query("SELECT 'POINT EMPTY'::geometry AS geom").to_geopandas().geometry[0] is None
    mixed = register.query("SELECT ST_SetSRID(ST_MakePoint(1, 2), srid) FROM unnest(ARRAY[4326, 6372]) srid")
    assert refusal(mixed.to_geopandas).code == "api.several-srids"


def test_without_pandas_the_refusal_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "pip install pandas" in str(refusal(package.Rows().to_pandas))


def test_an_import_has_the_limits_of_its_command_and_takes_a_scripts_own_values(register, sql):
    path = Path("line.gsi")
    path.write_text(gsi())
    load = partial(register.import_files, "leveling", path, network="line")

    assert refusal(partial(load, temperature_c=293.15)).code == "api.out-of-range"
    assert refusal(partial(load, code={"1": "A"})).code == "api.unknown-options"
    assert refusal(partial(register.import_files, "leveling", network="line")).code == "api.no-files"
    assert refusal(partial(register.stations_at, None)).code == "api.no-epoch"
    [first] = load(date=date(2020, 5, 4), rod_scale_ppm=np.int64(1000), marks="1")
    load(replaces=first["import_id"], date=date(2020, 5, 4), rod_scale_ppm=1000)

    runs = sql("SELECT dh_m, observed_at FROM geodb.leveling_run WHERE network = 'line' ORDER BY dh_m")
    assert runs == [(pytest.approx(dh_m * 1.001), datetime(2020, 5, 4)) for dh_m in (-1.0, 1.4)]


def test_residuals_lie_in_the_datum_of_their_marks(register, geodb):
    geodb.load("vertices", "code,lat,lon,frame\nNA,20,-100,NAD27\nNB,20.01,-100,NAD27", network="old")
    geodb.load("leveling", "from,to,dh_m,distance_km\nNA,NB,1,1\nNB,NA,-1.001,1", network="old")
    register.adjust("old", heights="leveled", constraint="free")
    assert register.residuals("old").crs == register.results("old").crs == "EPSG:4267"
