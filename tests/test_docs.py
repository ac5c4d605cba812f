"""The manual's examples are run as they are written, and its links are followed."""

import ast
import csv
import re
import shlex
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from openpyxl import load_workbook

import scmt
from scmt.files.line_workbook.layout import TABLES
from tests.plants import EXAMPLES
from tests.workbooks import contents, fill_in
from tests.workshop import cli

ROOT = Path(__file__).parents[1]
PAGES = sorted(path.relative_to(ROOT).as_posix() for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def tables(page):
    """Each table's rows, with bars between their cells only."""
    found = re.findall(r"(?:^\|.*\n)+", prose(ROOT / page), re.MULTILINE)
    return ["\n".join(row.strip("|") for row in table.splitlines() if "---" not in row) for table in found]


def prose(path):
    return re.sub(r"```.*?```", "", path.read_text("utf-8"), flags=re.DOTALL)


def anchors(path):
    """The anchors that GitHub gives to a page's headings. It numbers those that repeat."""
    headings = re.findall(r"^#+ (.+)$", prose(path), re.MULTILINE)
    titles = (re.sub(r"\]\(.*?\)", "", heading).strip().lower() for heading in headings)
    counts = Counter(re.sub(r"[^\w\- ]", "", title).replace(" ", "-") for title in titles)
    return {f"{anchor}-{repeat}" if repeat else anchor for anchor, count in counts.items() for repeat in range(count)}


def broken_links(path):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", prose(path))):
        url = urlsplit(link)
        if url.scheme:
            continue
        target = path.parent / unquote(url.path) if url.path else path
        if not target.exists() or (url.fragment and unquote(url.fragment) not in anchors(target)):
            broken.append(link)
    return broken


def replay(console_block):
    """Run a block's command, compare its output with the block's, and return its exit status.

    The page wraps long lines, so only the words are compared.
    """
    command, _, shown = console_block.partition("\n")
    result = cli(*shlex.split(command.removeprefix("$ scmt ")))
    assert result.stdout.split() == shown.split()
    return result.exit_code


@pytest.mark.parametrize("page", PAGES)
def test_every_relative_link_and_anchor_resolves(page):
    assert broken_links(ROOT / page) == []


def test_a_missing_page_or_anchor_counts_as_broken(shop):
    shop.write("b.md", "# A train's `way`\n```yaml\n# comment\n```\n")
    links = "[1](b.md#a-trains-way) [2](b.md#comment) ![3](c.png) [4](#top) [5](#end) [6](https://example.org/x)"
    assert broken_links(shop.write("a.md", f"# Top\n{links}")) == ["b.md#comment", "c.png", "#end"]


@pytest.mark.slow
def test_the_tutorial_prints_what_its_page_shows(shop, monkeypatch):
    monkeypatch.chdir(shop.folder)
    line, slowdowns = blocks("docs/tutorial.md", "yaml")
    slowdown_table, mistaken_table, mended_table = blocks("docs/tutorial.md", "csv")
    template, failing_check, passing_check, plan = blocks("docs/tutorial.md", "console")
    assert replay(template) == 0
    tracks, line_book = tables("docs/tutorial.md")
    fill_in(load_workbook("line.xlsx"), "Alfa to Beta", {"Tracks": tracks, "Line book": line_book}).save("line.xlsx")
    shop.write("slowdowns.csv", slowdown_table)

    loaded = scmt.load_line("line.xlsx")
    assert contents(loaded) == contents(scmt.load_line(shop.write("line.yaml", line)))
    assert scmt.load_slowdowns("slowdowns.csv", loaded) == scmt.load_slowdowns(shop.write("s.yaml", slowdowns), loaded)

    shop.write("pis.csv", mistaken_table)
    assert replay(failing_check) == 1

    shop.write("pis.csv", mended_table)
    assert replay(passing_check) == 0
    assert "<strong>PASS</strong>" in Path("report.html").read_text("utf-8")

    assert replay(plan) == 0
    typed = list(csv.DictReader(mended_table.splitlines()))
    planned = csv.DictReader(Path("planned.csv").read_text("utf-8").splitlines())
    assert [{column: row[column] for column in typed[0]} for row in planned] == typed


@pytest.mark.slow
def test_the_readmes_example_and_the_python_example(shop, monkeypatch, capsys):
    monkeypatch.chdir(shop.folder)
    for name, text in zip(("line.yaml", "slowdowns.yaml"), blocks("README.md", "yaml"), strict=True):
        shop.write(name, text)
    commands = blocks("README.md", "sh")[1].splitlines()
    assert [cli(*shlex.split(command)[1:]).exit_code for command in commands] == [0, 0]
    exec(blocks("docs/api.md", "python")[0], {})
    assert capsys.readouterr().out == "pass []\n"


def test_the_files_of_the_manual_work_together(shop, monkeypatch):
    monkeypatch.chdir(shop.folder)
    names = ("line.yaml", "slowdowns.yaml", "fleet.yaml", "rules.yaml", "scenario.yaml")
    line, left_out, *others = blocks("docs/files.md", "yaml") + blocks("docs/scenarios.md", "yaml")
    assert len(scmt.load_line(shop.write("imported.yaml", line + left_out)).left_out) == 3
    for name, text in zip(names, [line, *others], strict=True):
        shop.write(name, text)
    assert cli("plan", *names[:2], "-o", "pis.csv", "--fleet", "fleet.yaml", "--rules", "rules.yaml").exit_code == 0
    assert "PI lost" in cli("run", "scenario.yaml").stdout
    assert cli("test", "scenario.yaml").exit_code == 0


def test_the_onboard_units_example(capsys):
    (example,) = blocks("docs/realtime.md", "python")
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_every_file_of_code_that_the_manual_names_is_there():
    source = [path.as_posix() for marker in ROOT.glob("*/py.typed") for path in marker.parent.glob("**/*.py")]
    for page in ("docs/clauses.md", "docs/architecture.md"):
        for name in re.findall(r"`([\w/]+\.py)`", (ROOT / page).read_text("utf-8")):
            assert any(path.endswith(f"/{name}") for path in source), f"{page} names {name}"


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in scmt.__all__ if f"`{name}" not in page] == []


def test_the_manuals_station(shop):
    (text,) = blocks("docs/stations.md", "yaml")
    assert "PD       30 km/h" in cli("panel", shop.write("s.yaml", text), "take Ch1", "set PD-2D").stdout


def test_the_manual_names_every_sheet_and_column_of_the_workbook():
    page = (ROOT / "docs" / "workbook.md").read_text("utf-8")
    words = [text for table in TABLES for text in (table.title, *(column.heading for column in table.columns))]
    assert [text.it for text in words if text.it.partition(" (")[0] not in page] == []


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
