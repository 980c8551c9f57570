"""An office's own objects, which pg_dump writes with names that only a search path finds."""

from geodb.store.connection import open_connection
from geodb.store.dump_loading import load
from geodb.store.dump_script import Step

EAST = b"""CREATE FUNCTION public.east(extensions.geometry) RETURNS float8 LANGUAGE plpgsql
           AS 'BEGIN RETURN ST_X($1); END'"""
TABLE = b"CREATE TABLE public.mark (old extensions.geometry CHECK (public.east(old) > 0), new extensions.geometry)"


def test_compared_geometries_and_functions_that_call_postgis_are_restored(url):
    steps = [
        Step(sql=b"SELECT pg_catalog.set_config('search_path', '', false)"),
        Step("FUNCTION", "public", "east", EAST),
        Step("TABLE", "public", "mark", TABLE),
        Step("TABLE DATA", "public", "mark", b"COPY public.mark FROM stdin", iter([b"POINT(3 4)\tPOINT(5 6)\n"])),
        Step(
            "VIEW",
            "public",
            "moved",
            b"CREATE VIEW public.moved AS SELECT old IS DISTINCT FROM new AS has_moved FROM public.mark",
        ),
    ]
    with open_connection(url) as connection, connection.transaction(force_rollback=True):
        load(connection, steps)
        assert connection.execute("SELECT has_moved FROM public.moved").fetchall() == [(True,)]
        assert connection.execute("SHOW search_path").fetchall() == [("",)]
