"""A form that was sent after its login had ended. What was typed comes back, and is never sent by itself.

Until the person has logged in, the values travel in the login form, so the server stores nothing for a stranger.
"""

from collections import OrderedDict
from threading import Lock

from fastapi import Request
from pydantic import BaseModel, Field, ValidationError

from scmt.staff.web.access import SESSION, PostedForm

LOCAL_URL = r"^/([A-Za-z0-9_\-.?=&%+:][A-Za-z0-9_\-./?=&%+:]*)?$"
_REFILLED_ROUTES = ("/new/{step}", "/cases/{name}/steps/{step}")  # their pages call `kept_values`
_MOST_KEPT = 100


class KeptForm(BaseModel):
    url: str = Field(pattern=LOCAL_URL)
    typed: dict[str, str]
    file_name: str = ""  # the file itself must be chosen again
    is_refilled: bool = False

    @property
    def page(self) -> str:
        return self.url if self.is_refilled else "/kept"


def form_to_keep(request: Request, url: str, posted: PostedForm) -> KeptForm | None:
    """None if there is nothing to come back to. Passwords are left out."""
    has_password = any("password" in name for name in posted.typed)
    if has_password or request.url.path in ("/logout", "/desk/live"):
        return None
    is_refilled = request.scope["route"].path in _REFILLED_ROUTES
    try:
        file_name = posted.file.name if posted.file else ""
        return KeptForm(url=url, typed=posted.typed, file_name=file_name, is_refilled=is_refilled)
    except ValidationError:
        return None


def read_kept(text: str) -> KeptForm | None:
    try:
        return KeptForm.model_validate_json(text)
    except ValidationError:
        return None


class KeptForms:
    """The last of each session, until its page has shown it."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._forms = OrderedDict[str, KeptForm]()

    def put(self, session: str, form: KeptForm) -> None:
        with self._lock:
            self._forms[session] = form
            if len(self._forms) > _MOST_KEPT:
                self._forms.popitem(last=False)

    def take(self, request: Request) -> KeptForm | None:
        session = request.cookies[SESSION]
        with self._lock:
            form = self._forms.get(session)
            return self._forms.pop(session) if form and form.page.partition("?")[0] == request.url.path else None


def kept_values(request: Request) -> dict[str, str]:
    """What had been typed into this page's form, if anything."""
    form: KeptForm | None = request.app.state.kept_forms.take(request)
    return form.typed if form else {}
