"""Reading datasheets from the register. A plain read-only connection will do."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from geodb.services.documents import queries
from geodb.services.documents.agency import read_agency
from geodb.services.documents.datasheet_records import (
    Adoption,
    Datasheet,
    Gravity,
    Height,
    Neighbor,
    Photo,
    Position,
    Rate,
    Source,
    StaffNotes,
)
from geodb.services.documents.grid_coordinates import GridCoordinates, grid_coordinates
from geodb.services.documents.height_course import height_course
from geodb.services.documents.pictures import redrawn
from geodb.services.register import catalog
from geodb.store.connection import Connection, Row, fetch_row, fetch_rows, fetch_value

MOST_PHOTOS, PHOTO_PX = 6, 800
MARKS_IN_A_QUERY = 100
KEYS_OF_A_MARK = ("code", "vertex_id", "lat_deg", "lon_deg", "height_solution_id")
HEIGHT_SYSTEMS = ("orthometric", "normal", "dynamic")


def gather_datasheet(connection: Connection, code: str, *, public: bool = False) -> Datasheet:
    return next(DatasheetReader(connection, public=public).read([code]))


def _rate(vertex: Row) -> Rate | None:
    if vertex["height_rate_m_yr"] is None:
        return None
    return Rate(
        rate_m_yr=vertex["height_rate_m_yr"],
        sigma_m_yr=vertex["height_rate_sigma_m_yr"],
        source=vertex["height_rate_source"],
    )


class DatasheetReader:
    """For one batch: what its sheets share is read once."""

    def __init__(self, connection: Connection, *, public: bool) -> None:
        self._connection, self._is_public = connection, public
        self._agency = read_agency(connection)
        self._sources: dict[tuple[int, bool], Source] = {}

    def read(self, codes: Sequence[str]) -> Iterator[Datasheet]:
        """The costly queries take longer to plan than to run, so each is asked of many marks at once."""
        for start in range(0, len(codes), MARKS_IN_A_QUERY):
            vertices = self._vertices(codes[start : start + MARKS_IN_A_QUERY])
            distinct = {each["code"]: each for each in vertices}.values()
            columns = {name: [each[name] for each in distinct] for name in KEYS_OF_A_MARK}
            runs = {row["code"]: row for row in self._rows(queries.RUNS_AT_MARKS, columns)}
            drifts = {row["code"]: row for row in self._rows(queries.DRIFT_AT_MARKS, columns)}
            neighbors = defaultdict(list)
            for row in self._rows(queries.NEIGHBORS, columns):
                of_code = row.pop("of_code")
                neighbors[of_code].append(Neighbor(**row))
            for vertex in vertices:
                code = vertex["code"]
                yield self._datasheet(vertex, runs.get(code, {}), drifts.get(code), neighbors[code])

    def _vertices(self, codes: Sequence[str]) -> list[Row]:
        """A continuous station may take its position from elsewhere than the catalog."""
        rows = fetch_rows(self._connection, queries.CATALOG_ROWS, [list(codes)])
        whole = {row["asked"]: row for row in rows if row["lat_deg"] is not None or row["kind"] != "station"}
        return [whole.get(code) or catalog.find_vertex(self._connection, code) for code in codes]

    def _datasheet(self, vertex: Row, runs: Row, drift: Row | None, neighbors: list[Neighbor]) -> Datasheet:
        attachments = self._rows(queries.ATTACHMENTS, vertex)
        return Datasheet(
            agency=self._agency,
            code=vertex["code"],
            name=vertex["name"],
            status=vertex["status"],
            other_codes=[row["alias"] for row in self._rows(queries.OTHER_CODES, vertex)],
            replaces=vertex["replaces"],
            replaced_by=vertex["replaced_by"],
            state=vertex["state"],
            municipality=vertex["municipality"],
            monument=vertex["monument"],
            itinerary=vertex["itinerary"],
            established_by=vertex["established_by"],
            established_on=vertex["established_on"],
            roles=(vertex["roles"] or "").replace(",", " ").split(),
            last_visit_on=vertex["last_visit_on"],
            last_visit_status=vertex["last_visit_status"],
            position=self._position(vertex),
            height=self._height(vertex, runs) if vertex["height_solution_id"] else None,
            gravity=self._gravity(vertex),
            course=height_course(self._connection, vertex, drift, public=self._is_public) if drift else None,
            drift_verdict=drift["verdict"] if drift else None,
            has_notice=bool(vertex["notice"]),
            neighbors=neighbors,
            photos=self._photos(attachments),
            staff=None if self._is_public else self._staff_notes(vertex, attachments, drift),
        )

    def _rows(self, query: str, keys: Row) -> list[Row]:
        return fetch_rows(self._connection, query, keys)

    def _source(self, vertex: Row, quantity: str) -> Source:
        solution_id, has_notice = key = vertex[f"{quantity}_solution_id"], bool(vertex["notice"])
        if key not in self._sources:
            [row] = fetch_rows(self._connection, queries.SOURCE, [solution_id])
            topics = fetch_rows(self._connection, queries.NOTICE_TOPICS, [solution_id]) if has_notice else []
            self._sources[key] = Source(**row, notice_topics=tuple(each["topic"] for each in topics))
        return self._sources[key]

    def _adoption(self, vertex: Row, quantity: str) -> Adoption | None:
        if vertex[f"{quantity}_source"] != "adopted":
            return None
        keys = {
            "vertex_id": vertex["vertex_id"],
            "quantity": quantity,
            "solution_id": vertex[f"{quantity}_solution_id"],
        }
        row = fetch_row(self._connection, queries.ADOPTION, keys) or {}
        return Adoption(taken_from=row.get(f"{quantity}_from"))

    def _height(self, vertex: Row, runs: Row) -> Height:
        [result] = self._rows(queries.OFFICIAL_HEIGHT, vertex)
        adoption = self._adoption(vertex, "height")
        order = vertex["height_order"] if adoption else runs["lowest_order"]
        source = self._source(vertex, "height")
        if result["unchecked_junction"]:
            source = replace(source, notice_topics=("junction", *source.notice_topics))
        return Height(
            height_m=vertex["height_m"],
            system=vertex["height_system"],
            datum=vertex["vertical_datum"],
            sigma_m=vertex["height_sigma_m"],
            rate=_rate(vertex),
            is_held_fixed=result["control"] == "fixed",
            geopotential_m2s2=vertex["geopotential_m2s2"],
            other_systems_m={
                system: result[f"{system}_m"]
                for system in HEIGHT_SYSTEMS
                if system != vertex["height_system"] and result[f"{system}_m"] is not None
            },
            order_names=self._order_names(order) if order else None,
            leveled_on=(runs["first_on"], runs["last_on"]) if runs["first_on"] and not adoption else None,
            epoch=vertex["height_epoch"],
            source=source,
            adoption=adoption,
        )

    def _order_names(self, order: str) -> dict[str, str]:
        query = "SELECT name_en AS en, name_es AS es FROM geodb.leveling_order WHERE order_code = %s"
        return fetch_row(self._connection, query, [order]) or {"en": order, "es": order}

    def _gravity(self, vertex: Row) -> Gravity | None:
        if vertex["gravity_solution_id"] is None:
            return None
        return Gravity(
            gravity_mgal=vertex["gravity_mgal"],
            method=vertex["gravity_source"],
            datum=vertex["gravity_datum"],
            sigma_mgal=vertex["gravity_sigma_mgal"],
            source=self._source(vertex, "gravity"),
            adoption=self._adoption(vertex, "gravity"),
        )

    def _position(self, vertex: Row) -> Position | None:
        if vertex["lat_deg"] is None:
            return None
        is_station, is_official = "station_edition" in vertex, vertex["position_solution_id"] is not None
        if self._is_public and not (is_station or is_official):
            # A listed place is no official value. To a second of arc it still leads a surveyor to the mark.
            lat_deg, lon_deg = (round(vertex[name] * 3600) / 3600 for name in ("lat_deg", "lon_deg"))
            return Position(standing="approximate", lat_deg=lat_deg, lon_deg=lon_deg, frame=vertex["frame"])
        place = {name: vertex[name] for name in ("lat_deg", "lon_deg", "h_m", "frame", "epoch")}
        if is_station or not is_official:
            return Position(standing="station" if is_station else "listed", grid=self._grid(vertex), **place)
        [result] = self._rows(queries.OFFICIAL_POSITION, vertex)
        prefix = "" if result["network_sigma_e_m"] is None else "network_"
        return Position(
            standing="official",
            grid=self._grid(vertex),
            sigmas_m=tuple(result[f"{prefix}sigma_{axis}_m"] for axis in "enu"),
            radius_95_m=vertex["radius_95_m"],
            order=vertex["accuracy_order"],
            achieved_class=result["achieved_class"],
            is_held_fixed=result["control"] == "fixed",
            source=self._source(vertex, "position"),
            adoption=self._adoption(vertex, "position"),
            **place,
        )

    def _grid(self, vertex: Row) -> GridCoordinates | None:
        return grid_coordinates(vertex["lat_deg"], vertex["lon_deg"], vertex["frame"], self._agency.projection)

    def _photos(self, attachments: list[Row]) -> list[Photo]:
        """The latest that can be read."""
        photos: list[Photo] = []
        for each in attachments:
            if each["media_type"].startswith("image/") and len(photos) < MOST_PHOTOS:
                content = fetch_value(self._connection, queries.ATTACHMENT_CONTENT, each)
                if picture := redrawn(content, PHOTO_PX):
                    photos.append(Photo(picture=picture, caption=self._caption(each)))
        return photos

    def _caption(self, attachment: Row) -> str | None:
        caption, file = attachment["caption"] or "", PureWindowsPath(attachment["file"])
        if not self._is_public:
            return caption or file.name
        names_the_file = file.name.casefold() in caption.casefold() or caption == file.stem
        return None if names_the_file else caption or None

    def _staff_notes(self, vertex: Row, attachments: list[Row], drift: Row | None) -> StaffNotes:
        return StaffNotes(
            notice=vertex["notice"],
            listed_height_m=vertex["listed_height_m"],
            listed_height_system=vertex["listed_height_system"],
            listed_vertical_datum=vertex["listed_vertical_datum"],
            station_edition=vertex.get("station_edition"),
            last_visit_by=vertex["last_visit_by"],
            attributes=vertex["attributes"],
            attached_files=[each["file"] for each in attachments],
            history=catalog.vertex_history(self._connection, vertex["code"]) if vertex["vertex_id"] else [],
            drift=drift,
        )
