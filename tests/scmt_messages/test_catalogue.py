"""The Italian catalogue has every message of the source, and no other. `make translations` brings it up to date."""

import ast
import io
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.mofile import read_mo
from babel.messages.pofile import read_po
from jinja2 import Environment, nodes

from scmt_messages.text import Sentence, joined, say, say_in

ROOT = Path(__file__).parents[2]
CATALOGUE = ROOT / "scmt_messages" / "locale" / "it" / "LC_MESSAGES" / "scmt.po"
PACKAGES = [package.parent for package in ROOT.glob("*/py.typed")]
MARKERS = ("say", "say_in", "Sentence")


def python_calls(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            literals = [argument.value if isinstance(argument, ast.Constant) else None for argument in node.args]
            yield node.func.id, literals, [keyword.arg for keyword in node.keywords], f"{path}:{node.lineno}"


def template_calls(path):
    for node in Environment().parse(path.read_text("utf-8")).find_all(nodes.Call):
        if isinstance(node.node, nodes.Name):
            literals = [argument.value if isinstance(argument, nodes.Const) else None for argument in node.args]
            yield node.node.name, literals, [keyword.key for keyword in node.kwargs], f"{path}:{node.lineno}"


@pytest.fixture(scope="module")
def calls():
    """Each call in the source: its function, its positional literals, its keywords and its place."""
    found = []
    for package in PACKAGES:
        if package.name != "scmt_messages":
            found += [call for path in package.glob("**/*.py") for call in python_calls(path)]
            found += [call for path in package.glob("**/*.html") for call in template_calls(path)]
    return found


@pytest.fixture(scope="module")
def entries():
    return [entry for entry in read_po(io.BytesIO(CATALOGUE.read_bytes())) if entry.id]


def fields(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name is not None}


def test_every_message_is_a_literal(calls):
    assert [place for name, literals, _, place in calls if name in MARKERS and None in literals] == []


def test_no_translation_is_written_in_the_source(calls):
    assert [place for name, literals, _, place in calls if name == "Text" and any(literals)] == []


def test_every_message_is_given_its_fields(calls):
    for name, literals, keywords, place in calls:
        if name in ("say", "say_in") and None not in keywords:
            assert fields(literals[-1]) == set(keywords), place


def test_no_entry_is_missing_or_stale(calls, entries):
    in_source = {tuple(literals) for name, literals, _, _ in calls if name in MARKERS}
    in_catalogue = {(entry.context, entry.id) if entry.context else (entry.id,) for entry in entries}
    assert len(in_source) > 1000
    assert in_source - in_catalogue == set(), "missing"
    assert in_catalogue - in_source == set(), "stale"


def test_every_entry_is_translated_with_the_same_fields(entries):
    assert [entry.id for entry in entries if not entry.string or entry.fuzzy] == []
    assert [entry.id for entry in entries if fields(entry.id) != fields(entry.string)] == []


def test_the_compiled_catalogue_is_that_of_the_text(entries):
    compiled = read_mo(io.BytesIO(CATALOGUE.with_suffix(".mo").read_bytes()))
    assert sorted((entry.id, entry.string) for entry in compiled if entry.id) == sorted(
        (entry.id, entry.string) for entry in entries
    )


def test_a_message_comes_in_both_languages_with_their_own_numbers():
    assert say("Wrote {path}", path=joined([1.5, "{x}"])) == ("Wrote 1.5, {x}", "Scritto 1,5, {x}")
    assert Sentence("Wrote {path}").fill(path="a").it == "Scritto a"


def test_a_context_picks_among_translations(entries):
    entry = next(entry for entry in entries if entry.context and not fields(entry.id))
    assert say_in(entry.context, entry.id) == (entry.id, entry.string)
    assert say(entry.id).it != entry.string
