"""What the tables have in common.

A foreign key costs more per row than the row itself. So tables that are loaded in bulk have none:
`db/functions/guards.sql` checks their references once per statement, and no row is ever deleted.
"""

from typing import Any

from geoalchemy2 import Geometry
from sqlalchemy import (
    CheckConstraint,
    Column,
    Computed,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    text,
)

metadata = MetaData(
    schema="geodb",
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    },
)


def required(name: str, *arguments: Any, **options: Any) -> Column[Any]:
    return Column(name, *arguments, nullable=False, **options)


def reference(target: str, name: str | None = None, **options: Any) -> Column[int]:
    """A required integer that points at `table.column`."""
    return required(name or target.split(".")[1], Integer, ForeignKey(f"geodb.{target}"), **options)


def revision(**options: Any) -> Column[int]:
    return reference("change_set.revision", **options)


def doubles(*names: str) -> list[Column[Any]]:
    return [Column(name, Double) for name in names]


def rule(name: str, condition: str) -> CheckConstraint:
    """A check whose name reads as a sentence, because errors quote it."""
    return CheckConstraint(condition, name=name)


def within(column: str, low: int, high: int) -> CheckConstraint:
    """Refuses NaN and infinity too."""
    name = f"{column}_is_between_{low}_and_{high}".replace("-", "minus_")
    return rule(name, f"{column} BETWEEN {low} AND {high}")


def positive(column: str, most: int) -> CheckConstraint:
    return rule(f"{column}_is_above_0_and_at_most_{most}", f"{column} > 0 AND {column} <= {most}")


def trimmed(column: str) -> CheckConstraint:
    return rule(f"{column}_is_trimmed_and_not_empty", f"{column} <> '' AND {column} = btrim({column})")


def caseless_key(column: str) -> Column[str]:
    """The twin of `geodb._key`. ICU folds Ñ and Á whatever the database's locale is."""
    folded = Computed(f'lower({column} COLLATE "und-x-icu")', persisted=True)
    return required(f"{column}_key", Text(collation="C"), folded)


def latitude_and_longitude() -> list[Any]:
    return [
        *doubles("lat_deg", "lon_deg"),
        within("lat_deg", -90, 90),
        within("lon_deg", -180, 180),
        rule("latitude_and_longitude_come_together", "(lat_deg IS NULL) = (lon_deg IS NULL)"),
    ]


def map_point(table: str) -> list[Any]:
    point = Computed("ST_SetSRID(ST_MakePoint(lon_deg, lat_deg), 4326)", persisted=True)
    return [
        Column("geom", Geometry("POINT", 4326, spatial_index=False), point),
        Index(f"{table}_geom_idx", "geom", postgresql_using="gist", postgresql_where=text("geom IS NOT NULL")),
    ]


def labeled_height() -> list[Any]:
    return [
        Column("height_m", Double),
        Column("height_system", Text),
        Column("vertical_datum", Text),
        within("height_m", -5000, 9000),
        rule(
            "height_system_is_orthometric_normal_dynamic_or_leveled",
            "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')",
        ),
        rule(
            "a_height_has_a_system_and_a_datum",
            "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0",
        ),
    ]


def framed_position() -> list[Any]:
    return [
        *latitude_and_longitude(),
        Column("h_m", Double),
        Column("frame", Text),
        Column("epoch", Double),
        within("h_m", -5000, 9000),
        within("epoch", 1800, 2200),
        rule("a_position_has_a_frame_and_an_epoch", "lat_deg IS NULL OR num_nulls(frame, epoch) = 0"),
    ]


def imported_table(name: str, *items: Any) -> Table:
    """Rows of a file that are not observations, so that they cannot be amended one by one."""
    return Table(
        name,
        metadata,
        reference("file_import.import_id", primary_key=True),
        Column("file_line", Integer, primary_key=True),
        revision(),
        *items,
    )
