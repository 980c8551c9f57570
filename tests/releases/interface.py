"""Everything that a user's program may rely on, as lines. A release may add lines, and never lose one."""

import inspect

import typer

import geodb
from geodb.cli.main import app
from geodb.services.settings import Settings

COLUMNS = """
    SELECT format('view %s.%s %s', relname, attname, format_type(atttypid, atttypmod))
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
    WHERE relnamespace = 'geodb'::regnamespace AND relkind = 'v' AND relname !~ '^_' AND attnum > 0"""
ROUTINES = """
    SELECT format('sql %s(%s) %s', proname, pg_get_function_arguments(oid), pg_get_function_result(oid))
    FROM pg_proc WHERE pronamespace = 'geodb'::regnamespace AND proname !~ '^_'"""


def _commands(command, path):
    yield path
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"{path} argument {number} {each.name}" for number, each in enumerate(arguments, 1))
    yield from (f"{path} {flag}" for each in command.params if each not in arguments for flag in each.opts)
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{path} {name}")


def _python():
    yield from (f"python {name}" for name in geodb.__all__)
    methods = {f"Register.{name}": each for name, each in vars(geodb.Register).items() if not name.startswith("_")}
    for name, function in ({"connect": geodb.connect} | methods).items():
        for number, each in enumerate(inspect.signature(function).parameters.values()):
            place = number if each.kind < each.VAR_POSITIONAL else each.kind.description
            yield f"python {name} {place} {each.replace(annotation=each.empty)}"


def _with_fewer_columns(routine):
    """A function's table may gain columns at its end, as a view may."""
    head, _, columns = routine.partition(" TABLE(")
    names = columns.removesuffix(")").split(", ")
    return [f"{head} TABLE({', '.join(names[: last + 1])})" for last in range(len(names))] if columns else [routine]


def public_interface(sql):
    sql("SET search_path = public, extensions")  # so that types are named without a schema
    settings = [f"setting {name}={field.default!r}" for name, field in Settings.model_fields.items()]
    commands = _commands(typer.main.get_command(app), "geodb")
    routines = [line for routine in sql.column(ROUTINES) for line in _with_fewer_columns(routine)]
    return {*commands, *_python(), *settings, *sql.column(COLUMNS), *routines}
