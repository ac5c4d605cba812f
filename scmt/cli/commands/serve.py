"""`scmt serve`: the register's web server."""

import logging
import os
import re
import secrets
from pathlib import Path
from threading import Event, Thread
from typing import TYPE_CHECKING, Annotated

import typer

from scmt.cli import options
from scmt.cli.exit_status import ABANDONED_THREAD
from scmt.cli.logs import log_stage, set_verbosity
from scmt.cli.register_access import open_service
from scmt.cli.terminal import Terminal, with_terminal
from scmt.warm_up.workers import FOR_CHECKS_AND_RUNS, warm_up_and_load
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

if TYPE_CHECKING:
    from scmt.staff.service.mail_server import MailServer

logger = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"
Smtp = Annotated[
    str | None,
    typer.Option(
        metavar="URL",
        envvar="SCMT_SMTP",
        help="Tell people by e-mail when it is their turn, through smtp://HOST, smtp+starttls://USER@HOST or "
        "smtps://USER@HOST. The password is read from SCMT_SMTP_PASSWORD.",
    ),
]
MailFrom = Annotated[str, typer.Option(metavar="ADDRESS", envvar="SCMT_MAIL_FROM", help="The sender of that e-mail.")]
PublicUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="Where people open the pages, for the links that scmt gives out.")
]


@with_terminal("--rules")
def serve(
    terminal: Terminal,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")] = 8000,
    db: options.Db = options.DEFAULT_DB,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = _LOOPBACK,
    fleet: options.Fleet = None,
    smtp: Smtp = None,
    mail_from: MailFrom = "",
    public_url: PublicUrl = None,
) -> None:
    """Serve the register's web pages and JSON API. The log goes to standard error.

    If there is no register, it makes one, and prints a link with which to make the first account.
    """
    import uvicorn

    from scmt.staff.service.postman import Postman
    from scmt.staff.web import first_account_pages
    from scmt.staff.web.app import create_app, listen

    mail_server = _mail_server(smtp, mail_from)
    _require_usable(public_url, is_needed=bool(mail_server) and host in ("0.0.0.0", "::"))
    try:
        listener = listen(host, port)  # first, so that a refusal leaves no new register behind
    except OSError as error:
        text = say("cannot listen on {host}, port {port}: {reason}", host=host, port=port, reason=error.strerror)
        raise Invalid(text) from None
    with listener:
        is_new = not os.path.lexists(db)
        with log_stage(logger, "Opening the register"):
            service = open_service(terminal, db, fleet, create=True)
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        site_url = (public_url or url).rstrip("/")
        terminal.print(say("Open {url} (Ctrl-C stops it)", url=url))
        accounts = service.accounts.all()
        first_key = None if accounts else secrets.token_urlsafe(24)
        if first_key:
            _warn_of_empty_register(terminal, db, is_new)
            link = f"{site_url}{first_account_pages.PATH}?key={first_key}"
            terminal.print(say("Make the first account with this link, which works once: {link}", link=link), "bold")
        elif not any(account.is_open and account.manages_accounts for account in accounts):
            text = say("To let someone manage accounts on the pages: scmt user manager LOGIN --db {db}", db=db)
            terminal.print_note(text)
        if host not in (_LOOPBACK, "::1", "localhost"):
            terminal.print_note(say("Without TLS in front of it, passwords cross the network in clear."))
        if not logger.isEnabledFor(logging.INFO):
            set_verbosity(1)
        with log_stage(logger, f"Serving {db} at {url}"):
            app = create_app(service, first_key, Postman(mail_server, site_url) if mail_server else None)
            server = uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False))
            app.state.preparing.set()
            Thread(target=_prepare, args=[app.state.preparing], name=ABANDONED_THREAD, daemon=True).start()
            server.run([listener])


def _mail_server(url: str | None, sender: str) -> "MailServer | None":
    from scmt.staff.service.mail_server import MailServer

    if sender and not url:
        raise Invalid(say("--mail-from needs --smtp"))
    return MailServer.parse(url, sender, os.environ.get("SCMT_SMTP_PASSWORD", "")) if url else None


def _require_usable(public_url: str | None, is_needed: bool) -> None:
    """The pages are at the root of their site, so the URL has no path."""
    if public_url is None and not is_needed:
        return
    if not re.fullmatch(r"https?://[^\s/?#@]+/?", public_url or ""):
        raise Invalid(say("--public-url: give the address of the pages, such as https://scmt.example"))


def _warn_of_empty_register(terminal: Terminal, db: Path, is_new: bool) -> None:
    """A mistyped --db looks just like a first day, so this is said at every start until there is an account."""
    from scmt.staff.service.nearby_registers import nearby_registers

    if is_new:
        terminal.print_note(say("Nobody can log in yet: a NEW, EMPTY register was made at {path}.", path=db.absolute()))
    else:
        terminal.print_note(say("Nobody can log in yet: the register {path} has no accounts.", path=db.absolute()))
    terminal.print_note(say("If your office has a register already, press Ctrl-C, and name it with --db."))
    if nearby := nearby_registers(db):
        terminal.print_note(say("These files beside it may be registers or backups: {files}.", files=joined(nearby)))


def _prepare(preparing: Event) -> None:
    try:
        warm_up_and_load(FOR_CHECKS_AND_RUNS)
    finally:
        preparing.clear()
