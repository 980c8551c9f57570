"""Steps in marks' heights. They belong to the mark, so they serve every network that levels it."""

from geodb.formats.register.steps import read_steps
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database

REPEATS = Repeats(
    "step_observation",
    certain=["a.vertex_id = b.vertex_id AND a.observed_at::date = b.observed_at::date"],
    can_be_allowed=False,
)


def _store(load: Load) -> None:
    load.write(
        "step_observation",
        {
            "vertex_id": load.vertex_ids("vertex")[0],
            "observed_at": load.table["date"],
            **load.taken("step_m", "sigma_m", "description"),
        },
    )


IMPORTER = Importer(
    lambda count: Message("contents.steps", count=count), needing_no_database(read_steps), _store, repeats=[REPEATS]
)
