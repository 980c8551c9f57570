"""The one description of a datasheet, from which its HTML and its PDF are both set."""

from datetime import date

from geodb.language import translator
from geodb.report.datasheet_motion import drift_banners, motion
from geodb.report.datasheet_values import ValueWording
from geodb.report.numbers import figure
from geodb.report.sheet import Banner, Column, Fact, Listing, Section, Sheet, joined, section
from geodb.report.sketch import sketch
from geodb.services.documents.datasheet_records import Datasheet, Neighbor, StaffNotes
from geodb.services.documents.public_notices import public_notice
from geodb.services.register.catalog import VertexEvent
from geodb.version import __version__

MOST_EVENTS = 60


class SheetWording:
    def __init__(self, language: str) -> None:
        self._say, self._values = translator(language), ValueWording(language)

    def describe(self, data: Datasheet) -> Sheet:
        say, values = self._say, self._values
        return Sheet(
            agency=data.agency.name or "",
            logo=data.agency.logo,
            heading=joined(say("Geodetic datasheet"), data.staff and say("for internal use"), by=" · "),
            code=data.code,
            name=data.name or "",
            banners=self._warnings_of_the_mark(data) + drift_banners(data, say) + self._notices(data),
            values=([values.position(data)], [values.height(data), values.gravity(data)]),
            motion=motion(data, say),
            description=self._description(data),
            neighbors=self._neighbors(data) if data.neighbors else None,
            sketch=sketch(data.code, data.neighbors) if data.neighbors else None,
            photos_title=say("Photos"),
            photos=data.photos,
            history=self._history(data.staff.history) if data.staff and data.staff.history else None,
            footer=f"{say('Issued on')} {date.today()} · geodb {__version__}",
        )

    def _status(self, status: str | None) -> str:
        return self._say(status.replace("_", " ")) if status else ""

    def _warnings_of_the_mark(self, data: Datasheet) -> list[Banner]:
        say = self._say
        of_status = {
            "destroyed": Banner("grave", say("This mark is destroyed."), say("Its values are only of record.")),
            "damaged": Banner("doubtful", say("This mark is damaged."), say("Check it against its neighbors.")),
            "not_found": Banner("doubtful", say("This mark was not found.")),
        }
        banners = [of_status[data.status]] if data.status in of_status else []
        if data.replaced_by:
            title = say("This mark was replaced by {code}.").format(code=data.replaced_by)
            banners.append(Banner("grave", title, say("These values do not apply to the new mark.")))
        return banners

    def _notices(self, data: Datasheet) -> list[Banner]:
        """The public gets a fixed sentence for each topic, so no figure or name can come through."""
        say = self._say
        if not data.has_notice:
            return []
        if data.staff:
            return [Banner("doubtful", f"{say('Notice')}.", data.staff.notice or "")]
        values = {"Position": data.position, "Height": data.height, "Gravity": data.gravity}
        topics = {title: each.source.notice_topics for title, each in values.items() if each and each.source}
        return [Banner("doubtful", f"{say('Notice')}.", public_notice(topics, say))]

    def _description(self, data: Datasheet) -> Section:
        say, staff = self._say, data.staff
        roles = {
            "border": say("border mark"),
            "gauge": say("tide gauge benchmark"),
            "sirgas": say("SIRGAS station"),
            "absolute-gravity": say("absolute gravity station"),
        }
        visit = joined(data.last_visit_on, self._status(data.last_visit_status), staff and staff.last_visit_by)
        facts = [
            Fact(say("Status"), self._status(data.status)),
            Fact(say("Last visit"), visit),
            Fact(say("Other codes"), joined(*data.other_codes)),
            Fact(say("Replaces"), data.replaces or ""),
            Fact(say("State"), data.state or ""),
            Fact(say("Municipality"), data.municipality or ""),
            Fact(say("Established"), joined(data.established_by, data.established_on)),
            Fact(say("Roles"), joined(*(roles.get(role, role) for role in data.roles))),
            Fact(say("Monument"), data.monument or ""),
            Fact(say("Itinerary"), data.itinerary or ""),
        ]
        return section(say("Description"), facts + (self._staff_facts(staff, data) if staff else []))

    def _staff_facts(self, staff: StaffNotes, data: Datasheet) -> list[Fact]:
        say, described = self._say, (data.monument, data.itinerary, data.established_by, data.established_on)
        attributes = [
            Fact(name, joined(value)) for name, value in sorted(staff.attributes.items()) if value not in described
        ]
        return [*attributes, Fact(say("Attached files"), joined(*staff.attached_files))]

    def _neighbors(self, data: Datasheet) -> Listing:
        say = self._say
        columns = [
            Column(say("Vertex"), 0.38),
            Column("km", 0.15, is_numeric=True),
            Column(say("Azimuth"), 0.19, is_numeric=True),
            Column(say("Height (m)"), 0.28, is_numeric=True),
        ]
        rows = [
            [
                joined(each.code, each.status != "active" and f"({self._status(each.status)})", by=" "),
                figure(each.distance_m, 2, 0.001),
                "" if each.azimuth_deg is None else f"{round(each.azimuth_deg) % 360}°",
                self._neighbor_height(each, data),
            ]
            for each in data.neighbors
        ]
        return Listing(say("Neighbors"), columns, rows, say("Before using a neighbor, read its own datasheet."))

    def _neighbor_height(self, neighbor: Neighbor, data: Datasheet) -> str:
        """With its datum and its system, where they are not those of the sheet's own height."""
        own = data.height
        datum = neighbor.vertical_datum if not own or neighbor.vertical_datum != own.datum else None
        system = neighbor.height_system if neighbor.height_system != (own.system if own else "orthometric") else None
        differences = joined(datum, system and self._say(system))
        return joined(figure(neighbor.height_m, 3), differences and f"({differences})", by=" ")

    def _history(self, events: list[VertexEvent]) -> Listing:
        say = self._say
        columns = [
            Column(say("When"), 0.24),
            Column(say("Change"), 0.22),
            Column(say("Source"), 0.22),
            Column(say("Height (m)"), 0.12, is_numeric=True),
            Column(say("Reason"), 0.2),
        ]
        rows = [
            [
                f"{event['happened_at'].astimezone():%Y-%m-%d %H:%M}, {event['changed_by']}",
                self._change(event),
                event["source"] or "",
                figure(event["height_m"], 4),
                event["reason"] or "",
            ]
            for event in events[-MOST_EVENTS:]
        ]
        note = say("Only {shown} of {total} are listed.").format(shown=len(rows), total=len(events))
        return Listing(say("History"), columns, rows, note if len(rows) < len(events) else "")

    def _change(self, event: VertexEvent) -> str:
        content, name = event["content"] or {}, "height adjusted" if event["event"] == "adjusted" else event["event"]
        moved_to = [figure(content.get(axis), 7) for axis in ("lat_deg", "lon_deg")] if name == "edited" else []
        return joined(self._say(name), joined(self._status(content.get("status")), *moved_to), by=": ")
