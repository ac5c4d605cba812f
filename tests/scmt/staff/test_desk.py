"""The live desk."""

import io
import time
from zipfile import ZipFile

import numpy as np
import pytest

import scmt
from operations.procedures.steps import StepRefusedError
from scmt.staff.desk.setup import new_desk_session
from tests.plants import EXAMPLES
from tests.staff import PEOPLE, serving
from tests.visit import Visit

PRACTICE = {"slow_from": "10+000", "slow_to": "10+200", "slow_kmh": "30"}


@pytest.mark.slow
def test_a_saved_session_replays_identically(staff, tmp_path):
    name = staff.service.lines.load(PEOPLE["cri"], EXAMPLES / "station.yaml").name
    staff.open(line=name, track="III", kmh="60", **{"from": "5+800", "to": "6+000"}).up_to("lay_pis")
    way = {"line": name, "track": "dispari", "from": "2+000", "to": "11+500", "train": "regional", "by_hand": "yes"}
    session = new_desk_session(staff.service, way | PRACTICE)
    seen = {}
    for seconds, act, *words in (
        (3.3, session.give_command, "set PD-3D"),
        (20, session.drive, "traction"),
        (0, session.give_command, "set PD-1D"),
        (17.1, session.inject_fault, "lose_pi", "PD"),
        (5, session.drive, "careful"),
        (260, session.mark_works, "m40", "PD"),
        (0, session.press, "SR"),
        (30, session.give_command, "set 3D-dispari"),
        (40, session.mark_works, "works_end", "PD"),
        (200, session.drive, "reckless"),
    ):
        session.run_for(seconds)
        seen[round(session.simulation.time_s * 10) - 1] = session.simulation.result().trace["run_m"][-1]
        act(*words)
    with pytest.raises(StepRefusedError, match="no command"):
        session.give_command("set nowhere")
    ZipFile(io.BytesIO(session.to_zip())).extractall(tmp_path / "saved")
    live = session.simulation.result()
    again = scmt.run_scenario(scmt.load_scenario(tmp_path / "saved" / "scenario.yaml"))
    assert again.to_json() == live.to_json()
    assert all(np.array_equal(again.trace[column], live.trace[column]) for column in live.trace)
    assert {row: again.trace["run_m"][row] for row in seen} == seen  # no act has changed what came before it
    assert len(live.dispatches) > 4
    assert "route" in live.trace["constraint"]
    assert session.scenario.measures[0].name == "Ch1"


@pytest.mark.slow
def test_past_a_warning_without_braking_the_alert_comes_and_then_the_emergency_brake(staff, browser):
    staff.with_accounts().shop.slowdowns().plan()
    with serving(staff.service) as address:
        visit = Visit(browser, address, width=1200).as_("dm").follow("Banco")
        page, before = visit.page, staff.db.read_bytes()
        visit.send("Inizia", {"from": "7+000", "to": "11+000"} | PRACTICE)
        page.evaluate(
            """() => new MutationObserver(() => {
                const lit = [...document.querySelectorAll(".alert.lit, .emergency.lit")].map(lamp => lamp.textContent);
                if (lit.length && String(lit) !== String(window.seen.at(-1))) window.seen.push(lit);
            }).observe((window.seen = [], document.getElementById("desk")), {childList: true})"""
        )
        visit.send("Trazione").send("20×")
        page.wait_for_function("() => /km (8\\+9|9\\+)/.test(document.querySelector('#cab').textContent)")
        visit.send("2×")
        page.locator(".emergency.lit").wait_for(timeout=90_000)
        visit.send("Pausa")
        assert page.evaluate("window.seen")[-2:] == [["Allarme"], ["Allarme", "Frenatura d'urgenza"]]
        assert "frenatura d'urgenza" in visit.text("#log").splitlines()[0]
        visit.send("Applica", {"where": "S9"}).page.get_by_text("non esiste").wait_for()

        visit.send("20×").page.locator("#cab[data-speed='20']").wait_for()
        context = page.context
        page.close()
        time.sleep(0.5)
        clocks = []
        for _ in range(2):
            time.sleep(0.5)
            clocks.append(context.request.get("/desk/live").text().partition('id="cab"')[2])
        assert clocks[0] == clocks[1]
        assert staff.db.read_bytes() == before


@pytest.mark.slow
def test_the_questions_and_a_possession_in_the_pages(staff, browser):
    staff.with_accounts().service.lines.load(PEOPLE["cri"], EXAMPLES / "possession.yaml")
    extent = {"track": "dispari", "from_station": "Alba", "to_station": "Colle"}
    with serving(staff.service) as address:
        visit = Visit(browser, address, width=400).as_("am").follow("Domande").follow("perso").follow("Alba")
        assert "4.2.g" in visit.send("Chiedi", {"equipment": "B1"}).photograph("domanda").text("#answer")
        visit.follow("Domande").follow("interruzione").follow("Alba").send("Chiedi", extent)
        assert visit.text("#answer").count("Manca:") == 3
        hours = {"starts": "2027-03-01T10:00", "ends": "2027-03-01T12:00"}
        visit.follow("Da fare").follow("Programmare").follow("Alba").send("Programmare", extent | hours)
        assert "fuori servizio (27/2004 17.2)" in visit.from_inbox("dm", "Confermare l'interruzione").text()
        visit.follow("INT-1").follow("Vai all'apparato")
        for words in ("out-of-service Alba-Brera/dispari", "out-of-service Brera-Colle/dispari", "tp Brera dispari on"):
            visit.send("Impartisci", {"command": words})
        assert "Brera dispari: TP" in visit.photograph("apparato").text("#devices")
        visit.follow("Da fare").follow("Confermare").step("Confermare l'interruzione").photograph("interruzione")
        assert visit.text("#stage") == "confermata"
