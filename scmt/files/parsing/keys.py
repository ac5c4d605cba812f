"""The keys that a file's model has at each place, and a document's keys brought to our spelling."""

from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from scmt.files.parsing.document import GIVEN_TWICE, Document, Location
from scmt.files.parsing.spelling import Vocabulary


@cache
def _fields(model: type[BaseModel]) -> tuple[Vocabulary, dict[str, type[BaseModel] | None]]:
    """The model's keys, and the model that is nested under each."""
    nested = {field.alias or name: _model_in(field.annotation) for name, field in model.model_fields.items()}
    return Vocabulary(nested), nested


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The model that an annotation names, directly or inside a list or a union."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def keys_at(annotation: Any, location: Location) -> list[str]:
    model = _model_in(annotation)
    for part in location:
        if model and isinstance(part, str):
            model = _fields(model)[1].get(part)
    return _fields(model)[0].names if model else []


def normalise_keys(document: Document, annotation: Any) -> None:
    """Replace each key of the document that is a synonym with the model's own name."""

    def walk(data: Any, model: type[BaseModel] | None, location: Location) -> Any:
        if model is None or not isinstance(data, list | dict):
            return data
        if isinstance(data, list):
            return [walk(item, model, (*location, index)) for index, item in enumerate(data)]
        vocabulary, nested = _fields(model)
        result = {}
        for typed, value in data.items():
            key = vocabulary.lookup(typed) or typed
            if key != typed:
                document.typed_as[*location, key] = typed
            if key in result:
                document.add_problem((*location, key), GIVEN_TWICE)
            result[key] = walk(value, nested.get(key), (*location, key))
        return result

    document.data = walk(document.data, _model_in(annotation), ())
