"""A datasheet in words, ready to be set as HTML or as PDF. All its text is plain."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from geodb.report.height_chart import HeightChart
from geodb.report.sketch import Sketch
from geodb.services.documents.datasheet_records import Photo
from geodb.services.documents.pictures import Picture


class Fact(NamedTuple):
    label: str
    text: str
    is_main: bool = False


class Section(NamedTuple):
    title: str
    facts: list[Fact]
    note: str = ""


class Motion(NamedTuple):
    words: Section
    chart: HeightChart


class Banner(NamedTuple):
    tone: Literal["grave", "doubtful"]
    title: str
    text: str = ""


class Column(NamedTuple):
    title: str
    share: float  # of the listing's width
    is_numeric: bool = False


class Listing(NamedTuple):
    title: str
    columns: list[Column]
    rows: list[list[str]]
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    agency: str
    logo: Picture | None
    heading: str
    code: str
    name: str
    banners: list[Banner]
    values: tuple[list[Section], list[Section]]  # side by side
    motion: Motion | None
    description: Section
    neighbors: Listing | None
    sketch: Sketch | None
    photos_title: str
    photos: list[Photo]
    history: Listing | None
    footer: str


def section(title: str, facts: list[Fact], note: str = "") -> Section:
    """Without the facts that are not known."""
    return Section(title, [fact for fact in facts if fact.text], note)


def joined(*parts: object, by: str = ", ") -> str:
    return by.join(str(part) for part in parts if part)
