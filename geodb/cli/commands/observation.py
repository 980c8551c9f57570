"""geodb observation"""

from collections.abc import Mapping, Sequence
from typing import Annotated

import typer

from geodb.cli.options import Assignments, Json, NetworkOption, Reason, Url, parse_assignments
from geodb.cli.printing import moment, pairs, print_json, print_table
from geodb.cli.session import database
from geodb.services.register.observations import ObservationState, find_observation, observation_history, set_excluded
from geodb.services.register.observations import correct as correct_observation

HOW_TO_NAME = "Its number, FILE:LINE, or its run's label (run:12 if the label is a number)."
Observation = Annotated[str, typer.Argument(metavar="OBSERVATION", help=HOW_TO_NAME)]
Observations = Annotated[list[str], typer.Argument(metavar="OBSERVATION...", help=HOW_TO_NAME)]


def show(observation: Observation, network: NetworkOption = None, url: Url = None, as_json: Json = False) -> None:
    """Show an observation and all that was done to it.

    Example: geodb observation show runs.csv:121
    """
    with database(url) as connection:
        _print_history(observation_history(connection, find_observation(connection, observation, network)), as_json)


def correct(
    observation: Observation,
    changes: Assignments,
    reason: Reason,
    network: NetworkOption = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Give an observation new values. The old ones are kept.

    Example: geodb observation correct runs.csv:121 dh_m=-8.00093 --reason "sign, from the field book"
    """
    values = parse_assignments(changes)
    with database(url) as connection:
        _print_history(correct_observation(connection, observation, values, reason, network), as_json)


def exclude(
    observations: Observations, reason: Reason, network: NetworkOption = None, url: Url = None, as_json: Json = False
) -> None:
    """Leave observations out of later adjustments.

    Example: geodb observation exclude runs.csv:121 --reason 'wrong mark'
    """
    with database(url) as connection:
        _print_states("Excluded", set_excluded(connection, observations, True, reason, network), as_json)


def include(
    observations: Observations, reason: Reason, network: NetworkOption = None, url: Url = None, as_json: Json = False
) -> None:
    """Take excluded observations back into later adjustments.

    Example: geodb observation include runs.csv:121 --reason 'the mark was right'
    """
    with database(url) as connection:
        _print_states("Included", set_excluded(connection, observations, False, reason, network), as_json)


def _print_states(verb: str, states: Sequence[ObservationState], as_json: bool) -> None:
    if as_json:
        print_json(states)
        return
    for state in states:
        print(f"{verb} {_title(state)}: {pairs(state['content'])}")


def _title(state: ObservationState) -> str:
    network = f" of {state['network']}" if state["network"] else ""
    return f"observation {state['observation_id']} ({state['kind']}{network}, {state['file']}:{state['file_line']})"


def _print_history(states: Sequence[ObservationState], as_json: bool) -> None:
    if as_json:
        print_json(states)
        return
    print(_title(states[0]) + (", retracted" if states[0]["retracted"] else ""))
    rows = []
    before: Mapping[str, object] = {}
    for state in states:
        content = dict.fromkeys(before, "") | state["content"]
        changed = {key: value for key, value in content.items() if before.get(key) != value}
        before = state["content"]
        when = moment(state["changed_at"])
        rows.append(
            {
                "when": when,
                "by": state["changed_by"],
                "action": state["action"],
                "reason": state["reason"],
                "values": pairs(changed),
            }
        )
    print_table(rows)
    if states[-1]["excluded"] and not states[0]["retracted"]:
        print(
            f"It is excluded. To use it again: geodb observation include {states[0]['observation_id']} --reason '...'"
        )
