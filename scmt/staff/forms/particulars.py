"""A step's data as labels and values, for pages and documents."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns import form_fields
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import StoredCase
from railway.clock import format_moment
from scmt_messages.text import Text, say


def labelled_values(fields: Iterable[Field], data: Mapping[str, str]) -> Iterator[tuple[Text, object]]:
    for field in fields:
        text = data.get(field.name)
        if not text:
            continue
        if field.kind == "moment":
            yield field.label, format_moment(datetime.fromisoformat(text))
        elif field.kind == "flag":
            yield field.label, say("yes")
        else:
            yield field.label, field.choices.get(text, text)


def particulars(stored: StoredCase[Any]) -> list[tuple[Text, object]]:
    case = stored.case
    if not isinstance(case, SlowdownCase):
        return list(labelled_values(stored.request(case.opening).fields, case.marks[case.opening].data))
    typed = {"line": stored.line_name, "direction": "both"} | form_fields.form_values(case.restriction)
    return list(labelled_values((LINE, *form_fields.L65, form_fields.SCOPE, form_fields.PRECODED), typed))
