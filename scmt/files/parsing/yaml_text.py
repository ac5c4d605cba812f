"""YAML and JSON, read event by event so that a file is refused as soon as it passes a limit; and YAML written."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from scmt.files.disk import Source, read_text
from scmt.files import limits
from scmt.files.parsing.document import GIVEN_TWICE, Document, Location
from scmt.files.problems import Problem, Refused
from scmt_messages.text import Text, say

_NULLS = ("", "~", "null", "Null", "NULL")
_MOST_FOR_A_SECOND_TRY = 200_000  # characters


def read_yaml(source: Source) -> Document:
    text, file = read_text(source), str(source)
    if text.lstrip().startswith(("{", "[")):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, and YAML may not
    try:
        return _Builder(file, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.YAMLError as error:
        failure: Exception = error
    if len(text) <= _MOST_FOR_A_SECOND_TRY:
        # libyaml is some thirty times as fast, but lacks corners of YAML 1.2, such as an accent in an anchor.
        from ruamel.yaml import YAML
        from ruamel.yaml.error import YAMLError

        try:
            return _Builder(file, YAML(typ="safe", pure=True).parse(text)).document()
        except (YAMLError, AssertionError, ValueError, OverflowError) as error:
            failure = error
    mark = getattr(failure, "problem_mark", None)
    why = getattr(failure, "problem", None) or str(failure).partition("\n")[0]
    message = say("this is not valid YAML or JSON: {why}", "non è YAML o JSON valido: {why}", why=why)
    raise Refused([Problem(message, file, mark.line + 1 if mark else None)])


class _Builder:
    def __init__(self, file: str, events: Iterator[Any]) -> None:
        self._document, self._events, self._count = Document(file), events, 0
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # each with the values that it stands for, and their depth
        self._deepest = 0

    def document(self) -> Document:
        starts = (event for event in self._events if type(event).__name__ == "DocumentStartEvent")
        for _ in starts:
            event = next(self._events)
            data = self._value(event, ())
            if data is not None and self._document.data is not None:
                en, it = "a second document begins here; keep one", "qui inizia un secondo documento; tenerne uno"
                raise self._refusal(Text(en, it), event)
            self._document.data = self._document.data if data is None else data
        if self._document.data is None:
            raise Refused([Problem(Text("the file is empty", "il file è vuoto"), self._document.file)])
        return self._document

    def _value(self, event: Any, location: Location) -> Any:
        kind, count_before, deepest_before = type(event).__name__, self._count, self._deepest
        self._document.lines.setdefault(location, event.start_mark.line + 1)
        if kind == "AliasEvent":
            if event.anchor not in self._anchors:
                en, it = "*{a} comes before its anchor is complete", "*{a} precede la fine della sua ancora"
                raise self._refusal(say(en, it, a=event.anchor), event)
            value, size, depth = self._anchors[event.anchor]
            self._grow(size, len(location) + depth)
            return value
        self._deepest = 0
        self._grow(1, len(location))
        if kind == "ScalarEvent":
            is_null = event.value in _NULLS and not event.style if event.tag is None else event.tag.endswith(":null")
            value = None if is_null else event.value
        elif kind == "SequenceStartEvent":
            value = [self._value(item, (*location, index)) for index, item in enumerate(self._until_the_end())]
        else:
            value = self._mapping(location)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before, self._deepest - len(location)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _mapping(self, location: Location) -> dict[str, Any]:
        mapping = {}
        for event in self._until_the_end():
            key = event.value if hasattr(event, "value") and not event.anchor else self._value(event, (*location, "?"))
            key = key if isinstance(key, str) else "?"
            self._document.lines[*location, key] = event.start_mark.line + 1
            if key in mapping and len(self._document.problems) <= limits.MOST_PROBLEMS:
                self._document.problems.append(self._document.problem((*location, key), GIVEN_TWICE))
            mapping[key] = self._value(next(self._events), (*location, key))
        return mapping

    def _until_the_end(self) -> Iterator[Any]:
        while not type(event := next(self._events)).__name__.endswith("EndEvent"):
            yield event

    def _grow(self, values: int, depth: int) -> None:
        self._count, self._deepest = self._count + values, max(self._deepest, depth)
        limits.VALUES.require(self._count, self._document.file)
        limits.NESTING.require(depth, self._document.file)

    def _refusal(self, text: Text, event: Any) -> Refused:
        return Refused([Problem(text, self._document.file, event.start_mark.line + 1)])


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, _: object) -> bool:
        return True

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        """All is read back as text, so a number needs no quotes."""
        is_plain = kind is yaml.ScalarNode and value not in _NULLS
        return self.DEFAULT_SCALAR_TAG if is_plain else super().resolve(kind, value, implicit)


def yaml_text(data: Mapping[str, Any]) -> str:
    """Every scalar must be text. An entry with nothing nested takes one line."""
    return str(
        yaml.dump(dict(data), Dumper=_Dumper, default_flow_style=None, sort_keys=False, allow_unicode=True, width=120)
    )


def as_typed(value: Any) -> Any:
    """Every scalar as text, and no key that has nothing to say."""
    if isinstance(value, dict):
        return {key: as_typed(item) for key, item in value.items() if item is not None and item not in ([], {})}
    if isinstance(value, list | tuple):
        return [as_typed(item) for item in value]
    return str(value).lower() if isinstance(value, bool) else str(value)
