import numpy as np

from geodb.formats.gnss.baselines import read_baselines
from geodb.formats.options import ReadOptions
from geodb.geodesy.coordinates import covariance_matrices


def test_every_vector_is_read_and_its_covariance_is_longest_upward(shared_data):
    """Only the right order of the six terms makes the height the weakest direction."""
    data = (shared_data / "gnss/trimble/baselines.asc").read_bytes()
    table = read_baselines(data, "baselines.asc", ReadOptions())
    written = [line.split(":") for line in data.decode("latin-1").splitlines() if line.startswith("Vector=")]
    assert table.stacked("dx_m", "dy_m", "dz_m").tolist() == [list(map(float, cells[4:7])) for cells in written]
    up = table.parts["places"]["xyz_m"][0]
    longest = np.linalg.eigh(covariance_matrices(table.columns))[1][:, :, -1]
    assert len(table) == 31
    assert np.median(np.abs(longest @ up)) / np.linalg.norm(up) > 0.95
