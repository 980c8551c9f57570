"""Finding and creating vertices by their codes."""

import unicodedata

import numpy as np

from geodb.store import vertices
from geodb.store.bulk import NO_ID
from geodb.store.changes import begin_change
from geodb.store.schema import connect


def test_a_key_is_the_trimmed_lower_case_of_any_script(url):
    names = [*(f" A{chr(point)}Z " for point in range(1, 128)), "PEÑÓN", "PEN\u0303A ", "ΔΩ-1", ""]
    with connect(url) as connection:
        keys = connection.execute("SELECT geodb._key(name) FROM unnest(%s::text[]) name", [names]).fetchall()
    assert [key for (key,) in keys] == [unicodedata.normalize("NFC", name).strip(" ").lower() for name in names]


def test_spellings_of_one_code_get_one_vertex_with_the_first_spelling(url):
    with connect(url) as connection, connection.transaction():
        revision = begin_change(connection, "import")
        vertices.find_or_create(connection, np.array(["Old"], dtype=object), revision)
        codes = np.array(["Peña", "OLD", None, "b", "PEÑA", "old", "B", ""], dtype=object)
        ids, created = vertices.find_or_create(connection, codes, revision)
    assert created == ["Peña", "b"]
    assert ids.tolist() == [2, 1, NO_ID, 3, 2, 1, 3, NO_ID]
