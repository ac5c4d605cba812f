"""How a command prints, shows progress, asks questions and refuses its input, in the user's language."""

import inspect
import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, Literal, cast

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

import scmt
from scmt.cli import options
from scmt.cli.exit_status import NO_RESULT
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, say, show

_PARAMETER_OF_FLAG = {"--json": "as_json", "--rules": "rules"}


@dataclass(frozen=True)
class Terminal:
    """One command's output, and the options that all commands share. Text is never read as rich's markup."""

    lang: Language
    rules_file: Path | None
    as_json: bool
    input_notes: dict[Text, None] = field(default_factory=dict, compare=False)  # on the files read so far, in order

    def load_rules(self) -> "scmt.Rules":
        return scmt.load_rules(self.rules_file) if self.rules_file else scmt.Rules()

    def files_of_rules(self) -> list[Path]:
        if self.rules_file is None:
            return []
        from scmt.files.rules_file import files_of_rules  # a slow import, which the help must not wait for

        return files_of_rules(self.rules_file)

    def print(self, value: object = "", style: str | None = None, indent: int = 0) -> None:
        _console().print(" " * indent + show(value, self.lang), style=style, soft_wrap=True)

    def print_heading(self, heading: Text) -> None:
        self.print(f"\n{heading.to(self.lang)}", "bold")

    def print_note(self, value: object) -> None:
        """Print on standard error."""
        print(show(value, self.lang), file=sys.stderr, flush=True)

    def print_json(self, document: Any) -> None:
        if self.input_notes and isinstance(document, dict):
            document = document | {"input_notes": [note.to(self.lang) for note in self.input_notes]}
        print(json.dumps(document, indent=2, allow_nan=False))

    def print_table(
        self, headers: Sequence[Text | str], rows: Iterable[Sequence[object]], numeric: Sequence[int] = ()
    ) -> None:
        """The columns whose indices are in `numeric` are aligned to the right."""
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for index, header in enumerate(headers):
            table.add_column(show(header, self.lang), justify="right" if index in numeric else "left", overflow="fold")
        for row in rows:
            table.add_row(*(show(cell, self.lang) for cell in row))
        _console().print(table)

    def print_written(self, *paths: Path | None) -> None:
        """Name the files that were written. None stands for an option that was not given."""
        print_line = self.print_note if self.as_json else self.print
        for path in filter(None, paths):
            print_line(say("Wrote {path}", path=path))

    def note_unused_rules(self, command: str) -> None:
        """For a command that has no `--rules`, which can still be given before its name."""
        if self.rules_file:
            self.print_note(say("{command} does not use --rules.", command=command))

    def announce_compiling(self) -> None:
        """Print a note if and when numba starts to compile."""
        from numba.core import event

        @cache
        def announce_once() -> None:
            with suppress(OSError):  # a closed standard error must not look like a crash of the code being compiled
                self.print_note(say("Compiling; only the first run waits for this."))

        class Announcer(event.Listener):
            def on_start(self, _: object) -> None:
                announce_once()

            def on_end(self, _: object) -> None:
                pass

        event.register("numba:compile", Announcer())  # type: ignore[no-untyped-call]

    @contextmanager
    def progress(self, label: Text) -> Iterator[Callable[[int, int], None]]:
        """Give a progress callback. It draws a bar on a terminal, and elsewhere prints each tenth of long work."""
        if sys.stderr.isatty():
            with Progress(console=Console(stderr=True), transient=True) as bar:
                task = bar.add_task(label.to(self.lang), total=None)
                yield lambda done, total: bar.update(task, completed=done, total=total)
            return

        def print_tenths(done: int, total: int) -> None:
            if total >= 20 and done * 10 // total > (done - 1) * 10 // total:
                self.print_note(f"{label.to(self.lang)}: {done}/{total}")

        yield print_tenths


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200)


def with_terminal(*flags: Literal["--json", "--rules"]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Decorate a command whose first argument is a `Terminal`.

    The command gains the option `--lang` and those in `flags`. Each overrides the same option before its name.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(
            *,
            context: typer.Context,
            as_json: options.Json = False,
            rules: options.Rules = None,
            lang: options.Lang = None,
            **arguments: Any,
        ) -> None:
            root: options.RootOptions = context.obj
            language = lang or root.lang or options.LanguageChoice.EN
            terminal = Terminal(language.value, rules or root.rules_file, as_json)
            with _reporting_refusals(terminal), warnings.catch_warnings():
                _print_warnings_as_notes(terminal)
                command(terminal, **arguments)

        # Typer reads the options from the signature, so `run` shows it the command's own and then the shared ones.
        _, *parameters = inspect.signature(command).parameters.values()
        shared = inspect.signature(run).parameters
        parameters += [shared[_PARAMETER_OF_FLAG[flag]] for flag in flags] + [shared["lang"], shared["context"]]
        update_wrapper(run, command)
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


@contextmanager
def _reporting_refusals(terminal: Terminal) -> Iterator[None]:
    """Print a refusal, and end with status 2."""
    try:
        yield
    except (Refused, Invalid) as refusal:
        if isinstance(refusal, Invalid):
            messages = [refusal.text.to(terminal.lang)]
        else:
            messages = [problem.message(terminal.lang) for problem in refusal.problems]
        for message in messages:
            terminal.print_note(message)
        if terminal.as_json:
            terminal.print_json({"refused": messages})
        raise typer.Exit(NO_RESULT) from None


def _print_warnings_as_notes(terminal: Terminal) -> None:
    """Our own warnings carry a `Text`, and each is printed once, and kept for the JSON. Others are as usual."""
    show_as_usual = warnings.showwarning
    warnings.filterwarnings("always", category=UserWarning, module=r"scmt\.files\.")  # whatever PYTHONWARNINGS says

    def show_warning(warning: Any, *origin: Any) -> None:
        note = warning.args[0] if warning.args else None
        if not isinstance(note, Text):
            show_as_usual(warning, *origin)
        elif note not in terminal.input_notes:
            terminal.input_notes[note] = None
            terminal.print_note(note)

    warnings.showwarning = cast(Any, show_warning)


def refuse_to_overwrite(inputs: Iterable[Path | None], *, outputs: Iterable[Path | None]) -> None:
    """Refuse each output that is also an input. None stands for an option that was not given."""
    input_paths = {path.resolve() for path in inputs if path}
    text = say("this is an input, and would be overwritten")
    problems = [Problem(text, str(path)) for path in outputs if path and path.resolve() in input_paths]
    if problems:
        raise Refused(problems)


def prompt(question: str, **settings: Any) -> Any:
    """Ask on standard error, with the settings of `typer.prompt`. The end of the input is a refusal."""
    try:
        return typer.prompt(question, err=True, **settings)
    except typer.Abort as abort:
        if isinstance(abort.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise Invalid(say("no answer was given")) from None
