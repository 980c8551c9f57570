"""Points that are known in two datums."""

from geodb.formats.networks.common_points import COLUMNS, read_common_points
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.store import vertices


def _store_common_points(load: Load) -> None:
    ids, created = vertices.find_or_create(load.connection, load.table["vertex"], load.revision)
    load.new_vertex_count += len(created)
    load.write("common_point_observation", {"vertex_id": ids, **load.taken(*COLUMNS)})


COMMON_POINTS = Importer(
    lambda count: Message("contents.common-points", count=count),
    needing_no_database(read_common_points),
    _store_common_points,
    [Repeats("common_point_observation", ["a.vertex_id = b.vertex_id"], can_be_allowed=False)],
)
