"""Kills a real server at random moments while steps are posted to it, and finds out what the register has lost."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import httpx

from operations.register.verification import verify
from scmt.staff.service.register_service import RegisterService
from tests.staff import L65, serving_apart

WRITERS = 2


@dataclass
class Outcome:
    acknowledged: set = field(default_factory=set)  # of (case, version, number of its L65, the note that was sent)
    inside_a_transaction: int = 0  # kills
    lost: set = field(default_factory=set)
    faults: list = field(default_factory=list)


def kill_server(staff, times, seed=17):
    token, dice, outcome, notes = staff.with_accounts().tokens()["cri"], random.Random(seed), Outcome(), count()
    journal = Path(f"{staff.db}-journal")

    def post(api, address, step, field_name, data, **more):
        note = f"note {next(notes)}"
        case = api.post(address, json={"data": data | {field_name: note}, **more}).raise_for_status().json()
        outcome.acknowledged.add((case["name"], case["version"], case["marks"][step]["number"], note))
        return case

    def write(address):
        headers = {"Authorization": f"Bearer {token}"}
        client = httpx.Client(base_url=address, headers=headers, timeout=120, trust_env=False, verify=False)
        with suppress(httpx.TransportError), client as api:
            while True:
                case = post(api, "/api/new/l65", "l65", "reason", L65 | {"line": "Invented"})
                post(api, f"/api/cases/{case['name']}/steps/cease", "cease", "note", {}, version=case["version"])

    for kill in range(times):
        with ThreadPoolExecutor(WRITERS) as pool, serving_apart(staff.db) as (server, address):
            wanted = len(outcome.acknowledged) + dice.randint(1, 3)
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
    kept = {(row.case, row.version, row.number, row.data.get("reason") or row.data.get("note")) for row in history}
    outcome.lost = outcome.acknowledged - kept
    return outcome
