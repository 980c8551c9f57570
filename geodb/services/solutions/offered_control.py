"""The official heights that a network without control could take."""

from geodb.arrays import Integers
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.register.network_settings import checked_settings, saved_settings
from geodb.services.register.networks import find_network
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_rows

MOST_OFFERS = MOST_HEIGHTS_SHOWN = 3

# A free network's heights have no datum, and leveled ones are no control for heights that take gravity into account.
OFFICIAL_HEIGHTS = """
    SELECT n.name AS network, s.version, c.vertical_datum, c.height_system, count(*) AS count,
           (array_agg(c.code ORDER BY c.code))[:%(shown)s] AS codes,
           (array_agg(c.height_m ORDER BY c.code))[:%(shown)s] AS heights_m,
           (SELECT notice FROM geodb._notice_of(s.solution_id)) AS notice
    FROM geodb.vertex_catalog c JOIN geodb.solution s ON s.solution_id = c.height_solution_id
    JOIN geodb.network n USING (network_id)
    WHERE c.vertex_id = ANY(%(ids)s::integer[]) AND s.network_id <> %(network_id)s AND s.kind IN ('leveling', 'catalog')
      AND c.vertical_datum <> 'free' AND (c.height_system <> 'leveled' OR %(is_leveled)s)
    GROUP BY n.name, s.solution_id, c.vertical_datum, c.height_system ORDER BY count DESC, 1, 3"""


def offered_heights(task: Task, vertex_ids: Integers) -> list[Message]:
    """One offer for each network that gives these marks their official heights. It keeps the saved parents."""
    parameters = {
        "ids": vertex_ids.tolist(),
        "network_id": task.network.network_id,
        "is_leveled": task.settings.recorded().get("heights") == "leveled",
        "shown": MOST_HEIGHTS_SHOWN,
    }
    parents = saved_settings(task.connection, task.network).get("control_from", [])
    offers = []
    for row in fetch_rows(task.connection, OFFICIAL_HEIGHTS, parameters):
        try:
            wanted = {"control_from": [*parents, row["network"]]}
            checked = checked_settings(task.connection, task.network, wanted, [task.kind])
        except GeodbError:  # it rests on this network
            continue
        heights = [
            Message("marks.height-at", code=code, height_m=height_m)
            for code, height_m in zip(row["codes"], row["heights_m"], strict=True)
        ]
        offers.append(
            Message(
                "marks.official-heights",
                solution=f"{row['network']}@{row['version']}",
                heights=some(heights, row["count"]),
                system=row["height_system"],
                datum=row["vertical_datum"],
                notice=row["notice"],
                network=task.network.name,
                parents=",".join(find_network(task.connection, name).name for name in checked["control_from"]),
            )
        )
        if len(offers) == MOST_OFFERS:
            break
    return offers
