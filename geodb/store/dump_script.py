"""Reading the SQL script that pg_restore prints, and telling its names from its texts and rows."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

HEADING = re.compile(rb"-- (?:\w+ for )?Name: (.*); Type: ([A-Z ]+); Schema: (.*); Owner: ")
SETTING = re.compile(rb"SET (\w+) = .*;\n")
COPY = re.compile(rb"COPY .* FROM stdin;\n", re.DOTALL)
END_OF_ROWS = b"\\.\n"
FOR_PSQL = re.compile(rb"(\\(un)?restrict \w+|BEGIN;|COMMIT;)\n")
BLOCK_BYTES = 2**17

WORD = rb"[A-Za-z_\x80-\xff][\w$\x80-\xff]*"
NAME = rb'(?:(?:"[^"]*")+|' + WORD + rb")"
DOLLAR_QUOTE = rb"\$(?:[A-Za-z_\x80-\xff][\w\x80-\xff]*)?\$"
# pg_dump doubles a quote within a text, and never escapes it, so a text is a row of quoted parts.
OPENING = re.compile(rb"--.*|" + WORD + rb"""|(?P<quote>['"]|""" + DOLLAR_QUOTE + rb")")
TOKEN = re.compile(
    rb"--[^\n]*|'[^']*'|(?P<tag>" + DOLLAR_QUOTE + rb").*?(?P=tag)"
    rb"|(?P<schema>" + NAME + rb")(?:\.(?P<member>" + NAME + rb"|[-+*/<>=~!@#%^&|`?]+))?",
    re.DOTALL,
)


@dataclass(frozen=True)
class Step:
    """The statements for one object of the archive, or one setting."""

    kind: str = "SESSION"
    schema: str = ""
    name: str = ""
    sql: bytes = b""
    rows: Iterator[bytes] | None = None  # of a COPY, in blocks, to be read before the next step


def steps_of(script: Iterable[bytes]) -> Iterator[Step]:
    """Leaves out psql's own commands, and the transactions: the caller has one for the whole."""
    lines = _with_unix_endings(iter(script))
    step, pending, open_quote = Step(), list[bytes](), b""

    def finished() -> Iterator[Step]:
        if pending:
            yield replace(step, sql=b"".join(pending))
            pending.clear()

    for line in lines:
        if not open_quote:
            if heading := HEADING.match(line):
                yield from finished()
                name, kind, schema = (part.decode(errors="replace") for part in heading.groups())
                step = Step(kind, schema, name)
            if line.startswith(b"--") or line == b"\n" or FOR_PSQL.fullmatch(line):
                continue
            if setting := SETTING.fullmatch(line):
                yield from finished()
                yield Step("SETTING", name=setting[1].decode(), sql=line)
                continue
        pending.append(line)
        open_quote = _quote_left_open(line, open_quote)
        if step.kind == "TABLE DATA" and not open_quote and COPY.fullmatch(statement := b"".join(pending)):
            pending.clear()
            rows = _blocks_of_rows(lines)
            yield replace(step, sql=statement, rows=rows)
            for _ in rows:  # those of a table that the caller left out
                pass
        elif step.kind == "TABLE DATA" and not open_quote and line.endswith(b";\n"):  # an archive of INSERTs
            yield from finished()
    yield from finished()


def requalified(sql: bytes, schema_for: Callable[[str, str], str | None]) -> bytes:
    """Gives each `schema.name` the schema that `schema_for` answers. Texts and quoted bodies stay as they are."""

    def rewritten(token: re.Match[bytes]) -> bytes:
        if token["member"] and (schema := schema_for(unquoted(token["schema"]), unquoted(token["member"]))):
            return b'"%s".%s' % (schema.replace('"', '""').encode(), token["member"])
        return token[0]

    return TOKEN.sub(rewritten, sql)


def schema_of_extension(step: Step) -> str:
    """Where the archive's database had it."""
    names = [token["schema"] for token in TOKEN.finditer(step.sql)]
    return unquoted(names[names.index(b"SCHEMA") + 1])


def unquoted(name: bytes) -> str:
    text = name.decode(errors="replace")
    return text[1:-1].replace('""', '"') if text.startswith('"') else text


def _quote_left_open(line: bytes, open_quote: bytes) -> bytes:
    position = 0
    while True:
        if open_quote:
            closing = line.find(open_quote, position)
            if closing < 0:
                return open_quote
            position = closing + len(open_quote)
        if not (token := OPENING.search(line, position)):
            return b""
        position, open_quote = token.end(), token["quote"] or b""


def _blocks_of_rows(lines: Iterator[bytes]) -> Iterator[bytes]:
    block = bytearray()
    for line in lines:
        if line == END_OF_ROWS:
            break
        block += line
        if len(block) >= BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    if block:
        yield bytes(block)


def _with_unix_endings(lines: Iterator[bytes]) -> Iterator[bytes]:
    """Windows puts a carriage return before each line feed that a program prints. The first line is a comment."""
    if next(lines, b"").endswith(b"\r\n"):
        return (line[:-2] + b"\n" if line.endswith(b"\r\n") else line for line in lines)
    return lines
