"""The interlocking's commands in Italian."""

import pytest

import scmt
from operations.interlocking.command_words import ITALIAN_VERBS, command_text
from operations.interlocking.logic import Actor
from scmt_messages.errors import Invalid
from tests.plants import EXAMPLES

ABBREVIATIONS = {"md", "ti", "tp", "auta", "tcl", "itv", "invio"}


def panel_of(example):
    return scmt.Panel(scmt.load_line(EXAMPLES / f"{example}.yaml"))


@pytest.mark.parametrize("example", ["station", "possession", "etcs"])
def test_every_command_has_italian_words_that_lead_back_to_it(example):
    interlocking = panel_of(example).interlocking
    for command in interlocking.transitions_of(Actor.OPERATOR, Actor.FAULT):
        english, italian = command_text(command.name)
        assert english.split()[0] in ITALIAN_VERBS.keys() | ABBREVIATIONS
        assert italian.split()[-1] not in ("on", "off", "normal", "reverse")
        assert interlocking.command(italian).name == english
        assert interlocking.command(english).name == english


def test_no_italian_verb_can_be_taken_for_another():
    verbs = [*ITALIAN_VERBS, *ITALIAN_VERBS.values(), *ABBREVIATIONS]
    assert len(set(verbs)) == len(verbs)


def test_a_name_is_never_translated():
    assert command_text("throw normal reverse").it == "manovra normal rovescio"
    assert command_text("inhibit Alba on").it == "inibisci Alba on"


def test_an_italian_command_is_carried_out():
    panel = panel_of("station")
    assert panel.command("Forma PD-3D") == []
    assert panel.to_json()["routes"] == ["PD-3D"]


def test_a_mistaken_command_is_answered_in_the_readers_language():
    with pytest.raises(Invalid) as raised:
        panel_of("station").command("forma PD-3")
    assert "i comandi sono forma PD-3D" in raised.value.text.it
    assert "there are set PD-3D" in raised.value.text.en
