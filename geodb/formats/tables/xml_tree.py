"""XML as a tree whose elements know their lines. Entities are never expanded."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from geodb.errors import FileError
from geodb.formats.tables.limits import DEEPEST_NESTING, MOST_ELEMENTS
from geodb.formats.tables.text import decode
from geodb.messages import Message


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    texts_before: int = 0  # of its parent's

    def text(self) -> str:
        """With that of its children, in order."""
        parts, done = [], 0
        for child in self.children:
            parts += [*self.texts[done : child.texts_before], child.text()]
            done = child.texts_before
        return "".join(parts + self.texts[done:])

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


def read_xml(data: bytes, file: str, encoding: str | None) -> Element:
    declared = re.match(rb"\s*<\?xml[^>]*encoding *= *[\"']([\w-]+)", data[:200])
    named = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    if data.count(b"<") > 2 * MOST_ELEMENTS:
        raise FileError.single(file, Message("network-file.too-many-elements", most=MOST_ELEMENTS))
    if named and not encoding and not _is_text_encoding(named):
        raise FileError.single(file, Message("network-file.unknown-encoding", encoding=named), 1)
    text = decode(data, file, encoding or named, in_lines=False)[0]
    parser, open_elements = expat.ParserCreate(), [Element("", {}, 0)]
    skipped = text[: len(text) - len(text.lstrip())].count("\n")

    def refuse(cause: Message) -> None:
        raise FileError.single(file, cause, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > DEEPEST_NESTING:
            refuse(Message("network-file.nested-too-deep", deepest=DEEPEST_NESTING))
        element = Element(
            tag.split(":")[-1],
            {key: value.strip() for key, value in attributes.items()},
            parser.CurrentLineNumber + skipped,
            texts_before=len(open_elements[-1].texts),
        )
        open_elements[-1].children.append(element)
        open_elements.append(element)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda characters: open_elements[-1].texts.append(characters)
    parser.EntityDeclHandler = lambda *_: refuse(Message("network-file.xml-entities"))
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise FileError.single(
            file, Message("network-file.invalid-xml", error=expat.ErrorString(error.code)), error.lineno + skipped
        ) from None
    return open_elements[0].children[0]


def _is_text_encoding(name: str) -> bool:
    try:
        return b"<".decode(name, "ignore") == "<"
    except (LookupError, UnicodeError):
        return False
