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


class Invalid(ValueError):
    """A value that cannot be accepted, with what would be."""

    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text

    def __reduce__(self) -> tuple[object, ...]:
        """So that it can come back from another process."""
        return Invalid, (self.text,)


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
