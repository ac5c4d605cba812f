"""A new version of a line with 200 slowdowns in force, sent to a real server whose pages are read meanwhile."""

import json
import subprocess
import sys
import time
from dataclasses import replace
from datetime import UTC, datetime
from itertools import cycle

import httpx
import pytest

import scmt
from benchmarks.layouts import plain_line
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.records import PITable
from operations.procedures.slowdowns.slowdown_case import Configuration, LaidPIs, Restriction, Verdict
from operations.procedures.steps import StepInput
from operations.register.cases import Cases
from scmt.files.pi_table import pi_table_text
from scmt.staff.web.access import SESSION
from tests.staff import PEOPLE, Staff
from tests.workshop import Workshop

COUNT = 200
MOST_JUDGING_S, MOST_PAGE_S = 15, 0.2
PAGES = ("/", "/cases", "/lines", "/m3?line=Invented&track=main&from=0%2B500&to=100%2B000", "/api/waiting")
PAUSE_S = 0.2  # between two pages


def lay(staff, entry, pis):
    """Writes the case as it is once its PIs are laid. Taking the steps would check it, which takes long."""
    now, urgent = datetime.now(UTC), SLOWDOWNS.openings["urgent"]
    restriction = Restriction(entry={key: str(value) for key, value in entry.items()}, starts=now)
    version_id, _ = staff.service.lines.latest("Invented")
    configuration = Configuration(plan=version_id, pis=PITable.from_csv(pi_table_text(pis)))
    laid = LaidPIs(restriction=restriction, configuration=configuration, verified_at=now)
    done = {"configuration": configuration, "verdict": Verdict(digest="", runs=0), "laid": laid, "signs": restriction}
    opening = replace(urgent, effect=lambda act: urgent.effect(act).with_changes(stated_managed=True, **done))
    cases = Cases(staff.service.database, [SLOWDOWNS], staff.service.rules)
    cases.open(SLOWDOWNS, opening, StepInput(PEOPLE["agente"], now, {"line": "Invented"}, (restriction,)))


@pytest.fixture
def served(tmp_path):
    """A client of the server, once that has judged the first version; and that version's text."""
    staff, layout = Staff(Workshop(tmp_path)).with_accounts(), plain_line(COUNT)
    entries = [entry | {"id": f"RL-{number}"} for number, entry in enumerate(layout.slowdowns, start=1)]
    line_file, slowdown_file = layout._replace(slowdowns=entries).write(tmp_path)
    line = staff.service.lines.load(PEOPLE["cri"], line_file)
    plan = scmt.plan_pis(line, scmt.load_slowdowns(slowdown_file, line))
    for entry in entries:
        lay(staff, entry, [pi for pi in plan.pis if pi.slowdown == entry["id"]])
    token = staff.tokens()["cri"]
    access = {"cookies": {SESSION: token}, "headers": {"Authorization": f"Bearer {token}"}}
    words = [sys.executable, "-m", "scmt", "serve", "--port", "0", "--db", staff.db]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[1]
            with httpx.Client(base_url=address, timeout=120, trust_env=False, **access) as client:
                read_pages_until_judged(client)
                assert len(managed(client)) == COUNT
                yield client, line_file.read_text()
        finally:
            server.terminate()


def managed(client):
    return {case["name"] for case in client.get("/api/cases?most=1000").json()["cases"] if case["managed"]}


def read_pages_until_judged(client):
    """The time of each page, and the counts that the pages showed."""
    times_s, counts, pages = [], set(), cycle(PAGES)
    while (judged := client.get("/api/judging").json()["judged"]) < COUNT:
        counts.add(judged)
        began_s = time.perf_counter()
        client.get(next(pages)).raise_for_status()
        times_s.append(time.perf_counter() - began_s)
        time.sleep(PAUSE_S)
    return times_s, counts


def test_a_new_version_is_judged_while_pages_answer(benchmark, figures, served):
    client, text = served
    line = json.loads(text)
    for speed in line["tracks"][0]["speeds"]:
        speed["kmh"] = {90: 80, 110: 100, 140: 130}[speed["kmh"]]
    line["tracks"][0]["speeds"][0]["kmh"] = 180  # RL-1's PIs were laid for 140 km/h at the most

    def load_and_wait():
        began_s = time.perf_counter()
        client.post("/api/lines", json={"text": json.dumps(line)}).raise_for_status()
        assert 'id="judging"' in client.get("/").text
        times_s, counts = read_pages_until_judged(client)
        return time.perf_counter() - began_s, times_s, counts

    judging_s, times_s, counts = benchmark.pedantic(load_and_wait, rounds=1)
    figures[f"judging a new version of a line with {COUNT} slowdowns"] = f"{judging_s:.1f} s"
    figures[f"the slowest of {len(times_s)} pages meanwhile"] = f"{max(times_s) * 1000:.0f} ms"
    figures["the median of those pages"] = f"{sorted(times_s)[len(times_s) // 2] * 1000:.0f} ms"
    assert len(counts) > 2
    assert "RL-1" not in managed(client)
    assert judging_s < MOST_JUDGING_S
    assert max(times_s) < MOST_PAGE_S
