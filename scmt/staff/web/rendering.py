"""Pages from templates, in which every value is escaped."""

import re
import secrets
from datetime import UTC, datetime
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import StepRefusedError
from railway.clock import ROME, format_moment, parse_moment
from scmt.reports.names import rule_book_text
from scmt.staff.forms import plain_words
from scmt.staff.service.views import alerts_of
from scmt.staff.web.access import SESSION, STATUS_OF, csrf_token, language_of
from scmt.staff.web.site_state import site_state
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, show, template_translators

_TEMPLATES = Environment(
    loader=PackageLoader("scmt.staff.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
# An Italian message gives the remedy that staff can use, and then, in such brackets, the one for a terminal or a file.
_ASIDE = re.compile(r" \((da terminale|in YAML): [^)]*\)")
_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "yaml": "application/yaml",
    "zip": "application/zip",
    "svg": "image/svg+xml",
}


def render(
    request: Request, template: str, refusal: StepRefusedError | None = None, status: int = 0, /, **values: object
) -> Response:
    """Unless a status is given, the page has that of its refusal."""
    lang = language_of(request)
    say, say_in = template_translators(lang)
    common = {
        "lang": lang,
        "say": say,
        "say_in": say_in,
        "show": lambda value: _for_a_page(value, lang),
        "rule_book_text": rule_book_text,
        "plain_words": plain_words,
        "alerts_of": alerts_of,
        "may_open_urgent": SLOWDOWNS.openings["urgent"].is_for,
        "site": site_state(request),
        "for_picker": _for_picker,
        "person": getattr(request.state, "person", None),
        "csrf": csrf_token(request.cookies.get(SESSION, "")),
        "once": secrets.token_urlsafe(12),
        "current_url": current_url(request),
        "now": datetime.now(UTC),
        "refusal": refusal,
    }
    usual_status = STATUS_OF[refusal.why] if refusal else 200
    return HTMLResponse(_TEMPLATES.get_template(template).render(common | values), status or usual_status)


def _for_a_page(value: object, lang: Language) -> str:
    if isinstance(value, datetime):
        return format_moment(value)
    return _ASIDE.sub("", value.it) if isinstance(value, Text) and lang == "it" else show(value, lang)


def current_url(request: Request) -> str:
    query = urlencode([item for item in request.query_params.items() if item[0] != "lang"])
    return f"{request.url.path}?{query}" if query else request.url.path


def download(content: bytes, name: str) -> Response:
    kind = name.rpartition(".")[2]
    disposition = "inline" if kind in ("pdf", "svg") else "attachment"
    headers = {"Content-Disposition": f'{disposition}; filename="{name}"'}
    return Response(content, media_type=_MEDIA_TYPES[kind], headers=headers)


def _for_picker(text: str) -> str | None:
    """A moment as a date picker holds it. None if it cannot: a mistake, or an hour that needs its offset."""
    if not text:
        return ""
    try:
        local = parse_moment(text).astimezone(ROME).strftime("%Y-%m-%dT%H:%M")
        parse_moment(local)  # refuses an hour that occurs twice
    except Invalid:
        return None
    return local
