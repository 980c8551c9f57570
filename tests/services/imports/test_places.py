"""Signs and axes are checked against the register's own marks and frame."""


def test_the_registers_marks_tell_a_slip_from_a_sound_place(geodb):
    geodb.load("vertices", "code,lat,lon\nA,12.3 N,76.6 E\nB,56.9 N,24.1 E")
    assert "Line" not in geodb.load("vertices", "code,lat,lon\nC,12.05,77.04").err
    assert "are swapped" in geodb.load("vertices", "code,lat,lon\nD,24.2,56.8").err


def test_a_national_frame_does_so_in_an_empty_register(geodb):
    geodb("convention", "set", "frame=VN-2000")
    assert "Line" not in geodb.load("vertices", "code,lat,lon\nA,21.0,105.0").err


def test_control_takes_a_system_and_an_epoch(geodb):
    text = "vertex,este,norte\nA,1000000,1000000"
    assert "--epoch" in geodb.load("control", text, "-n", "a", "--crs", "EPSG:3116", status=1).err
    geodb.load("control", text, "-n", "a", "--crs", "EPSG:3116", "--epoch", "1995.4")
