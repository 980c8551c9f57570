"""A stored solution's digest covers the names, the order and the types of its input columns."""

import pytest

from geodb.services.horizontal.catalog import Places
from geodb.services.horizontal.classical_inputs import LocalPoints, SurveyRows
from geodb.services.horizontal.control import Control
from geodb.services.horizontal.gnss_inputs import Baselines, Stations
from geodb.services.horizontal.positions import Measured

ORIGIN = "observation_id:int8 import_id:int4 file_line:int4"
RELEASED = {  # float8 where no type is given
    Baselines: f"""{ORIGIN} from_vertex_id:int4 to_vertex_id:int4 cluster:int4 cluster_row:int4 observed_at:timestamp
        frame:text section:text dx_m dy_m dz_m cxx_m2 cxy_m2 cxz_m2 cyy_m2 cyz_m2 czz_m2
        variance_scale north_scale east_scale up_scale""",
    SurveyRows: f"""{ORIGIN} from_vertex_id:int4 to_vertex_id:int4 back_vertex_id:int4 direction_set:int4 cluster:int4
        cluster_row:int4 unix_time_s kind:text section:text observed sigma""",
    Control: f"{ORIGIN} vertex_id:int4 frame:text x_m y_m z_m lat_deg lon_deg h_m epoch sigma_m parent_id:int4",
    Measured: f"{ORIGIN} vertex_id:int4 frame:text plate:text lat lon h_m epoch sigma_e_m sigma_n_m sigma_u_m",
    LocalPoints: "vertex_id:int4 fixed_axes:text datum_axes:text x_m y_m z_m",
    Places: "vertex_id:int4 lat_deg lon_deg height_m",
    Stations: "vertex_id:int4 code:text",
}


@pytest.mark.parametrize("record", RELEASED)
def test_a_record_of_inputs_keeps_its_released_columns(record):
    columns = [f"{name}:{kind}".removesuffix(":float8") for name, kind in record.sql_types().items()]

    assert columns == RELEASED[record].split()
