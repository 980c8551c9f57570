"""The words for a datasheet's position, height and gravity."""

from geodb.kinds import network_kind
from geodb.language import translator
from geodb.report.datasheet_motion import rate_fact
from geodb.report.numbers import SIGMAS_IN_95_PERCENT, figure, latitude, longitude
from geodb.report.sheet import Fact, Section, joined, section
from geodb.services.documents.datasheet_records import Adoption, Datasheet, Position, Source


class ValueWording:
    def __init__(self, language: str) -> None:
        self._language, self._say = language, translator(language)

    def position(self, data: Datasheet) -> Section:
        say, position = self._say, data.position
        if not position:
            return section(say("Position"), [], say("There is none."))
        lat, lon = latitude(position.lat_deg), longitude(position.lon_deg, self._language)
        if position.standing == "approximate":
            facts = [
                Fact(say("Latitude"), lat.replace(".00000", "")),
                Fact(say("Longitude"), lon.replace(".00000", "")),
                Fact(say("Frame"), position.frame),
            ]
            return section(say("Position"), facts, say("Approximate, to find the mark. It is not an official value."))
        facts = [
            Fact(say("Latitude"), lat, is_main=True),
            Fact(say("Longitude"), lon, is_main=True),
            Fact(say("In degrees"), f"{figure(position.lat_deg, 9)}, {figure(position.lon_deg, 9)}"),
            Fact(say("Ellipsoidal height"), _with_unit(position.h_m, 4, "m")),
            Fact(say("Frame"), joined(position.frame, position.epoch and f"{say('epoch')} {position.epoch}")),
            *self._grid(position),
            *self._position_accuracy(position),
            Fact(say("Order of accuracy"), position.order or ""),
            Fact(say("Class"), position.achieved_class or ""),
        ]
        if position.source:
            facts += self._origin(position.source, position.adoption)
        elif position.standing == "station":
            facts.append(
                Fact(say("Source"), joined(say("Continuous station"), data.staff and data.staff.station_edition))
            )
        else:
            facts.append(Fact(say("Source"), say("As listed in the catalog. It is not an official value.")))
        return section(say("Position"), facts, self._grid_note(position))

    def height(self, data: Datasheet) -> Section:
        say, height = self._say, data.height
        if not height:
            return self._listed_height(data)
        is_adopted = bool(height.adoption)
        first_on, last_on = height.leveled_on or (None, None)
        accuracy = self._accuracy(height.sigma_m and height.sigma_m * 1000, 1, "mm", height.source, is_adopted)
        facts = [
            Fact(
                say("Height"),
                f"{figure(height.height_m, 4)} m ({joined(say(height.system), is_adopted and say('adopted'))})",
                is_main=True,
            ),
            Fact(say("Datum"), height.datum or ""),
            Fact(say("Accuracy"), accuracy or self._no_accuracy(height.is_held_fixed and not is_adopted)),
            Fact(say("Epoch"), joined(height.epoch and round(height.epoch, 2))),
            rate_fact(height, self._reference(height.source, is_adopted), say),
            Fact(
                say("Order") if is_adopted else say("Order of leveling"),
                (height.order_names or {}).get(self._language, ""),
            ),
            Fact(say("Geopotential"), _with_unit(height.geopotential_m2s2, 4, "m²/s²")),
            *(
                Fact(say(name).capitalize(), _with_unit(value, 4, "m"))
                for name, value in height.other_systems_m.items()
            ),
            Fact(say("Leveled on"), joined(first_on, last_on != first_on and last_on, by=" – ")),
            Fact(say("Method"), "" if is_adopted else say(network_kind(height.source.kind).title)),
            *self._origin(height.source, height.adoption),
        ]
        return section(say("Height"), facts)

    def gravity(self, data: Datasheet) -> Section:
        say, gravity = self._say, data.gravity
        if not gravity:
            return section(say("Gravity"), [], say("There is no official value."))
        is_adopted = bool(gravity.adoption)
        accuracy = self._accuracy(gravity.sigma_mgal, 3, "mGal", gravity.source, is_adopted)
        facts = [
            Fact(say("Gravity"), f"{figure(gravity.gravity_mgal, 3)} mGal ({say(gravity.method)})", is_main=True),
            Fact(say("Datum"), gravity.datum or ""),
            Fact(say("Accuracy"), accuracy or self._no_accuracy(gravity.method == "adjusted")),
            *self._origin(gravity.source, gravity.adoption),
        ]
        return section(say("Gravity"), facts)

    def _listed_height(self, data: Datasheet) -> Section:
        say, staff = self._say, data.staff
        if not staff or staff.listed_height_m is None:
            return section(say("Height"), [], say("There is no official value."))
        facts = [
            Fact(say("Height"), f"{staff.listed_height_m} m ({say(staff.listed_height_system or '')})"),
            Fact(say("Datum"), staff.listed_vertical_datum or ""),
            Fact(say("Source"), say("As listed in the catalog. It is not an official value.")),
        ]
        return section(say("Height"), facts)

    def _grid(self, position: Position) -> list[Fact]:
        say, grid = self._say, position.grid
        if not grid:
            return []
        return [
            Fact(say("Projection"), grid.crs),
            Fact(say("Easting"), _with_unit(grid.easting, 3, grid.unit), is_main=True),
            Fact(say("Northing"), _with_unit(grid.northing, 3, grid.unit), is_main=True),
            Fact(say("Scale factor"), figure(grid.scale_factor, 8)),
            Fact(say("Convergence"), f"{figure(grid.convergence_deg, 6)}°"),
        ]

    def _grid_note(self, position: Position) -> str:
        say = self._say
        if not position.grid:
            return ""
        why_utm = {
            "datum": say("The agency's projection is on another datum."),
            "area": say("The mark is outside the area of the agency's projection."),
        }
        unshifted = say("Projected with no datum shift: easting and northing are in {frame}.")
        return joined(unshifted.format(frame=position.frame), why_utm.get(position.grid.passed_over or ""), by=" ")

    def _position_accuracy(self, position: Position) -> list[Fact]:
        say, is_adopted = self._say, bool(position.adoption)
        if not position.source:
            return []
        if not any(position.sigmas_m):
            return [Fact(say("Accuracy"), self._no_accuracy(position.is_held_fixed and not is_adopted))]
        reference = self._reference(position.source, is_adopted)
        radius = say("Within {radius} mm horizontally at 95%").format(radius=figure(position.radius_95_m, 1, 1000))
        sigmas = ", ".join(figure(each or None, 1, 1000) or "–" for each in position.sigmas_m)
        return [
            Fact(say("Accuracy"), f"{radius}, {reference}" if position.radius_95_m else ""),
            Fact("σE, σN, σh", joined(f"{sigmas} mm (1σ)", not position.radius_95_m and reference)),
        ]

    def _accuracy(self, sigma: float | None, decimals: int, unit: str, source: Source, is_adopted: bool) -> str:
        if not sigma:
            return ""
        interval = self._say("±{interval} at 95% (σ = {sigma})").format(
            interval=_with_unit(SIGMAS_IN_95_PERCENT * sigma, decimals, unit), sigma=_with_unit(sigma, decimals, unit)
        )
        return f"{interval}, {self._reference(source, is_adopted)}"

    def _no_accuracy(self, is_held_fixed: bool) -> str:
        """A sigma of zero is an assumption, and must not read as a perfect value."""
        say = self._say
        return say("Held fixed as control, with no stated error") if is_held_fixed else say("Not stated")

    def _reference(self, source: Source, is_adopted: bool) -> str:
        say = self._say
        if is_adopted:
            return say("from the sigma that its source states")
        return say("relative to the datum") if source.is_tied_to_datum else say("relative to its own network only")

    def _origin(self, source: Source, adoption: Adoption | None) -> list[Fact]:
        say = self._say
        return [
            Fact(say("Adopted"), joined(adoption.taken_from, say("not adjusted here"), by="; ") if adoption else ""),
            Fact(say("Source"), f"{say('official solution')} {source.label}"),
            Fact(say("Published on"), joined(source.published_on)),
        ]


def _with_unit(value: float | None, decimals: int, unit: str) -> str:
    return "" if value is None else f"{figure(value, decimals)} {unit}"
