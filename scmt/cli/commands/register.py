"""`scmt register`: the steps of the staff's workflow, for scripts."""

from typing import Annotated

import typer

from operations.interlocking.command_words import command_text
from railway.clock import format_moment
from scmt.cli import options, register_file, register_lines
from scmt.cli.case_printing import alerts_text, case_row, print_case, print_outcome
from scmt.cli.exit_status import ErrorsFound
from scmt.cli.register_access import Login, Output, catch_up, log_in, open_service, parse_fields
from scmt.cli.terminal import Terminal, refuse_to_overwrite, with_terminal
from scmt.files.disk import write_file
from scmt_messages.text import joined, say

register = typer.Typer(help="Take the same steps as on the web pages, from a script.", no_args_is_help=True)
CaseName = Annotated[str, typer.Argument(metavar="CASE", help="Such as RL-1.")]
StepName = Annotated[str, typer.Argument(metavar="STEP", help="`scmt register steps` lists them.")]
Fields = Annotated[list[str] | None, typer.Argument(metavar="FIELD=VALUE...", help="pis=FILE reads a PI table.")]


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
    for words in commands:
        given = service.lines.command(person, line, words).interlocking.command(words)
        terminal.print(joined((command_text(given.name), say("ok")), ": "))


@register.command("open")
@with_terminal("--json", "--rules")
def open_case(
    terminal: Terminal,
    step: StepName,
    login: Login,
    fields: Fields = None,
    db: options.Db = options.DEFAULT_DB,
    fleet: options.Fleet = None,
) -> None:
    """Open a case."""
    from scmt.staff.service.sending import Sending

    service = open_service(terminal, db, fleet)
    outcome = service.send_opening(log_in(service, login), step, parse_fields(fields), Sending())
    print_outcome(terminal, service, outcome)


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
    from scmt.staff.service.sending import Sending

    service = open_service(terminal, db, fleet)
    version = service.cases.get(case).version if seen is None else seen
    outcome = service.send_step(log_in(service, login), case, version, step, parse_fields(fields), Sending())
    print_outcome(terminal, service, outcome)
    if step == "configure" and not outcome.stored.case.passes:
        raise ErrorsFound


@register.command()
@with_terminal("--json", "--rules")
def show(terminal: Terminal, case: CaseName, db: options.Db = options.DEFAULT_DB, fleet: options.Fleet = None) -> None:
    """Show a case, and what it waits for."""
    service = open_service(terminal, db, fleet)
    catch_up(terminal, service, case=case)
    print_case(terminal, service, service.cases.get(case))


@register.command("list")
@with_terminal("--json", "--rules")
def list_cases(
    terminal: Terminal,
    words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...")] = None,
    db: options.Db = options.DEFAULT_DB,
    fleet: options.Fleet = None,
) -> None:
    """List the cases that have all these words, newest first."""
    from scmt.staff.service import views

    service = open_service(terminal, db, fleet)
    catch_up(terminal, service)
    total, matches = service.cases.search(" ".join(words or ()))
    if terminal.as_json:
        cases = [views.case_summary_json(stored, terminal.lang) for stored in matches]
        terminal.print_json({"total": total, "cases": cases} | views.checker_json(service.cases.checker))
        return
    rows = ((*case_row(stored), alerts_text(stored)) for stored in matches)
    terminal.print_table((say("Case"), say("Line"), say("What"), say("Stage"), say("Notes")), rows)


@register.command()
@with_terminal("--json", "--rules")
def waiting(terminal: Terminal, login: Login, db: options.Db = options.DEFAULT_DB, fleet: options.Fleet = None) -> None:
    """List the steps that wait for a person."""
    from scmt.staff.service import views

    service = open_service(terminal, db, fleet)
    person = log_in(service, login)
    catch_up(terminal, service)
    tasks = service.cases.waiting_for(person)
    for problem in service.cases.unreadable_lines():
        terminal.print_note(problem)
    if terminal.as_json:
        terminal.print_json([views.waiting_step_json(task, terminal.lang) for task in tasks])
        return
    rows = (
        (stored.name, step.name, step.title, format_moment(due) if due else "", alerts_text(stored))
        for stored, step, due in tasks
    )
    terminal.print_table((say("Case"), say("Step"), say("What"), say("Due"), say("Notes")), rows)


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

    DOCUMENT is l65, plan, keys, telegrams, verification, field-sheet, rl-scmt, m50, cessation or record.
    """
    from scmt.staff.service.documents import render_document

    refuse_to_overwrite([db, fleet, *terminal.files_of_rules()], outputs=[output])
    service = open_service(terminal, db, fleet)
    catch_up(terminal, service, case=case)
    write_file(output, render_document(service, case, kind, terminal.lang, version))
    terminal.print_written(output)


@register.command()
@with_terminal("--json", "--rules")
def m3(
    terminal: Terminal, fields: Fields = None, db: options.Db = options.DEFAULT_DB, fleet: options.Fleet = None
) -> None:
    """List a train's slowdowns and prescriptions.

    The fields are line= track= from= to= [to_track=] [at=] [unequipped=yes].
    """
    from scmt.staff.service.train_orders import orders_for

    service, typed = open_service(terminal, db, fleet), parse_fields(fields)
    catch_up(terminal, service, line=typed.get("line", ""))
    orders = orders_for(service, typed)
    if terminal.as_json:
        terminal.print_json(orders.to_json(terminal.lang))
        return
    for warning in orders.warnings:
        terminal.print(warning, "bold red")
    for notice in orders.slowdowns:
        if notice.misfit:
            terminal.print(joined((f"{notice.name}:", notice.told, notice.misfit), " "), "bold red")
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
@with_terminal("--rules")
def export_register(
    terminal: Terminal, output: Output, login: Login, db: options.Db = options.DEFAULT_DB, fleet: options.Fleet = None
) -> None:
    """Export the register as .json or .xlsx, without passwords."""
    from scmt.staff.service.export import export

    refuse_to_overwrite([db, fleet, terminal.rules_file], outputs=[output])
    service = open_service(terminal, db, fleet)
    person = log_in(service, login)
    catch_up(terminal, service)
    write_file(output, export(service, person, output.suffix[1:].lower(), terminal.lang))
    terminal.print_written(output)


for further_command in (*register_lines.COMMANDS, *register_file.COMMANDS):
    register.command()(further_command)
