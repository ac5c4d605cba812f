"""The falsifier must find what is there, and must not find what is not."""

import json
import shlex
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import scmt
from scmt.files.disk import Upload
from scmt.studies.falsifier import product_server
from scmt.studies.falsifier.attack import Attack, AttackRunner
from scmt.studies.falsifier.breaches import find_breach
from scmt.studies.falsifier.campaign import Campaign, Outcome, attack_layout, judge_refusal, shrink_findings, try_seed
from scmt.studies.falsifier.claims import Claims
from scmt.studies.falsifier.grammar import open_end_margin_m
from scmt.studies.falsifier.layout import PI, Layout, Measure, with_slowdown_moved
from scmt.studies.falsifier.plant import Kilometres, Place, Plant, Points, Signal, Site, Slowdown, Track
from scmt.studies.falsifier.plant_files import line_text, slowdowns_text
from scmt.studies.falsifier.product import Product
from scmt.studies.falsifier.slowdown_grammar import invent_plant
from scmt.studies.falsifier.trains import Train, run_on_kmh, weakest_admitted
from scmt.studies.falsifier.ways import movements, room_from_open_end_m
from tests.workshop import cli

PASS = {"verdict": "pass", "findings": []}
NO_PIS = Layout(())
SLOWDOWN = Slowdown("RL-1", "unico", 6000, 6300, 30)
LINE = Plant(
    "An invented line",
    (Track("unico", 0, 10_000, ((0, (100,) * 4),), one_way=1),),
    kilometres=Kilometres(0),
    slowdowns=(SLOWDOWN,),
)
STATION = replace(
    LINE,
    tracks=(*LINE.tracks, Track("II", 5500, 6500, ((5500, (60,) * 4),), site="Borgo")),
    sites=(Site("Borgo", "station", 5000, 7000),),
    signals=(
        Signal("PD", "Borgo", "unico", 5000, 1),
        Signal("1D", "Borgo", "unico", 6400, 1, starting=True),
        Signal("2D", "Borgo", "II", 6400, 1, starting=True),
    ),
    points=(Points("01", "Borgo", "unico", 5500, 1, "II", 60), Points("02", "Borgo", "unico", 6500, -1, "II", 60)),
    slowdowns=(replace(SLOWDOWN, track="II"),),
)
REGIONAL = Train(100, 150, "P")


def pi(number, at_m, role="additional", distance_m=None, length_m=300, **more):
    distance_m = 6000 - at_m if distance_m is None else distance_m
    row = {"pi": f"1-1-{number}", "slowdown": "RL-1", "track": "unico", "role": role, "kmh": "30"}
    return PI("unico", at_m, 1, row | {"distance_m": str(distance_m), "length_m": str(length_m)} | more)


USUAL = Layout((pi(1, 4800, "advance"), pi(2, 5000, "warning")))


def kinds_found(plant, layout, check=PASS, attacks=30):
    outcome = Outcome(0)
    attack_layout(outcome, plant, layout, check, attacks)
    assert outcome.runs > attacks * 0.8
    return {finding.kind for finding in outcome.findings}


def way_over(plant, *names):
    through = (way for origin, way in movements(plant) if origin is None)
    return next(way for way in through if [points.id for points in way.reversed_points] == list(names))


def breach(plant, layout, attack, check):
    runner = AttackRunner(plant, layout, attack)
    return find_breach(runner, Claims(plant, check), runner.run(attack))


def passes_anything(files):
    """A planner that lays no PIs, with a check that is content."""
    if "pis.csv" in files:
        return {"check": PASS}
    return {"pis": "", "keys": ""}


@pytest.mark.slow
def test_the_plants_are_valid_files_and_use_the_whole_grammar():
    plants, words = [invent_plant(seed) for seed in range(150)], Counter()
    for plant in plants:
        texts = line_text(plant), slowdowns_text(plant)
        line = scmt.load_line(Upload("line.yaml", texts[0].encode()))
        scmt.load_slowdowns(Upload("slowdowns.yaml", texts[1].encode()), line)
        words.update("".join(texts).replace(",", " ").replace("}", " ").split())
    wanted = "buffer_stops: crossovers: junction starts: name: {A: radio BAcc BAcf Bca BEM infill_m: -35 R30 R60"
    wanted += " stop: movable: daily: head_only: precoded: reduction RL-2"
    assert [word for word in wanted.split() if not words[word]] == []
    assert any(plant.signals and not plant.points for plant in plants)
    assert any(plant.track(plant.slowdowns[0].track).is_crossover for plant in plants)
    starting = [(plant, signal) for plant in plants for signal in plant.signals if signal.starting]
    assert any(plant.track(signal.track).one_way == -signal.heading for plant, signal in starting)
    rooms_m = [(plant, room_from_open_end_m(movements(plant), plant.slowdowns[:1])) for plant in plants]
    short = [plant for plant, room_m in rooms_m if room_m < open_end_margin_m(plant)]
    assert len(short) <= 3


def test_a_km_is_read_back_across_a_jump():
    track = LINE.tracks[0]
    for kilometres in (Kilometres(40_000, sense, 5000, jump_m) for sense in (1, -1) for jump_m in (-700, 250)):
        places_m = [0, 4900, 5000, 5001, 5400, 10_000]
        assert [kilometres.locate(track, kilometres.label(track, at_m)) for at_m in places_m] == places_m


def test_the_run_on_is_that_of_the_place():
    train = Train(20, 60, "G")
    places_m = np.array([900.0, 2500.0, 6000.0])
    before, on, after = run_on_kmh(train, [(0, 0), (1000, -20), (3000, 0)], 35, places_m)
    assert before == pytest.approx(0, abs=0.01)
    assert on == pytest.approx(3.6 * 9.81 * 20 / 1020 * 12.002, abs=0.1)
    assert after == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("brake", "length_m"), [("G", 750), ("P", 20)])
def test_the_weakest_admitted_train_is_at_the_emulators_step(brake, length_m):
    weakest = weakest_admitted(brake, length_m, 100, 1000, 4)

    def highest_kmh(train):
        attack = Attack("RL-1", way_over(LINE), 1000, 3000, train, 60)
        return AttackRunner(LINE, NO_PIS, attack).run(attack).kmh.max()

    assert highest_kmh(weakest) > 100
    assert highest_kmh(weakest._replace(braked_percent=weakest.braked_percent - 0.5)) < 100


def test_a_sound_layout_is_not_broken():
    far_out = Layout((pi(1, 3000, "advance"), pi(2, 3200, "warning")))
    assert kinds_found(replace(LINE, gradients=((0, 0), (5500, -25))), far_out) == set()


def test_a_layout_that_needs_both_its_pis_is_broken():
    assert kinds_found(LINE, Layout((pi(1, 4800, "advance"), pi(2, 5600, "warning")))) == {"fleet-gap"}


def test_a_start_beyond_the_pis_is_found():
    assert "start-at-place" in kinds_found(replace(LINE, places=(Place("Borgo", "unico", 5400, None),)), USUAL)


def test_standing_before_the_stop_is_known_does_not_make_it():
    slowdown = replace(SLOWDOWN, kmh=60, has_stop=True)
    plant = replace(LINE, places=(Place("Borgo", "unico", 5700, (5650, 5750)),), slowdowns=(slowdown,))
    late = Layout((pi(1, 5960, stop_m="40"), pi(2, 5980, stop_m="20")))
    start = Attack("RL-1", way_over(plant), 5700, 6500, REGIONAL, None)
    assert breach(plant, late, start, PASS).kind == "stop_missed"
    early = Layout((pi(1, 5710, stop_m="290"), pi(2, 5730, stop_m="270")))
    assert breach(plant, early, start, PASS) is None


ON_THE_ROUTE = {
    "rule": "driver_only",
    "slowdown": "RL-1",
    "direction": "increasing",
    "required": 30,
    "actual": 60,
    "track": "II",
    "km": "6+000",
    "until_track": "unico",
    "until_km": "7+050",
    "origin": None,
    "route": "PD-2D",
}


@pytest.mark.parametrize(
    ("change", "is_excused"),
    [
        ({}, True),
        ({"actual": 50}, False),
        ({"route": "PD-1D"}, False),
        ({"direction": "decreasing"}, False),
        ({"until_track": "II", "until_km": "6+200"}, False),
        ({"route": None, "origin": {"kind": "signal", "name": "2D"}}, False),
    ],
)
def test_a_warning_excuses_only_its_own_movement_place_and_number(change, is_excused):
    attack = Attack("RL-1", way_over(STATION, "01", "02"), 3000, 7200, REGIONAL, 100)
    found = breach(STATION, NO_PIS, attack, {"findings": [ON_THE_ROUTE | change]})
    assert (found is None) == is_excused


@pytest.mark.parametrize(
    ("peak_kmh", "direction", "kind"),
    [(36, "increasing", None), (25, "increasing", "above_peak"), (36, "decreasing", "unlisted_movement")],
)
def test_a_run_is_held_to_the_peak_of_its_movement(peak_kmh, direction, kind):
    listed = {"slowdown": "RL-1", "direction": direction, "origin": None, "peak_kmh": peak_kmh}
    found = breach(
        LINE, USUAL, Attack("RL-1", way_over(LINE), 3000, 6500, REGIONAL, 100), PASS | {"movements": [listed]}
    )
    assert (found.kind if found else None) == kind


@pytest.mark.parametrize("held", [Measure("RL-1", "signal_at_stop", "PD"), Measure("RL-1", "route_at_stop", "PD-2D")])
def test_a_signal_that_is_held_for_the_slowdown_is_passed_with_supero_rosso(held):
    attack = Attack("RL-1", way_over(STATION, "01", "02"), 3000, 6450, REGIONAL, 100)
    run = AttackRunner(STATION, Layout((), (held,)), attack).run(attack)
    assert run.attack.script[-1]["press"] == "SR"
    assert run.head_m[-1] > 6300


def test_pis_move_with_a_slowdown_unless_they_cover_its_range():
    plant = replace(LINE, slowdowns=(replace(SLOWDOWN, movable=(5900, 7000)),))
    layout = Layout((*USUAL.pis, pi(3, 5500), pi(4, 5700, distance_m=200, length_m=1100)))
    there, moved_layout = with_slowdown_moved(plant, layout, "RL-1", 400)
    assert there.slowdowns[0].begin_m == 6400
    assert sorted(laid.at_m for laid in moved_layout.pis) == [5200, 5400, 5700, 5900]
    assert with_slowdown_moved(plant, layout, "RL-1", 205) is None


def test_a_refusal_that_blames_an_open_end_is_true_only_near_one():
    reasons = ["Trains come in at the open end too near."]
    near = replace(LINE, slowdowns=(replace(SLOWDOWN, begin_m=300, end_m=500),))
    assert judge_refusal(near, reasons, True) == "true"
    assert judge_refusal(LINE, reasons, True) == "false"
    assert judge_refusal(LINE, ["The descent is too steep."], True) == "unjudged"


@pytest.mark.slow
def test_a_check_that_passes_anything_is_caught_and_the_case_is_shrunk_and_replays(tmp_path):
    product = Product(passes_anything)
    seed = next(
        seed
        for seed in range(100)
        if len(invent_plant(seed).tracks) > 3 and not invent_plant(seed).slowdowns[0].movable
    )
    outcome = try_seed(seed, product, attacks=8)
    outcome.findings = [finding for finding in outcome.findings if finding.counterexample][:1]
    (finding,) = shrink_findings(Campaign([outcome]), product).findings
    assert len(line_text(finding.counterexample.plant)) < len(line_text(invent_plant(seed)))

    finding.write(tmp_path)
    folder = tmp_path / finding.name
    assert cli("check", *(folder / name for name in ("line.yaml", "slowdowns.yaml", "pis.csv"))).exit_code == 1
    speeds = scmt.run_scenario(scmt.load_scenario(folder / "scenario.yaml")).trace["kmh"]
    assert np.isclose(speeds, finding.counterexample.breach.kmh).any()


def test_a_crash_is_the_finding_of_its_plant():
    (finding,) = try_seed(0, Product(lambda _: 1 / 0), attacks=1).findings
    assert finding.kind == "crash"
    assert "ZeroDivisionError" in finding.text.en


@pytest.mark.slow
def test_another_installation_is_asked_whatever_the_number_of_jobs(tmp_path):
    stub = tmp_path / "stub.py"
    reply = {"check": PASS, "pis": "", "keys": ""}
    stub.write_text(f"import sys\nfor _ in sys.stdin:\n    print({json.dumps(reply)!r}, flush=True)\n")
    words = ("falsify", "--plants", 3, "--attacks", 4, "--against", shlex.join([sys.executable, str(stub)]), "--json")
    one, two = (cli(*words, "--jobs", jobs) for jobs in (1, 2))
    assert one.exit_code == 1
    assert json.loads(one.stdout)["findings"]
    assert one.stdout == two.stdout


def test_a_python_that_cannot_be_started_is_refused(tmp_path):
    done = cli("falsify", "--against", tmp_path / "missing", "--lang", "it")
    assert done.exit_code == 2
    assert "impossibile avviare" in done.stderr


def test_files_that_are_refused_are_no_crash():
    reply = product_server.handle_request({"line.yaml": "scmt: 1"})
    assert "tracks" in reply["refused"]


@pytest.mark.slow
def test_the_check_withstands_the_first_plants():
    done = cli("falsify", "--plants", 12, "--jobs", 1, "--json")
    summary = json.loads(done.stdout)
    assert summary["findings"] == []
    assert summary["planned"] >= 11
    assert summary["discarded"] < summary["runs"] / 10
    assert done.exit_code == 0
