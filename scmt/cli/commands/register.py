"""`scmt register`: the steps of the staff's workflow, for scripts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railway.clock import format_moment
from scmt.cli import options
from scmt.cli.commands import register_file
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.register_access import log_in, open_service, parse_fields
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.files.disk import write_file
from scmt_messages.text import joined, say

if TYPE_CHECKING:
    from operations.register.cases import StoredCase
    from scmt.staff.service.register_service import RegisterService

register = typer.Typer(help="Take the same steps as on the web pages, from a script.", no_args_is_help=True)
CaseName = Annotated[str, typer.Argument(metavar="CASE", help="Such as RL-1.")]
StepName = Annotated[str, typer.Argument(metavar="STEP", help="`scmt register steps` lists them.")]
Fields = Annotated[list[str] | None, typer.Argument(metavar="FIELD=VALUE...", help="pis=FILE reads a PI table.")]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="FILE")]
Login = Annotated[
    str, typer.Option("--as", metavar="LOGIN", help="Who acts. The password is asked for, or read from SCMT_PASSWORD.")
]


def _case_row(stored: "StoredCase[Any]") -> tuple[object, ...]:
    return stored.name, stored.case.line, stored.case.title, stored.procedure.stages[stored.case.stage]


def _print_case(terminal: Terminal, service: "RegisterService", stored: "StoredCase[Any]") -> None:
    from scmt.staff.service import views

    case = stored.case
    if terminal.as_json:
        terminal.print_json(views.case_json(stored, service.rules, terminal.lang))
        return
    terminal.print(joined(_case_row(stored), " · "), "bold")
    if getattr(case, "verdict", None):
        for remark in case.verdict.remarks:
            text = joined((remark.heading, remark.problem, remark.remedy), "\n  ")
            terminal.print(text, "red" if remark.is_error else "yellow")
    for dispatch in getattr(case, "dispatches", ()):
        terminal.print(joined((f"{dispatch.sender} → {dispatch.recipient}", dispatch.text), ": "))
    for task in stored.procedure.tasks(case, service.rules):
        step = stored.request(task.step)
        terminal.print(say("Waits for {step}: {title} ({roles})", step=step.name, title=step.title, roles=step.who))


@register.command()
@with_terminal("--json")
def steps(terminal: Terminal) -> None:
    """List every step, with its roles and fields."""
    from scmt.staff.service import views

    all_steps = views.steps_json(terminal.lang)
    if terminal.as_json:
        terminal.print_json(all_steps)
        return
    rows = []
    for step in all_steps:
        subcommand = "open" if step["opens"] else "do"
        fields = joined(field["name"] if field["required"] else f"[{field['name']}]" for field in step["fields"])
        rows.append((step["step"], subcommand, step["title"], joined(step["roles"]), fields))
    terminal.print_table((say("Step"), say("Command"), say("What"), say("Roles"), say("Fields")), rows)


@register.command()
@with_terminal()
def line(terminal: Terminal, file: options.LineFile, login: Login, db: options.Db = options.DEFAULT_DB) -> None:
    """Load a line, or a new version of one."""
    service = open_service(terminal, db)
    terminal.print(service.lines.load(log_in(service, login), file).name)


@register.command()
@with_terminal()
def command(
    terminal: Terminal,
    line: Annotated[str, typer.Argument(metavar="LINE", help="The line's name.")],
    commands: Annotated[list[str], typer.Argument(metavar="COMMAND...")],
    login: Login,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Give commands to a line's interlocking. It stops at the first that is refused."""
    service = open_service(terminal, db)
    person = log_in(service, login)
    for command_text in commands:
        service.lines.command(person, line, command_text)
        terminal.print(f"{command_text}: ok")


@register.command("open")
@with_terminal("--json", "--rules")
def open_case(
    terminal: Terminal, step: StepName, login: Login, fields: Fields = None, db: options.Db = options.DEFAULT_DB
) -> None:
    """Open a case."""
    service = open_service(terminal, db)
    _print_case(terminal, service, service.open(log_in(service, login), step, parse_fields(fields)))


@register.command()
@with_terminal("--json", "--rules")
def do(
    terminal: Terminal,
    case: CaseName,
    step: StepName,
    login: Login,
    fields: Fields = None,
    seen: Annotated[int | None, typer.Option(metavar="VERSION", help="Refuse if the case has changed since.")] = None,
    db: options.Db = options.DEFAULT_DB,
    fleet: options.Fleet = None,
) -> None:
    """Take a step. The status is 1 if it saves a configuration that fails its check."""
    service = open_service(terminal, db, fleet)
    version = service.cases.get(case).version if seen is None else seen
    stored = service.take(log_in(service, login), case, version, step, parse_fields(fields))
    _print_case(terminal, service, stored)
    if step == "configure" and not stored.case.passes:
        raise ErrorsFound


@register.command()
@with_terminal("--json")
def show(terminal: Terminal, case: CaseName, db: options.Db = options.DEFAULT_DB) -> None:
    """Show a case, and what it waits for."""
    service = open_service(terminal, db)
    _print_case(terminal, service, service.cases.get(case))


@register.command("list")
@with_terminal("--json")
def list_cases(
    terminal: Terminal,
    words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...")] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """List the cases that have all these words, newest first."""
    from scmt.staff.service import views

    total, matches = open_service(terminal, db).cases.search(" ".join(words or ()))
    if terminal.as_json:
        cases = [views.case_summary_json(stored, terminal.lang) for stored in matches]
        terminal.print_json({"total": total, "cases": cases})
        return
    terminal.print_table((say("Case"), say("Line"), say("What"), say("Stage")), map(_case_row, matches))


@register.command()
@with_terminal("--json")
def waiting(terminal: Terminal, login: Login, db: options.Db = options.DEFAULT_DB) -> None:
    """List the steps that wait for a person."""
    from scmt.staff.service import views

    service = open_service(terminal, db)
    tasks = service.cases.waiting(log_in(service, login).roles)
    if terminal.as_json:
        terminal.print_json([views.waiting_step_json(task, terminal.lang) for task in tasks])
        return
    rows = ((stored.name, step.name, step.title, format_moment(due) if due else "") for stored, step, due in tasks)
    terminal.print_table((say("Case"), say("Step"), say("What"), say("Due")), rows)


@register.command()
@with_terminal("--json")
def history(
    terminal: Terminal,
    case: Annotated[str | None, typer.Argument(metavar="[CASE]")] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """List who did what, and when."""
    from scmt.staff.service import views

    entries = open_service(terminal, db).cases.history(case)
    if terminal.as_json:
        terminal.print_json([views.history_entry_json(entry) for entry in entries])
        return
    rows = []
    for entry in entries:
        form = f"{entry.form} {entry.number}" if entry.form else ""
        rows.append((format_moment(entry.at), entry.case or "", entry.login, entry.step, form))
    terminal.print_table((say("When"), say("Case"), say("Who"), say("Step"), say("Form")), rows)


@register.command("print")
@with_terminal("--rules")
def print_document(
    terminal: Terminal,
    case: CaseName,
    kind: Annotated[str, typer.Argument(metavar="DOCUMENT")],
    output: Output,
    version: Annotated[int | None, typer.Option(help="Print it as it was at this version of the case.")] = None,
    db: options.Db = options.DEFAULT_DB,
    fleet: options.Fleet = None,
) -> None:
    """Write one of a case's documents as a PDF.

    DOCUMENT is l65, plan, keys, telegrams, verification, rl-scmt, m50, cessation or record.
    """
    from scmt.staff.service.documents import render_document

    refuse_to_overwrite([db, fleet, *terminal.files_of_rules()], outputs=[output])
    write_file(output, render_document(open_service(terminal, db, fleet), case, kind, terminal.lang, version))
    terminal.print_written(output)


@register.command()
@with_terminal("--json")
def m3(terminal: Terminal, fields: Fields = None, db: options.Db = options.DEFAULT_DB) -> None:
    """List a train's slowdowns and prescriptions.

    The fields are line= track= from= to= [to_track=] [at=] [unequipped=yes].
    """
    from scmt.staff.service.train_orders import orders_for

    orders = orders_for(open_service(terminal, db), parse_fields(fields))
    if terminal.as_json:
        terminal.print_json(orders.to_json(terminal.lang))
        return
    for case, formula, clause in orders.prescriptions:
        terminal.print(f"{formula} ({case}, {clause})", "bold")
    rows = []
    for slowdown in orders.slowdowns:
        between = f"{slowdown.after or '…'} / {slowdown.before or '…'}"
        km = joined(filter(None, (slowdown.km, slowdown.movable_to)), " - ")
        notes = joined(" ".join(note).strip() for note in slowdown.notes.items())
        rows.append((slowdown.name, between, slowdown.track, km, slowdown.kmh, slowdown.length_m, notes, slowdown.told))
    terminal.print_table((say("Case"), say("Between"), say("Track"), "km", "km/h", "m", say("Notes"), ""), rows)


@register.command("export")
@with_terminal()
def export_register(terminal: Terminal, output: Output, login: Login, db: options.Db = options.DEFAULT_DB) -> None:
    """Export the register as .json or .xlsx, without passwords."""
    from scmt.staff.service.export import export

    refuse_to_overwrite([db], outputs=[output])
    service = open_service(terminal, db)
    write_file(output, export(service, log_in(service, login), output.suffix[1:].lower(), terminal.lang))
    terminal.print_written(output)


for file_command in register_file.COMMANDS:
    register.command()(file_command)
