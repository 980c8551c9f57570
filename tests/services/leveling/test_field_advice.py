"""What an import of a field file suggests, run as printed."""

from tests.advice import command_in, commands_in, option_in, options_in
from tests.formats.leveling.reading import book

RUNS = "SELECT from_vertex, to_vertex FROM geodb.leveling_run ORDER BY file_line"


def test_numbered_marks_are_kept_without_counting_the_line_twice(geodb, sql):
    text = book("A 101 305 B")
    printed = geodb.load("leveling", text).err
    assert "--replaces" in geodb.load("leveling", text, "--mark", "*", status=1).err
    geodb.load("leveling", text, *(word for option in options_in(printed) for word in option))
    assert sql(RUNS) == [("A", "101"), ("101", "305"), ("305", "B")]


def test_a_lines_last_number_is_named_by_a_code(geodb, sql):
    text = book("A 1 2")
    printed = geodb.load("leveling", text).err
    geodb.load("leveling", text, *option_in(printed, "--code", CODE="B"), *option_in(printed, "--replaces"))
    assert sql(RUNS) == [("A", "B")]


def test_two_lines_that_end_on_the_same_number_are_named_apart(geodb, sql):
    printed = geodb.load("leveling", book("A 1 2", "B 1 2"), file="day one.csv").err
    first, second = [line for line in printed.splitlines() if commands_in(line)]
    geodb(*command_in(first, CODE="B"))
    geodb(*command_in(second, CODE="A"))
    assert sql(RUNS) == [("A", "B"), ("B", "A")]
