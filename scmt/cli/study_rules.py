"""What the studies of the check take from `--rules`."""

from railway.rules import Rules
from railway.table_b import TableB
from scmt.cli.terminal import Terminal
from scmt_messages.text import say


def load_table_b_only(terminal: Terminal, command: str) -> TableB | None:
    """Their invented lines are built for the default rule book, so they can follow no other entry."""
    rules = terminal.load_rules()
    if rules.table_b is None:
        terminal.note_unused_rules(command)
    elif rules != Rules(table_b=rules.table_b):
        terminal.print_note(say("{command} uses only table B of --rules.", command=command))
    return rules.table_b
