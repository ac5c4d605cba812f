"""The commands. The module NAME defines NAME, which is a function, or a `typer.Typer` if it has subcommands.

A command exists only if it is listed here. `scmt --help` prints this table, and each summary must fit on one line.
"""

COMMAND_GROUPS = {
    "Checking a slowdown's PIs": {
        "demo": "Write example files, then plan, check and run them.",
        "template": "Write an empty spreadsheet for a line, slowdowns or PIs.",
        "import": "Convert a line, a train or a table from another format.",
        "rinf": "Print the query that gets a line from the EU's register.",
        "export": "Write a line as a workbook.",
        "plan": "Place and code the signs and PIs of slowdowns.",
        "check": "Check a PI table, by rule and by emulation.",
    },
    "Benchmarking supervision loops and running scenarios": {
        "run": "Run a scenario's trains.",
        "test": "Run scenarios and compare them with their expectations.",
        "campaign": "Run many variations of a scenario and report the margins.",
        "bench": "Time supervision loops and the telegram codec.",
    },
    "The RL/SCMT workflow for staff": {
        "user": "Manage the register's accounts.",
        "serve": "Serve the register's web pages and JSON API.",
        "register": "Take the workflow's steps from a script.",
        "ask": "Ask what the regulations say of a lost PI, works and more.",
    },
    "Stations and the interlocking": {
        "diagram": "Draw the line diagram.",
        "station": "List each station's routes and zones.",
        "panel": "Give the interlocking commands and show its state.",
        "explore": "Search every state of the interlocking for an unsafe one.",
    },
    "Telegrams and reference": {
        "telegram": "Shape, unshape, verify and read Eurobalise telegrams.",
        "pis": "List the PIs that are derived from a line file.",
        "curve": "Work out one braking curve.",
        "rules": "List the rule book: every railway number, with its source.",
        "schema": "Print the JSON Schema of a kind of file.",
    },
    "Testing the check itself": {
        "mutate": "Measure how many human mistakes the check catches.",
        "falsify": "Search for unsafe layouts that the check passes.",
    },
}
