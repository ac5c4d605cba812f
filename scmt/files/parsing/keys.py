"""The keys that a file's model has at each place, and a document's keys brought to our spelling."""

from __future__ import annotations

from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from scmt.files.parsing.document import GIVEN_TWICE, Document, Location
from scmt.files.parsing.spelling import Vocabulary


@cache
def _fields(model: type[BaseModel]) -> tuple[Vocabulary, dict[str, type[BaseModel] | None]]:
    inner = {field.alias or name: model_in(field.annotation) for name, field in model.model_fields.items()}
    return Vocabulary(inner), inner


def model_in(kind: Any) -> type[BaseModel] | None:
    """The model that an annotation is, lists, or allows."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind
    return next(filter(None, map(model_in, get_args(kind))), None)


def keys_at(kind: Any, location: Location) -> list[str]:
    model = model_in(kind)
    for name in (part for part in location if isinstance(part, str)):
        model = _fields(model)[1].get(name) if model else None
    return _fields(model)[0].names if model else []


def respell(document: Document, kind: Any) -> None:
    def walk(data: Any, model: type[BaseModel] | None, location: Location) -> Any:
        if model is None or not isinstance(data, list | dict):
            return data
        if isinstance(data, list):
            return [walk(item, model, (*location, index)) for index, item in enumerate(data)]
        (vocabulary, inner), respelt = _fields(model), {}
        for typed, value in data.items():
            key = vocabulary.meant(typed) or typed
            if key != typed:
                document.typed_as[*location, key] = typed
            if key in respelt:
                document.problems.append(document.problem((*location, key), GIVEN_TWICE))
            respelt[key] = walk(value, inner.get(key), (*location, key))
        return respelt

    document.data = walk(document.data, model_in(kind), ())
