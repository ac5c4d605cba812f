"""A small part of the campaign, and proof that it can fail."""

import json
from dataclasses import replace

import pytest

from scmt.studies.mutation import campaign
from scmt.studies.mutation.sites import KINDS
from tests.workshop import cli


@pytest.mark.slow
def test_one_line_of_each_kind_no_unsafe_mutant_passes_and_no_sound_layout_fails():
    done = cli("mutate", "--plans", len(KINDS), "--jobs", 1, "--json")
    summary = json.loads(done.stdout)
    assert summary["wrong"] == []
    assert done.exit_code == 0
    assert summary["plans"] == dict.fromkeys(KINDS, 1)
    assert summary["total"]["unsafe"] >= 2 * len(KINDS) - 5
    assert sum(summary["other_layouts"].values()) >= len(KINDS) - 2


@pytest.mark.slow
def test_a_check_that_finds_nothing_is_found_out(monkeypatch):
    check = campaign.check_pis
    monkeypatch.setattr(campaign, "check_pis", lambda *given, **more: replace(check(*given, **more), findings=()))
    done = cli("mutate", "--plans", 1, "--jobs", 1)
    assert done.exit_code == 1
    assert "Wrong: " in done.stdout
