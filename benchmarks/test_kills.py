"""The server is killed 200 times while steps are posted to it."""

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
