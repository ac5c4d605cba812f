import re
from pathlib import Path

import pytest

from scmt.cli import commands
from scmt.cli.commands import COMMAND_GROUPS
from tests.scmt.cli.processes import run_scmt
from tests.workshop import cli

SUMMARIES = {name: summary for group in COMMAND_GROUPS.values() for name, summary in group.items()}


@pytest.mark.slow
def test_the_help_groups_the_commands_and_gives_each_a_whole_line():
    text = run_scmt("--help", env={"COLUMNS": "80"}).stdout
    assert re.findall(r"^(\S.*):$", text, re.MULTILINE) == ["Options", *COMMAND_GROUPS, "Exit status"]
    assert re.findall(r"^  ([a-z]+)  +(.*)$", text, re.MULTILINE) == list(SUMMARIES.items())
    assert re.findall(r"^  (\d+)  ", text, re.MULTILINE) == ["0", "1", "2", "130", "141"]


def test_every_command_module_is_listed():
    modules = {path.stem.removesuffix("_") for path in Path(commands.__file__).parent.glob("[a-z]*.py")}
    assert modules == set(SUMMARIES)


@pytest.mark.parametrize("name", SUMMARIES)
def test_each_command_has_its_own_help_with_nothing_cut_off(name):
    done = cli(name, "--help")
    assert done.exit_code == 0
    assert "..." not in done.stdout.partition("Commands:")[2]
