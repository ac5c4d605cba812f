"""XML, read with entities and external references off, as elements that know their line."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXException

from defusedxml import DefusedXmlException, sax

from scmt.files.disk import Upload
from scmt.files import limits
from scmt.files.problems import Problem, Refused
from scmt_messages.text import Text, say

FARTHEST_M = 10_000_000


@dataclass(eq=False, slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    def all(self, *tags: str) -> Iterator[Element]:
        """At any depth below it."""
        for child in self.children:
            yield from [child] if not tags or child.tag in tags else ()
            yield from child.all(*tags)

    def number(self, name: str, least: float = -FARTHEST_M, most: float = FARTHEST_M) -> float:
        try:
            value = float(self.get(name))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            en, it = (
                "{name} is '{text}'; give a number from {a} to {b}",
                "{name} è '{text}'; indicare un numero da {a} a {b}",
            )
            raise self.refusal(say(en, it, name=name, text=self.get(name)[:40], a=float(least), b=float(most)))
        return value

    def optional(self, name: str) -> float | None:
        return self.number(name) if self.get(name) else None

    def refusal(self, text: Text) -> Refused:
        return Refused([Problem(text, self.file, self.line, self.tag)])


class _Tree(ContentHandler):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.open = [Element("", {}, file, 0)]

    def setDocumentLocator(self, locator: Any) -> None:
        self._place = locator

    def startElement(self, name: str, attrs: Any) -> None:
        parent = self.open[-1]
        limits.NESTING.require(len(self.open), parent.file)
        self.open.append(
            Element(name.rpartition(":")[2], dict(attrs.items()), parent.file, self._place.getLineNumber())
        )
        parent.children.append(self.open[-1])

    def endElement(self, name: str) -> None:
        self.open.pop()


def read_xml(file: Upload) -> Element:
    limits.TAGS.require(file.data.count(b"<"), file.name)
    tree = _Tree(file.name)
    try:
        sax.parse(io.BytesIO(file.data), tree, forbid_dtd=True)
    except DefusedXmlException:
        en, it = (
            "it has a DOCTYPE, whose entities are never read; remove that",
            "ha un DOCTYPE, le cui entità non si leggono; toglierlo",
        )
        raise Refused([Problem(Text(en, it), file.name)]) from None
    except (SAXException, ValueError, LookupError) as error:
        why, line = (error.getMessage(), error.getLineNumber()) if hasattr(error, "getLineNumber") else (error, None)  # type: ignore[union-attr]
        raise Refused(
            [Problem(say("this is not valid XML: {why}", "non è XML valido: {why}", why=why), file.name, line)]
        ) from None
    return tree.open[0].children[0]
