"""Pages from templates, in which every value is escaped."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, datetime
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from railway.clock import ROME, format_moment, parse_moment
from scmt.staff.web.access import SESSION, csrf_token, language_of
from scmt_messages.errors import Invalid
from scmt_messages.text import show

_PAGES = Environment(
    loader=PackageLoader("scmt.staff.web"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TYPES = {
    "pdf": "application/pdf",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "zip": "application/zip",
    "svg": "image/svg+xml",
}


def render(request: Request, template: str, status: int = 200, **values: object) -> Response:
    lang = language_of(request)
    usual = {
        "lang": lang,
        "t": lambda en, it: it if lang == "it" else en,
        "s": lambda value: format_moment(value) if isinstance(value, datetime) else show(value, lang),
        "for_picker": _for_picker,
        "person": getattr(request.state, "person", None),
        "csrf": csrf_token(request.cookies.get(SESSION, "")),
        "here": here(request),
        "now": datetime.now(UTC),
        "refusal": None,
    }
    return HTMLResponse(_PAGES.get_template(template).render(usual | values), status)


def here(request: Request) -> str:
    query = urlencode([item for item in request.query_params.items() if item[0] != "lang"])
    return request.url.path + f"?{query}" * bool(query)


def download(content: bytes, name: str) -> Response:
    kind = name.rpartition(".")[2]
    how = "inline" if kind in ("pdf", "svg") else "attachment"
    return Response(content, media_type=_TYPES[kind], headers={"Content-Disposition": f'{how}; filename="{name}"'})


def _for_picker(text: str) -> str | None:
    """As a date picker holds it. None if it cannot: a mistake, or an hour that needs its offset."""
    with suppress(Invalid):
        local = parse_moment(text).astimezone(ROME).strftime("%Y-%m-%dT%H:%M") if text else ""
        return local if not local or parse_moment(local) else None
    return None
