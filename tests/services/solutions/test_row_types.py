"""Rows are cast to their types, so only this tells when a view and its type part ways."""

from geodb.services.motion.epochs import StationAtEpoch
from geodb.services.register import solution_rows
from geodb.services.solutions.check_result import CampaignChange, SectionCheck

TYPES_BY_VIEW = {
    "adjusted_height": solution_rows.AdjustedHeight,
    "adjusted_gravity": solution_rows.AdjustedGravity,
    "adjusted_position": solution_rows.AdjustedPosition,
    "_position_with_height": solution_rows.PositionWithHeight,
    "common_point": solution_rows.CommonPoint,
    "residual": solution_rows.Residual,
    "section_check": SectionCheck,
    "campaign_check": CampaignChange,
}


def columns(sql, relation):
    return {column.name for column in sql.connection.execute(f"SELECT * FROM geodb.{relation} LIMIT 0").description}


def test_the_keys_of_a_row_are_the_columns_of_its_view(sql):
    for view, row_type in TYPES_BY_VIEW.items():
        assert set(row_type.__annotations__) == columns(sql, view) - {"geom"}, view


def test_a_station_at_an_epoch_has_the_columns_of_its_function_with_frame_and_epoch(sql):
    kept = columns(sql, "stations_at(2010)") - {"geom", "in_frame"}
    assert set(StationAtEpoch.__annotations__) == kept | {"frame", "epoch"}
