"""A real server on loopback: killed, and crowded."""

import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Barrier

import httpx
import pytest

from scmt.staff.service.register_service import RegisterService
from tests.staff import L65, PEOPLE, serving, serving_apart
from tests.workshop import km


def client(address, token):
    return httpx.Client(base_url=address, headers={"Authorization": f"Bearer {token}"}, timeout=120, trust_env=False)


@pytest.mark.slow
def test_killed_in_the_middle_of_writing_fifty_times_it_loses_nothing_and_half_does_nothing(staff):
    token, journal, dice = staff.with_accounts().tokens()["cri"], Path(f"{staff.db}-journal"), random.Random(1)
    acknowledged, interrupted = set(), 0

    def write(address):
        with suppress(httpx.TransportError), client(address, token) as api:
            for _ in range(200):
                case = api.post("/api/new/l65", json={"data": L65 | {"line": "Invented"}}).raise_for_status().json()
                acknowledged.add((case["name"], 1))
                api.post(f"/api/cases/{case['name']}/steps/cease", json={"version": 1}).raise_for_status()
                acknowledged.add((case["name"], 2))

    for _ in range(150):
        with serving_apart(staff.db) as (server, address), ThreadPoolExecutor(2) as pool:
            wanted, writers = len(acknowledged) + dice.randint(1, 4), [pool.submit(write, address) for _ in range(2)]
            while (len(acknowledged) < wanted or not journal.exists()) and not writers[0].done():
                time.sleep(0.0002)
            time.sleep(dice.random() * 0.002)
            server.kill()
            server.join()
            assert [writer.exception() for writer in writers] == [None, None]
        interrupted += journal.exists()  # so it died inside a transaction
        if interrupted == 50:
            break
    assert interrupted == 50

    service = RegisterService(staff.db)
    history, cases = [entry for entry in service.cases.history() if entry.case], service.cases.search()[1]
    assert acknowledged <= {(entry.case, entry.version) for entry in history}
    assert [entry.number for entry in history] == list(range(1, len(history) + 1))
    assert sum(stored.version for stored in cases) == len(history)
    assert all(service.cases.at_version(stored.name, stored.version) == stored for stored in cases)
    waiting = {task.stored.name: task.step.name for task in service.cases.waiting(PEOPLE["agente"].roles)}
    assert waiting == {stored.name: {1: "configure", 2: "remove"}[stored.version] for stored in cases}


@pytest.mark.slow
def test_twenty_who_confirm_at_once_get_consecutive_numbers(staff):
    staff.service.lines.load(PEOPLE["cri"], staff.shop.line(last="130+000").line_file)
    for at_m in range(5000, 125_000, 6000):
        staff.open(direction="increasing", **{"from": km(at_m), "to": km(at_m + 100)}).up_to("countersign")
    token, together = staff.with_accounts().tokens()["agente"], Barrier(20)

    def confirm(number):
        with client(address, token) as api:
            together.wait()
            answer = api.post(f"/api/cases/RL-{number}/steps/confirm", json={"version": 4, "data": {"place": "Alfa"}})
        return answer.json()["marks"]["confirm"]["number"]

    with serving(staff.service) as address, ThreadPoolExecutor(20) as pool:
        assert sorted(pool.map(confirm, range(1, 21))) == list(range(1, 21))


@pytest.mark.slow
def test_the_command_listens_on_loopback_and_has_no_default_password(tmp_path):
    words = [sys.executable, "-m", "scmt", "serve", "--port", "0", "--db", tmp_path / "new.db"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().split()[1]
            assert address.startswith("http://127.0.0.1:")
            assert "Nobody can log in yet" in server.stderr.readline()
            with client(address, "none") as api:
                assert "Accesso" in api.get("/", follow_redirects=True).text
        finally:
            server.kill()
