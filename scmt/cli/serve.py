from typing import Annotated

import typer

from scmt.cli import common
from scmt.cli.signing_in import REGISTER, DbOption, open_office
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

LOOPBACK = "127.0.0.1"


def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8000,
    db: DbOption = REGISTER,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = LOOPBACK,
    fleet: common.FleetOption = None,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """The register's web pages and JSON API."""
    import uvicorn

    from scmt.staff.web.app import create_app, listen

    with common.speaking(context, lang, rules) as terminal:
        office = open_office(terminal, db, fleet, create=True)
        try:
            listening = listen(host, port)
        except OSError as error:
            en, it = "cannot listen on {host}, port {port}: {why}", "impossibile usare {host}, porta {port}: {why}"
            raise Invalid(say(en, it, host=host, port=port, why=error.strerror)) from None
        if not office.accounts.all():
            en = "Nobody can log in yet. Make an account: scmt user add LOGIN --name NAME --role cri --db {db}"
            it = "Nessuno può ancora accedere. Creare un'utenza: scmt user add LOGIN --name NOME --role cri --db {db}"
            terminal.note(say(en, it, db=db))
        if host not in (LOOPBACK, "::1", "localhost"):
            en = "Without TLS in front of it, passwords cross the network in clear."
            terminal.note(Text(en, "Senza TLS davanti al server, le password viaggiano in chiaro."))
        address = f"http://{f'[{host}]' if ':' in host else host}:{listening.getsockname()[1]}/"
        terminal.print(
            say("Open {address} (Ctrl-C stops it)", "Aprire {address} (Ctrl-C per fermare)", address=address)
        )
        uvicorn.Server(uvicorn.Config(create_app(office), log_level="warning", server_header=False)).run([listening])
