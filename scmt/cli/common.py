"""The options that commands share, and how they speak."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import scmt
from scmt.files.problems import Problem, Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, Text, say, show

if TYPE_CHECKING:
    from rich.console import Console

    from railway.rules import Rules

FOUND_ERRORS = 1
REFUSED = 2


class Lang(StrEnum):
    EN = "en"
    IT = "it"


LangOption = Annotated[Lang | None, typer.Option("--lang", help="The language of the output; English by default.")]
RulesOption = Annotated[Path | None, typer.Option("--rules", metavar="FILE", help="Override rule-book entries.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document, and nothing else.")]
FleetOption = Annotated[
    Path | None, typer.Option("--fleet", metavar="FILE", help="The trains to try, instead of ours.")
]
JobsOption = Annotated[int | None, typer.Option("--jobs", min=1, max=256, help="How many cores; all by default.")]
AtOption = Annotated[str | None, typer.Option("--at", metavar="TIME", help="For dates of validity: 2027-03-01 08:00.")]
LineArgument = Annotated[Path, typer.Argument(metavar="LINE", help="The line file.")]
SlowdownsArgument = Annotated[Path, typer.Argument(metavar="SLOWDOWNS", help="The slowdown file, or a register.")]


@dataclass(frozen=True)
class Terminal:
    """Users' text is printed as it is: nothing here reads markup."""

    lang: Language
    rules_file: Path | None
    as_json: bool

    def rules(self) -> Rules:
        return scmt.load_rules(self.rules_file) if self.rules_file else scmt.Rules()

    def print(self, value: object = "", style: str | None = None) -> None:
        _console().print(show(value, self.lang), style=style, soft_wrap=True)

    def note(self, value: object) -> None:
        print(show(value, self.lang), file=sys.stderr, flush=True)

    def json(self, document: Any) -> None:
        print(json.dumps(document, indent=2, allow_nan=False))

    def table(
        self, headers: Sequence[Text | str], rows: Iterable[Sequence[object]], numbers: Sequence[int] = ()
    ) -> None:
        from rich import box
        from rich.table import Table

        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for index, header in enumerate(headers):
            table.add_column(show(header, self.lang), justify="right" if index in numbers else "left", overflow="fold")
        for row in rows:
            table.add_row(*(show(cell, self.lang) for cell in row))
        _console().print(table)

    def wrote(self, path: Path) -> None:
        (self.note if self.as_json else self.print)(say("Wrote {path}", "Scritto {path}", path=path))

    def announce_compiling(self) -> None:
        from numba.core import event

        note = self.note
        said: list[bool] = []

        class Announcer(event.Listener):
            def on_start(self, _: object) -> None:
                if not said:
                    said.append(True)
                    note(Text("Compiling; only the first run waits for this.", "Compilazione: solo la prima volta."))

            def on_end(self, _: object) -> None:
                pass

        event.register("numba:compile", Announcer())  # type: ignore[no-untyped-call]

    @contextmanager
    def progress(self, what: Text) -> Iterator[Callable[[int, int], None]]:
        """A bar on a terminal; elsewhere, a line for each tenth of long work."""
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            with Progress(console=Console(stderr=True), transient=True) as bar:
                task = bar.add_task(what.to(self.lang), total=None)
                yield lambda done, total: bar.update(task, completed=done, total=total)
            return

        def line(done: int, total: int) -> None:
            if total >= 20 and done * 10 // total > (done - 1) * 10 // total:
                self.note(f"{what.to(self.lang)}: {done}/{total}")

        yield line


def _console() -> Console:
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200)


@contextmanager
def speaking(
    context: typer.Context, lang: Lang | None, rules: Path | None = None, as_json: bool = False
) -> Iterator[Terminal]:
    """Options may also come before the command's name. A refusal inside the block ends in status 2."""
    outer_lang, outer_rules = context.obj
    terminal = Terminal(cast(Language, (lang or outer_lang or Lang.EN).value), rules or outer_rules, as_json)
    try:
        with warnings.catch_warnings():
            usual, said = warnings.showwarning, set[Text]()

            def say_it(warning: Any, *place: Any) -> None:
                if not isinstance(text := next(iter(warning.args), None), Text):
                    usual(warning, *place)
                elif text not in said:
                    said.add(text)
                    terminal.note(text)

            warnings.showwarning = cast(Any, say_it)
            yield terminal
    except (Refused, Invalid) as refusal:
        problems = refusal.problems if isinstance(refusal, Refused) else (Problem(refusal.text),)
        for problem in problems:
            terminal.note(problem.message(terminal.lang))
        if as_json:
            terminal.json({"refused": [problem.message(terminal.lang) for problem in problems]})
        raise typer.Exit(REFUSED) from None


def stdout_kept_clear() -> AbstractContextManager[object]:
    """What a user's own code prints must not spoil the JSON."""
    return redirect_stdout(sys.stderr)


def keep_inputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    read = {path.resolve() for path in inputs if path}
    text = Text("this is an input, and would be overwritten", "è un file di ingresso, e verrebbe sovrascritto")
    if problems := [Problem(text, str(path)) for path in outputs if path and path.resolve() in read]:
        raise Refused(problems)
