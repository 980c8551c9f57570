"""Tabular results, which load into pandas and GeoPandas although geodb depends on neither."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from importlib import import_module
from typing import Any, Literal

from geodb.api.geometry import Geometry, geometry_of, srid_of
from geodb.errors import GeodbError
from geodb.messages import Message

ColumnType = Literal["boolean", "integer", "float", "moment", "geometry", "other"]

GEOGRAPHIC_SRID = 4326


class Rows(list[dict[str, Any]]):
    """A list of plain dictionaries that also knows its columns, and where each row is.

    A row is at its first geometry column, or else at its `lat_deg` and `lon_deg`.
    """

    def __init__(self, rows: Iterable[dict[str, Any]] = (), types: Mapping[str, ColumnType] | None = None) -> None:
        super().__init__(rows)
        self._types = dict(types or {})

    @property
    def columns(self) -> list[str]:
        """Also when there is no row."""
        return list(dict.fromkeys(name for row in self for name in row) if self else self._types)

    @property
    def crs(self) -> str | None:
        """EPSG:4326, unless the geometries state another system, or all placed rows are in one older datum."""
        if column := self._geometry_column:
            srids = {srid_of(row[column]) for row in self if row.get(column)} or {GEOGRAPHIC_SRID}
            if len(srids) > 1:
                raise GeodbError(Message("api.several-srids", column=column, srids=sorted(each or 0 for each in srids)))
            if (srid := srids.pop()) != GEOGRAPHIC_SRID:
                return f"EPSG:{srid}" if srid else None
        return self._old_datum() or f"EPSG:{GEOGRAPHIC_SRID}"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        column = self._geometry_column
        features = [
            {
                "type": "Feature",
                "geometry": _place(row, column),
                "properties": {name: _as_property(value) for name, value in row.items() if name != column},
            }
            for row in self
        ]
        return {"type": "FeatureCollection", "features": features}

    def to_pandas(self) -> Any:
        """A DataFrame, in which a column of numbers is numeric even if it has gaps, or nothing else."""
        pandas = _library("pandas")
        return pandas.DataFrame({name: self._series(pandas, name) for name in self.columns})

    def to_geopandas(self) -> Any:
        """The same as a GeoDataFrame. A row with no place has no geometry."""
        geopandas, shape = _library("geopandas"), _library("shapely.geometry").shape
        column = self._geometry_column
        shapes = [shape(place) if (place := _place(row, column)) else None for row in self]
        table = self.to_pandas().drop(columns=[column] if column else [], errors="ignore")
        return geopandas.GeoDataFrame(table, geometry=geopandas.GeoSeries(shapes, crs=self.crs))

    @property
    def _geometry_column(self) -> str | None:
        return next((name for name, kind in self._types.items() if kind == "geometry"), None)

    def _old_datum(self) -> str | None:
        column = self._geometry_column
        frames = {row.get("frame") for row in self if _is_placed(row, column)}
        if len(frames) != 1 or not isinstance(frame := frames.pop(), str):
            return None
        from geodb.geodesy.projections import old_datum  # spares PROJ

        return datum.to_string() if (datum := old_datum(frame)) else None

    def _series(self, pandas: Any, name: str) -> Any:
        values = [row.get(name) for row in self]
        match self._types.get(name) or _type_of(values):
            case "float":
                return pandas.Series(values, dtype="float64")
            case "integer":
                return pandas.Series(values, dtype="Int64" if None in values else "int64")
            case "boolean":
                return pandas.Series(values, dtype="boolean" if None in values else "bool")
            case "moment":
                return pandas.to_datetime(pandas.Series(values, dtype=object), utc=True)
        return pandas.Series(values)


def _is_placed(row: Mapping[str, Any], geometry_column: str | None) -> bool:
    names = [geometry_column] if geometry_column else ["lon_deg", "lat_deg"]
    return all(row.get(name) is not None for name in names)


def _place(row: Mapping[str, Any], geometry_column: str | None) -> Geometry | None:
    if not _is_placed(row, geometry_column):
        return None
    if geometry_column:
        return geometry_of(row[geometry_column])
    return {"type": "Point", "coordinates": [float(row["lon_deg"]), float(row["lat_deg"])]}


def _as_property(value: Any) -> Any:
    """GeoJSON has neither decimals nor dates."""
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, date) else value


def _type_of(values: list[Any]) -> ColumnType:
    """For a column that no query described."""
    types = {type(value) for value in values if value is not None}
    if types == {bool}:
        return "boolean"
    if types == {int}:
        return "integer"
    if types == {datetime}:
        return "moment"
    return "float" if types and types <= {int, float, Decimal} else "other"


def _library(module: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise GeodbError(Message("api.not-installed", package=module.partition(".")[0])) from None
