"""Campaigns of varied runs: their margins, their bad runs, and their folders."""

import json
import shutil
from pathlib import Path

import pytest

import scmt
from scmt.studies.campaign.folder import CampaignFolder
from scmt.studies.campaign.running import run_campaign
from scmt.studies.campaign.tally import Tally
from scmt.studies.campaign.varied_runs import Outcome
from tests.workshop import at, cli

MADE_BY_RELEASE = Path(__file__).parents[2] / "stored" / "campaign-v1"


def campaign(scenario, folder, *words, runs=120):
    done = cli("campaign", scenario, "-o", folder, "--runs", runs, "--json", *words)
    return done.exit_code, json.loads(done.stdout)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def assert_folder_is_refused(scenario, folder, *words):
    before = contents(folder)
    status, found = campaign(scenario, folder, *words)
    assert status == 2
    assert "other files, or a campaign with other inputs, rules, seed or release" in found["refused"][0]
    assert contents(folder) == before


@pytest.fixture
def released(tmp_path):
    """A scenario's files, with the folder `campaign` of 12 runs that the first release made of it."""
    return shutil.copytree(MADE_BY_RELEASE, tmp_path / "released")


@pytest.fixture
def unprotected(shop):
    """One PI is all that the slowdown has, so the runs in which it fails are bad."""
    shop.table(
        [row for row in shop.line().slowdowns().plan() if (row["facing"], row["role"]) == ("increasing", "advance")]
    )
    return shop.scenario("8+000", "10+600", pis="pis.csv")


@pytest.mark.slow
def test_a_planned_slowdown_and_a_signal_at_stop_have_margins(shop):
    scenario = shop.bca().slowdowns({"from": "8+000", "to": "8+200"}).scenario("5+000", "10+500", aspects={"S1": "R"})
    _, found = campaign(scenario, shop.folder / "c", "--jobs", 1, runs=40)
    slowdown, signal = (found["margins_kmh"][kind] for kind in ("slowdown", "signal"))
    assert slowdown["least"] >= 0
    assert sum(bar["runs"] for bar in slowdown["histogram"]) == slowdown["runs"]
    assert 0 < signal["runs"] < slowdown["runs"] <= 40  # a careful driver never passes it
    assert "km/h to spare" in cli("campaign", scenario, "-o", shop.folder / "c", "--runs", 40).stdout


@pytest.mark.slow
def test_a_bad_run_is_written_as_a_scenario_that_shows_it(shop, unprotected):
    status, found = campaign(unprotected, shop.folder / "c", "--jobs", 1)
    written = list((shop.folder / "c").glob("bad-*.yaml"))
    assert status == 1
    assert len(written) == found["bad_runs"]
    assert 0 < len(written) < 120
    for file in written[:5]:
        run = scmt.run_scenario(scmt.load_scenario(file))
        run_m = run.trace["run_m"]
        over_kmh = -float(file.read_text().split()[3])
        within = run.trace["kmh"][(run_m >= 2000) & (run_m <= 2200 + run.scenario.services[0].train.length_m)]
        assert max(within.max(), at(run, 10_000, "kmh")) == pytest.approx(30 + 5 + 1 + over_kmh, abs=0.3)


@pytest.mark.slow
def test_the_result_is_the_same_on_two_cores_and_after_an_interruption(shop, unprotected):
    def interrupt(done, _):
        if done == 70:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_campaign(unprotected, CampaignFolder(shop.folder / "cut"), 120, 0, 1, scmt.Rules(), interrupt)
    counted = []
    run_campaign(
        unprotected, CampaignFolder(shop.folder / "cut"), 120, 0, 1, scmt.Rules(), lambda done, _: counted.append(done)
    )
    assert counted == list(range(51, 121))
    assert campaign(unprotected, shop.folder / "two", "--jobs", 2) == campaign(unprotected, shop.folder / "cut")
    assert contents(shop.folder / "cut") == contents(shop.folder / "two")
    assert campaign(unprotected, shop.folder / "other", "--seed", 1, "--jobs", 1) != campaign(
        unprotected, shop.folder / "cut"
    )


def test_a_folder_of_another_campaign_or_of_other_files_is_left_alone(shop, unprotected):
    campaign(unprotected, shop.folder / "c", runs=2)
    assert_folder_is_refused(unprotected, shop.folder / "c", "--seed", 1)
    assert_folder_is_refused(unprotected, shop.folder)
    shop.line(kmh=90)
    assert_folder_is_refused(unprotected, shop.folder / "c")


@pytest.mark.parametrize(("name", "peak_kmh"), [("bad-5.yaml", 36 + 67.1), ("bad-6.yaml", 36 + 47.2)])
def test_a_bad_run_of_the_first_release_replays_with_its_margin(released, name, peak_kmh):
    file = released / "campaign" / name
    assert cli("run", file).exit_code == 0
    trace = scmt.run_scenario(scmt.load_scenario(file)).trace
    assert trace["kmh"][trace["run_m"] >= 2000].max() == pytest.approx(peak_kmh, abs=0.3)


def test_the_base_scenario_of_the_first_release_replays(released):
    file = released / "campaign" / "base.yaml"
    assert cli("run", file).exit_code == 0
    assert at(scmt.run_scenario(scmt.load_scenario(file)), 10_000, "kmh") <= 36


def test_a_folder_of_the_first_release_is_kept_whole_and_its_campaign_can_be_run_anew(released):
    assert_folder_is_refused(released / "scenario.yaml", released / "campaign")
    tally = Tally.model_validate_json((released / "campaign" / "campaign.json").read_text())
    _, found = campaign(released / "scenario.yaml", released / "anew", runs=12)
    assert found["first_bad"] == tally.first_bad == [5, 6]


def test_percentiles():
    tally = Tally(fingerprint="")
    for number in range(200):
        tally.add(Outcome(number, {"slowdown": number / 2 - 1}, False, 1))
    found = tally.to_json()
    assert found["first_bad"] == [0, 1]
    margins = found["margins_kmh"]["slowdown"]
    del margins["histogram"]
    assert margins == {"runs": 200, "least": -1, "p1": -0.5, "p5": 3.5, "median": 48.5, "p95": 93.5, "most": 98.5}
