import typer

from scmt.cli import common
from scmt_messages.text import Text, joined, say


def rules(
    context: typer.Context,
    as_json: common.JsonOption = False,
    rules: common.RulesOption = None,
    lang: common.LangOption = None,
) -> None:
    """List the rule book: every railway number, with its source."""
    with common.speaking(context, lang, rules, as_json) as terminal:
        entries = terminal.rules().entries()
        if as_json:
            listed = [vars(entry) | {"meaning": entry.meaning.to(terminal.lang)} for entry in entries]
            terminal.json({"rules": listed})
            return
        for entry in entries:
            source = joined(filter(None, (entry.origin.text, entry.reference)), ": ")
            terminal.print(joined((entry.name, "=", entry.shown, entry.unit), " "), "bold")
            terminal.print(say("    {what} [{source}]", "    {what} [{source}]", what=entry.meaning, source=source))
        terminal.print(
            Text("\nAssumed numbers are this program's, not RFI's.", "\nI valori ipotizzati non sono di RFI.")
        )
