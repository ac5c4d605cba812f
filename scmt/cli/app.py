"""The root command: its options, its help, and how it finds the other commands."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from keyword import iskeyword
from typing import Annotated, Any, cast

import typer
from typer.core import TyperGroup

from scmt.cli import options
from scmt.cli.commands import COMMAND_GROUPS
from scmt.cli.exit_status import ErrorsFound, WrappedError
from scmt.version import __version__

_SETTINGS: dict[str, Any] = {"add_completion": False, "pretty_exceptions_enable": False, "rich_markup_mode": None}
_NAMES = [name for summaries in COMMAND_GROUPS.values() for name in summaries]
_EXIT_STATUSES = {
    "0": "The command finished and found no errors.",
    "1": "The command finished and found errors.",
    "2": "There is no result: the input was refused, or scmt failed.",
    "130": "The command was interrupted.",
    "141": "The output went to a pipe that was closed.",
}


class _LazyCommands(Mapping[str, Any]):
    """The commands by name. Each is imported when it is looked up."""

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)

    def __getitem__(self, name: str) -> Any:
        if name not in _NAMES:
            raise KeyError(name)
        identifier = f"{name}_" if iskeyword(name) else name
        command = getattr(import_module(f"scmt.cli.commands.{identifier}"), identifier)
        parent = typer.Typer(**_SETTINGS)
        if isinstance(command, typer.Typer):
            parent.add_typer(command, name=name)
        else:
            parent.command(name)(command)
        return typer.main.get_group(parent).commands[name]


class _RootCommand(TyperGroup):
    """The arguments typed `Any` are click's, which some versions of typer keep private."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = cast(Any, _LazyCommands())

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, _NAMES))
        for title, rows in (COMMAND_GROUPS | {"Exit status": _EXIT_STATUSES}).items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in rows.items()])

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except ErrorsFound:
            raise
        except (EOFError, SystemExit) as error:
            # Typer takes any EOFError for a user who gave up, and lets any sys.exit() choose the status.
            raise WrappedError from error


app = typer.Typer(cls=_RootCommand, no_args_is_help=True, **_SETTINGS)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"scmt {__version__}")
        raise typer.Exit


@app.callback()
def read_root_options(
    context: typer.Context,
    rules: options.Rules = None,
    lang: options.Lang = None,
    verbosity: Annotated[
        int,
        typer.Option(
            "--verbose", "-v", count=True, show_default=False, help="Log the stages and their times; -vv logs more."
        ),
    ] = 0,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan and check the PIs (balise groups) of slowdowns under SCMT, Italy's train protection system.

    Start with `scmt demo`. `scmt COMMAND --help` describes a command.
    """
    from scmt.cli.logs import set_verbosity

    set_verbosity(verbosity)
    context.obj = options.RootOptions(lang, rules)
