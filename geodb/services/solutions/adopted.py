"""Where adjustments meet adopted values: as their control, and as what they supersede."""

from collections.abc import Iterator, Mapping, Sequence

from typing_extensions import TypedDict

from geodb.messages import Message, some
from geodb.store.connection import Connection, fetch_rows, fetch_typed, fetch_value

CATALOG_KIND = "catalog"
ADOPTED_CONTROL = "adopted"
MOST_LISTED = 5
MANY_HELD = 4  # more than a line between two marks, or a junction of three, needs

# Against each official catalog that shares marks with the solution.
SUPERSEDED = """
    WITH catalog AS MATERIALIZED (
        SELECT c.solution_id
        FROM geodb.solution s, geodb._official_at(%(revision)s) p JOIN geodb.solution c USING (solution_id)
        WHERE s.solution_id = %(solution_id)s AND s.kind <> 'catalog' AND c.kind = 'catalog'
    ), compared AS MATERIALIZED (
        SELECT solution_id, c.*, abs(c.shift) AS size
        FROM catalog, geodb.compare_adopted(solution_id, %(solution_id)s) c WHERE NOT c.is_held
    )
    SELECT geodb._label(solution_id) AS catalog, geodb._label(%(solution_id)s) AS solution, quantity, unit,
           count(*) AS mark_count, count(*) FILTER (WHERE significant) AS significant_count,
           count(*) FILTER (WHERE significant IS NULL) AS untested_count, min(unlike) AS unlike,
           (SELECT jsonb_agg(largest) FROM (
               SELECT vertex, old_value, new_value, shift, sigma, significant FROM compared x
               WHERE (x.solution_id, x.quantity) = (c.solution_id, c.quantity)
               ORDER BY significant IS TRUE DESC, size DESC, vertex LIMIT %(most)s) largest) AS largest
    FROM compared c GROUP BY solution_id, quantity, unit ORDER BY 1, 3"""

OUTDATED_CONTROL = """
    SELECT geodb._label(parent.solution_id) AS catalog, geodb._label(winner.solution_id) AS solution,
           array_agg(DISTINCT v.code) AS codes
    FROM geodb.solution parent, geodb.vertex v, LATERAL (
        SELECT ARRAY(SELECT unnest(published_ids) FROM geodb.official_value
                     WHERE vertex_id = ANY(v.vertex_id || v.merged_ids) AND quantity = ANY(%(quantities)s::text[])
               ) AS published_ids) o, geodb._shown_winners(v.vertex_id, v.merged_ids) won
    JOIN geodb.solution winner ON winner.solution_id = CASE (%(quantities)s::text[])[1]
        WHEN 'height' THEN won.height_id WHEN 'gravity' THEN won.gravity_id ELSE won.position_id END
    WHERE v.vertex_id = ANY(%(held)s::integer[])
      AND parent.solution_id = ANY(%(built_on)s::integer[]) AND parent.kind = 'catalog'
      AND winner.kind <> 'catalog' AND winner.network_id <> %(network_id)s AND parent.solution_id = ANY(o.published_ids)
      AND geodb._catalog_behind((%(quantities)s::text[])[1], winner.solution_id,
                                geodb._stored_under(winner.solution_id, v.vertex_id)) IS NULL  -- not merely held
      AND NOT o.published_ids && CASE WHEN %(is_by_order)s  -- another parent gave the mark
          THEN (%(built_on)s::integer[])[:array_position(%(built_on)s::integer[], parent.solution_id) - 1]
          ELSE array_remove(%(built_on)s::integer[], parent.solution_id) END
      AND NOT EXISTS (SELECT FROM geodb._control_observation_at(%(revision)s) c JOIN geodb.file_import USING (import_id)
                      WHERE c.vertex_id = v.vertex_id AND network_id = %(network_id)s AND NOT c.excluded)
    GROUP BY 1, 2 ORDER BY 1, 2"""

HELD_COUNT = """
    SELECT count(DISTINCT v.vertex_id)
    FROM geodb.vertex v JOIN geodb.official_value o ON o.vertex_id = ANY(v.vertex_id || v.merged_ids)
    WHERE v.vertex_id = ANY(%(held)s::integer[]) AND o.quantity = ANY(%(quantities)s::text[])
      AND o.solution_id IN (SELECT solution_id FROM geodb.solution
                            WHERE solution_id = ANY(%(built_on)s::integer[]) AND kind = 'catalog')"""


class AdoptedShift(TypedDict):
    """A position has no single value, and its shift is horizontal."""

    vertex: str
    old_value: float | None
    new_value: float | None
    shift: float
    sigma: float | None
    significant: bool | None


class Superseded(TypedDict):
    """One catalog's values of one quantity, at the marks that an adjustment determines."""

    catalog: str
    solution: str
    quantity: str
    unit: str
    mark_count: int
    significant_count: int
    untested_count: int
    unlike: str | None  # the two references, where they differ
    largest: list[AdoptedShift]


def catalogs_among(connection: Connection, solution_ids: list[int]) -> list[int]:
    query = "SELECT ARRAY(SELECT solution_id FROM geodb.solution WHERE solution_id = ANY(%s::integer[]) AND kind = %s)"
    return list(fetch_value(connection, query, [solution_ids, CATALOG_KIND]))


def superseded_by(connection: Connection, solution_id: int, revision: int) -> list[Superseded]:
    parameters = {"solution_id": solution_id, "revision": revision, "most": MOST_LISTED}
    return fetch_typed(connection, Superseded, SUPERSEDED, parameters)


def warnings_of_superseding(superseded: Sequence[Superseded]) -> Iterator[Message]:
    for each in superseded:
        if each["significant_count"]:
            yield Message(
                "adopted.significant",
                count=each["significant_count"],
                quantity=each["quantity"],
                catalog=each["catalog"],
                solution=each["solution"],
            )


def outdated_control(connection: Connection, parameters: Mapping[str, object]) -> list[Message]:
    """A catalog keeps giving its own value at a mark that an adjustment has superseded."""
    return [
        Message("adopted.outdated-control", marks=some(row["codes"]), catalog=row["catalog"], solution=row["solution"])
        for row in fetch_rows(connection, OUTDATED_CONTROL, parameters)
    ]


def many_held(connection: Connection, parameters: Mapping[str, object]) -> list[Message]:
    """A new survey along adopted marks is usually meant to supersede most of them."""
    count = fetch_value(connection, HELD_COUNT, parameters)
    return [Message("adopted.many-held", count=count)] if count >= MANY_HELD else []
