import pytest

from geodb.errors import FileError
from tests.formats.leveling.reading import read, runs, said

LINE = """\
      1 CASE.DAT
      2 Start-Line         BF     1
      3       RA                  1                                Z    0.0000
      4       RA                  1 Rb      1.5000 HD       20.000
      5        1                  1 Rf      1.2500 HD       20.000
      6        1                  1 Rb      1.4000 HD       21.000
      7       RB#####             1 Rf      1.7000 HD       21.000
      8       RB                  1 Rf      1.1000 HD       21.000
      9       RB                  1 Sh      0.5500
     10       RB  555   2         1 Db      41.000 Df       41.000 Z    0.5500
     11 End-Line                  1
"""


def test_a_line_in_meters_or_in_feet():
    assert (runs(read(LINE)), said(read(LINE, length_unit="m"))) == ([("RA", "RB", 0.55, 82)], "")
    assert "meters were assumed" in said(read(LINE))
    assert runs(read(LINE, length_unit="ft")) == [("RA", "RB", 0.16764, 24.99)]


def test_the_total_shows_a_wrong_reading():
    assert "+0.100 m more" in read(LINE.replace("1.2500", "1.3500"))["defect"][0]


def test_a_set_up_given_up_before_the_next_line_is_left_out():
    start = "".join(LINE.splitlines(keepends=True)[:4])
    assert (runs(read(start + LINE)), "left out: line 4" in said(read(start + LINE))) == (runs(read(LINE)), True)
    with pytest.raises(FileError, match="line 15: this set-up has 1 backsight and 0 foresights"):
        read(LINE + start)


def test_a_number_that_is_cut_short_is_refused():
    with pytest.raises(FileError, match="line 8: this is not a whole REC 500 record"):
        read(LINE[: LINE.index("1.1000") + 4])


def test_a_run_with_no_distances_is_left_out_only_on_request():
    text = LINE.replace("HD       20.000", "") + LINE
    with pytest.raises(FileError, match=r"line 4: .*--skip-incomplete"):
        read(text)
    table = read(text, skip_incomplete=True)
    assert (table.lines.tolist(), table.parts["setups"]["file_line"].tolist()) == ([15], [15, 17])


def test_a_real_file(shared_data):
    table = read((shared_data / "leveling/dini-rec500/example.dat").read_bytes())
    assert (runs(table)[0], len(table), any(table["defect"])) == (("317", "317", 0.0001, 92.56), 22, False)
