"""What the file schemas are made of, and how their errors become problems with a line and a remedy.

Fields are validated in the order in which a model lists them. So a `track` field, listed first, tells the
kilometre points after it where to look, and one pass finds every problem.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from railway.clock import parse_minute, parse_moment
from railway.km import Chainage, Direction, Km
from railway.line import Line
from railway.rules import Rules
from railway.text import Invalid, Text, joined, say
from railway.track import Track
from scmt.formats.document import Document
from scmt.formats.problems import Problem, Refused

T = TypeVar("T")

FORMAT_VERSION = 1


@dataclass
class Scope:
    """What a file's values refer to. Where that is itself broken, they are checked only for their form."""

    rules: Rules
    line: Line | None = None
    chainage: Chainage | None = None


def scope_of(info: ValidationInfo) -> Scope:
    assert isinstance(info.context, Scope)
    return info.context


class Unresolved(ValueError):
    """A value that refers to something already refused. It is no problem of its own."""


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True, defer_build=True)


class OnTrack(Model):
    """A model whose kilometre points are on a track that it names or defines."""

    @model_validator(mode="before")
    @classmethod
    def _forget_last_track(cls, data: Any, info: ValidationInfo) -> Any:
        scope_of(info).chainage = None
        return data


def as_text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise Invalid(Text("one value is needed here", "qui serve un valore"))
    if not value.strip().isprintable():
        raise Invalid(
            say("{value} holds a control character", "{value} ha un carattere di controllo", value=repr(value))
        )
    return value.strip()


def parsed(parse: Callable[[str], Any]) -> PlainValidator:
    return PlainValidator(lambda value: parse(as_text(value)))


def parse_number(text: str, least: float, most: float, unit: str) -> float:
    if re.fullmatch(r"[1-9][0-9]?[.,][0-9]{3}", text) and float(re.sub("[.,]", "", text)) <= most:
        raise Invalid(
            say(
                "'{text}' could be thousands or decimals; write it without the separator, or with fewer decimals",
                "'{text}' può indicare migliaia o decimali; scriverlo senza separatore, o con meno decimali",
                text=text,
            )
        )
    is_number = re.fullmatch(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?", text)
    if not is_number or not least <= float(text.replace(",", ".")) <= most:
        raise Invalid(
            say(
                "'{text}' is not accepted; give a number from {least} to {most} {unit}",
                "'{text}' non è ammesso; indicare un numero da {least} a {most} {unit}",
                text=text,
                least=float(least),
                most=float(most),
                unit=unit,
            )
        )
    return float(text.replace(",", "."))


def number(least: float, most: float, unit: str) -> PlainValidator:
    return parsed(lambda text: parse_number(text, least, most, unit))


def choose(text: str, options: Iterable[T]) -> T:
    known = {str(option).casefold(): option for option in options}
    if text.casefold() not in known:
        raise Invalid(
            say(
                "'{text}' is not accepted; give one of {options}",
                "'{text}' non è ammesso; indicare uno tra {options}",
                text=text,
                options=joined(known.values()),
            )
        )
    return known[text.casefold()]


def one_of(options: Iterable[Any]) -> PlainValidator:
    choices = list(options)
    return parsed(lambda text: choose(text, choices))


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


one_or_more = BeforeValidator(_as_list)


def _version(text: str) -> int:
    if text != str(FORMAT_VERSION):
        raise Invalid(
            say(
                "format version '{text}' is not known; this release reads version {known}",
                "la versione di formato '{text}' è sconosciuta; questo programma legge la versione {known}",
                text=text,
                known=FORMAT_VERSION,
            )
        )
    return FORMAT_VERSION


def _track(value: Any, info: ValidationInfo) -> Track:
    scope, name = scope_of(info), as_text(value)
    if scope.line is None:
        raise Unresolved
    track = scope.line.track(name)
    scope.chainage = track.chainage
    return track


def _position(value: Any, info: ValidationInfo) -> float:
    km, chainage = Km.parse(as_text(value)), scope_of(info).chainage
    if chainage is None:
        raise Unresolved
    return chainage.locate(km)


_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")

Version = Annotated[int, parsed(_version)]
Name = Annotated[str, parsed(str)]
Flag = Annotated[bool, parsed(lambda text: choose(text, _YES + _NO) in _YES)]
Speed = Annotated[float, number(5, 400, "km/h")]
Minute = Annotated[int, parsed(parse_minute)]
Moment = Annotated[datetime, parsed(parse_moment)]
Facing = Annotated[Direction, one_of(Direction)]
Ways = Annotated[Direction | str, one_of(["both", *Direction])]
AnyKm = Annotated[Km, parsed(Km.parse)]
TrackName = Annotated[Track, PlainValidator(_track)]
Position = Annotated[float, PlainValidator(_position)]


def validate(kind: type[T], document: Document, scope: Scope) -> T:
    problems = list(document.problems)
    try:
        result = TypeAdapter(kind).validate_python(document.data, context=scope)
    except ValidationError as failure:
        errors = [error for error in failure.errors() if not isinstance(error.get("ctx", {}).get("error"), Unresolved)]
        problems += (document.problem(error["loc"], _explain(error, kind)) for error in errors)
        raise Refused(_in_order(problems)) from None
    if problems:
        raise Refused(_in_order(problems))
    return result


def _in_order(problems: list[Problem]) -> list[Problem]:
    return sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)


def _explain(error: ErrorDetails, kind: type) -> Text:
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Invalid):
        return cause.text
    match error["type"]:
        case "missing":
            return Text("this is missing, and is needed", "manca, ed è necessario")
        case "extra_forbidden":
            return unknown_key(str(error["loc"][-1]), _keys_at(kind, error["loc"][:-1]))
        case "list_type" | "tuple_type":
            return Text("a list is needed here", "qui serve un elenco")
        case "model_type" | "dict_type":
            return Text("keys with values are needed here, as in {key: value}", "qui servono chiavi con valori")
        case "too_short" if not error["input"]:
            return Text("the list is empty; give at least one entry", "l'elenco è vuoto; indicare almeno una voce")
    return say(
        "'{value}' is not accepted: {why}", "'{value}' non è ammesso: {why}", value=error["input"], why=error["msg"]
    )


def unknown_key(key: str, known: list[str]) -> Text:
    if key.isdigit():
        return Text(
            "this is read as a key; inside { } a value with a comma needs quotes",
            "è letto come chiave; dentro { } un valore con la virgola va tra virgolette",
        )
    if close := get_close_matches(key.lower(), known, 1):
        return say("unknown key; did you mean '{key}'?", "chiave sconosciuta; si intendeva '{key}'?", key=close[0])
    return say(
        "unknown key; those known here are {keys}", "chiave sconosciuta; qui sono ammesse {keys}", keys=joined(known)
    )


def _keys_at(kind: Any, location: tuple[int | str, ...]) -> list[str]:
    """The keys of the model that a location leads to."""
    while not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        if not getattr(kind, "__args__", ()):
            return []
        kind = kind.__args__[0]
    fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    rest = [part for part in location if isinstance(part, str)]
    return _keys_at(fields.get(rest[0]), tuple(rest[1:])) if rest else list(fields)


def require_distinct(names: Iterable[str], what: Text) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise Invalid(
                say(
                    "two {what} are called '{name}'; give each its own name",
                    "due {what} si chiamano '{name}'; dare a ciascuno il suo nome",
                    what=what,
                    name=name,
                )
            )
        seen.add(name)
