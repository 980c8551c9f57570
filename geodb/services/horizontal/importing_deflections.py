"""Geoid heights and deflections of the vertical. A network has one of each at a mark."""

from geodb.formats.networks.deflections import COMPONENTS, read_deflections
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database

REPEATS = Repeats(
    "plumb_line_observation",
    certain=["a.vertex_id = b.vertex_id AND num_nonnulls(a.geoid_m + b.geoid_m, a.xi_arcsec + b.xi_arcsec) > 0"],
    can_be_allowed=False,
)


def _store(load: Load) -> None:
    values = {name: load.table[name] for value in (*COMPONENTS, "geoid_m") for name in (value, f"sigma_{value}")}
    load.write("plumb_line_observation", {"vertex_id": load.vertex_ids("vertex")[0], **values})


IMPORTER = Importer(
    lambda count: Message("sights.plumb-lines", count=count), needing_no_database(read_deflections), _store, [REPEATS]
)
