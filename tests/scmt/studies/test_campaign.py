import json

import pytest

import scmt
from scmt.studies.campaign.folder import Folder
from scmt.studies.campaign.running import run_campaign
from scmt.studies.campaign.tally import Tally
from scmt.studies.campaign.trial import Outcome
from tests.workshop import at, cli


def campaign(scenario, folder, *words, runs=120):
    done = cli("campaign", scenario, "-o", folder, "--runs", runs, "--json", *words)
    return done.exit_code, json.loads(done.stdout)


@pytest.fixture
def unprotected(shop):
    """One PI is all that the slowdown has, so the runs in which it fails are bad."""
    shop.table(
        [row for row in shop.line().slowdowns().plan() if (row["facing"], row["role"]) == ("increasing", "advance")]
    )
    return shop.scenario("8+000", "10+600", pis="pis.csv")


def test_a_planned_slowdown_and_a_signal_at_stop_have_margins(shop):
    scenario = shop.bca().slowdowns({"from": "8+000", "to": "8+200"}).scenario("5+000", "10+500", aspects={"S1": "R"})
    _, found = campaign(scenario, shop.folder / "c", "--jobs", 1, runs=40)
    slowdown, signal = (found["margins_kmh"][kind] for kind in ("slowdown", "signal"))
    assert (slowdown["least"] >= 0, sum(each["runs"] for each in slowdown["histogram"])) == (True, slowdown["runs"])
    assert 0 < signal["runs"] < slowdown["runs"] <= 40  # a careful driver never passes it
    assert "km/h to spare" in cli("campaign", scenario, "-o", shop.folder / "c", "--runs", 40).stdout


def test_a_bad_run_is_written_as_a_scenario_that_shows_it(shop, unprotected):
    status, found = campaign(unprotected, shop.folder / "c", "--jobs", 1)
    written = list((shop.folder / "c").glob("bad-*.yaml"))
    assert (status, len(written), 0 < len(written) < 120) == (1, found["bad_runs"], True)
    for file in written[:5]:
        run = scmt.run_scenario(scmt.load_scenario(file))
        run_m = run.trace["run_m"]
        over_kmh = -float(file.read_text().split()[3])
        within = run.trace["kmh"][(run_m >= 2000) & (run_m <= 2200 + run.scenario.services[0].train.length_m)]
        assert max(within.max(), at(run, 10_000, "kmh")) == pytest.approx(30 + 5 + 1 + over_kmh, abs=0.3)


def test_the_result_is_the_same_on_two_cores_and_after_an_interruption(shop, unprotected):
    def interrupt(done, _):
        if done == 70:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_campaign(unprotected, Folder(shop.folder / "cut"), 120, 0, 1, scmt.Rules(), interrupt)
    counted = []
    run_campaign(
        unprotected, Folder(shop.folder / "cut"), 120, 0, 1, scmt.Rules(), lambda done, _: counted.append(done)
    )
    assert counted == list(range(51, 121))
    assert campaign(unprotected, shop.folder / "two", "--jobs", 2) == campaign(unprotected, shop.folder / "cut")
    cut, two = ({file.name: file.read_text() for file in (shop.folder / name).iterdir()} for name in ("cut", "two"))
    assert cut == two
    assert campaign(unprotected, shop.folder / "other", "--seed", 1, "--jobs", 1) != campaign(
        unprotected, shop.folder / "cut"
    )


def test_a_folder_of_another_campaign_or_of_other_files_is_left_alone(shop, unprotected):
    campaign(unprotected, shop.folder / "c", runs=2)
    assert campaign(unprotected, shop.folder / "c", "--seed", 1)[0] == campaign(unprotected, shop.folder)[0] == 2
    shop.line(kmh=90)
    assert "other inputs" in campaign(unprotected, shop.folder / "c")[1]["refused"][0]


def test_percentiles():
    tally = Tally(fingerprint="")
    for number in range(200):
        tally.add(Outcome(number, {"slowdown": number / 2 - 1}, False, 1))
    found = tally.to_json()
    assert (found["first_bad"], list(found["margins_kmh"]["slowdown"].values())[:7]) == (
        [0, 1],
        [200, -1, -0.5, 3.5, 48.5, 93.5, 98.5],
    )
