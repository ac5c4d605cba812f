"""Random steps, repeats, lines, neighbours, restarts and restores. SCMT_SEEDS widens the search."""

import os
from collections import Counter

import pytest
from hypothesis import Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from operations.procedures.slowdowns import tasks
from operations.register import backups
from scmt.api.judging import question
from tests.register_machine import RegisterMachine, first_register

pytestmark = pytest.mark.slow
MANAGED, TASKS = "what_is_managed_passes_a_fresh_check", "every_task_can_be_done_by_its_holder"
STEPS = "open_a_neighbour", "do_what_a_case_waits_for", "take_any_step", "send_something_again"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return first_register(tmp_path_factory.mktemp("register"))


def without(*names):
    """The machine without some of its moves and invariants, so that it comes sooner to one fault."""
    return type("Narrowed", (RegisterMachine,), dict.fromkeys(names, lambda _: None))


def work_at_random(first, number, runs, moves, machine=RegisterMachine):
    """A failure prints its moves. They are not shrunk, since each try takes seconds."""
    seen, tried = Counter(), set()
    chosen = settings(max_examples=runs, stateful_step_count=moves, phases=[Phase.generate], report_multiple_bugs=False)
    run_state_machine_as_test(seed(number)(lambda: machine(first, seen, tried)), settings=chosen)
    return seen


def test_the_register_stays_true_whatever_is_done(first):
    """It goes on until every kind of move has been made, since each run leaves some kinds out."""
    seen, wanted = Counter(), {"done", "repeated", "line", "restart", "restore", "managed", "task configure"}
    least = int(os.environ.get("SCMT_SEEDS", "1"))
    for number in range(1, least + 10):
        seen += work_at_random(first, number, runs=4 if least == 1 else 10, moves=12 if least == 1 else 30)
        print(number, dict(seen))
        if number >= least and seen.keys() >= wanted:
            break
    assert seen.keys() >= wanted


def test_it_notices_a_verdict_that_outlives_its_line(tmp_path, monkeypatch):
    whole = question._fingerprint_of
    monkeypatch.setattr(question, "_fingerprint_of", lambda part: "" if '"tracks"' in str(part)[:99] else whole(part))
    with pytest.raises(AssertionError, match="is managed, but fails a fresh check"):
        work_at_random(first_register(tmp_path), 0, 30, 10, without(TASKS, *STEPS))


def test_it_notices_a_task_that_is_left_after_a_change_of_line(first, monkeypatch):
    monkeypatch.setattr(tasks, "_must_configure", lambda case, _: not case.passes)
    with pytest.raises(AssertionError, match=r"the task countersign of RL-2 cannot be done"):
        work_at_random(first, 0, 30, 10, without(MANAGED, *STEPS))


def test_it_notices_a_restore_that_gives_numbers_again(first, monkeypatch):
    monkeypatch.setattr(backups, "skip_up_to", lambda *_: None)
    with pytest.raises(AssertionError, match="a form number is repeated"):
        work_at_random(first, 0, 30, 10, without(MANAGED, TASKS, *STEPS, "change_the_line", "restart"))
