"""Messages for people. The source has the English, and the gettext catalogue in `locale/` has the Italian.

A message is a whole sentence with named fields, written as a literal so that `make translations` can find it.
"""

from collections.abc import Callable, Iterable, Mapping
from gettext import GNUTranslations
from pathlib import Path
from typing import Literal, NamedTuple

Language = Literal["en", "it"]

with (Path(__file__).parent / "locale" / "it" / "LC_MESSAGES" / "scmt.mo").open("rb") as _catalogue:
    _ITALIAN = GNUTranslations(_catalogue)


class Text(NamedTuple):
    """A finished message in both languages. A register stores it so, and can show it after its wording has changed."""

    en: str
    it: str

    def __str__(self) -> str:
        return self.en

    def to(self, lang: Language) -> str:
        return self.it if lang == "it" else self.en


def say(message: str, /, **fields: object) -> Text:
    """Translate a message and fill its fields, as in `say("Wrote {path}", path=path)`."""
    return _fill(message, _ITALIAN.gettext(message), fields)


def say_in(context: str, message: str, /, **fields: object) -> Text:
    """`say` for English words that have several Italian translations; the context tells them apart."""
    return _fill(message, _ITALIAN.pgettext(context, message), fields)


class Sentence(NamedTuple):
    """A message whose fields are filled later, such as one of a table of messages."""

    message: str

    def fill(self, /, **fields: object) -> Text:
        return say(self.message, **fields)


def verbatim(words: str) -> Text:
    """Words that are the same in every language, such as a name or what a user typed."""
    return Text(words, words)


def joined(values: Iterable[object], separator: str = ", ") -> Text:
    """A list of values, each as its language writes it."""
    items = list(values)
    english = separator.join(show(item, "en") for item in items)
    italian = separator.join(show(item, "it") for item in items)
    return Text(english, italian)


def show(value: object, lang: Language) -> str:
    """A value as that language writes it."""
    if isinstance(value, Text):
        return value.to(lang)
    if isinstance(value, float):
        digits = f"{round(value, 6) + 0.0:.12g}"  # adding zero turns -0.0 into 0.0
        return digits.replace(".", ",") if lang == "it" else digits
    return str(value)


def template_translators(lang: Language) -> tuple[Callable[..., str], Callable[..., str]]:
    """`say` and `say_in` for a template in one language. They return plain strings, which Jinja then escapes."""
    return (
        lambda message, /, **fields: say(message, **fields).to(lang),
        lambda context, message, /, **fields: say_in(context, message, **fields).to(lang),
    )


def _fill(english: str, italian: str, fields: Mapping[str, object]) -> Text:
    return Text(
        english.format_map({name: show(value, "en") for name, value in fields.items()}),
        italian.format_map({name: show(value, "it") for name, value in fields.items()}),
    )
