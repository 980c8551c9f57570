"""Writing a network for another adjustment program."""

from pathlib import Path

from geodb.messages import Message
from geodb.output import Written, write_texts
from geodb.services.documents.dna_files import dna_texts
from geodb.services.documents.network_files import gama_text
from geodb.services.register.networks import find_network
from geodb.services.solutions.computing import current_task, task_of
from geodb.services.solutions.stored import find_solution, summary
from geodb.store.connection import Connection

GAMA_SUFFIXES, DNA_SUFFIXES = (".gkf", ".xml"), (".stn", ".msr", ".dna")


def export_network(connection: Connection, reference: str, path: Path) -> tuple[list[Written], list[Message]]:
    """NETWORK@VERSION gives what that version saw, and a bare network what it holds now."""
    network = find_network(connection, reference.partition("@")[0])
    if "@" in reference:
        solution = summary(connection, find_solution(connection, reference, needs_results=False))
        task = task_of(connection, solution)
    else:
        task = current_task(connection, network)
    if path.suffix.lower() in GAMA_SUFFIXES:
        return write_texts({path: gama_text(task)}), []
    texts, warnings = dna_texts(task)
    return write_texts({path.with_suffix(suffix): text for suffix, text in texts.items()}), warnings
