"""Official solutions that no longer follow from the register as it stands."""

from collections.abc import Iterator
from typing import TypedDict

from geodb.messages import Message, some
from geodb.services.status import queries
from geodb.services.status.findings import Finding
from geodb.store.connection import Connection, fetch_typed

MOST_NAMED = 5


class Stale(TypedDict):
    network: str
    version: int  # the official one
    latest_version: int  # its last that is no trial
    notice: str | None  # what has changed under the official values; None if there is only something newer


class Official(TypedDict):
    count: int
    stale_count: int
    stale: list[Stale]


def read_official(connection: Connection) -> Official:
    stale = fetch_typed(connection, Stale, queries.STALE_OFFICIAL_SOLUTIONS)
    [(count,)] = connection.execute("SELECT count(*) FROM geodb._official_at(geodb._now())")
    return Official(count=count, stale_count=len(stale), stale=stale)


def judge_official(official: Official) -> Iterator[Finding]:
    """New work that waits to be published is an office's usual state. Values from data since corrected are not."""
    if outdated := [each for each in official["stale"] if each["notice"]]:
        first = outdated[0]
        message = Message(
            "status.official-outdated",
            solutions=some(_labels(outdated), most=MOST_NAMED),
            notice=first["notice"],
            first=_labels([first])[0],
        )
        yield Finding("warning", message)
    if behind := [each for each in official["stale"] if not each["notice"]]:
        yield Finding("note", Message("status.official-behind", solutions=some(_labels(behind), most=MOST_NAMED)))


def _labels(solutions: list[Stale]) -> list[str]:
    return [f"{each['network']}@{each['version']}" for each in solutions]
