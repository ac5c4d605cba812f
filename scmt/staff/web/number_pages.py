"""The last numbers that were given, for the Capo Reparto Infrastrutture to raise after a restore."""

import re

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.fields import Field, split_names
from operations.procedures.roles import Role
from operations.procedures.steps import BaseStep, RefusalKind, RefusalReason, StepRefusedError
from operations.register.given_numbers import (
    CASE_SERIES,
    FORM_SERIES,
    MOST_NUMBER,
    LastNumbers,
    last_numbers,
    set_last_numbers,
)
from scmt.staff.web.access import Form, PageUser, Service, service_of
from scmt.staff.web.rendering import render
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.pi import parse_pi_name

router = APIRouter(include_in_schema=False)

_SERIES = (
    *(Field(series, say("Form {series}", series=series)) for series in FORM_SERIES),
    *(Field(series, say("Case {series}", series=series)) for series in CASE_SERIES),
)
_PIS = Field("pis", say("The highest PI of each area"), required=False, example="1-1-120, 1-2-40")
GIVE_NUMBERS = BaseStep(
    name="numbers", title=say("Give the last numbers"), clause="scmt", roles=(Role.CRI,), fields=(*_SERIES, _PIS)
)


@router.get("/numbers")
def numbers(request: Request, person: PageUser) -> Response:
    GIVE_NUMBERS.require_role(person)
    return _render(request, {}, None)


@router.post("/numbers")
def give_numbers(request: Request, person: PageUser, service: Service, posted: Form) -> Response:
    GIVE_NUMBERS.require_role(person)
    try:
        last = _read(GIVE_NUMBERS.read(posted.typed))
    except StepRefusedError as refusal:
        return _render(request, posted.typed, refusal)
    with service.database.writing() as connection:
        set_last_numbers(connection, last, person)
    return RedirectResponse("/", 303)


def _read(data: dict[str, str]) -> LastNumbers:
    last, mistakes = LastNumbers({}, []), []
    for field in _SERIES:
        if re.fullmatch(r"[0-9]{1,9}", data[field.name]) and int(data[field.name]) <= MOST_NUMBER:
            last.by_series[field.name] = int(data[field.name])
        else:
            mistakes.append(RefusalReason(say("give a whole number from 0 to {most}", most=MOST_NUMBER), field.name))
    for text in split_names(data[_PIS.name]):
        try:
            last.pis.append(parse_pi_name(text))
        except Invalid as error:
            mistakes.append(RefusalReason(error.text, _PIS.name))
    if mistakes:
        raise StepRefusedError(RefusalKind.DATA, *mistakes)
    return last


def _render(request: Request, typed: dict[str, str], refusal: StepRefusedError | None) -> Response:
    """The boxes start empty, so that nobody can clear the warning without having looked."""
    with service_of(request).database.reading() as connection:
        known = last_numbers(connection)
    fields = [
        field._replace(label=say("{series} (here: {number})", series=field.label, number=known[field.name]))
        for field in _SERIES
    ]
    return render(request, "numbers.html", refusal, title=GIVE_NUMBERS.title, fields=[*fields, _PIS], typed=typed)
