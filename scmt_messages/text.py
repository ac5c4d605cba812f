"""Words for people, always in both languages."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

Language = Literal["en", "it"]


class Text(NamedTuple):
    en: str
    it: str

    def __str__(self) -> str:
        return self.en

    def to(self, lang: Language) -> str:
        return self.it if lang == "it" else self.en


def named(name: str, known: Collection[str]) -> str:
    """The one that differs from it only in letter case, if there is just one; or else the name as it is."""
    alike = [] if name in known else [each for each in known if each.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def show(value: object, lang: Language) -> str:
    """A value as that language writes it."""
    if isinstance(value, Text):
        return value.to(lang)
    if isinstance(value, float):
        digits = f"{round(value, 6) + 0.0:.12g}"
        return digits.replace(".", ",") if lang == "it" else digits
    return str(value)


def say(en: str, it: str, /, **values: object) -> Text:
    return Text(
        en.format(**{name: show(value, "en") for name, value in values.items()}),
        it.format(**{name: show(value, "it") for name, value in values.items()}),
    )


def joined(values: Iterable[object], separator: str = ", ") -> Text:
    items = list(values)
    return Text(separator.join(show(v, "en") for v in items), separator.join(show(v, "it") for v in items))


def verbatim(words: str) -> Text:
    """Words that are the same in every language, such as a name or what a user typed."""
    return Text(words, words)


class Sentence:
    """A message whose fields are filled later, such as one of a table of messages."""

    def __init__(self, en: str, it: str, /) -> None:
        self._en, self._it = en, it

    def fill(self, /, **values: object) -> Text:
        return say(self._en, self._it, **values)
