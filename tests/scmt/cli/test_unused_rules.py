import json
from importlib import import_module

import pytest

from tests.workshop import cli


@pytest.mark.parametrize(("command", "study"), [("mutate", "mutation"), ("falsify", "falsifier")])
def test_a_study_says_that_it_does_not_use_rules_given_before_its_name(shop, monkeypatch, command, study):
    module = import_module(f"scmt.studies.{study}.campaign")
    run_campaign = module.run_campaign
    monkeypatch.setattr(module, "run_campaign", lambda _seeds, *settings: run_campaign(range(0), *settings))
    words = (command, "--jobs", 1, "--json")

    with_rules = cli("--rules", shop.write("rules.yaml", "scmt: 1\nkv: 0.6\n"), *words)
    assert with_rules.exit_code == 0
    assert f"{command} does not use --rules.\n" in with_rules.stderr

    without_rules = cli(*words)
    assert "--rules" not in without_rules.stderr
    assert json.loads(with_rules.stdout) == json.loads(without_rules.stdout)
