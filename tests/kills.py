"""Kills a real server at random moments while steps are posted to it, and finds out what the register has lost."""

import multiprocessing
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import httpx
import uvicorn
from fastapi.testclient import TestClient

from operations.procedures.roles import Person, Role
from operations.register.verification import verify
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.app import create_app, listen
from tests.staff import L65, PASSWORD

WRITERS = 2
_PERSON = Person("prova", "Prova", frozenset([Role.CRI, Role.AGENTE]))


@dataclass
class Outcome:
    acknowledged: set = field(default_factory=set)  # of (case, version, number of its L65, the note that was sent)
    inside_a_transaction: int = 0  # kills
    lost: set = field(default_factory=set)
    faults: list = field(default_factory=list)


def kill_server(staff, times, seed=17):
    staff.service.accounts.add(*_PERSON, PASSWORD)
    headers = {"Authorization": f"Bearer {staff.service.accounts.start_session(_PERSON)}"}
    dice, outcome, notes, journal = random.Random(seed), Outcome(), count(), Path(f"{staff.db}-journal")

    def post(api, address, step, data, **more):
        answer = api.post(address, json={"data": data, **more}, headers=headers)
        assert answer.is_success, answer.text
        case = answer.json()
        outcome.acknowledged.add((case["name"], case["version"], case["marks"][step]["number"], _note_in(data)))
        return case

    def take_a_case_through(api):
        case = post(api, "/api/new/l65", "l65", L65 | {"line": "Invented", "reason": f"note {next(notes)}"})
        for step, data in (("cease", {"note": f"note {next(notes)}"}), ("remove", {})):
            case = post(api, f"/api/cases/{case['name']}/steps/{step}", step, data, version=case["version"])

    def write(address):
        client = httpx.Client(base_url=address, timeout=120, trust_env=False, verify=False)  # no TLS, so no CA list
        with suppress(httpx.TransportError), client as api:
            while True:
                take_a_case_through(api)

    app = create_app(staff.service)
    take_a_case_through(TestClient(app))  # so that each child finds everything imported and built
    for kill in range(times):
        with ThreadPoolExecutor(WRITERS) as pool, _forked_server(app, staff.db) as (server, address):
            wanted = len(outcome.acknowledged) + dice.randint(1, 5)
            writers = [pool.submit(write, address) for _ in range(WRITERS)]
            # Every other kill waits for a transaction, which chance alone would seldom hit.
            while (len(outcome.acknowledged) < wanted or (kill % 2 and not journal.exists())) and not writers[0].done():
                time.sleep(0.0005)
            time.sleep(dice.random() * (0.002 if kill % 2 else 0.03))
            server.kill()
        for writer in writers:
            writer.result()
        outcome.inside_a_transaction += journal.exists()

    outcome.faults = verify(staff.db).faults
    history = RegisterService(staff.db).cases.history()
    outcome.lost = outcome.acknowledged - {(row.case, row.version, row.number, _note_in(row.data)) for row in history}
    return outcome


def _note_in(data):
    return data.get("reason") or data.get("note")


@contextmanager
def _forked_server(app, db):
    """The child opens the register itself, so it is the one that recovers from the last kill."""

    def serve():
        app.state.service = RegisterService(db)
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listening])

    with listen("127.0.0.1", 0) as listening:
        process = multiprocessing.get_context("fork").Process(target=serve)
        process.start()
        address = f"http://127.0.0.1:{listening.getsockname()[1]}"
    try:
        yield process, address
    finally:
        process.kill()
        process.join()
