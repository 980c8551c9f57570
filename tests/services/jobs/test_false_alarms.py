"""Changes that cannot alter a solution make it neither stale nor the subject of a notice, and their neighbors do."""

from geodb.services.demo import BASELINES
from geodb.services.leveling.settings import LevelingSettings
from tests.every_kind import TABLES

STATION = "code,lat,lon,h_m,frame,epoch,vx_m_yr,vy_m_yr,vz_m_yr\n{},ITRF2008,2010,0.02,0,0"
READINGS = "vertex,time,reading_mgal,meter,tide_applied\n" + "\n".join(
    f"{mark},2020-01-01T1{hour}:00Z,{value},M,yes" for hour, (mark, value) in enumerate([("G1", 5), ("G2", 6)] * 2)
)


def stale(sql):
    return sql.column("SELECT network FROM geodb.network_staleness WHERE stale ORDER BY 1")


def notices(sql):
    return sql.column("SELECT DISTINCT notice FROM geodb.vertex_catalog WHERE notice IS NOT NULL")


def correct(sql, key, name, value):
    sql("SELECT geodb.correct_observation(%s, jsonb_build_object(%s::text, %s::text), 'a slip')", key, name, value)


def test_far_gravity_and_a_corrected_instrument_alarm_nobody(culiacan, geodb, sql):
    geodb.load("datum-stations", TABLES["datums"]["datum-stations"], network="datums")
    geodb("recompute")
    geodb("solution", "publish", "culiacan@1", "--reason", "approved", "--force")
    before, run = notices(sql), sql("SELECT observation_id, dh_m FROM geodb.leveling_run ORDER BY 1")[0]

    geodb.load("gravity", "lat,lon,height_m,gravity_mgal\n-30,-60,10,979300", file="argentina.csv")
    correct(sql, run.observation_id, "instrument", "X")
    assert (stale(sql), notices(sql)) == ([], before)
    correct(sql, run.observation_id, "dh_m", repr(run.dh_m + 1e-12))
    assert stale(sql) == ["culiacan"]
    assert "1 leveling observation was corrected" in notices(sql)[0]
    correct(sql, run.observation_id, "dh_m", repr(run.dh_m))
    assert (stale(sql), notices(sql), geodb.json("recompute")) == ([], before, [])


def test_no_adjustment_reads_the_columns_that_the_view_passes_over(culiacan, geodb, sql):
    for network in ("gravity", "classical"):
        for kind, text in TABLES[network].items():
            geodb.load(kind, text, network=network)
    geodb.load("gravimeter", READINGS, network="gravity", file="readings.csv")
    geodb.load("gnss-heights", "code,h_m,geoid_m\nSCT,-28,-30", network="gnss-heights")
    assert len(geodb.json("recompute")) == 4

    other_values = {"line_id": ("line", "L"), "base_vertex_id": ("base_vertex_id", "1")}
    other_values |= {"observed_at": ("date", "1999-01-01"), "height_system": ("height_system", "normal")}
    unread = sql("""SELECT table_name, unnest(geodb._unread_columns(table_name, jsonb_build_object(
                               'dated_heights', table_name <> 'survey_observation'))), min(observation_id)
                    FROM geodb._observation_state GROUP BY 1""")
    assert len({row[0] for row in unread}) == 6
    for _, column, key in unread:
        correct(sql, key, *other_values.get(column, (column, "2")))
    assert (stale(sql), geodb.json("recompute")) == ([], [])


def test_a_setting_makes_the_instrument_or_the_date_count(triangle, geodb, sql):
    for setting, name, value in [
        ("variance_components=instrument", "instrument", "X"),
        ("variance_components=era", "date", "1980-01-01"),
        ("variance_components=none robust=true", "date", "1990-01-01"),
    ]:
        geodb("network", "set", "net", *setting.split())
        geodb("adjust", "net")
        correct(sql, 1, name, value)
        assert stale(sql) == ["net"]
        assert geodb.json("adjust", "net")["new_version"]


def test_a_far_station_makes_no_version_but_a_jump_of_its_own_station_does(geodb, sql):
    geodb("import", "baselines", BASELINES, "--network", "gnss")
    geodb("adjust", "gnss")
    geodb.load("stations", STATION.format("FAR,-30,-60,10"))
    assert (stale(sql), geodb.json("recompute"), geodb.json("recompute")) == ([], [], [])

    geodb.load("displacements", "code,epoch,dx_m,dy_m,dz_m\nCULC,2015,0.001,0,0")
    assert stale(sql) == ["gnss"]
    assert [row["version"] for row in geodb.json("recompute")] == [2]
    geodb("solution", "verify", "--all")


def test_the_sql_has_the_defaults_of_the_leveling_that_datums_read(geodb, sql):
    in_sql = sql.value("SELECT geodb._source_settings_at(0, 0)")
    assert in_sql == LevelingSettings().model_dump(include=set(in_sql))
