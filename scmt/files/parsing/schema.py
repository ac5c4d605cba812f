"""What the file schemas are made of, and how their errors become problems with a line and a remedy.

Fields are validated in the order in which a model lists them. So a `track` field, listed first, tells the
kilometre points after it where to look, and one pass finds every problem.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime
from difflib import get_close_matches
from functools import cache
from itertools import islice
from typing import Annotated, Any, TypeVar, cast

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import CoreSchema, ErrorDetails

from railway.clock import parse_minute, parse_moment
from railway.km import Chainage, Direction, Km
from railway.line import Line
from railway.rules import Rules
from railway.track import Track
from scmt.files.parsing.document import Document
from scmt.files.parsing.keys import keys_at, respell
from scmt.files.limits import MOST_PROBLEMS
from scmt.files.parsing.spelling import fold, is_spelling_of
from scmt.files.problems import Refused
from scmt_messages.errors import Invalid, ScmtError
from scmt_messages.text import Text, joined, say

T = TypeVar("T")

FORMAT_VERSION = 1

_ANY_TEXT = {"type": ["string", "number"]}
_LONGEST = 2000  # characters
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""})
_MINUS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_NUMBER = re.compile(
    r"(?P<figure>[+-]?(?:(?:[0-9]{1,3}(?:[ '][0-9]{3})+|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r" *(?P<unit>[A-Za-z‰%].*)?"
)
_UNITS = {"m": ("metri", "metres", "mt"), "km/h": ("kph",), "m/s²": ("ms2",)}


@dataclass
class Scope:
    """What a file's values refer to. Where that is itself broken, they are checked only for their form."""

    rules: Rules
    line: Line | None = None
    chainage: Chainage | None = None


def scope_of(info: ValidationInfo) -> Scope:
    assert isinstance(info.context, Scope)
    return info.context


class UnresolvedNameError(ScmtError, ValueError):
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
    if not isinstance(value, str) or not (text := value.translate(_INVISIBLE).strip()):
        raise Invalid(Text("one value is needed here", "qui serve un valore"))
    if not text.isprintable() or len(text) > _LONGEST:
        en, it = (
            "{value} is too long, or holds a control character",
            "{value} è troppo lungo, o ha un carattere di controllo",
        )
        raise Invalid(say(en, it, value=repr(value[:60])))
    return text


class Parsed:
    """A field that is read from its text. `hint` is what a JSON Schema says of it."""

    def __init__(self, read: Callable[..., Any], hint: Mapping[str, Any] = _ANY_TEXT) -> None:
        self._validator, self._hint = PlainValidator(read), hint

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return self._validator.__get_pydantic_core_schema__(Any, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return deepcopy(dict(self._hint))


def parsed(parse: Callable[[str], Any], hint: Mapping[str, Any] = _ANY_TEXT) -> Parsed:
    return Parsed(lambda value: parse(as_text(value)), hint)


def parse_number(typed: str, least: float, most: float, unit: str) -> float:
    """It may be followed by its own unit, and by no other."""
    match = _NUMBER.fullmatch(typed.translate(_MINUS))
    is_number = match and (not match["unit"] or (unit and fold(match["unit"]) in (fold(unit), *_UNITS.get(unit, ()))))
    text = re.sub("[ ']", "", match["figure"]) if match and is_number else "nan"
    if re.fullmatch(r"[1-9][0-9]?[.,][0-9]{3}", text) and float(re.sub("[.,]", "", text)) <= most:
        en = "'{text}' could be thousands or decimals; write it without the separator, or with fewer decimals"
        it = "'{text}' può indicare migliaia o decimali; scriverlo senza separatore, o con meno decimali"
        raise Invalid(say(en, it, text=typed))
    if not least <= (value := float(text.replace(",", "."))) <= most:
        en = "'{text}' is not accepted; give a number from {least} to {most} {unit}"
        it = "'{text}' non è ammesso; indicare un numero da {least} a {most} {unit}"
        raise Invalid(say(en, it, text=typed, least=float(least), most=float(most), unit=unit))
    return value


def number(least: float, most: float, unit: str) -> Parsed:
    hint = {"type": ["number", "string"], "minimum": least, "maximum": most, "description": unit}
    return parsed(lambda text: parse_number(text, least, most, unit), hint)


def choose(text: str, options: Iterable[T]) -> T:
    known = {str(option).casefold(): option for option in options}
    if text.casefold() in known:
        return known[text.casefold()]
    # Punctuation counts in a number.
    spelt = [each for name, each in known.items() if not name.isdigit() and is_spelling_of(name, text)]
    if len(spelt) == 1:
        return spelt[0]
    en, it = "'{text}' is not accepted; give one of {options}", "'{text}' non è ammesso; indicare uno tra {options}"
    raise Invalid(say(en, it, text=text, options=joined(known.values())))


def one_of(options: Iterable[Any]) -> Parsed:
    choices = list(options)
    return parsed(lambda text: choose(text, choices), {"enum": [_in_json(each) for each in choices]})


def _in_json(choice: object) -> object:
    return choice if isinstance(choice, int) else {"true": True}.get(str(choice), str(choice))


@dataclass(frozen=True)
class Shorthand:
    """A field that may be written more briefly, as what `hint` describes."""

    expand: Callable[[Any], Any]
    hint: Mapping[str, Any] = field(default_factory=lambda: _ANY_TEXT, hash=False)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return BeforeValidator(self.expand).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), deepcopy(dict(self.hint))]}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


one_or_more = Shorthand(_as_list)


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


def _track_by(find: Callable[[Line, str], Track]) -> Parsed:
    def read(value: Any, info: ValidationInfo) -> Track:
        scope, name = scope_of(info), as_text(value)
        if scope.line is None:
            raise UnresolvedNameError
        track = find(scope.line, name)
        scope.chainage = track.chainage
        return track

    return Parsed(read)


def _position(value: Any, info: ValidationInfo) -> float:
    km, chainage = Km.parse(as_text(value)), scope_of(info).chainage
    if chainage is None:
        raise UnresolvedNameError
    return chainage.locate(km)


_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")

Version = Annotated[int, parsed(_version, {"const": FORMAT_VERSION})]
Name = Annotated[str, parsed(str)]
Flag = Annotated[bool, parsed(lambda text: choose(text, _YES + _NO) in _YES, {"type": ["boolean", "string"]})]
Speed = Annotated[float, number(5, 400, "km/h")]
LineSpeed = Annotated[float, number(1, 400, "km/h")]  # below 5 it can be read, but not coded
Minute = Annotated[int, parsed(parse_minute)]
Moment = Annotated[datetime, parsed(parse_moment)]
Facing = Annotated[Direction, one_of(Direction)]
Ways = Annotated[Direction | str, one_of(["both", *Direction])]
AnyKm = Annotated[Km, parsed(Km.parse)]
TrackName = Annotated[Track, _track_by(Line.track)]
TrackOrCrossover = Annotated[Track, _track_by(Line.track_or_crossover)]
Position = Annotated[float, Parsed(_position)]


def validate(kind: type[T], document: Document, scope: Scope) -> T:
    respell(document, kind)
    try:
        result: T = _adapter(cast(Hashable, kind)).validate_python(document.data, context=scope)
    except ValidationError as failure:
        errors = (
            error
            for error in failure.errors()
            if not isinstance(error.get("ctx", {}).get("error"), UnresolvedNameError)
        )
        damaged = {(problem.line, problem.field) for problem in document.problems}
        found = (document.problem(error["loc"], _explain(error, kind)) for error in islice(errors, MOST_PROBLEMS + 1))
        document.problems += (each for each in found if (each.line, each.field) not in damaged)
        document.refuse_problems()
        raise Refused([]) from None
    document.refuse_problems()
    return result


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _explain(error: ErrorDetails, kind: type) -> Text:
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, Invalid):
        return cause.text
    match error["type"]:
        case "missing":
            return Text("this is missing, and is needed", "manca, ed è necessario")
        case "extra_forbidden":
            return unknown_key(str(error["loc"][-1]), keys_at(kind, error["loc"][:-1]))
        case "list_type" | "tuple_type":
            return Text("a list is needed here", "qui serve un elenco")
        case "model_type" | "dict_type":
            return Text("keys with values are needed here, as in {key: value}", "qui servono chiavi con valori")
        case "too_short" if not error["input"]:
            return Text("the list is empty; give at least one entry", "l'elenco è vuoto; indicare almeno una voce")
    return say(
        "'{value}' is not accepted: {why}",
        "'{value}' non è ammesso: {why}",
        value=str(error["input"])[:60],
        why=error["msg"],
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
