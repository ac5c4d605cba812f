"""A real server on loopback: killed, and crowded."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import httpx
import pytest

from tests.kills import kill_server
from tests.staff import PEOPLE, serving
from tests.workshop import km


def client(address, token):
    return httpx.Client(base_url=address, headers={"Authorization": f"Bearer {token}"}, timeout=120, trust_env=False)


@pytest.mark.slow
def test_killed_at_random_moments_it_loses_no_acknowledged_step_and_half_does_none(staff):
    outcome = kill_server(staff, times=6)  # benchmarks/test_mishaps.py does it 200 times
    assert len(outcome.acknowledged) >= 6
    assert outcome.lost == set()
    assert outcome.faults == []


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
