"""The workbench of a case, which is the form of the step `configure`."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import Response

from operations.procedures.steps import RefusalKind, StepRefusedError
from operations.register.cases import StoredCase
from scmt.staff.service.workbench import editing
from scmt.staff.service.workbench.bench import CaseBench
from scmt.staff.service.workbench.worksheet import read_rows
from scmt.staff.web.access import Form, PageUser, PostedForm, Service, service_of
from scmt.staff.web.rendering import render
from scmt.staff.web.step_forms import begin_step, step_values, take_posted_step
from scmt.staff.web.workbench import editor
from scmt.staff.web.workbench.form import read_sheet
from scmt_messages.text import say

router = APIRouter(include_in_schema=False)
_CHANGED = say("Someone has changed this case since the page was opened. Read its heading, and check again.")


@router.get("/cases/{name}/steps/configure")
def configure_form(request: Request, person: PageUser, service: Service, name: str) -> Response:
    stored, typed = begin_step(request, name, "configure")
    bench = CaseBench.of(service, person, stored)
    return _render(request, stored, editor.first_turn(bench, bench.saved(), typed))


@router.post("/cases/{name}/steps/configure")
def configure(request: Request, person: PageUser, posted: Form, service: Service, name: str) -> Response:
    """A button that names a `source` saves, and so does a form with no `mode`. All else is only checked."""
    stored, source = service.cases.get(name), posted.typed.get("source")
    bench = CaseBench.of(service, person, stored)
    if source == "file" and not _is_read_whole(bench, posted):
        posted, source = posted._replace(typed=posted.typed | {"begin": "file"}), None
    if source or ("mode" not in posted.typed and "begin" not in posted.typed):
        return take_posted_step(request, name, "configure", posted, _render_refused, lambda: _values(bench, posted))
    if posted.typed.get("version") != str(stored.version):
        typed = posted.typed | {"version": str(stored.version)}
        return _render_refused(request, stored, "configure", typed, StepRefusedError(RefusalKind.OVERTAKEN, _CHANGED))
    turn = editor.take_turn(bench, posted)
    return editor.asked_download(request, turn, stored.name) or _render(request, stored, turn)


def _is_read_whole(bench: CaseBench, posted: PostedForm) -> bool:
    """If not, the notes must be seen before it is saved. A file that is refused has none."""
    sheet, _, _ = read_sheet(posted.typed, bench.setting.assessor.slowdowns)
    try:
        return not editing.with_table(sheet, bench, posted.file).notes
    except StepRefusedError:
        return True


def _values(bench: CaseBench, posted: PostedForm) -> dict[str, str]:
    """The values of the step, from the planner's button, the boxes or a file."""
    source, assessor = posted.typed.get("source"), bench.setting.assessor
    if source == "plan":
        return editor.numbering_of(posted.typed)
    sheet, _, removed = read_sheet(posted.typed, assessor.slowdowns)
    if source == "file":
        sheet = editing.with_table(sheet, bench, posted.file)
    else:
        sheet = editing.followed(editing.without_rows(sheet, removed), bench)
    return bench.step_values(read_rows(sheet.rows, assessor.line)[0], sheet)


def _render_refused(
    request: Request, stored: StoredCase[Any], _: str, typed: dict[str, str], refusal: StepRefusedError | None
) -> Response:
    assert refusal is not None
    bench = CaseBench.of(service_of(request), request.state.person, stored)
    return _render(request, stored, editor.refused_turn(bench, typed, refusal))


def _render(request: Request, stored: StoredCase[Any], turn: editor.Turn) -> Response:
    values = step_values(request, stored, "configure", turn.typed) | editor.editor_values(request, turn)
    return render(request, "workbench/configure.html", turn.refusal, numbering=editor.NUMBERING, **values)
