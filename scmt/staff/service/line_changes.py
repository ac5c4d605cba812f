"""What differs between two versions of a line. The files are compared, so no key that they may gain is missed."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from railway.km import Km
from scmt.files.disk import Upload
from scmt.files.line_workbook.columns import Keys
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.problems import Refused
from scmt.staff.service.line_words import key_in_words, value_in_words
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

_HOLD_UNTIL_THE_NEXT = ("speeds", "gradients", "grades")
_Extent = tuple[float, float]


class LineChange(NamedTuple):
    text: Text
    extent_m: _Extent | None  # its km figures; None if it has no one place


def line_changes(old_text: str, new_text: str) -> list[LineChange]:
    try:
        old, new = (read_yaml(Upload("line.yaml", text.encode())).data for text in (old_text, new_text))
    except Refused:
        return [LineChange(say("The version in use cannot be read, so the two cannot be compared."), None)]
    return list(_differences([], (), {**old, "line": ""}, {**new, "line": ""}, None))  # the register names the line


def _differences(where: list[object], keys: Keys, old: Any, new: Any, extent_m: _Extent | None) -> Iterator[LineChange]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            before, after, own = old.get(key), new.get(key), (*keys, str(key))
            if _are_entries(before) and _are_entries(after):
                yield from _entry_differences(where, own, before or [], after or [])
            else:
                yield from _differences([*where, key_in_words(own)], own, before, after, extent_m)
    elif old is None:
        yield LineChange(say("{what}: added ({new})", what=joined(where), new=_shown(keys, new)), extent_m)
    elif new is None:
        yield LineChange(say("{what}: removed ({old})", what=joined(where), old=_shown(keys, old)), extent_m)
    else:
        yield LineChange(joined((joined(where), joined((_shown(keys, old), _shown(keys, new)), " → ")), ": "), extent_m)


def _are_entries(value: Any) -> bool:
    return value is None or (isinstance(value, list) and all(isinstance(entry, dict) for entry in value))


def _entry_differences(
    where: list[object], keys: Keys, old: Sequence[Mapping[str, Any]], new: Sequence[Mapping[str, Any]]
) -> Iterator[LineChange]:
    if old == new:
        return
    before, after = _by_label(old), _by_label(new)
    for label in {**before, **after}:
        if before.get(label) != after.get(label):
            extents = [_extent(keys[-1], entries, label) for entries in (before, after) if label in entries]
            figures_m = [figure_m for extent in extents if extent for figure_m in extent]
            extent_m = (min(figures_m), max(figures_m)) if all(extents) else None
            place = [*where, joined((key_in_words(keys), label), " ")]
            yield from _differences(place, keys, before.get(label), after.get(label), extent_m)


def _by_label(entries: Sequence[Mapping[str, Any]]) -> dict[str, Mapping[str, Any]]:
    labelled: dict[str, Mapping[str, Any]] = {}
    for number, entry in enumerate(entries, start=1):
        label = entry.get("id") or (f"km {entry['km']}" if isinstance(entry.get("km"), str) else f"n° {number}")
        labelled[f"{label} (n° {number})" if str(label) in labelled else str(label)] = entry
    return labelled


def _extent(key: str, entries: Mapping[str, Mapping[str, Any]], label: str) -> _Extent | None:
    own_m = _figure_m(entries[label])
    if own_m is None:
        return None
    if key not in _HOLD_UNTIL_THE_NEXT:
        return own_m, own_m
    labels = list(entries)
    following = labels[labels.index(label) + 1 :]
    next_m = _figure_m(entries[following[0]]) if following else None
    return None if next_m is None else (min(own_m, next_m), max(own_m, next_m))


def _figure_m(entry: Mapping[str, Any]) -> float | None:
    with suppress(Invalid):
        if isinstance(entry.get("km"), str):
            return Km.parse(entry["km"]).figure_m
    return None


def _shown(keys: Keys, value: Any) -> Text:
    if isinstance(value, dict):
        plain = (((*keys, str(key)), item) for key, item in value.items() if not isinstance(item, dict | list))
        return joined(joined((key_in_words(own), value_in_words(own, item)), " ") for own, item in plain)
    if isinstance(value, list):
        return joined((_shown(keys, item) for item in value), "; ")
    return value_in_words(keys, value)
