"""A sample. tests/simulations kills every writer."""

from geodb.api.register import Register
from geodb.cli.contents import COMMANDS_BY_TASK
from geodb.cli.lazy import Group
from tests import killing


def command_names(entries, prefix=""):
    for entry in entries:
        if isinstance(entry, Group):
            yield from command_names(entry.entries() if callable(entry.entries) else entry.entries, f"{entry.name} ")
        else:
            yield prefix + entry.name


def test_every_command_is_classed_as_reading_or_writing():
    reading = [f"{group} {name}".strip() for group, names in killing.READING_COMMANDS.items() for name in names.split()]
    names = [name for entries in COMMANDS_BY_TASK.values() for name in command_names(entries)]
    assert set(names) - {*reading, *killing.WRITING_COMMANDS} == set(), "Class it in tests/killing.py."


def test_every_method_is_classed_as_reading_or_writing():
    names = [name for name in vars(Register) if not name.startswith("_")]
    assert sorted(names) == sorted([*killing.READING_CALLS.split(), *killing.WRITING_CALLS])


def test_a_retraction_that_was_killed_while_it_waited_is_not_stored(triangle, url):
    killing.assert_nothing_is_stored_after_a_kill(url, *killing.command("import retract"))
