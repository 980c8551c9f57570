"""An earlier catalog: adopted, built on, and superseded."""

import math

import pytest

from tests.advice import command_in

CATALOG = """Clave;Latitud;Longitud W;Cota (m);Datum;Orden;Sigma (mm);Fuente
    A;24 48 00,0;107 24 00,0;100,000;NAVD88;Primer orden, clase II;10;INEGI 1998
    B;24 49 00,0;107 24 00,0;110,000;navd 88;1-II;10;INEGI 1998
    C;24 50 00,0;107 24 00,0;120,080;NAVD88;;10;CNA
    D;24 51 00,0;107 24 00,0;130,000;NAVD88;;S/D;CNA
    E;0;0;-9999;;;;CNA
    F;24 52 00,0;107 24 00,0;140,000;NAVD29;;5;CNA
    F;24 52 00,0;107 24 00,0;140,000;NAVD29;;5;CNA
    G;24 53 00,0;107 24 00,0;0;NAVD88;;;CNA"""
OFFICIAL = """SELECT code, height_m, height_sigma_m, vertical_datum, height_source, height_order, adopted_from
              FROM geodb.vertex_catalog WHERE height_m IS NOT NULL ORDER BY code"""


def rows(sql, query):
    return sql.connection.execute(query).fetchall()


def official(sql):
    return {code: tuple(rest) for code, *rest in rows(sql, OFFICIAL)}


def publish(geodb, network, *options):
    version = geodb.json("adjust", network)["version"]
    return geodb("solution", "publish", f"{network}@{version}", "--reason", "approved", *options)


def level(geodb, network, runs, *settings):
    geodb.load("leveling", f"from,to,dh_m,sigma_mm\n{runs}", network=network, file=f"{network}.csv")
    geodb("network", "set", network, "heights=leveled", *settings)


@pytest.fixture
def legacy(geodb):
    geodb("convention", "set", "vertical_datum=NAVD88")
    geodb.load("catalog", CATALOG, "--rough-places", "--height-system", "leveled", network="legacy")
    publish(geodb, "legacy")
    return geodb


def test_a_messy_catalog_is_official_as_given_and_hands_its_errors_down_whole(legacy, sql):
    adopted = {
        "A": (100.0, 0.01, "NAVD88", "adopted", "1-II", "INEGI 1998"),
        "B": (110.0, 0.01, "NAVD88", "adopted", "1-II", "INEGI 1998"),
        "C": (120.08, 0.01, "NAVD88", "adopted", None, "CNA"),
        "D": (130.0, None, "NAVD88", "adopted", None, "CNA"),
        "F": (140.0, 0.005, "NAVD29", "adopted", None, "CNA"),
    }
    assert official(sql) == adopted
    place = rows(sql, "SELECT lon_deg, position_source FROM geodb.vertex_catalog WHERE code = 'A'")[0]
    assert place == (pytest.approx(-107.4), None)

    level(legacy, "between", "A,N,5,2\nN,B,5,2", "control_from=legacy")
    publish(legacy, "between")
    # Both ends may share their 10 mm. Independent ones would give 7.2 mm.
    halfway = (pytest.approx(105), pytest.approx(math.sqrt(0.01**2 + 0.002**2 / 2)), "NAVD88", "adjusted", None, None)
    assert official(sql) == adopted | {"N": halfway}

    level(legacy, "spur", "D,P,1,2", "control_from=legacy")
    publish(legacy, "spur")
    sigma_m, notice = rows(sql, "SELECT height_sigma_m, notice FROM geodb.vertex_catalog WHERE code = 'P'")[0]
    assert sigma_m is None
    assert "states no sigma" in notice

    legacy("solution", "withdraw", "legacy@1", "--reason", "to see what is left")
    assert official(sql)["A"][3:] == ("adopted", "1-II", "INEGI 1998")
    legacy("solution", "verify", "legacy@1")


def test_an_adjustment_supersedes_mark_by_mark_and_is_tested_against_both_sigmas(legacy, sql):
    level(legacy, "new", "A,B,10.002,20\nB,C,9.998,2\nC,D,10.01,2")
    legacy.load("control", "vertex,height_m,height_system\nA,100,leveled", network="new")
    legacy("adjust", "new")
    [compared] = legacy.json("solution", "publish", "new@1", "--dry-run")["adopted"]
    assert (compared["mark_count"], compared["significant_count"], compared["untested_count"]) == (3, 1, 1)
    worst = compared["largest"][0]
    assert (worst["vertex"], worst["shift"]) == ("C", pytest.approx(-0.08))
    assert worst["sigma"] == pytest.approx(math.sqrt(0.01**2 + 0.02**2 + 0.002**2))
    warned = publish(legacy, "new").err
    assert "1 significant" in legacy(*command_in(warned)).out

    legacy("observation", "correct", "1", "sigma_m=0.001", "--reason", "misprint")
    publish(legacy, "legacy")
    sources = {code: row[3] for code, row in official(sql).items()}
    assert sources == {"A": "adopted", "B": "adjusted", "C": "adjusted", "D": "adjusted", "F": "adopted"}

    level(legacy, "late", "C,Q,1,2", "control_from=legacy")
    assert "which new@1 has superseded" in legacy("adjust", "late").err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("code,height_m\nA,1\na,2", "line 3"),
        ("code,cota (ft)\nA,300", "usft"),
        ("Cotas en NAVD29\ncode,height_m\nA,1", "names a datum"),
        ("code,height_m,height_system\nA,1,normal\nB,2,helmert", "of one system"),
        ("code,lat,lon,frame,epoch\nA,24,-107,ITRF92,1988\nB,25,-107,ITRF2008,2010", "of one frame"),
        ("clave,latitud,longitud\nA,24.8,107.4", "lacks its minus"),
        ("code,lat,lon,h_m,height_m\nA,24,-107,970,3280", "feet"),
    ],
    ids=["twice", "feet", "title", "systems", "frames", "unsigned", "apart"],
)
def test_a_doubtful_catalog_is_refused_whole(geodb, sql, text, cause):
    assert cause in geodb.load("catalog", text, status=1).err
    assert rows(sql, "SELECT count(*) FROM geodb.adopted_value")[0] == (0,)
