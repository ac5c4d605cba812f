"""The pages of a register with 10,000 open slowdowns, over loopback."""

from datetime import UTC, datetime

import httpx
import pytest

from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import StepInput
from operations.register.cases import Cases
from scmt.staff.web.access import SESSION
from tests.staff import PEOPLE, Staff, serving
from tests.workshop import Workshop

COUNT = 10_000


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    staff = Staff(Workshop(tmp_path_factory.mktemp("register"))).with_accounts().open()
    cases, first, now = Cases(staff.service.database, [SLOWDOWNS], staff.service.rules), staff.case, datetime.now(UTC)
    for number in range(1, COUNT):
        data = first.marks["l65"].data | {"stretch": f"Località {number % 700}"}
        cases.open(SLOWDOWNS, SLOWDOWNS.openings["l65"], StepInput(PEOPLE["cri"], now, data, (first.restriction,)))
    cookies = {SESSION: staff.tokens()["agente"]}
    with serving(staff.service) as address, httpx.Client(base_url=address, cookies=cookies, trust_env=False) as client:
        yield client


@pytest.mark.parametrize(
    ("path", "shows"),
    [("/cases", "RL-10000"), ("/cases?page=200", "RL-1<"), ("/cases?q=localita+612", "RL-613"), ("/", "RL-1 ")],
)
def test_page(benchmark, report_each, client, path, shows):
    assert shows in benchmark(client.get, path).text
    report_each(f"the page {path}, with {COUNT:,} slowdowns", 1)
