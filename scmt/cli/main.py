"""The `scmt` command."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from scmt.cli import common, register, telegram, user
from scmt.cli.ask import ask
from scmt.cli.bench import bench
from scmt.cli.blanks import schema, template
from scmt.cli.campaign import campaign
from scmt.cli.check import check
from scmt.cli.curve import curve
from scmt.cli.demo import demo
from scmt.cli.diagram import diagram
from scmt.cli.expect import test
from scmt.cli.explore import explore
from scmt.cli.falsify import falsify
from scmt.cli.importing import import_
from scmt.cli.mutate import mutate
from scmt.cli.panel import panel
from scmt.cli.pis import pis
from scmt.cli.plan import plan
from scmt.cli.rules import rules
from scmt.cli.run import run
from scmt.cli.serve import serve
from scmt.cli.station import station

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(demo, plan, check, import_, template, schema, serve, run, test, ask, station, panel, diagram, explore),
    *(bench, campaign, mutate, falsify, curve, rules, pis),
):
    app.command(command.__name__.rstrip("_"))(command)
for name, group in (("register", register), ("user", user), ("telegram", telegram)):
    app.add_typer(group.app, name=name)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"scmt {version('scmt')}")
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan and check the PIs of slowdowns under SCMT, Italy's train protection system.

    Exit status: 0 fine; 1 errors were found; 2 the input was refused.
    """
    context.obj = lang, rules


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console has no ‰ or →
    gc.set_threshold(200_000)  # importing numba makes many objects, and no garbage
    try:
        app()
    except Exception as error:
        if os.environ.get("SCMT_DEBUG"):
            raise
        # Status 2, so that a script can never take a crash for a verdict.
        print(f"scmt failed, and gives no result: {error!r}. SCMT_DEBUG=1 shows where.", file=sys.stderr)
        sys.exit(common.REFUSED)
    finally:
        gc.freeze()  # nor need they be looked through on the way out
