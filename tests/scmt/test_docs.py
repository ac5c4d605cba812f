"""The manual's examples are run as they are written."""

import re
import shlex
from pathlib import Path

import scmt
from tests.workshop import cli

ROOT = Path(__file__).parents[2]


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
