"""The field types of the files' models, and validation that reports each error with its line and a remedy.

Fields are validated in the order in which a model lists them. So a `track` field, listed first, tells the
kilometre points after it where to look, and one pass finds every problem.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime
from difflib import get_close_matches
from functools import cache
from itertools import islice
from typing import Annotated, Any, TypeVar

import pydantic
from pydantic import BaseModel, GetCoreSchemaHandler, GetJsonSchemaHandler, TypeAdapter, ValidationInfo
from pydantic_core import CoreSchema, ErrorDetails

from railway.clock import parse_minute, parse_moment
from railway.km import Chainage, Direction, Km
from railway.line import Line
from railway.rules import Rules
from railway.track import Track
from scmt.files.limits import MAX_PROBLEMS
from scmt.files.parsing.document import MISSING, Document
from scmt.files.parsing.keys import keys_at, normalise_keys
from scmt.files.parsing.spelling import fold, is_spelling_of
from scmt.files.problems import Refused
from scmt_messages.errors import Invalid, ScmtError
from scmt_messages.text import Sentence, Text, joined, say

T = TypeVar("T")

FORMAT_VERSION = 1

_ANY_TEXT = {"type": ["string", "number"]}
_MAX_CHARACTERS = 2000
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""})
_MINUS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_NUMBER = re.compile(
    r"(?P<figure>[+-]?(?:(?:[0-9]{1,3}(?:[ '][0-9]{3})+|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r" *(?P<unit>[A-Za-z‰%].*)?"
)
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)
_UNIT_SYNONYMS = {"m": ("metri", "metres", "mt"), "km/h": ("kph",), "m/s²": ("ms2",)}
_NOT_IN_RANGE = Sentence("'{text}' is not accepted; give a number from {least} to {most} {unit}")


@dataclass
class Scope:
    """What a file's values refer to. If the line or the track was itself refused, only their form is checked."""

    rules: Rules
    line: Line | None = None
    chainage: Chainage | None = None


def scope_of(info: ValidationInfo) -> Scope:
    assert isinstance(info.context, Scope)
    return info.context


class UnresolvedNameError(ScmtError, ValueError):
    """A value refers to something that was already refused. It is not reported as a further problem."""


class InvalidPartError(Invalid):
    """Raised by the check of a list or an entry, with the indices and keys that lead to the part at fault."""

    def __init__(self, text: Text, *location: str | int) -> None:
        super().__init__(text)
        self.location = location


class Model(BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, arbitrary_types_allowed=True, defer_build=True)


class OnTrack(Model):
    """A model whose kilometre points are on a track that it names or defines."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _forget_last_track(cls, data: Any, info: ValidationInfo) -> Any:
        scope_of(info).chainage = None
        return data


def as_text(value: Any) -> str:
    text = value.translate(_INVISIBLE).strip() if isinstance(value, str) else ""
    if not text:
        raise Invalid(say("one value is needed here"))
    if not text.isprintable() or len(text) > _MAX_CHARACTERS:
        raise Invalid(say("{value} is too long, or holds a control character", value=repr(value[:60])))
    return text


class Parsed:
    """A field that is read from its text. `hint` is what a JSON Schema says of it."""

    def __init__(self, read: Callable[..., Any], hint: Mapping[str, Any] = _ANY_TEXT) -> None:
        self._validator, self._hint = pydantic.PlainValidator(read), hint

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return self._validator.__get_pydantic_core_schema__(Any, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return deepcopy(dict(self._hint))


def parsed(parse: Callable[[str], Any], hint: Mapping[str, Any] = _ANY_TEXT) -> Parsed:
    return Parsed(lambda value: parse(as_text(value)), hint)


def parse_number(typed: str, least: float, most: float, unit: str) -> float:
    """The number may be followed by its own unit, and by no other."""
    match = _NUMBER.fullmatch(typed.translate(_MINUS))
    spellings = (fold(unit), *_UNIT_SYNONYMS.get(unit, ())) if unit else ()
    if not match or (match["unit"] and fold(match["unit"]) not in spellings):
        raise number_error(typed, least, most, unit)
    digits = re.sub("[ ']", "", match["figure"])
    if re.fullmatch(r"[1-9][0-9]?[.,][0-9]{3}", digits) and float(re.sub("[.,]", "", digits)) <= most:
        raise Invalid(
            say(
                "'{text}' could be thousands or decimals; write it without the separator, or with fewer decimals",
                text=typed,
            )
        )
    value = float(digits.replace(",", "."))
    if not least <= value <= most:
        raise number_error(typed, least, most, unit)
    return value


def number_error(typed: str, least: float, most: float, unit: str) -> Invalid:
    return Invalid(_NOT_IN_RANGE.fill(text=typed, least=float(least), most=float(most), unit=unit))


def number(least: float, most: float, unit: str) -> Parsed:
    hint = {"type": ["number", "string"], "minimum": least, "maximum": most, "description": unit}
    return parsed(lambda text: parse_number(text, least, most, unit), hint)


def parse_choice(text: str, options: Iterable[T]) -> T:
    known = {str(option).casefold(): option for option in options}
    if text.casefold() in known:
        return known[text.casefold()]
    # Numbers are left out, because folding drops punctuation and would take 1.0 for 10.
    matches = [option for name, option in known.items() if not name.isdigit() and is_spelling_of(name, text)]
    if len(matches) == 1:
        return matches[0]
    raise Invalid(say("'{text}' is not accepted; give one of {options}", text=text, options=joined(known.values())))


def one_of(options: Iterable[Any]) -> Parsed:
    choices = list(options)
    return parsed(lambda text: parse_choice(text, choices), {"enum": [_json_value(choice) for choice in choices]})


def _json_value(choice: object) -> object:
    if str(choice) == "true":
        return True
    return choice if isinstance(choice, int) else str(choice)


@dataclass(frozen=True)
class Shorthand:
    """A field that may be written more briefly, as what `hint` describes."""

    expand: Callable[[Any], Any]
    hint: Mapping[str, Any] = field(default_factory=lambda: _ANY_TEXT, hash=False)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return pydantic.BeforeValidator(self.expand).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), deepcopy(dict(self.hint))]}


one_or_more = Shorthand(lambda value: value if isinstance(value, list) else [value])


def _parse_version(text: str) -> int:
    if text != str(FORMAT_VERSION):
        message = say(
            "format version '{text}' is not known; this release reads version {known}", text=text, known=FORMAT_VERSION
        )
        raise Invalid(message)
    return FORMAT_VERSION


def _track_field(find: Callable[[Line, str], Track]) -> Parsed:
    def read(value: Any, info: ValidationInfo) -> Track:
        scope = scope_of(info)
        name = as_text(value)
        if scope.line is None:
            raise UnresolvedNameError
        track = find(scope.line, name)
        scope.chainage = track.chainage
        return track

    return Parsed(read)


def _parse_position(value: Any, info: ValidationInfo) -> float:
    km = Km.parse(as_text(value))
    chainage = scope_of(info).chainage
    if chainage is None:
        raise UnresolvedNameError
    return chainage.locate(km)


def parse_flag(text: str) -> bool:
    yes, no = ("true", "yes", "1"), ("false", "no", "0")
    return parse_choice(text, yes + no) in yes


Version = Annotated[int, parsed(_parse_version, {"const": FORMAT_VERSION})]
Name = Annotated[str, parsed(str)]
Flag = Annotated[bool, parsed(parse_flag, {"type": ["boolean", "string"]})]
Speed = Annotated[float, number(5, 400, "km/h")]
LineSpeed = Annotated[float, number(1, 400, "km/h")]  # below 5 it can be read, but not coded
Minute = Annotated[int, parsed(parse_minute)]
Moment = Annotated[datetime, parsed(parse_moment)]
Facing = Annotated[Direction, one_of(Direction)]
Directions = Annotated[Direction | str, one_of(["both", *Direction])]
AnyKm = Annotated[Km, parsed(Km.parse)]
TrackName = Annotated[Track, _track_field(Line.track)]
TrackOrCrossover = Annotated[Track, _track_field(Line.track_or_crossover)]
Position = Annotated[float, Parsed(_parse_position)]


def validate(kind: type[T], document: Document, scope: Scope) -> T:
    """Parse the document as `kind`. The refusal lists nothing if every error is an `UnresolvedNameError`."""
    normalise_keys(document, kind)
    try:
        result: T = _adapter(kind).validate_python(document.data, context=scope)
    except pydantic.ValidationError as failure:
        errors = (error for error in failure.errors() if not isinstance(_cause(error), UnresolvedNameError))
        already_reported = {(problem.line, problem.field) for problem in document.problems}
        for error in islice(errors, MAX_PROBLEMS + 1):
            cause = _cause(error)
            location = error["loc"] + (cause.location if isinstance(cause, InvalidPartError) else ())
            problem = document.problem(location, _explain(error, kind))
            if (problem.line, problem.field) not in already_reported:
                document.problems.append(problem)
        document.refuse_problems()
        raise Refused([]) from None
    document.refuse_problems()
    return result


def _cause(error: ErrorDetails) -> object:
    return error.get("ctx", {}).get("error")


def _explain(error: ErrorDetails, kind: type) -> Text:
    cause = _cause(error)
    if isinstance(cause, Invalid):
        return cause.text
    match error["type"]:
        case "missing":
            return MISSING
        case "extra_forbidden":
            return _explain_unknown_key(str(error["loc"][-1]), keys_at(kind, error["loc"][:-1]))
        case "list_type" | "tuple_type":
            return say("a list is needed here")
        case "model_type" | "dict_type":
            return say("keys with values are needed here, as in {{key: value}}")
        case "too_short" if not error["input"]:
            return say("the list is empty; give at least one entry")
    return say("'{value}' is not accepted: {reason}", value=str(error["input"])[:60], reason=error["msg"])


def _explain_unknown_key(key: str, known: list[str]) -> Text:
    if key.isdigit():
        return say("this is read as a key; inside {{ }} a value with a comma needs quotes")
    if close := get_close_matches(key.lower(), known, 1):
        return say("unknown key; did you mean '{key}'?", key=close[0])
    return say("unknown key; those known here are {keys}", keys=joined(known))


def require_distinct(names: Iterable[str], things: Text) -> None:
    """`things` is the plural noun for what the names belong to."""
    seen = set()
    for name in names:
        if name in seen:
            raise Invalid(_same_name(things, name))
        seen.add(name)


def _same_name(things: Text, name: str) -> Text:
    return say("two {things} are called '{name}'; give each its own name", things=things, name=name)


def distinct(key: str, things: Text) -> pydantic.AfterValidator:
    """For a list whose entries must differ in `key`, where they give it."""

    def check(entries: list[Model]) -> list[Model]:
        seen = set()
        for index, name in enumerate(getattr(entry, key) for entry in entries):
            if name and name in seen:
                raise InvalidPartError(_same_name(things, name), index, key)
            seen.add(name)
        return entries

    return pydantic.AfterValidator(check)
