"""XML, read with entities and external references off, as elements that know their line."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXException, SAXParseException

from defusedxml import DefusedXmlException, sax

from scmt.files import limits
from scmt.files.disk import Upload
from scmt.files.problems import Problem, Refused, refusal
from scmt_messages.text import Sentence, Text, say

_MAX_M = 10_000_000
_NOT_XML = Sentence("this is not valid XML: {reason}")


@dataclass(eq=False, slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    file: str
    line: int
    children: list[Element] = field(default_factory=list)

    def get(self, name: str) -> str:
        return self.attributes.get(name, "").strip()

    @property
    def label(self) -> str:
        return self.get("name") or self.get("id")

    def all(self, *tags: str) -> Iterator[Element]:
        """The elements at any depth below this one that have one of these tags, or all of them if none is given."""
        for child in self.children:
            if not tags or child.tag in tags:
                yield child
            yield from child.all(*tags)

    def number(self, name: str, least: float = -_MAX_M, most: float = _MAX_M) -> float:
        with suppress(ValueError):
            value = float(self.get(name))
            if least <= value <= most:
                return value
        text = say(
            "{name} is '{text}'; give a number from {least} to {most}",
            name=name,
            text=self.get(name)[:40],
            least=float(least),
            most=float(most),
        )
        raise self.refusal(text)

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.get(name) else None

    def refusal(self, text: Text) -> Refused:
        return Refused([Problem(text, self.file, self.line, self.tag)])


class _TreeBuilder(ContentHandler):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.open = [Element("", {}, file, 0)]

    def setDocumentLocator(self, locator: Any) -> None:
        self._locator = locator

    def startElement(self, name: str, attrs: Any) -> None:
        parent = self.open[-1]
        limits.NESTING.require(len(self.open), parent.file)
        element = Element(name.rpartition(":")[2], dict(attrs.items()), parent.file, self._locator.getLineNumber())
        parent.children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()


def read_xml(file: Upload) -> Element:
    limits.TAGS.require(file.data.count(b"<"), file.name)
    tree = _TreeBuilder(file.name)
    try:
        sax.parse(io.BytesIO(file.data), tree, forbid_dtd=True)
    except DefusedXmlException:
        raise refusal(say("it has a DOCTYPE, whose entities are never read; remove that"), file.name) from None
    except SAXParseException as error:
        raise refusal(_NOT_XML.fill(reason=error.getMessage()), file.name, error.getLineNumber()) from None
    except (SAXException, ValueError, LookupError) as error:
        raise refusal(_NOT_XML.fill(reason=error), file.name) from None
    return tree.open[0].children[0]
