"""Each meter's file, as it is written and as people alter it."""

import numpy as np
import pytest

from geodb.errors import FileError
from geodb.formats.gravity.gravimeter import read_gravimeter
from geodb.formats.options import ReadOptions
from tests.advice import option_in, options_in
from tests.gravimeters import cg5
from tests.meter_files import BURRIS, CG6, CG6_NAMES, COUNTERS, STALE_CG6, TABLE

ANDROID = (
    "Station ID,Observer ID,Serial Number,Date,Time,ObsG,Dial,Feedback Correction,Earthtide Correction,"
    "Level Correction,Temperature Correction,Beam Error,Height,Elevation,Latitude,Longitude,Elapsed Time,"
    "Standard Deviation,Temperature Frequency,Note\n"
    "BN 1,JP,B-7,2024/03/11,14:00:00,1.399,2500.0,1.5,-0.101,0,0,0.001,0.12,1800,20.5,-100.4,60,0.003,120,Wind, rain\n"
    "BN 2,,B-7,2024/03/11,15:00:00,2.429,2500.0,2.5,-0.071,0,0,0.001,0,1800,20.5,-100.4,60,0.003,120,\n"
)


def read(text, **options):
    return read_gravimeter(text.encode(), "f.txt", ReadOptions(**options))


def refusal(text, **options):
    with pytest.raises(FileError) as caught:
        read(text, **options)
    return str(caught.value)


def warnings(table):
    return " ".join(map(str, table.warnings))


def without(text, word):
    return "\n".join(line for line in text.split("\n") if word not in line)


@pytest.mark.parametrize(
    "text",
    [
        CG6,
        CG6.replace("/Station", "Station"),
        CG6.replace("/\t\t", "").replace("/Station", "Station"),
        CG6.replace("\t", ","),
        CG6.replace("\t", ";").replace("2024-03-11", "2024/03/11"),
        CG6.replace(CG6_NAMES, ""),
    ],
)
def test_a_cg6_dump_with_altered_headers(text):
    table = read(text)
    assert table["reading_mgal"].tolist() == [3000, 3010, 3000]
    assert (table["meter"][0], table["temperature_mk"][0], table["tide_applied"][0]) == ("906", 0.25, True)


def test_all_that_a_cg5_header_lacks_is_named_with_its_option():
    bare = without(cg5("12"), "/\t").split("DATE\n")[1]
    assert {each[0] for each in options_in(refusal(bare))} == {"--meter", "--utc-offset", "--tide-applied"}
    table, whole = read(bare, meter="100", utc_offset_h=-7.0, tide_applied="yes"), read(cg5("12"))
    for name in ("vertex", "meter", "observed_at", "reading_mgal", "tide_applied"):
        assert table[name].tolist() == whole[name].tolist()


def test_an_option_does_not_overrule_the_header():
    table = read(cg5("12"), meter="7", tide_applied="no")
    assert (table["meter"][0], table["tide_applied"][0]) == ("100", True)
    assert "--meter was not used" in warnings(table)
    assert "--tide-applied was not used" in warnings(table)


@pytest.mark.parametrize(("old", "new"), [("3010.0000\t2\t0.0100", "3010.0000\t2\t******"), ("3010.0000", "--")])
def test_an_overflow_leaves_its_reading_out(old, new):
    table = read(CG6.replace(old, new))
    assert table["vertex"].tolist() == ["SA", "SA"]
    assert "line 5. No reading is left at SB" in warnings(table)


def test_marks_in_a_cg5_dump():
    text = cg5("12").replace(" 0.010 1.0", "******* 1.0", 1).replace("-2.5", "*****", 2).replace("20.0", "*******")
    table = read(text.replace("1.0 -1.0", "1.0-1234.5"))
    assert table.lines.tolist() == list(range(10, 17))
    assert np.isnan(table["temperature_mk"]).tolist() == [True] + [False] * 6
    assert table["tilt_y_arcsec"][0] == -1234.5


def test_a_dump_cut_within_its_last_date_is_refused():
    assert "expected a date" in refusal(cg5("12", start="2018-05-12 13:00")[:-2])


def test_a_cg6s_line_goes_in_the_code():
    assert read(CG6, line_in_code=True)["vertex"].tolist() == ["1-SA", "2-SB", "3-SA"]
    assert not read(CG6).warnings
    assert "--line-in-code" in warnings(read(CG6.replace("SB", "SA").replace("20.5000", "20.6000", 1)))


def test_a_stale_position_is_replaced_even_in_a_reading_with_no_fix():
    table = read(STALE_CG6.replace("20.5000\t-100.4000", "--\t--", 1))
    assert (table["lat"].tolist(), table["tide_replaced"].tolist()) == ([20.5] * 3, [True] * 3)
    assert not read(CG6.replace("20.5000\t-100.4000", "0.0\t0.0"))["tide_replaced"].any()
    assert not read(CG6.replace("20.5\t-100.4\t", "20.9\t-100.4\t"))["tide_replaced"].any()  # its tide fits


@pytest.mark.parametrize("text", [BURRIS, BURRIS.replace(" jp ", " "), BURRIS.replace(" ", "\t")])
def test_a_burris_file(text):
    table = read(text)
    assert table["reading_mgal"].tolist() == [2501.399, 2512.429]
    assert (table["meter"][0], table["tide_mgal"][0], table["lon"][0]) == ("B7", -0.101, -100.4)


def test_a_burris_file_from_android():
    table = read(ANDROID)
    assert table["vertex"].tolist() == ["BN 1", "BN 2"]
    assert table["instrument_height_m"] == pytest.approx([0.12, np.nan], nan_ok=True)
    assert "dial turns from 2500 to 2550" in refusal(ANDROID.replace("2500.0,2.5", "2550.0,2.5"))


def test_a_burris_with_its_tide_off_needs_its_zone():
    text = BURRIS.replace("-0.101", "0").replace("-0.071", "0")
    assert "--utc-offset" in refusal(text)
    assert not read(text, utc_offset_h=0.0)["tide_applied"].any()


def test_counter_readings():
    table = read(COUNTERS)
    assert table["counter_reading"].tolist() == [2050, 2150, 2050]
    assert (table["meter"][0], table["instrument_height_m"][0], table["tide_applied"][0]) == ("G-7", 0.25, False)
    assert np.isnan(table["pressure_hpa"]).all()


@pytest.mark.parametrize("text", [TABLE, "Counter Reading,Value in Milligals\n2000,2100\n2100,2205\n2200,2310.01"])
def test_a_calibration_table(text):
    assert read(text)["interval_factor"][:2] == pytest.approx([1.05, 1.0501])


def test_a_slip_in_a_calibration_table_is_refused():
    assert "mistyped" in refusal(TABLE.replace("2205.00", "2205.10"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", "2024-03-11T08:00-06:00"),
        ("date,time", "2024-03-11,14:00Z"),
        ("fecha,hora (UTC-6)", "2024-03-11,8:00"),
        ("date,UT", "11 Mar 2024,2:00 PM"),
        ("time,utc_offset_h", "2024-03-11 08:00,-6"),
    ],
)
def test_a_tables_time_zone(header, cells):
    table = read(f"station,{header},reading_mgal,tide_applied\nA,{cells},2100.1,no")
    assert table["observed_at"][0] == np.datetime64("2024-03-11T14:00")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("station,time,reading_mgal,tide_mgal\nA,2024-03-11 08:00,2100.1,0.1", "--tide-applied yes"),
        ("station,time,counter\nA,2024-03-11 08:00,2100.1", "--utc-offset HOURS"),
        ("station,date,reading_mgal\nA,2024-03-11,2100.1", "a time of day"),
        ("station,time,reading_mgal\nA,2024-03-11 08:00,2100.1\nB,2024-03-11 08:00,2101.1", "another station"),
        ("station,time,gravity_mgal\nA,2024-03-11 08:00,978100.1", "no column"),
        ("station,date,lectura,distancia\nA,2024-03-11,1.234,30", "does not say its unit"),
    ],
)
def test_a_table_that_leaves_doubt_is_refused(text, words):
    assert words in refusal(text)


def test_a_reading_with_no_unit_is_named_as_advised():
    text = "station,time,Meter reading\nA,2024-03-11 08:00,2100.1"
    theirs, ours = option_in(refusal(text), "--column")[1].split("=")
    assert read(text, columns={theirs: ours})["reading_mgal"][0] == 2100.1


def test_readings_of_one_minute_all_count_and_marks_do_not():
    rows = [f"A,2024-03-11 08:00,{cells}" for cells in ("2100.1,-999.9", "2100.2,950", "-999.9,950", "2100.3,--")]
    table = read("\n".join(["station,time,reading_mgal,pressure_hpa", *rows]))
    assert (table.lines.tolist(), len(set(table["observed_at"]))) == ([2, 3, 5], 3)
    assert table["pressure_hpa"] == pytest.approx([np.nan, 950, np.nan], nan_ok=True)


def test_gravity_is_not_dropped_from_a_table_taken_for_setups():
    text = "station,time,Gravity (mGal),instrument_height_m\nA,2024-03-11 08:00,2100.1,0.2"
    advised = [dict([value.split("=")]) for _, value in options_in(refusal(text))]
    assert [read(text, columns=each).row_kind for each in advised] == ["reading", "set-up"]
