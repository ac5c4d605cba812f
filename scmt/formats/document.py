"""A YAML, JSON or CSV file as plain lists, mappings and text, with the line that each value came from.

Every scalar stays the text that was typed, so `22:00`, `12.400` and `no` mean what their field says they mean.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, MappingNode, SequenceNode
from ruamel.yaml.error import YAMLError

from railway.text import Invalid, Text, say
from scmt.formats.files import Source, read_text
from scmt.formats.problems import Problem, Refused

Location = tuple[str | int, ...]

MOST_VALUES = 2_000_000  # counted with aliases expanded, which is how a small file could fill the memory
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass
class Document:
    file: str
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def problem(self, location: Location, text: Text) -> Problem:
        known = next((location[:size] for size in range(len(location), -1, -1) if location[:size] in self.lines), ())
        name = next((part for part in reversed(location) if isinstance(part, str)), "")
        return Problem(text, self.file, self.lines.get(known), name)

    def refuse_problems(self) -> None:
        if self.problems:
            raise Refused(sorted(dict.fromkeys(self.problems), key=lambda problem: problem.line or 0))


@contextmanager
def resolving(document: Document, *location: str | int) -> Iterator[None]:
    """What is invalid inside the block becomes a problem of this place in the file, and reading goes on."""
    try:
        yield
    except Invalid as error:
        document.problems.append(document.problem(location, error.text))


def read_yaml(path: Source) -> Document:
    document, text = Document(str(path)), read_text(path)
    if text.lstrip().startswith(("{", "[")):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, and YAML may not
    try:
        root = YAML(typ="safe", pure=True).compose(text)
        document.data = None if root is None else _plain(root, (), document)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        why = getattr(error, "problem", None) or str(error).splitlines()[0]
        message = say("this is not valid YAML or JSON: {why}", "non è YAML o JSON valido: {why}", why=why)
        raise Refused([Problem(message, document.file, mark.line + 1 if mark else None)]) from None
    except RecursionError:
        raise Refused([Problem(Text("it is nested too deeply", "è annidato troppo a fondo"), document.file)]) from None
    if document.data is None:
        raise Refused([Problem(Text("the file is empty", "il file è vuoto"), document.file)])
    return document


def _plain(node: Any, location: Location, document: Document) -> Any:
    document.lines.setdefault(location, node.start_mark.line + 1)
    if len(document.lines) > MOST_VALUES:
        text = say("it holds more than {most} values", "contiene più di {most} valori", most=MOST_VALUES)
        raise Refused([Problem(text, document.file)])
    if isinstance(node, SequenceNode):
        return [_plain(item, (*location, index), document) for index, item in enumerate(node.value)]
    if not isinstance(node, MappingNode):
        return None if str(node.tag).endswith(":null") else node.value
    mapping = {}
    for key_node, value in node.value:
        key = key_node.value if isinstance(key_node.value, str) else "?"
        document.lines[*location, key] = key_node.start_mark.line + 1
        if key in mapping:
            text = Text("this key is given twice; keep one", "questa chiave compare due volte; tenerne una")
            document.problems.append(document.problem((*location, key), text))
        mapping[key] = _plain(value, (*location, key), document)
    return mapping


def read_csv(path: Source) -> tuple[Document, list[str]]:
    """A mapping for each row, without its empty cells; and the names of the columns."""
    document, text = Document(str(path), []), read_text(path)
    first_line = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=first_line.count), strict=True)
    header: list[str] = []
    try:
        for row in reader:
            cells = [_unguard(cell.strip()) for cell in row]
            if not any(cells):
                continue
            if not header:
                header = [cell.lower() for cell in cells]
                document.lines[()] = reader.line_num
                continue
            location = (len(document.data),)
            document.lines[location] = reader.line_num
            document.data.append({name: cell for name, cell in zip(header, cells, strict=False) if cell})
            if any(cells[len(header) :]):
                extra = Text(
                    "the row has more cells than the header; put a value that holds a comma in quotes",
                    "la riga ha più celle dell'intestazione; mettere tra virgolette un valore con la virgola",
                )
                document.problems.append(document.problem(location, extra))
    except csv.Error as error:
        message = say("this is not valid CSV: {why}", "non è un CSV valido: {why}", why=error)
        raise Refused([Problem(message, document.file, reader.line_num)]) from None
    for name in sorted({name for name in header if name and header.count(name) > 1}):
        twice = Text("this column is given twice; keep one", "questa colonna compare due volte; tenerne una")
        document.problems.append(document.problem((name,), twice))
    return document, header


def guard(text: str) -> str:
    """Keep a spreadsheet from taking a user's text for a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell
