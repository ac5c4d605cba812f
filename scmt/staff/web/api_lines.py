"""The JSON API's lines. The names and docstrings here are published in /api/openapi.json."""

from fastapi import APIRouter
from fastapi.responses import Response
from pydantic import BaseModel, Field

from operations.procedures.roles import Person
from scmt.files.disk import Upload
from scmt.staff.service import views
from scmt.staff.service.line_review import review_line
from scmt.staff.service.lines import OfferedLine
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import ApiUser, Lang, Service
from scmt.staff.web.api import REFUSALS, Json
from scmt.staff.web.rendering import download
from scmt_messages.text import Language

_PREVIEW = Field(False, description="Only say what it would change; the status is then 200")


class LineFile(BaseModel):
    text: str = Field(description="The line file, in YAML or JSON")
    line: str | None = Field(None, description="The line of which it is a version, if the file calls it otherwise")
    name: str | None = Field(None, description="Load it as a new line, with this name")
    preview: bool = _PREVIEW


class EarlierVersion(BaseModel):
    line: str
    version: int
    preview: bool = _PREVIEW


class Renaming(BaseModel):
    line: str
    name: str


class Retirement(BaseModel):
    line: str
    retired: bool = Field(True, description="False brings it back into use")


router = APIRouter(prefix="/api", responses=REFUSALS)


@router.get("/lines")
def lines(_: ApiUser, service: Service, retired: bool = False) -> list[str]:
    """With `retired`, those that are retired too."""
    return list(service.lines.versions.latest(retired))


@router.post("/lines", status_code=201)
def load_line(person: ApiUser, service: Service, lang: Lang, given: LineFile, response: Response) -> Json:
    """It answers with what changed and the cases that this affects. They are then judged again: see /api/judging."""
    offered = service.lines.read(person, Upload("line.yaml", given.text.encode(errors="replace")))
    name = service.lines.name_for(offered, given.line, given.name)
    return _accept(service, person, offered, name, given.preview, lang, response)


@router.post("/lines/take-back", status_code=201)
def take_line_back(person: ApiUser, service: Service, lang: Lang, given: EarlierVersion, response: Response) -> Json:
    """Load an earlier version again, as the newest."""
    offered = service.lines.earlier(person, given.line, given.version)
    return _accept(service, person, offered, given.line, given.preview, lang, response)


def _accept(
    service: RegisterService,
    person: Person,
    offered: OfferedLine,
    name: str,
    is_preview: bool,
    lang: Language,
    response: Response,
) -> Json:
    review = review_line(service, offered, name, tries_checks=is_preview)
    if is_preview:
        response.status_code = 200
    else:
        service.lines.accept(person, offered, name, review.replaces)
    return review.to_json(lang)


@router.get("/lines/versions")
def line_versions(_: ApiUser, service: Service, line: str) -> list[Json]:
    return [views.line_version_json(version) for version in service.lines.versions.all_of(line)]


@router.get("/lines/file", response_class=Response)
def line_file(_: ApiUser, service: Service, line: str, version: int | None = None) -> Response:
    """By default, the version in use."""
    return download(service.lines.file_text(line, version).encode(), "line.yaml")


@router.post("/lines/rename", status_code=204)
def rename_line(person: ApiUser, service: Service, given: Renaming) -> None:
    """Its earlier names still find it."""
    service.lines.rename(person, given.line, given.name)


@router.post("/lines/retire", status_code=204)
def retire_line(person: ApiUser, service: Service, given: Retirement) -> None:
    """It must have no open case."""
    service.lines.set_retired(person, given.line, given.retired)


@router.get("/judging")
def judging(_: ApiUser, service: Service) -> dict[str, int]:
    """How many of the open slowdowns that have PIs are judged, and how many there are."""
    return service.cases.progress()._asdict()
