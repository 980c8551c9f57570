"""Between vertex codes and their keys."""

from collections.abc import Mapping, Sequence
from itertools import compress, count, repeat
from typing import Any

import numpy as np

from geodb.arrays import Array, Integers, positions_in
from geodb.messages import Some, some
from geodb.store.bulk import NO_ID, read_columns, write_columns
from geodb.store.connection import Connection, fetch_pairs, fetch_value
from geodb.wording import MOST_LISTED

SEPARATOR = "\n"  # no code holds one
LEAST_SIMILARITY = 0.7

# Conditions on a vertex `v`. With no retraction, the first reads no vertex.
FROM_A_RETRACTED_FILE = """EXISTS (SELECT FROM geodb.retraction) AND v.import_id IS NULL AND v.lat_deg IS NULL
    AND v.revision IN (SELECT unnest(ARRAY[i.revision, r.revision])
                       FROM geodb.file_import i JOIN geodb.retraction r USING (import_id))"""
UNUSED = """v.kept_id IS NULL AND NOT EXISTS (SELECT FROM geodb._observed_vertex o WHERE o.vertex_id = v.vertex_id)
    AND NOT EXISTS (SELECT FROM geodb._kept_winners(v.vertex_id)
                    WHERE num_nonnulls(height_id, gravity_id, position_id) > 0)"""


def find_ids(connection: Connection, codes: Sequence[str]) -> Integers:
    """The key of the mark that each code finds, or NO_ID."""
    return _look_up(connection, codes, "coalesce(v.kept_id, v.vertex_id)")


def find_distinct_ids(connection: Connection, codes: Sequence[str]) -> Integers:
    """As `find_ids`. But where several codes find one mark, only its own code, or else the first, gets its key."""
    own_ids = _look_up(connection, codes, "v.vertex_id")
    ids = kept_ids(connection, own_ids)
    own_first = np.argsort(ids != own_ids, kind="stable")
    chosen = own_first[np.unique(ids[own_first], return_index=True)[1]]
    own_ids[chosen] = ids[chosen]
    return own_ids


def kept_ids(connection: Connection, ids: Integers) -> Integers:
    """For the key of a duplicate or of another code, that of its mark."""
    query = "SELECT vertex_id, kept_id FROM geodb.vertex WHERE kept_id IS NOT NULL"
    links = read_columns(connection, query, {"vertex_id": "int4", "kept_id": "int4"})
    kept = ids.copy()
    if (is_linked := np.isin(ids, links["vertex_id"])).any():
        kept[is_linked] = links["kept_id"][positions_in(links["vertex_id"], ids[is_linked])]
    return kept


def _look_up(connection: Connection, codes: Sequence[str], key: str) -> Integers:
    found = read_columns(
        connection,
        f"""SELECT asked.position, {key} AS vertex_id
           FROM unnest(string_to_array(%s, %s)) WITH ORDINALITY AS asked (code, position)
           JOIN geodb.vertex v ON v.code_key = geodb._key(asked.code) AND v.local_network_id IS NULL""",
        {"position": "int4", "vertex_id": "int4"},
        [SEPARATOR.join(codes), SEPARATOR],
    )
    ids = np.full(len(codes), NO_ID)
    ids[found["position"] - 1] = found["vertex_id"]
    return ids


def create(connection: Connection, columns: Mapping[str, Any]) -> Integers:
    """Writers take turns, so the next keys are ours."""
    first = fetch_value(connection, "SELECT coalesce(max(vertex_id), 0) + 1 FROM geodb.vertex")
    ids = np.arange(first, first + len(columns["code"]))
    write_columns(connection, "vertex", {"vertex_id": ids, **columns})
    return ids


def find_or_create(connection: Connection, codes: Array, revision: int) -> tuple[Integers, list[str]]:
    """The key of each code (NO_ID for None), and the codes that had to be created.

    A duplicate or an alias gives its own key. The pipeline then moves its observations, so that they can be given back.
    """
    written = codes.tolist()
    distinct = list(filter(None, dict.fromkeys(written)))
    ids = _look_up(connection, distinct, "coalesce(v.renamed_id, v.vertex_id)")
    unknown = list(compress(distinct, (ids == NO_ID).tolist()))
    ids[ids == NO_ID], created = _create_once(connection, unknown, revision)
    id_of = dict(zip(distinct, ids.tolist(), strict=True))
    return np.fromiter(map(id_of.get, written, repeat(NO_ID)), int, len(written)), created


def _create_once(connection: Connection, codes: list[str], revision: int) -> tuple[list[int], list[str]]:
    """Codes that differ only in case are one vertex, with the first spelling."""
    keys, spellings = list(map(str.lower, codes)), dict[str, str]()
    for key, code in zip(keys, codes, strict=True):
        spellings.setdefault(key, code)
    created = list(spellings.values())
    ids = create(connection, {"code": np.array(created, dtype=object), "revision": revision})
    id_of = dict(zip(spellings, ids.tolist(), strict=True))
    return [id_of[key] for key in keys], created


def create_local(connection: Connection, codes: Sequence[str], network_id: int, revision: int) -> Integers:
    """New points of one network alone. A code that it already has gets a suffix."""
    query = "SELECT array_agg(code_key) FROM geodb.vertex WHERE local_network_id = %s"
    taken, distinct = set(fetch_value(connection, query, [network_id]) or []), []
    for code in codes:
        distinct.append(
            next(each for n in count(1) if (each := code if n == 1 else f"{code}#{n}").lower() not in taken)
        )
        taken.add(distinct[-1].lower())
    return create(
        connection, {"code": np.array(distinct, dtype=object), "local_network_id": network_id, "revision": revision}
    )


def codes_of(connection: Connection, ids: Integers) -> list[str]:
    codes = fetch_pairs(
        connection, "SELECT vertex_id, code FROM geodb.vertex WHERE vertex_id = ANY(%s)", [ids.tolist()]
    )
    return [codes[vertex_id] for vertex_id in ids.tolist()]


def named(connection: Connection, ids: Integers) -> Some:
    """'A, B, C and 12 more', for a message."""
    return some(codes_of(connection, ids[:MOST_LISTED]), len(ids))


def forgotten(connection: Connection, ids: Integers) -> Integers:
    """Those of these vertices that only a retracted file ever named."""
    query = f"SELECT vertex_id FROM geodb.vertex v WHERE {FROM_A_RETRACTED_FILE}"
    suspects = read_columns(connection, query, {"vertex_id": "int4"})["vertex_id"]
    if not len(suspects := suspects[np.isin(suspects, ids)]):
        return suspects
    query = f"SELECT vertex_id FROM geodb.vertex v WHERE vertex_id = ANY(%s::integer[]) AND {UNUSED} ORDER BY 1"
    unused: Integers = read_columns(connection, query, {"vertex_id": "int4"}, [suspects.tolist()])["vertex_id"]
    return unused


def near_matches(connection: Connection, codes: Sequence[str], before_revision: int) -> list[list[str]]:
    """For each code, up to three in the register that it may be a slip for."""
    from rapidfuzz import distance, process, utils

    known = fetch_value(
        connection,
        f"""SELECT string_agg(code, %s) FROM geodb.vertex listed
            WHERE local_network_id IS NULL AND revision < %s AND NOT EXISTS (
                SELECT FROM (SELECT vertex_id FROM geodb.vertex v WHERE {FROM_A_RETRACTED_FILE} AND {UNUSED}
                             OFFSET 0) gone
                WHERE gone.vertex_id = listed.vertex_id)""",
        [SEPARATOR, before_revision],
    )
    candidates = known.split(SEPARATOR) if known else []

    def bare(code: str) -> str:
        return utils.default_process(code).replace(" ", "").lstrip("0")

    bare_candidates = list(map(bare, candidates))
    scorer = distance.OSA.normalized_similarity

    def nearest(code: str) -> list[str]:
        """Ties go by code, since the order of the rows is the server's choice."""
        found = process.extract(bare(code), bare_candidates, scorer=scorer, score_cutoff=LEAST_SIMILARITY, limit=None)
        return [match for _, match in sorted((-score, candidates[index]) for _, score, index in found)[:3]]

    return list(map(nearest, codes))
