"""The interlocking on invented plants: nothing is found with all its rules, and something is found without one."""

import json
from collections import Counter
from dataclasses import replace

import pytest

import scmt
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.plant import Plant
from scmt.files.disk import Upload
from scmt.studies.falsifier.equipment_grammar import invent_equipped_plant
from scmt.studies.falsifier.plant_files import line_text_with
from scmt.studies.interlockings import campaign
from scmt.studies.interlockings.census import FEATURES, features_of, spread
from tests.workshop import cli

TRIAL = ("falsify", "--interlocking", "--jobs", 1)


@pytest.mark.slow
def test_the_plants_are_valid_files_and_have_every_feature():
    features = Counter()
    for seed in range(40):
        text = line_text_with(*invent_equipped_plant(seed))
        features.update(features_of(Plant(scmt.load_line(Upload("line.yaml", text.encode())), scmt.Rules())))
    assert features.keys() == FEATURES.keys()


@pytest.mark.slow
def test_a_few_plants_are_explored_whole_and_their_trains_never_collide():
    done = cli(*TRIAL, "--seed", 2, "--plants", 4, "--json")
    summary = json.loads(done.stdout)
    assert summary["findings"] == []
    assert done.exit_code == 0
    assert summary["explored"] == summary["with_routes_run"] == 4


@pytest.mark.slow
def test_without_a_rule_trains_collide_and_the_scenario_replays_it(tmp_path):
    done = cli(*TRIAL, "--seed", 5, "--plants", 1, "--without", "section_clear", "-o", tmp_path)
    assert done.exit_code == 1
    assert "This is a control. The interlocking lacks: section_clear." in done.stdout
    assert {folder.name for folder in tmp_path.iterdir()} == {"5-violation", "5-collision"}

    sound = scmt.load_scenario(tmp_path / "5-collision" / "scenario.yaml")
    broken = replace(sound, interlocking=Interlocking(sound.interlocking.plant, ["section_clear"]))
    (hit,) = (event for event in scmt.run_scenario(broken).events if event.kind == "collision")
    assert f"train {hit.train} runs into {hit.detail} at km {hit.km}" in done.stdout
    assert "collision" not in {event.kind for event in scmt.run_scenario(sound).events}


def test_a_plant_that_is_not_covered_in_time_is_a_finding(monkeypatch):
    monkeypatch.setattr(campaign, "_MOST_SECONDS", 0)
    outcome = campaign.try_seed(1, runs=0)
    assert [finding.kind for finding in outcome.findings] == ["incomplete"]
    assert outcome.counts["explored"] == 0


def test_a_plant_that_crashes_is_a_finding_and_is_not_dropped(monkeypatch):
    monkeypatch.setattr(campaign, "line_text_with", lambda *_: "scmt: 1\n")
    summary = campaign.run_campaign(range(2), 1, 1, lambda *_: None).to_json()
    assert (summary["plants"], summary["explored"], summary["kinds"]) == (2, 0, {"crash": 2})


def test_the_spread_of_a_size():
    plants = [dict.fromkeys(("stations", "points", "signals", "routes", "zones", "keys"), size) for size in (7, 1, 2)]
    assert spread(plants)["points"] == {"least": 1, "median": 2, "most": 7, "total": 10}


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("--interlocking", "--without", "nothing"), "has no condition 'nothing'; it has am_request"),
        (("--without", "conflict"), "add --interlocking"),
        (("--interlocking", "--against", "python"), "leave out --against"),
    ],
)
def test_options_that_do_not_fit_are_refused(words, remedy):
    done = cli("falsify", *words)
    assert done.exit_code == 2
    assert remedy in " ".join(done.output.split())
