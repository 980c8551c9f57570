import pytest

from geodb.store.dump_script import requalified, schema_of_extension, steps_of

BODY = b"""CREATE FUNCTION public.f() RETURNS text AS $_$
-- Name: x; Type: TABLE; Schema: public; Owner: -
SET work_mem = 1;

COMMIT;
select 'it''s $$ \r
$_$;
"""
SCRIPT = (
    b"--\n\\restrict abc123\nSET transaction_timeout = 0;\n"
    b"-- Name: f(); Type: FUNCTION; Schema: public; Owner: -\n" + BODY + b"\n"
    b"-- Data for Name: o'clock; Type: TABLE DATA; Schema: public; Owner: -\n"
    b"COPY public.\"o'clock\" (a) FROM stdin;\n-- it's\n\nCOMMIT;\n\\.\n"
    b"BEGIN;\nSELECT 1;\nCOMMIT;\n\\unrestrict abc123\n"
)


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_bodies_and_rows_are_never_read_as_commands(ending):
    lines = [line + ending for line in SCRIPT.split(b"\n")[:-1]]
    assert [(step.name, step.sql, b"".join(step.rows or [])) for step in steps_of(lines)] == [
        ("transaction_timeout", b"SET transaction_timeout = 0;\n", b""),
        ("f()", BODY, b""),
        ("o'clock", b'COPY public."o\'clock" (a) FROM stdin;\n', b"-- it's\n\nCOMMIT;\n"),
        ("o'clock", b"SELECT 1;\n", b""),
    ]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (b"(g)::public.geometry", b'(g)::"a ""b""".geometry'),
        (b'"public"."geometry"', b'"a ""b"""."geometry"'),
        (b"a OPERATOR(public.&&) b", b'a OPERATOR("a ""b""".&&) b'),
        (b"'it''s public.geometry' $x$ $$ public.geometry $x$", None),
        (b'"public.geometry", republic.geometry, t.public.geometry, public.geometry_2', None),
    ],
)
def test_only_names_change_their_schema(before, after):
    moved = {("public", "geometry"): 'a "b"', ("public", "&&"): 'a "b"'}
    assert requalified(before, lambda *name: moved.get(name)) == (after or before)


def test_the_schema_of_an_extension_may_need_quotes():
    heading = b"-- Name: postgis; Type: EXTENSION; Schema: -; Owner: -\n"
    [step] = steps_of([b"--\n", heading, b'CREATE EXTENSION IF NOT EXISTS postgis WITH SCHEMA "My ""GIS""";\n'])
    assert schema_of_extension(step) == 'My "GIS"'
