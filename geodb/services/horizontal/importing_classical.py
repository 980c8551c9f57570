"""Directions, angles, azimuths and distances, from a table or from Gama's XML."""

import numpy as np

from geodb.arrays import Integers
from geodb.errors import FileError
from geodb.formats.networks.classical import read_classical
from geodb.formats.networks.gama import read_gama
from geodb.messages import Message
from geodb.services.horizontal.importing_clusters import SAME_ENDS, present_columns, write_clusters
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.register.network_settings import save_settings
from geodb.store import vertices
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_pairs, fetch_value

SURVEY_REPEATS = Repeats(
    "survey_observation",
    [],
    [f"{SAME_ENDS} AND (a.kind, a.observed) = (b.kind, b.observed) AND (a.observed_at <> b.observed_at) IS NOT TRUE"],
)


def _write_survey(load: Load, ids: list[Integers]) -> None:
    ends = dict(zip(["from_vertex_id", "to_vertex_id", "back_vertex_id"], ids, strict=True))
    values = present_columns(load, "kind", "observed", "sigma", "direction_set", "section", "cluster", "cluster_row")
    values |= present_columns(load, "instrument_height_m", "target_height_m", "back_height_m", "refraction")
    load.write("survey_observation", ends | values | {"observed_at": load.table.columns.get("date")})


def _store_gama(load: Load) -> None:
    """Its points belong to the network alone, and Gama tells their names apart by case."""
    assert load.network
    table, network_id = load.table, load.network.network_id
    query = "SELECT min(import_id) FROM geodb._imports_at(geodb._now()) WHERE network_id = %s AND import_id <> %s"
    if other := fetch_value(load.connection, query, [network_id, load.import_id]):
        cause = Message("classical.gama-not-alone", network=load.network.name, import_id=other)
        raise FileError.single(table.file, cause)
    points = dict(table.parts["points"])
    codes = points.pop("code").tolist()
    ids = fetch_pairs(
        load.connection, "SELECT code, vertex_id FROM geodb.vertex WHERE local_network_id = %s", [network_id]
    )
    new = [code for code in codes if code not in ids]
    ids |= zip(new, vertices.create_local(load.connection, new, network_id, load.revision).tolist(), strict=True)
    load.write("local_point_observation", points | {"vertex_id": np.array([ids[code] for code in codes])})
    _write_survey(load, [np.array([ids.get(code, NO_ID) for code in table[name]]) for name in ("from", "to", "back")])
    write_clusters(load)


def _save_gama_settings(load: Load) -> None:
    assert load.network
    settings = {name: values[0].item() for name, values in load.table.parts["settings"].items()}
    save_settings(load.connection, load.network.name, settings, reason=f"from {load.table.file}")


def _contents(count: int) -> Message:
    return Message("contents.observations", count=count)


CLASSICAL = Importer(
    _contents,
    needing_no_database(read_classical),
    lambda load: _write_survey(load, load.vertex_ids("from", "to", "back")),
    [SURVEY_REPEATS],
)
GAMA = Importer(_contents, needing_no_database(read_gama), _store_gama, review=_save_gama_settings)
