"""Absolute gravity, which becomes weighted control of its network."""

from geodb.formats.gravity.absolute import read_absolute
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.store.connection import fetch_rows

REPEATS = Repeats("control_observation", certain=["a.vertex_id = b.vertex_id AND a.gravity_mgal = b.gravity_mgal"])
OTHERS_AT_THE_MARK = """
    SELECT b.observation_id, i.file, b.gravity_mgal - a.gravity_mgal AS higher_mgal
    FROM geodb.control_observation a JOIN geodb._control_observation_at(geodb._now()) b USING (vertex_id)
    JOIN geodb.file_import i ON i.import_id = b.import_id
    WHERE a.import_id = %s AND i.network_id = %s AND b.observation_id < a.observation_id
      AND b.gravity_mgal IS NOT NULL AND NOT b.excluded ORDER BY 1"""


def _store(load: Load) -> None:
    load.write(
        "control_observation",
        {
            "vertex_id": load.vertex_ids("vertex")[0],
            "gravity_datum": load.labeled("gravity_datum", load.table.given("gravity_mgal")),
            **load.taken("gravity_mgal", "sigma_mgal"),
        },
    )


def _review(load: Load) -> None:
    """Both values are kept, since either may be the one to use."""
    assert load.network
    for other in fetch_rows(load.connection, OTHERS_AT_THE_MARK, [load.import_id, load.network.network_id]):
        load.table.warnings.append(
            Message(
                "absolute.second-value",
                file=other["file"],
                observation_id=other["observation_id"],
                higher_ugal=1000 * other["higher_mgal"],
            )
        )


IMPORTER = Importer(
    lambda count: Message("absolute.contents", count=count),
    needing_no_database(read_absolute),
    _store,
    repeats=[REPEATS],
    review=_review,
)
