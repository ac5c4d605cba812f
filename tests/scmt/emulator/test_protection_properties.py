"""Seeded random lines, trains and aspects. SCMT_SEEDS widens the search."""

import json
import os

import pytest

from tests.random_lines import random_fault, random_line
from tests.workshop import cli, details, kinds, said

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("SCMT_SEEDS", 16))))


@pytest.mark.slow
@pytest.mark.clause("05/2003 1.1")
def test_without_faults_every_train_is_protected_and_a_mirrored_line_gives_a_mirrored_trace(shop, seed):
    line = random_line(seed)
    there, back = (line.run(shop, mirrored, worst_case=True) for mirrored in (False, True))
    assert line.excess_kmh(there)[0] <= 0
    assert ("train_trip" in kinds(there)) == bool(line.first_stop())
    assert "pi_lost" not in kinds(there)
    assert kinds(there) == kinds(back)
    for column in ("run_m", "kmh", "limit_kmh", "permitted_kmh", "emergency"):
        assert abs(there.trace[column] - back.trace[column]).max() < 0.01


def test_a_careful_driver_is_never_braked(shop, seed):
    result = random_line(seed).run(shop, driver="careful")
    assert {"alert", "emergency_brake", "train_trip"}.isdisjoint(kinds(result))


@pytest.mark.slow
@pytest.mark.clause("05/2003 4.1")
@pytest.mark.clause("05/2003 5")
def test_with_one_trackside_fault_a_train_is_protected_or_braked_to_a_stand(shop, seed):
    line = random_line(seed)
    line.write(shop)
    pis = json.loads(cli("pis", shop.line_file, "--json").stdout)["pis"]
    for draw in range(3):
        result = line.run(shop, worst_case=True, faults=[random_fault(3 * seed + draw, line, pis)])
        halted = any("needs authority" in message for message in said(result))
        by_the_fault = halted and any("al segnale" in formula for formula in details(result, "fault_shown"))
        assert line.excess_kmh(result)[0] <= 0 or by_the_fault
        assert halted or not line.first_stop()
