"""The page that shows a kept form whose own page cannot be filled in again."""

import re
from collections.abc import Iterable, Iterator, Mapping

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.fields import LINE, NOTE, Field
from operations.procedures.slowdowns.form_fields import WINDOW
from scmt.staff.forms.particulars import labelled_values
from scmt.staff.service.workbench.trial import FURTHER_FIELDS, SLOWDOWN_FIELDS
from scmt.staff.web import account_forms, pi_grid
from scmt.staff.web.access import PageUser
from scmt.staff.web.number_pages import GIVE_NUMBERS
from scmt.staff.web.rendering import render
from scmt_messages.text import Text, joined, say, verbatim

router = APIRouter(include_in_schema=False)

_OTHER_FIELDS = (
    *(LINE, Field("name", say("Name")), Field("command", say("Command")), *SLOWDOWN_FIELDS, *FURTHER_FIELDS),
    *(account_forms.LOGIN, account_forms.EMAIL, account_forms.MANAGES, *account_forms.ROLE_FIELDS.values()),
    *(*WINDOW, NOTE, *GIVE_NUMBERS.fields),
)


@router.get("/kept")
def kept_page(request: Request, _: PageUser) -> Response:
    kept = request.app.state.kept_forms.take(request)
    if kept is None:
        return RedirectResponse("/", 303)
    name = kept.url.partition("?")[0].rpartition("/steps/")[2]
    step = next((procedure.steps[name] for procedure in PROCEDURES if name in procedure.steps), None)
    case = re.match(r"/cases/([\w-]+)/", kept.url)
    shown = [*_typed_values(step.fields if step else _OTHER_FIELDS, kept.typed), *_listed_values(kept.typed)]
    return render(request, "kept.html", kept=kept, step=step, case=case and case[1], shown=shown)


def _typed_values(fields: Iterable[Field], typed: Mapping[str, str]) -> Iterator[tuple[Text, object]]:
    """None has been read yet, so a moment may be no moment."""
    return labelled_values(
        (field._replace(kind="text") if field.kind == "moment" else field for field in fields), typed
    )


def _listed_values(typed: Mapping[str, str]) -> Iterator[tuple[Text, object]]:
    """The workbench's PIs and keys, and the field sheet's plates and ticks."""
    for prefix in (name.removesuffix("pi") for name in typed if re.fullmatch(r"\d+\.pi", name)):
        row = {name.removeprefix(prefix): text for name, text in typed.items() if name.startswith(prefix)}
        cells = _typed_values((*pi_grid.MAIN_COLUMNS[1:], *pi_grid.FURTHER_COLUMNS), row)
        yield verbatim(f"PI {row['pi']}"), joined((joined(cell, ": ") for cell in cells), " · ")
    if keys := [name.removeprefix("key:") for name in typed if name.startswith("key:")]:
        yield say("Keys taken out"), joined(keys)
    if plates := [text for name, text in typed.items() if name.startswith("plate-")]:
        yield say("The plates that you have"), joined(plates)
    if ticks := sum(name.startswith("tick-") for name in typed):
        yield say("Items ticked"), ticks
