"""`scmt rinf`: the queries that get a line from the EU's Register of Infrastructure."""

from typing import Annotated

import typer

from scmt.cli.terminal import Terminal, with_terminal
from scmt.files.importers.rinf.queries import lines_query, sections_query
from scmt.files.parsing.schema import as_text
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_SERVICE = "https://graph.data.era.europa.eu/"
_REPOSITORY = "rinf-plus"


@with_terminal()
def rinf(
    terminal: Terminal,
    line: Annotated[str | None, typer.Option(metavar="CODE", help="Query the line with this code, as C148.")] = None,
    place: Annotated[str | None, typer.Option(metavar="NAME", help="Query the codes of the lines through it.")] = None,
) -> None:
    """Print a SPARQL query for RINF, the EU's Register of Infrastructure. You run it; scmt fetches nothing."""
    if line is not None and place is None:
        print(sections_query(as_text(line)), end="")
        then = say("Download the results as JSON or CSV, and give that file to `scmt import`.")
    elif place is not None and line is None:
        print(lines_query(as_text(place)), end="")
        then = say("Find your line's code in the column 'line', and give it to `scmt rinf --line`.")
    else:
        raise Invalid(say("give either --place, to find a line's code, or --line with that code"))
    terminal.print_note(
        say("Run this query at {service}, in the repository {repository}.", service=_SERVICE, repository=_REPOSITORY)
    )
    terminal.print_note(then)
