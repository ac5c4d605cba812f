"""The manual's examples are run as they are written."""

import ast
import re
import shlex
from pathlib import Path

import scmt
from tests.plants import EXAMPLES
from tests.workshop import cli

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readmes_example_and_the_python_example(shop, monkeypatch, capsys):
    monkeypatch.chdir(shop.folder)
    for name, text in zip(("line.yaml", "slowdowns.yaml"), blocks("README.md", "yaml"), strict=True):
        shop.write(name, text)
    commands = blocks("README.md", "sh")[1].splitlines()
    assert [cli(*shlex.split(command)[1:]).exit_code for command in commands] == [0, 0]
    exec(blocks("docs/commands.md", "python")[0], {})
    assert capsys.readouterr().out == "pass []\n"


def test_the_files_of_the_manual_work_together(shop, monkeypatch):
    monkeypatch.chdir(shop.folder)
    names = ("line.yaml", "slowdowns.yaml", "fleet.yaml", "rules.yaml", "scenario.yaml")
    for name, text in zip(names, blocks("docs/files.md", "yaml") + blocks("docs/scenarios.md", "yaml"), strict=True):
        shop.write(name, text)
    assert cli("plan", *names[:2], "-o", "pis.csv", "--fleet", "fleet.yaml", "--rules", "rules.yaml").exit_code == 0
    assert "PI lost" in cli("run", "scenario.yaml").stdout
    assert cli("test", "scenario.yaml").exit_code == 0


def test_the_onboard_units_example(capsys):
    (example,) = blocks("docs/realtime.md", "python")
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in scmt.__all__ if f"`{name}" not in page] == []


def test_the_manuals_station(shop):
    (text,) = blocks("docs/stations.md", "yaml")
    assert "PD       30 km/h" in cli("panel", shop.write("s.yaml", text), "take Ch1", "set PD-2D").stdout


def test_the_manuals_questions(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    commands = blocks("docs/procedures.md", "sh")[0].splitlines()
    assert [cli(*shlex.split(command)[1:]).exit_code for command in commands] == [0, 0, 0]


def test_each_listed_clause_has_a_marked_test_and_each_mark_is_listed():
    listed = re.findall(r"^\| `(.+?)` \|", (ROOT / "docs" / "clauses.md").read_text("utf-8"), re.MULTILINE)
    nodes = (node for file in ROOT.glob("tests/**/test_*.py") for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    marks = (node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("clause"))
    assert sorted(listed) == sorted({mark.args[0].value for mark in marks})
    assert len(listed) == 51
