"""`scmt rules`: list the rule book."""

from scmt.cli.terminal import Terminal, with_terminal
from scmt_messages.text import joined, say


@with_terminal("--json", "--rules")
def rules(terminal: Terminal) -> None:
    """List the rule book: every railway number, with its source."""
    entries = terminal.load_rules().entries()
    if terminal.as_json:
        listed = [vars(entry) | {"meaning": entry.meaning.to(terminal.lang)} for entry in entries]
        terminal.print_json({"rules": listed})
        return
    for entry in entries:
        source = joined(filter(None, (entry.origin.text, entry.reference)), ": ")
        terminal.print(joined((entry.name, "=", entry.shown, entry.unit), " "), "bold")
        terminal.print(f"{entry.meaning.to(terminal.lang)} [{source.to(terminal.lang)}]", indent=4)
    terminal.print()
    terminal.print(say("Assumed numbers are this program's, not RFI's."))
