"""`scmt serve`: the register's web server."""

import logging
from threading import Thread
from typing import Annotated

import typer

from scmt.cli import options
from scmt.cli.exit_status import ABANDONED_THREAD
from scmt.cli.logs import log_stage, set_verbosity
from scmt.cli.register_access import open_service
from scmt.cli.terminal import Terminal, with_terminal
from scmt.warm_up.workers import FOR_CHECKS_AND_RUNS, warm_up_and_load
from scmt_messages.errors import Invalid
from scmt_messages.text import say

logger = logging.getLogger(__name__)

_LOOPBACK = "127.0.0.1"


@with_terminal("--rules")
def serve(
    terminal: Terminal,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes any free one.")] = 8000,
    db: options.Db = options.DEFAULT_DB,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = _LOOPBACK,
    fleet: options.Fleet = None,
) -> None:
    """Serve the register's web pages and JSON API. The log goes to standard error."""
    import uvicorn

    from scmt.staff.web.app import create_app, listen

    with log_stage(logger, "Opening the register"):
        service = open_service(terminal, db, fleet, create=True)
    try:
        listener = listen(host, port)
    except OSError as error:
        text = say("cannot listen on {host}, port {port}: {reason}", host=host, port=port, reason=error.strerror)
        raise Invalid(text) from None
    if not service.accounts.all():
        text = say(
            "Nobody can log in yet. Make an account: scmt user add LOGIN --name NAME --role cri --db {db}", db=db
        )
        terminal.print_note(text)
    if host not in (_LOOPBACK, "::1", "localhost"):
        terminal.print_note(say("Without TLS in front of it, passwords cross the network in clear."))
    url_host = f"[{host}]" if ":" in host else host
    url = f"http://{url_host}:{listener.getsockname()[1]}/"
    terminal.print(say("Open {url} (Ctrl-C stops it)", url=url))
    if not logger.isEnabledFor(logging.INFO):
        set_verbosity(1)
    with log_stage(logger, f"Serving {db} at {url}"):
        server = uvicorn.Server(uvicorn.Config(create_app(service), log_level="warning", server_header=False))
        Thread(target=warm_up_and_load, args=[FOR_CHECKS_AND_RUNS], name=ABANDONED_THREAD, daemon=True).start()
        server.run([listener])
