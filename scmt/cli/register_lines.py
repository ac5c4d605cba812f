"""The commands of `scmt register` that look after its lines, and have their cases judged."""

from typing import TYPE_CHECKING, Annotated

import typer

from operations.procedures.roles import Person
from railway.clock import format_moment
from scmt.cli import options
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.register_access import Login, Output, catch_up, log_in, open_service
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.files.disk import write_file
from scmt_messages.text import joined, say

if TYPE_CHECKING:
    from operations.procedures.slowdowns.alerts import Alert
    from scmt.staff.service.lines import OfferedLine
    from scmt.staff.service.register_service import RegisterService

LineName = Annotated[str, typer.Argument(metavar="LINE", help="The line's name.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show what it would change.")]
_NOT_PASSING = ("failed", "misfit", "not_judged")


@with_terminal("--json", "--rules")
def line(
    terminal: Terminal,
    file: options.LineFile,
    login: Login,
    db: options.Db = options.DEFAULT_DB,
    version_of: Annotated[
        str | None, typer.Option("--line", metavar="LINE", help="Load it as a version of this line.")
    ] = None,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Load it as a new line.")] = None,
    dry_run: DryRun = False,
    fleet: options.Fleet = None,
) -> None:
    """Load a line, or a new version of one. It shows what changes, and judges the line's slowdowns again."""
    service = open_service(terminal, db, fleet)
    person = log_in(service, login)
    offered = service.lines.read(person, file)
    _accept(terminal, service, person, offered, service.lines.name_for(offered, version_of, name), dry_run)


@with_terminal("--json", "--rules")
def take_back_line(
    terminal: Terminal,
    line: LineName,
    version: Annotated[int, typer.Argument(metavar="VERSION", help="`scmt register lines LINE` lists them.")],
    login: Login,
    db: options.Db = options.DEFAULT_DB,
    dry_run: DryRun = False,
    fleet: options.Fleet = None,
) -> None:
    """Load an earlier version of a line again, as its newest."""
    service = open_service(terminal, db, fleet)
    person = log_in(service, login)
    _accept(terminal, service, person, service.lines.earlier(person, line, version), line, dry_run)


def _accept(
    terminal: Terminal, service: "RegisterService", person: Person, offered: "OfferedLine", name: str, is_dry: bool
) -> None:
    """Standard output has only the line's name, which scripts read."""
    from scmt.staff.service.line_review import EFFECTS, review_line

    review = review_line(service, offered, name)
    print_review = terminal.print if is_dry and not terminal.as_json else terminal.print_note
    for text in (*review.warnings, *([review.headline] if review.replaces or is_dry else [])):
        print_review(text)
    for change in review.changes:
        print_review(joined(("-", change.text), " "))
    for stored, effect in review.cases:
        print_review(joined((stored.name, EFFECTS[effect]), ": "))
    if not is_dry:
        service.lines.accept(person, offered, name, review.replaces)
        catch_up(terminal, service, line=review.name)
        for case, alert in _not_passing(service, review.name):
            terminal.print_note(joined((case, alert.text), ": "))
    if terminal.as_json:
        terminal.print_json(review.to_json(terminal.lang))
    elif not is_dry:
        terminal.print(review.name)


def _not_passing(service: "RegisterService", line: str | None = None) -> list[tuple[str, "Alert"]]:
    from scmt.staff.service.views import alerts_of

    on_line = (stored for stored in service.cases.open_cases() if line in (None, stored.line_name))
    return [(stored.name, alert) for stored in on_line for alert in alerts_of(stored) if alert.kind in _NOT_PASSING]


@with_terminal("--json")
def lines(
    terminal: Terminal,
    line: Annotated[str | None, typer.Argument(metavar="[LINE]")] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """List the lines, or all the versions of one."""
    from scmt.staff.service import views

    versions = open_service(terminal, db).lines.versions
    listed = versions.all_of(line) if line else list(versions.latest(with_retired=True).values())
    if terminal.as_json:
        terminal.print_json([views.line_version_json(version) for version in listed])
        return
    rows = (
        (each.name, each.number, format_moment(each.at), each.login, say("retired") if each.is_retired else "")
        for each in listed
    )
    terminal.print_table((say("Line"), say("Version"), say("When"), say("Who"), ""), rows)


@with_terminal()
def download_line(
    terminal: Terminal,
    line: LineName,
    output: Output,
    version: Annotated[int | None, typer.Option(help="An earlier version, and not the one in use.")] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Write a line as a line file."""
    refuse_to_overwrite([db], outputs=[output])
    write_file(output, open_service(terminal, db).lines.file_text(line, version))
    terminal.print_written(output)


@with_terminal()
def rename_line(
    terminal: Terminal,
    line: LineName,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Its new name.")],
    login: Login,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Rename a line. Its earlier names still find it."""
    service = open_service(terminal, db)
    service.lines.rename(log_in(service, login), line, name)
    terminal.print(service.lines.versions.latest_of(line).name)


@with_terminal()
def retire_line(
    terminal: Terminal,
    line: LineName,
    login: Login,
    undo: Annotated[bool, typer.Option("--undo", help="Bring it back into use.")] = False,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Retire a line that has no open case. Its history stays."""
    service = open_service(terminal, db)
    service.lines.set_retired(log_in(service, login), line, not undo)
    if undo:
        terminal.print(say("The line {line} is in use.", line=line))
    else:
        terminal.print(say("The line {line} is retired.", line=line))


@with_terminal("--json", "--rules")
def judge(terminal: Terminal, db: options.Db = options.DEFAULT_DB, fleet: options.Fleet = None) -> None:
    """Judge the open slowdowns that have no current check. The status is 1 if one fails or cannot be judged."""
    service = open_service(terminal, db, fleet)
    catch_up(terminal, service)
    progress, problems = service.cases.progress(), _not_passing(service)
    if terminal.as_json:
        listed = [
            {"name": case, "kind": alert.kind, "message": alert.text.to(terminal.lang)} for case, alert in problems
        ]
        terminal.print_json(progress._asdict() | {"problems": listed})
    else:
        for case, alert in problems:
            terminal.print(joined((case, alert.text), ": "), "red")
        terminal.print(say("Slowdowns judged: {judged} of {total}", judged=progress.judged, total=progress.total))
    if problems:
        raise ErrorsFound


COMMANDS = line, lines, download_line, rename_line, take_back_line, retire_line, judge
