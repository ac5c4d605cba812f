"""Backups and restores, through the commands."""

import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from threading import Event

import httpx
import pytest

from operations.register import backups
from operations.register.database import Database, RegisterRestoredError
from operations.register.sqlite_files import sqlite_uri
from operations.register.verification import verify
from scmt.staff.service.register_service import RegisterService
from tests.registers import tamper, wipe_page_of, write_released_register
from tests.staff import L65, PASSWORD, PEOPLE, serving
from tests.workshop import cli

DAMAGES = {
    "emptied": lambda db: db.write_bytes(b""),
    "overwritten": lambda db: db.write_bytes(b"damaged" * 999),
    "cut short": lambda db: db.write_bytes(db.read_bytes()[:-4096]),
    "its header spoilt": lambda db: db.write_bytes(db.read_bytes()[:47] + b"\x44" + db.read_bytes()[48:]),
    "a page wiped": lambda db: wipe_page_of(db, "history"),
    "a digit changed": lambda db: db.write_bytes(db.read_bytes().replace(b'"kmh":"30"', b'"kmh":"80"', 1)),
}


@pytest.fixture
def saved(staff):
    """A backup with RL-1 and its L65 no. 1, after which RL-2 and RL-3 took nos. 2 and 3."""
    backups.back_up(staff.open().db, staff.shop.folder / "backup.db")
    staff.open().open()
    return staff.shop.folder / "backup.db"


def command(staff, *words):
    return cli("register", *words, "--db", staff.db)


def next_l65(staff):
    staff.service = RegisterService(staff.db)
    return staff.open().name, staff.case.marks["l65"].number


def files(staff):
    return {path.name: path.read_bytes() for path in staff.shop.folder.iterdir()}


class TestDamage:
    @pytest.mark.parametrize("words", [["serve", "--port", "0"], ["user", "add", "a", "--name", "A", "--role", "dm"]])
    def test_no_register_is_begun_over_an_empty_file(self, tmp_path, monkeypatch, words):
        monkeypatch.setenv("SCMT_PASSWORD", "una password lunga")
        monkeypatch.setattr("uvicorn.Server.run", lambda *_: pytest.fail("it serves"))
        (tmp_path / "register.db").touch()
        done = cli(*words, "--db", tmp_path / "register.db")
        assert done.exit_code == 2
        assert "the file is empty" in done.stderr
        assert "scmt register restore" in done.stderr
        assert (tmp_path / "register.db").read_bytes() == b""

    @pytest.mark.parametrize("damage", DAMAGES)
    def test_a_damaged_register_is_not_backed_up(self, staff, damage):
        DAMAGES[damage](staff.open().db)
        before = files(staff)
        done = command(staff, "backup", "-o", staff.shop.folder / "backup.db")
        assert done.exit_code == 2
        assert "register.db: it is damaged" in done.stderr
        assert files(staff) == before

    @pytest.mark.parametrize("damage", DAMAGES)
    def test_a_damaged_backup_is_not_restored(self, staff, saved, damage):
        DAMAGES[damage](saved)
        before = files(staff)
        done = command(staff, "restore", saved)
        assert done.exit_code == 2
        assert "backup.db: it is damaged" in done.stderr
        assert files(staff) == before

    def test_a_fault_in_a_file_that_can_be_read_may_be_accepted_and_is_still_reported(self, staff):
        tamper(staff.open().db, "UPDATE history SET name = 'Altro'")
        copy = staff.shop.folder / "copy.db"
        assert command(staff, "backup", "-o", copy, "--despite-faults").exit_code == 0
        assert command(staff, "restore", copy, "--despite-faults").exit_code == 0
        assert command(staff, "verify").exit_code == 1

    @pytest.mark.parametrize("damage", DAMAGES)
    def test_a_damaged_register_is_replaced_and_kept(self, staff, saved, damage):
        DAMAGES[damage](staff.db)
        damaged = staff.db.read_bytes()
        assert command(staff, "restore", saved).exit_code == 0
        assert verify(staff.db).faults == []
        assert Path(f"{staff.db}.before-restore.1").read_bytes()[100:] == damaged[100:]  # the header has counters

    def test_the_journal_of_a_register_that_is_gone_is_not_played_into_the_new_one(self, staff, saved):
        journal = Path(f"{staff.db}-journal")
        with closing(sqlite3.connect(staff.db)) as connection:
            connection.execute("PRAGMA cache_size = 1")  # so that the change spills, and the journal is ready for use
            connection.execute("UPDATE cases SET words = zeroblob(100000)")
            left_by_a_crash = journal.read_bytes()
        staff.db.unlink()
        journal.write_bytes(left_by_a_crash)
        backups.restore(saved, staff.db)
        assert verify(staff.db).faults == []
        assert RegisterService(staff.db).cases.search()[0] == 1


class TestNumbers:
    def test_none_is_given_again_and_the_lost_cases_are_named(self, staff, saved):
        printed = command(staff, "restore", saved).stdout
        assert "or their last steps: RL-2, RL-3." in printed
        assert "The next are: L65 4, RL 4." in printed
        assert "may be given again" not in printed
        assert next_l65(staff) == ("RL-4", 4)
        assert verify(staff.db).faults == []

    def test_nor_after_further_restores_of_any_backup(self, staff, saved):
        for backup in (saved, saved, Path(f"{staff.db}.before-restore.1"), saved):
            assert backups.restore(backup, staff.db).numbers_are_sure
        assert next_l65(staff) == ("RL-4", 4)

    @pytest.mark.slow
    def test_the_planner_gives_no_lost_pi_number_again_but_it_may_be_typed(self, staff, saved):
        lost = staff.do("configure").case.configuration.pis
        for _ in range(2):
            backups.restore(saved, staff.db)
        next_l65(staff)
        planned = staff.do("configure").case.configuration.pis
        assert len(planned.names) == len(lost.names) > 0
        assert planned.names.isdisjoint(lost.names)
        assert staff.do("configure", pis=lost.text.replace("RL-3", "RL-4")).case.passes

    @pytest.mark.parametrize("table", ["history", "forms", "sqlite_autoindex_forms_1", "cases"])
    def test_what_can_be_read_of_a_damaged_register_is_used_but_not_promised(self, staff, saved, table):
        wipe_page_of(staff.db, table)
        assert "may be given again" in command(staff, "restore", saved).stdout
        assert next_l65(staff) == ("RL-4", 4)

    def test_so_is_what_is_left_of_one_that_was_cut_short(self, staff, saved):
        DAMAGES["cut short"](staff.db)
        assert not backups.restore(saved, staff.db).numbers_are_sure
        assert next_l65(staff) == ("RL-4", 4)

    @pytest.mark.parametrize("begun_afresh", [False, True])
    def test_with_the_register_gone_the_warning_stays_until_a_person_gives_them(self, staff, saved, begun_afresh):
        staff.db.unlink()
        if begun_afresh:
            Database(staff.db, create=True)
        for words in (["restore", saved], ["restore", saved], ["verify"], ["numbers"]):
            assert "may be given again" in command(staff, *words).stdout
        told = json.loads(command(staff, "numbers", "l65=7", "RL=3", "PI=1-1-40", "--json").stdout)
        assert (told["last"]["L65"], told["last_skipped_pis"], told["sure"]) == (7, ["1-1-40"], True)
        assert "may be given again" not in command(staff, "verify").stdout
        assert next_l65(staff) == ("RL-4", 8)

    def test_they_may_be_given_with_the_restore_and_are_never_lowered(self, staff, saved):
        staff.db.unlink()
        assert "may be given again" not in command(staff, "restore", saved, "--last", "L65=9", "--last", "RL=0").stdout
        assert next_l65(staff) == ("RL-2", 10)

    @pytest.mark.parametrize("typed", ["L66=4", "L65", "L65=-1", "L65=1000000", "PI=40"])
    def test_a_slip_changes_nothing(self, staff, typed):
        done = command(staff, "numbers", "RL=5", typed)
        assert done.exit_code == 2
        assert "such as" in done.stderr
        assert next_l65(staff) == ("RL-1", 1)


class TestAnEarlierFormat:
    def test_its_backup_is_restored_and_verified_without_being_changed(self, staff):
        old = write_released_register(staff.shop.folder / "old.db")
        before = files(staff)
        assert command(staff, "verify", old).exit_code == 0
        assert command(staff, "restore", old).exit_code == 0
        assert old.read_bytes() == before["old.db"]
        assert files(staff).keys() - before.keys() == {"register.db.before-restore.1"}
        assert next_l65(staff) == ("RL-3", 2)

    def test_a_backup_does_not_migrate_it(self, tmp_path):
        before = write_released_register(tmp_path / "old.db").read_bytes()
        backups.back_up(tmp_path / "old.db", tmp_path / "copy.db")
        assert (tmp_path / "old.db").read_bytes() == before
        assert (tmp_path / "copy.db").read_bytes()[100:] == before[100:]


class TestWhileItIsInUse:
    def test_a_service_that_was_open_takes_no_step_on_the_restored_register(self, staff, saved):
        backups.restore(saved, staff.db)
        with pytest.raises(RegisterRestoredError):
            staff.open()

    def test_no_step_gets_in_between_keeping_the_register_and_replacing_it(self, staff, saved, monkeypatch):
        write_new, tried = backups.write_new, []

        def keep_and_try_to_write(source, target):
            write_new(source, target)
            with closing(sqlite3.connect(staff.db, timeout=0)) as other, pytest.raises(sqlite3.Error, match="locked"):
                other.execute("BEGIN IMMEDIATE")
            tried.append(target)

        monkeypatch.setattr(backups, "write_new", keep_and_try_to_write)
        kept = backups.restore(saved, staff.db).kept
        assert tried == [kept]

    @pytest.mark.slow
    def test_a_server_goes_on_and_each_acknowledged_step_is_in_one_of_the_files(self, staff):
        saved, numbers, has_opened, is_over = staff.shop.folder / "backup.db", [], Event(), Event()
        staff.service.accounts.add(*PEOPLE["cri"], PASSWORD)
        backups.back_up(staff.db, saved)

        def log_in():
            return {"Authorization": f"Bearer {RegisterService(staff.db).accounts.start_session(PEOPLE['cri'])}"}

        def write(api):
            headers = log_in()
            while not is_over.is_set():
                data = L65 | {"line": "Invented", "reason": f"attempt {len(numbers)}"}
                answer = api.post("/api/new/l65", json={"data": data}, headers=headers)
                assert answer.status_code in (201, 401, 503)
                if answer.is_success:
                    numbers.append(answer.json()["marks"]["l65"]["number"])
                    has_opened.set()
                elif answer.status_code == 401:
                    headers = log_in()

        with serving(staff.service) as address, httpx.Client(base_url=address, trust_env=False) as api:
            with ThreadPoolExecutor(1) as pool:
                writer = pool.submit(write, api)
                try:
                    for _ in range(3):
                        assert has_opened.wait(60)
                        backups.restore(saved, staff.db)
                        has_opened.clear()
                    assert has_opened.wait(60)
                finally:
                    is_over.set()
            writer.result()
        assert numbers == list(range(1, len(numbers) + 1))
        kept = [entry.number for db in staff.db.parent.glob("register.db*") for entry in history_of(db) if entry.form]
        assert sorted(kept) == numbers

    def test_each_slowdown_is_judged_again(self, staff):
        with staff.service.database.writing() as connection:
            connection.exec_driver_sql("INSERT INTO judgements VALUES ('f', 'RL-1', '2020-03-01 08:00:00', '{}')")
        backups.back_up(staff.db, staff.shop.folder / "backup.db")
        backups.restore(staff.shop.folder / "backup.db", staff.db)
        with Database(staff.db).reading() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM judgements").scalar() == 0

    def test_everyone_must_log_in_again(self, staff):
        staff.service.accounts.add(*PEOPLE["cri"], PASSWORD)
        token = staff.service.accounts.start_session(PEOPLE["cri"])
        backups.back_up(staff.db, staff.shop.folder / "backup.db")
        backups.restore(staff.shop.folder / "backup.db", staff.db)
        assert RegisterService(staff.db).accounts.person_in_session(token) is None


def history_of(db):
    return RegisterService(db).cases.history()


class TestPaths:
    @pytest.mark.parametrize(
        ("path", "uri"),
        [
            (PureWindowsPath(r"\\server\Tronco 1\register.db"), "file:////server/Tronco%201/register.db"),
            (PureWindowsPath(r"C:\Località\register.db"), "file:///C:/Localit%C3%A0/register.db"),
            (PurePosixPath("/srv/50% #1?/register.db"), "file:///srv/50%25%20%231%3F/register.db"),
        ],
    )
    def test_the_uri_has_no_host(self, path, uri):
        assert sqlite_uri(path) == uri

    def test_sqlite_opens_the_uri_of_a_share(self, tmp_path):
        """Linux reads //tmp/x as /tmp/x, so a folder here can stand for a share."""
        write_released_register(tmp_path / "è 50% #1.db")
        share = PureWindowsPath(f"/{tmp_path}/è 50% #1.db")
        with pytest.raises(sqlite3.Error, match="invalid uri authority"):
            sqlite3.connect(share.as_uri(), uri=True)
        with closing(sqlite3.connect(f"{sqlite_uri(share)}?mode=rw", uri=True)) as connection:
            assert connection.execute("SELECT count(*) FROM cases").fetchone() == (2,)

    def test_a_disk_without_links_serves_too(self, staff, monkeypatch):
        def refuse(*_):
            raise PermissionError

        monkeypatch.setattr("os.link", refuse)
        backups.back_up(staff.open().db, staff.shop.folder / "backup.db")
        staff.db.write_bytes(b"damaged")
        assert backups.restore(staff.shop.folder / "backup.db", staff.db).kept.read_bytes() == b"damaged"
        assert verify(staff.db).counts["cases"] == 1

    def test_a_missing_folder_is_named(self, staff):
        assert "share: there is no such folder" in command(staff, "backup", "-o", staff.shop.folder / "share/a").stderr

    def test_the_register_is_not_its_own_backup(self, staff):
        assert "exists already" in command(staff, "backup", "-o", staff.db).stderr
        assert "the register itself" in command(staff, "restore", staff.db).stderr
