"""An earlier catalog into a network. The network has one adopted value of each quantity at a mark."""

import numpy as np

from geodb.arrays import Array, Columns, Integers, as_objects, select_rows
from geodb.errors import FileError
from geodb.formats.register.catalog import VALUE_OF_SIGMA, read_catalog
from geodb.messages import Message
from geodb.services.adoption.inputs import mixed_references, read_values
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.store import vertices
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_pairs

PLACE_DOUBTS = ("table.far-from-marks", "table.off-the-americas")
OF_POSITIONS = ("lat_deg", "lon_deg", "h_m", "frame", "epoch", "sigma_e_m", "sigma_n_m", "sigma_u_m")
REPEATS = Repeats(
    "adopted_observation",
    certain=[
        f"a.vertex_id = b.vertex_id AND num_nonnulls(a.{value}, b.{value}) = 2"
        for value in ("height_m", "lat_deg", "gravity_mgal")
    ],
    can_be_allowed=False,
)


def _store(load: Load) -> None:
    table = load.table
    _refuse_doubtful_places(load)
    places = load.position_columns(table.given("lat"))
    columns = {
        "vertex_id": _marks(load, places),
        **places,
        **load.height_columns(),
        "height_order": _orders(load),
        "gravity_datum": load.labeled("gravity_datum", table.given("gravity_mgal")),
        **{name: table[name] for name in ("height_epoch", "gravity_mgal", "source", *VALUE_OF_SIGMA)},
    }
    is_rough = load.options.rough_places
    load.write("adopted_observation", {key: columns[key] for key in columns if not (is_rough and key in OF_POSITIONS)})
    if not is_rough and (unqualified := table.given("lat") & ~table.given("h_m", "sigma_e_m")).any():
        table.warn(unqualified, Message("adopted.places-may-be-rough"))


def _refuse_doubtful_places(load: Load) -> None:
    doubts = [each for each in load.table.warnings if getattr(each.values.get("doubt"), "code", "") in PLACE_DOUBTS]
    if not load.options.trust_places and doubts:
        raise FileError.single(load.table.file, Message("adopted.doubtful-places", doubts=doubts))


def _marks(load: Load, places: Columns) -> Integers:
    """A new mark takes its place and name from its first row. A known one only takes a place that it lacks."""
    table = load.table
    ids = vertices.find_ids(load.connection, table["vertex"].tolist())
    is_new = ids == NO_ID
    described = {"file_line": table.lines, **places}
    if (known_and_placed := ~is_new & table.given("lat")).any():
        load.place_unlocated(select_rows(described | {"vertex_id": ids}, known_and_placed))
    if is_new.any():
        first_rows: dict[str, int] = {}
        rows = np.flatnonzero(is_new)
        firsts = [first_rows.setdefault(table["vertex"][row].lower(), row) for row in rows.tolist()]
        distinct, which = np.unique(firsts, return_inverse=True)
        new_marks = select_rows(described | {"code": table["vertex"], **load.taken("name")}, distinct)
        ids[rows] = vertices.create(load.connection, load.origin() | new_marks)[which]
        load.new_vertex_count = len(distinct)
    return ids


def _orders(load: Load) -> Array:
    """By its code where the register knows the order, and otherwise as written."""
    written = load.table["order"].tolist()
    query = "SELECT typed, coalesce(geodb._order_named(typed), typed) FROM unnest(%s::text[]) typed"
    meant = fetch_pairs(load.connection, query, [list(set(written) - {None})])
    return as_objects(list(map(meant.get, written)))


def _review(load: Load) -> None:
    assert load.network is not None  # the kind is `in_network`
    values = read_values(load.connection, load.network.network_id, load.revision)
    if mixtures := mixed_references(load.connection, values):
        raise FileError.single(load.table.file, mixtures[0])


IMPORTER = Importer(
    lambda count: Message("contents.adopted-values", count=count),
    needing_no_database(read_catalog),
    _store,
    repeats=[REPEATS],
    review=_review,
)
