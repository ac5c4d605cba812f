"""The server is killed 200 times, and the disk fills at every write of each operation in turn."""

import pytest

from tests.full_disk import CAN_FILL, assert_a_full_disk_does_no_harm
from tests.kills import kill_server
from tests.staff import Staff
from tests.workshop import Workshop

KILLS = 200


def test_no_acknowledged_step_is_lost(tmp_path, figures):
    outcome = kill_server(Staff(Workshop(tmp_path)), KILLS)
    figures[f"acknowledged steps lost in {KILLS} kills"] = f"{len(outcome.lost)} of {len(outcome.acknowledged):,}"
    figures["of those kills, inside a transaction"] = str(outcome.inside_a_transaction)
    assert len(outcome.acknowledged) >= KILLS
    assert outcome.inside_a_transaction >= KILLS // 10
    assert outcome.lost == set()
    assert outcome.faults == []


@pytest.mark.skipif(not CAN_FILL, reason="needs Linux and a C compiler")
def test_a_full_disk_leaves_the_files_as_they_were_and_is_named(tmp_path, figures):
    for operation, refusals in assert_a_full_disk_does_no_harm(tmp_path, every=1).items():
        figures[f"writes of {operation} at which a full disk was named, and did no harm"] = str(refusals)
