"""`scmt register verify` passes what scmt wrote, and finds what it did not."""

import json
import random

import pytest

from operations.register.database import Database
from operations.register.verification import verify
from tests.registers import STORED, tamper, wipe_page_of, write_released_register
from tests.workshop import cli

SIGNED_SPEED = "json_set(body, '$.restriction.entry.kmh', '60')"


@pytest.fixture
def old(tmp_path):
    """It has no seals, so its faults must be found from its content."""
    return write_released_register(tmp_path / "register.db")


@pytest.fixture
def migrated(old):
    return Database(old).path


def faults(db):
    return [(fault.kind, fault.case, str(fault.text)) for fault in verify(db).faults]


def test_a_sound_register_is_counted(migrated):
    done = cli("register", "verify", "--db", migrated, "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout) == {
        "sound": True,
        "faults": [],
        "checked": {"cases": 2, "history": 7, "forms": 1},
        "last_entry": "2026-12-18T04:40:05.767627+00:00",
        "sealed": True,
        "numbers_sure": True,
    }


@pytest.mark.parametrize("dump", sorted(STORED.rglob("register*.sql")), ids=lambda path: path.parent.name)
def test_what_each_release_stored_is_sound(tmp_path, dump):
    assert faults(write_released_register(tmp_path / "register.db", dump)) == []


@pytest.mark.slow
def test_so_is_a_case_after_every_usual_step(staff):
    staff.open().up_to("lay_pis").do("report", note="PI perso").up_to("remove", "cease")
    assert faults(staff.db) == []


@pytest.mark.parametrize(
    ("change", "kind", "case", "words"),
    [
        ("DELETE FROM history WHERE id = 4", "history", "RL-1", "versions 1 to 4"),
        ("UPDATE cases SET body = replace(body, '60', '90') WHERE id = 2", "history", "RL-2", "as its last step left"),
        ("UPDATE cases SET closed = 1 WHERE id = 2", "history", "RL-2", "another line or stage"),
        ("UPDATE history SET body = '{}' WHERE id = 3", "history", "RL-1", "Version 2 cannot be read"),
        ("DELETE FROM cases WHERE id = 2", "history", None, "a row of cases that is missing"),
        ("DELETE FROM plans", "history", "RL-1", "was checked on is missing"),
        (f"UPDATE history SET body = {SIGNED_SPEED} WHERE id = 4", "digest", "RL-1", "sign of version 3 signs other"),
        (f"UPDATE history SET body = {SIGNED_SPEED} WHERE id = 3", "digest", "RL-1", "verdict of version 2"),
        ("DELETE FROM forms", "number", "RL-1", "form of version 1 is missing"),
        ("UPDATE forms SET number = 2", "number", None, "L65 number 1 is missing"),
        ("UPDATE history SET at = 'ieri' WHERE id = 2", "file", None, "ieri"),
    ],
)
def test_a_fault_is_found_from_the_content(old, change, kind, case, words):
    tamper(old, change)
    assert (kind, case) in [fault[:2] for fault in faults(old) if words in fault[2]]


@pytest.mark.parametrize(
    ("change", "row", "case"),
    [
        ("UPDATE plans SET text = replace(text, '0', '1')", "Row 1 of the table plans", None),
        ("UPDATE history SET name = 'Altro' WHERE id = 5", "Row 5 of the table history", "RL-1"),
        ("DELETE FROM history WHERE id = 1", "Row 1 of the table history", None),
    ],
)
def test_any_other_change_breaks_a_seal(migrated, change, row, case):
    tamper(migrated, change)
    assert faults(migrated) == [("digest", case, f"{row} is not as it was written.")]


def test_a_number_that_was_both_given_and_skipped(migrated):
    with Database(migrated).writing() as connection:
        connection.exec_driver_sql("INSERT INTO skipped_numbers VALUES (1, 'L65', 1, 5)")
    assert faults(migrated) == [("number", None, "L65 number 1 was given twice.")]


def test_a_guard_that_was_removed(migrated):
    with Database(migrated).writing() as connection:
        connection.exec_driver_sql("DROP TRIGGER no_delete_of_history")
    assert faults(migrated) == [("file", None, "The file lacks its index or guard no_delete_of_history.")]


def test_a_damaged_file_has_status_1_and_says_what_was_not_checked(migrated):
    wipe_page_of(migrated, "history")
    done = cli("register", "verify", migrated)
    assert done.exit_code == 1
    assert "could not be checked" in done.stdout
    assert json.loads(cli("register", "verify", migrated, "--json").stdout)["checked"] is None


def test_a_file_that_is_not_there_has_status_2(tmp_path):
    done = cli("register", "verify", tmp_path / "none.db")
    assert done.exit_code == 2
    assert "no such register" in done.stderr


@pytest.mark.slow
def test_a_flipped_bit_in_any_stored_line_or_case_is_found(migrated):
    sound, dice = migrated.read_bytes(), random.Random(17)
    with Database(migrated).reading() as connection:
        query = "SELECT text FROM plans UNION ALL SELECT body FROM history WHERE body IS NOT NULL"
        texts = [text.encode() for text in connection.exec_driver_sql(query).scalars()]
    for _ in range(30):
        text = dice.choice(texts)
        start = dice.randrange(len(text) - 12)
        piece = text[start : start + 12]
        flipped = bytes([piece[0] ^ 1 << dice.randrange(8)]) + piece[1:]
        if piece in sound:  # it may lie across two pages
            migrated.write_bytes(sound.replace(piece, flipped))
            assert faults(migrated), piece
