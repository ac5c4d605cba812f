from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railway.clock import format_moment
from scmt.cli import common
from scmt.cli.common import JsonOption, LangOption, RulesOption, Terminal
from scmt.cli.signing_in import REGISTER, AsOption, DbOption, open_office, sign_in
from scmt.files.disk import write_file
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

if TYPE_CHECKING:
    from operations.register.cases import Filed
    from scmt.staff.service.office import Office

app = typer.Typer(help="The register, for scripts: the same steps as the web pages.", no_args_is_help=True)
CaseName = Annotated[str, typer.Argument(metavar="CASE", help="Such as RL-1.")]
StepName = Annotated[str, typer.Argument(metavar="STEP", help="`scmt register steps` lists them.")]
Fields = Annotated[list[str] | None, typer.Argument(metavar="FIELD=VALUE...", help="pis=FILE reads a PI table.")]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="FILE")]
_CASE, _STEP, _WHAT = Text("Case", "Pratica"), Text("Step", "Passo"), Text("What", "Oggetto")


def typed_fields(words: list[str] | None) -> dict[str, str]:
    typed = {}
    for name, equals, text in (word.partition("=") for word in words or ()):
        if not equals or name in typed:
            raise Invalid(
                say("{a}: give each field once, as NAME=VALUE", "{a}: ogni campo una volta, come NOME=VALORE", a=name)
            )
        if name == "pis":
            from scmt.files.pi_table import typed_table

            text = typed_table(text)
        typed[name] = text
    return typed


def _show(terminal: Terminal, office: "Office", filed: "Filed[Any]") -> None:
    from scmt.staff.service import views

    case = filed.case
    if terminal.as_json:
        terminal.json(views.whole(filed, office.rules, terminal.lang))
        return
    terminal.print(joined((filed.name, case.line, case.title, filed.procedure.stages[case.stage]), " · "), "bold")
    for remark in case.verdict.remarks if getattr(case, "verdict", None) else ():
        terminal.print(
            joined((remark.heading, remark.problem, remark.remedy), "\n  "), "red" if remark.is_error else "yellow"
        )
    for each in getattr(case, "dispatches", ()):
        terminal.print(joined((f"{each.sender} → {each.recipient}", each.text), ": "))
    for task in filed.procedure.tasks(case, office.rules):
        step = filed.request(task.step)
        terminal.print(
            say(
                "Waits for {name}: {title} ({who})",
                "In attesa di {name}: {title} ({who})",
                name=step.name,
                title=step.title,
                who=step.who,
            )
        )


@app.command()
def steps(context: typer.Context, as_json: JsonOption = False, lang: LangOption = None) -> None:
    """Every step, with its roles and fields."""
    from scmt.staff.service import views

    with common.speaking(context, lang, as_json=as_json) as terminal:
        listed = views.steps(terminal.lang)
        rows = (
            (
                *(each["step"], "open" if each["opens"] else "do", each["title"], joined(each["roles"])),
                joined(field["name"] if field["required"] else f"[{field['name']}]" for field in each["fields"]),
            )
            for each in listed
        )
        headers = _STEP, Text("Command", "Comando"), _WHAT, Text("Roles", "Ruoli"), Text("Fields", "Campi")
        terminal.json(listed) if as_json else terminal.table(headers, rows)


@app.command()
def line(
    context: typer.Context, file: common.LineArgument, login: AsOption, db: DbOption = REGISTER, lang: LangOption = None
) -> None:
    """Load a line, or a new version of one."""
    with common.speaking(context, lang) as terminal:
        office = open_office(terminal, db)
        terminal.print(office.lines.load(sign_in(office, login), file).name)


@app.command()
def command(
    context: typer.Context, line: Annotated[str, typer.Argument(metavar="LINE", help="Its name.")],
    commands: Annotated[list[str], typer.Argument(metavar="COMMAND...")], login: AsOption, db: DbOption = REGISTER,
    lang: LangOption = None,
) -> None:  # fmt: skip
    """Work a line's interlocking, as far as the first command that is refused."""
    with common.speaking(context, lang) as terminal:
        office = open_office(terminal, db)
        person = sign_in(office, login)
        for words in commands:
            office.lines.command(person, line, words)
            terminal.print(f"{words}: ok")


@app.command("open")
def open_case(
    context: typer.Context, step: StepName, login: AsOption, fields: Fields = None, db: DbOption = REGISTER,
    as_json: JsonOption = False, rules: RulesOption = None, lang: LangOption = None,
) -> None:  # fmt: skip
    """Begin a case."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        office = open_office(terminal, db)
        _show(terminal, office, office.open(sign_in(office, login), step, typed_fields(fields)))


@app.command()
def do(
    context: typer.Context, case: CaseName, step: StepName, login: AsOption, fields: Fields = None,
    seen: Annotated[int | None, typer.Option(metavar="VERSION", help="Refuse if the case has changed since.")] = None,
    db: DbOption = REGISTER, fleet: common.FleetOption = None, as_json: JsonOption = False, rules: RulesOption = None,
    lang: LangOption = None,
) -> None:  # fmt: skip
    """Take a step. Status 1 if it saves a configuration that fails its check."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        office = open_office(terminal, db, fleet)
        version = office.cases.get(case).version if seen is None else seen
        filed = office.take(sign_in(office, login), case, version, step, typed_fields(fields))
        _show(terminal, office, filed)
    if step == "configure" and not filed.case.passes:
        raise typer.Exit(common.FOUND_ERRORS)


@app.command()
def show(
    context: typer.Context,
    case: CaseName,
    db: DbOption = REGISTER,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """A case, and what it waits for."""
    with common.speaking(context, lang, as_json=as_json) as terminal:
        office = open_office(terminal, db)
        _show(terminal, office, office.cases.get(case))


@app.command("list")
def search(
    context: typer.Context, words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...")] = None,
    db: DbOption = REGISTER, as_json: JsonOption = False, lang: LangOption = None,
) -> None:  # fmt: skip
    """The cases that have all these words, the newest first."""
    from scmt.staff.service import views

    with common.speaking(context, lang, as_json=as_json) as terminal:
        total, found = open_office(terminal, db).cases.search(" ".join(words or ()))
        if as_json:
            terminal.json({"total": total, "cases": [views.summary(each, terminal.lang) for each in found]})
            return
        rows = ((each.name, each.case.line, each.case.title, each.procedure.stages[each.case.stage]) for each in found)
        terminal.table((_CASE, Text("Line", "Linea"), _WHAT, Text("Stage", "Stato")), rows)


@app.command()
def waiting(
    context: typer.Context,
    login: AsOption,
    db: DbOption = REGISTER,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """What waits for a person."""
    from scmt.staff.service import views

    with common.speaking(context, lang, as_json=as_json) as terminal:
        office = open_office(terminal, db)
        found = office.cases.waiting(sign_in(office, login).roles)
        if as_json:
            terminal.json([views.waiting(each, terminal.lang) for each in found])
            return
        rows = ((filed.name, step.name, step.title, format_moment(due) if due else "") for filed, step, due in found)
        terminal.table((_CASE, _STEP, _WHAT, Text("Due", "Entro")), rows)


@app.command()
def history(
    context: typer.Context, case: Annotated[str | None, typer.Argument(metavar="[CASE]")] = None,
    db: DbOption = REGISTER, as_json: JsonOption = False, lang: LangOption = None,
) -> None:  # fmt: skip
    """Who did what, and when."""
    from scmt.staff.service import views

    with common.speaking(context, lang, as_json=as_json) as terminal:
        entries = open_office(terminal, db).cases.history(case)
        if as_json:
            terminal.json([views.entry(each) for each in entries])
            return
        rows = (
            (
                format_moment(each.at),
                each.case or "",
                each.login,
                each.step,
                f"{each.form} {each.number}" if each.form else "",
            )
            for each in entries
        )
        terminal.table((Text("When", "Quando"), _CASE, Text("Who", "Chi"), _STEP, Text("Form", "Modulo")), rows)


@app.command("print")
def printed(
    context: typer.Context, case: CaseName, paper: Annotated[str, typer.Argument(metavar="DOCUMENT")], output: Output,
    version: Annotated[int | None, typer.Option(help="As it was at this version of the case.")] = None,
    db: DbOption = REGISTER, fleet: common.FleetOption = None, rules: RulesOption = None, lang: LangOption = None,
) -> None:  # fmt: skip
    """A document as a PDF: l65, plan, keys, telegrams, verification, rl-scmt, m50, cessation; or record."""
    from scmt.staff.service.documents import document

    with common.speaking(context, lang, rules) as terminal:
        common.keep_inputs([output], [db, fleet, terminal.rules_file])
        write_file(output, document(open_office(terminal, db, fleet), case, paper, terminal.lang, version))
        terminal.wrote(output)


@app.command()
def m3(
    context: typer.Context,
    fields: Fields = None,
    db: DbOption = REGISTER,
    as_json: JsonOption = False,
    lang: LangOption = None,
) -> None:
    """A train's slowdowns and prescriptions: line= track= from= to= [to_track=] [at=] [unequipped=yes]."""
    from scmt.staff.service.trains import orders_for

    with common.speaking(context, lang, as_json=as_json) as terminal:
        found = orders_for(open_office(terminal, db), typed_fields(fields))
        if as_json:
            terminal.json(found.to_json(terminal.lang))
            return
        for case, formula, clause in found.prescriptions:
            terminal.print(f"{formula} ({case}, {clause})", "bold")
        rows = (
            (
                *(each.name, f"{each.after or '…'} / {each.before or '…'}", each.track),
                *(joined(filter(None, (each.km, each.movable_to)), " - "), each.kmh, each.length_m),
                *(joined(" ".join(note).strip() for note in each.notes.items()), each.told),
            )
            for each in found.slowdowns
        )
        terminal.table(
            (_CASE, Text("Between", "Tra"), Text("Track", "Binario"), "km", "km/h", "m", Text("Notes", "Note"), ""),
            rows,
        )


@app.command("export")
def exported(
    context: typer.Context, output: Output, login: AsOption, db: DbOption = REGISTER, lang: LangOption = None
) -> None:
    """All the register but its passwords, as .json or .xlsx."""
    from scmt.staff.service.export import export

    with common.speaking(context, lang) as terminal:
        common.keep_inputs([output], [db])
        office = open_office(terminal, db)
        write_file(output, export(office, sign_in(office, login), output.suffix[1:].lower(), terminal.lang))
        terminal.wrote(output)


@app.command()
def backup(context: typer.Context, output: Output, db: DbOption = REGISTER, lang: LangOption = None) -> None:
    """Copy the register to a new file, even while it is in use."""
    from operations.register.database import Database

    with common.speaking(context, lang) as terminal:
        Database(db).back_up(output)
        terminal.wrote(output)


@app.command()
def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="BACKUP")],
    db: DbOption = REGISTER,
    lang: LangOption = None,
) -> None:
    """Put a backup in the register's place. What was there is kept beside it."""
    from operations.register import database

    with common.speaking(context, lang) as terminal:
        if kept := database.restore(file, db):
            en = "What was there is now {kept}. The numbers of forms issued since the backup will be given again."
            it = (
                "Il contenuto precedente è ora in {kept}. I numeri dei moduli emessi dopo la copia saranno riassegnati."
            )
            terminal.print(say(en, it, kept=kept), "yellow")
        terminal.wrote(db)
