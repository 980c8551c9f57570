"""Notices for the public: a fixed sentence for each topic, so that no figure, file or reason can come through."""

from collections.abc import Callable, Iterable, Mapping

from geodb.store.connection import Connection, fetch_rows

SENTENCES = {
    "standing": "It rests on values that are no longer official.",
    "inputs": "Data behind it have changed since it was computed.",
    "sources": "It rests on values that have since changed.",
    "forced": "It was published with a reservation about its quality or its tie to the datum.",
    "junction": "It rests on a mark that may have moved between two levelings.",
    "sigmas": "Its accuracy leaves out the errors of its control.",
}
OF_OTHER_TOPICS = "The agency has noted a doubt about it."
ADVICE = "Ask the agency before relying on these values."
_TOPICS = "SELECT solution_id, topic FROM geodb._notices(%s::integer[]) ORDER BY solution_id, place"
_JUNCTIONS = """SELECT solution_id, geodb._code(geodb._kept(vertex_id)) AS code FROM geodb.height_result
                WHERE solution_id = ANY (%s::integer[]) AND unchecked_junction_id IS NOT NULL"""


def notice_topics(connection: Connection, solution_ids: Iterable[int]) -> dict[int, list[str]]:
    """Of those solutions that have a notice."""
    topics: dict[int, list[str]] = {}
    for row in fetch_rows(connection, _TOPICS, [list(solution_ids)]):
        topics.setdefault(row["solution_id"], []).append(row["topic"])
    return topics


def marks_behind_junctions(connection: Connection, solution_ids: Iterable[int]) -> set[tuple[int, str]]:
    """Each solution and mark whose height has the topic `junction`, which is not the whole solution's."""
    return {(row["solution_id"], row["code"]) for row in fetch_rows(connection, _JUNCTIONS, [list(solution_ids)])}


def public_notice(topics_by_title: Mapping[str, Iterable[str]], say: Callable[[str], str]) -> str:
    """A title is that of a value, such as Height."""
    sentences = []
    for title, topics in topics_by_title.items():
        if said := dict.fromkeys(say(SENTENCES.get(topic, OF_OTHER_TOPICS)) for topic in topics):
            sentences.append(f"{say(title)}: {' '.join(said)}")
    return " ".join([*sentences, say(ADVICE)])
