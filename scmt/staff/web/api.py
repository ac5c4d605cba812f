"""The JSON API. `?lang=en` gives its messages in English.

The names and docstrings of these functions and models are published in /api/openapi.json.
"""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import Response
from pydantic import BaseModel, Field

from scmt.staff.service import documents, export, questions, train_orders, views
from scmt.staff.web.access import ApiUser, Bearer, Lang, Service
from scmt.staff.web.pages import MOST_WAITING, PAGE_ROWS
from scmt.staff.web.rendering import download

Json = dict[str, Any]


class Credentials(BaseModel):
    login: str
    password: str


class Data(BaseModel):
    data: dict[str, str] = Field({}, description="The step's fields, which /api/steps lists")


class Step(Data):
    version: int = Field(
        description="The case's version when you read it; if it has changed since, the step is refused"
    )


class Asking(Data):
    line: str


class Command(BaseModel):
    line: str
    command: str


class Reason(BaseModel):
    field: str | None
    message: str


class Refusal(BaseModel):
    why: str = Field(description="unknown, role, order, data or overtaken")
    refused: list[Reason]


REFUSALS: dict[int | str, Json] = {"4XX": {"model": Refusal, "description": "Refused; nothing has changed"}}
router = APIRouter(prefix="/api", responses=REFUSALS)


@router.post("/login")
def log_in(request: Request, given: Credentials) -> dict[str, str]:
    """A token for the header `Authorization: Bearer`."""
    return {"token": request.app.state.throttle.log_in(request, given.login, given.password)}


@router.post("/logout", status_code=204)
def log_out(_: ApiUser, service: Service, bearer: Bearer) -> None:
    service.accounts.end_session(bearer.credentials if bearer else "")


@router.get("/openapi.json", include_in_schema=False)
def description(request: Request) -> Json:
    """It holds no data, and a client needs it to learn how to log in."""
    described: Json = request.app.openapi()
    return described


@router.get("/steps")
def steps(_: ApiUser, lang: Lang) -> list[Json]:
    """Every step, with its roles, its clause and its fields."""
    return views.steps_json(lang)


@router.get("/waiting")
def waiting(person: ApiUser, service: Service, lang: Lang) -> list[Json]:
    """What waits for the caller, the most pressing first."""
    return [views.waiting_step_json(task, lang) for task in service.cases.waiting_for(person, MOST_WAITING)]


@router.get("/cases")
def cases(
    _: ApiUser,
    service: Service,
    lang: Lang,
    q: str = "",
    closed: bool | None = None,
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0,
    most: Annotated[int, Query(ge=1, le=1000)] = PAGE_ROWS,
) -> Json:
    total, found = service.cases.search(q, closed, skip, most)
    return {"total": total, "cases": [views.case_summary_json(stored, lang) for stored in found]}


@router.post("/new/{step}", status_code=201)
def open_case(person: ApiUser, service: Service, lang: Lang, step: str, given: Data) -> Json:
    return views.case_json(service.open(person, step, given.data), service.rules, lang)


@router.get("/cases/{name}")
def case(_: ApiUser, service: Service, lang: Lang, name: str) -> Json:
    return views.case_json(service.cases.get(name), service.rules, lang)


@router.post("/cases/{name}/steps/{step}")
def take_step(person: ApiUser, service: Service, lang: Lang, name: str, step: str, given: Step) -> Json:
    return views.case_json(service.take(person, name, given.version, step, given.data), service.rules, lang)


@router.get("/cases/{name}/history")
def history(_: ApiUser, service: Service, name: str) -> list[Json]:
    return [views.history_entry_json(entry) for entry in service.cases.history(name)]


@router.get("/cases/{name}/{paper}.pdf", response_class=Response)
def printed(_: ApiUser, service: Service, lang: Lang, name: str, paper: str, version: int | None = None) -> Response:
    """One of l65, plan, keys, telegrams, verification, rl-scmt, m50 and cessation; for other cases, record."""
    return download(documents.render_document(service, name, paper, lang, version), f"{paper}.pdf")


@router.post("/m3")
def m3(_: ApiUser, service: Service, lang: Lang, given: Data) -> Json:
    """A train's slowdowns and prescriptions. The fields are line, track, from, to; and to_track, at, unequipped."""
    return train_orders.orders_for(service, given.data).to_json(lang)


@router.post("/ask/{question}")
def answer(_: ApiUser, service: Service, lang: Lang, question: str, given: Asking) -> Json:
    """One of lost, works, possession, qualifications and completeness."""
    return questions.ask(question, service.lines.signalling(given.line), given.data).to_json(lang)


@router.post("/plant", status_code=204)
def command(person: ApiUser, service: Service, given: Command) -> None:
    """Give a line's interlocking a command."""
    service.lines.command(person, given.line, given.command)


@router.get("/export.{kind}", response_class=Response)
def exported(person: ApiUser, service: Service, lang: Lang, kind: str) -> Response:
    """As json or xlsx."""
    return download(export.export(service, person, kind, lang), f"register.{kind}")
