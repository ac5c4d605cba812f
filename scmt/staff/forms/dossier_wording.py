"""What pages and documents say of a step's data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from operations.procedures.fields import LINE, Field
from operations.procedures.slowdowns import asked
from operations.procedures.slowdowns.dossier import Dossier
from operations.register.cases import Filed
from railway.clock import format_moment
from scmt.staff.service.restrictions import as_typed
from scmt_messages.text import Text


def in_words(fields: Iterable[Field], data: Mapping[str, str]) -> Iterator[tuple[Text, object]]:
    for field in (field for field in fields if data.get(field.name)):
        text = data[field.name]
        if field.kind == "moment":
            yield field.label, format_moment(datetime.fromisoformat(text))
        else:
            yield field.label, Text("yes", "sì") if field.kind == "flag" else field.choices.get(text, text)


def particulars(filed: Filed[Any]) -> list[tuple[Text, object]]:
    case = filed.case
    if not isinstance(case, Dossier):
        return list(in_words(filed.request(case.opening).fields, case.marks[case.opening].data))
    typed = {"line": case.line, "direction": "both"} | as_typed(case.restriction)
    return list(in_words((LINE, *asked.L65, asked.SCOPE, asked.PRECODED), typed))
