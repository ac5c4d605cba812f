"""YAML and JSON, read event by event so that a file is refused as soon as it passes a limit; and YAML written."""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

import yaml

from scmt.files import limits
from scmt.files.disk import Source, read_text
from scmt.files.parsing.document import EMPTY_FILE, GIVEN_TWICE, Document, Location
from scmt.files.problems import Refused, refusal
from scmt_messages.text import Text, say

_NULLS = ("", "~", "null", "Null", "NULL")
_MAX_RETRY_CHARACTERS = 200_000  # the second parser is pure Python, so it is tried only on small files


def read_yaml(source: Source) -> Document:
    text = read_text(source)
    file = str(source)
    if text.lstrip().startswith(("{", "[")):
        text = text.replace("\t", " ")  # JSON may be indented with tabs, and YAML may not
    try:
        return _Builder(file, yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.YAMLError as error:
        failure: Exception = error
    if len(text) <= _MAX_RETRY_CHARACTERS:
        # libyaml rejects some valid YAML 1.2, such as an accent in an anchor.
        from ruamel.yaml import YAML
        from ruamel.yaml.error import YAMLError

        try:
            return _Builder(file, YAML(typ="safe", pure=True).parse(text)).document()
        except (YAMLError, AssertionError, ValueError, OverflowError) as error:
            failure = error
    mark = getattr(failure, "problem_mark", None)
    reason = getattr(failure, "problem", None) or str(failure).partition("\n")[0]
    raise refusal(say("this is not valid YAML or JSON: {reason}", reason=reason), file, mark.line + 1 if mark else None)


class _Builder:
    """Builds a document from the events of either parser. Their classes differ, but have the same names."""

    def __init__(self, file: str, events: Iterator[Any]) -> None:
        self._document = Document(file)
        self._events = events
        self._anchors: dict[str, tuple[Any, int, int]] = {}  # the value, how many values it holds, and its depth
        self._count = self._deepest = 0

    def document(self) -> Document:
        for event in self._events:
            if type(event).__name__ != "DocumentStartEvent":
                continue
            first = next(self._events)
            data = self._value(first, ())
            if data is None:
                continue
            if self._document.data is not None:
                raise self._refusal(say("a second document begins here; keep one"), first)
            self._document.data = data
        if self._document.data is None:
            raise refusal(EMPTY_FILE, self._document.file)
        return self._document

    def _value(self, event: Any, location: Location) -> Any:
        kind = type(event).__name__
        count_before, deepest_before = self._count, self._deepest
        self._document.lines.setdefault(location, event.start_mark.line + 1)
        if kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise self._refusal(say("*{anchor} comes before its anchor is complete", anchor=event.anchor), event)
            value, size, depth = self._anchors[event.anchor]
            self._count_against_limits(size, len(location) + depth)
            return value
        self._deepest = 0
        self._count_against_limits(1, len(location))
        if kind == "ScalarEvent":
            value = None if _is_null(event) else event.value
        elif kind == "SequenceStartEvent":
            value = [self._value(item, (*location, index)) for index, item in enumerate(self._children())]
        else:
            value = self._mapping(location)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before, self._deepest - len(location)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _mapping(self, location: Location) -> dict[str, Any]:
        mapping = {}
        for event in self._children():
            key = event.value if hasattr(event, "value") and not event.anchor else self._value(event, (*location, "?"))
            key = key if isinstance(key, str) else "?"
            self._document.lines[*location, key] = event.start_mark.line + 1
            if key in mapping and len(self._document.problems) <= limits.MAX_PROBLEMS:
                self._document.add_problem((*location, key), GIVEN_TWICE)
            mapping[key] = self._value(next(self._events), (*location, key))
        return mapping

    def _children(self) -> Iterator[Any]:
        return takewhile(lambda event: not type(event).__name__.endswith("EndEvent"), self._events)

    def _count_against_limits(self, values: int, depth: int) -> None:
        self._count += values
        self._deepest = max(self._deepest, depth)
        limits.VALUES.require(self._count, self._document.file)
        limits.NESTING.require(depth, self._document.file)

    def _refusal(self, text: Text, event: Any) -> Refused:
        return refusal(text, self._document.file, event.start_mark.line + 1)


def _is_null(scalar: Any) -> bool:
    if scalar.tag is not None:
        return bool(scalar.tag.endswith(":null"))
    return scalar.value in _NULLS and not scalar.style


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, _: object) -> bool:
        return True

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        """Every scalar is read back as text, so a number needs no quotes."""
        is_plain = kind is yaml.ScalarNode and value not in _NULLS
        return self.DEFAULT_SCALAR_TAG if is_plain else super().resolve(kind, value, implicit)


def yaml_text(data: Mapping[str, Any]) -> str:
    """Every scalar must be text. An entry with nothing nested takes one line."""
    return str(
        yaml.dump(dict(data), Dumper=_Dumper, default_flow_style=None, sort_keys=False, allow_unicode=True, width=120)
    )


def stringify(value: Any) -> Any:
    """The value with every scalar as text, and without the keys whose value is None or empty."""
    if isinstance(value, dict):
        return {key: stringify(item) for key, item in value.items() if item is not None and item not in ([], {})}
    if isinstance(value, list | tuple):
        return [stringify(item) for item in value]
    return str(value).lower() if isinstance(value, bool) else str(value)
