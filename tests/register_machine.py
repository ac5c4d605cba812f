"""A register that is worked at random, and what must hold of it after every move."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import scmt
from operations.procedures.steps import StepRefusedError
from operations.register.backups import back_up, restore
from scmt.files.disk import Upload
from scmt.staff.service import views
from scmt.staff.service.register_service import RegisterService
from scmt.staff.service.sending import Sending
from tests.staff import HEADINGS, L65, PEOPLE, PLACES, WINDOW, Staff, days
from tests.workshop import Workshop, km, signal

LINES = {
    "usual": {},
    "faster": {"kmh": 140},
    "steeper": {"permille": -20},
    "slower": {"kmh": 70},
    "shorter": {"last": "10+500"},
    "without its signal": {"signals": []},
}
RULES = {"standard": scmt.Rules(), "stricter": scmt.Rules(warning_distance_m=1100)}
ROOMY = {"track": "unico", "from": "8+000", "to": "8+100", "kmh": "40"}  # it fits every version of the line
VALUES = (
    WINDOW | HEADINGS | {"place": "Alfa", "recipient": "Alfa", "reason": "prova", "note": "prova", "working": "yes"}
)
VALUES |= {"starts": L65["starts"], "train": "1"} | ROOMY
places = st.builds(
    lambda begin_m, kmh, direction: {"from": km(begin_m), "to": km(begin_m + 200), "kmh": kmh, "direction": direction},
    st.sampled_from([10_200, 9800, 10_000, 9000, 10_600, 13_000]),  # contiguous with RL-1, on it, near it and far
    st.sampled_from(["10", "30", "60"]),
    st.sampled_from(["increasing", "increasing", "both", "decreasing"]),
)
picks = st.integers(0, 30)


def line_file(shop, name):
    usual = {"places": PLACES[:2], "block": "Bca", "signals": [signal("A1", 3000), signal("S1", 4200)]}
    return shop.line(**usual | LINES[name]).line_file


def first_register(folder):
    """RL-1 is managed, and RL-2 is half way through its signatures."""
    staff = Staff(Workshop(folder))
    staff.service.lines.load(PEOPLE["cri"], line_file(staff.shop, "usual"))
    staff.open(direction="increasing").up_to("lay_pis")
    staff.open(direction="increasing", **{"from": "16+000", "to": "16+200"}).up_to("sign")
    return staff.db


@cache
def failing_afresh(line_text, rules_name, slowdowns_text, tables):
    """From files and the public API alone, with nothing of the register's own judging."""
    rules, line = RULES[rules_name], scmt.load_line(Upload("line.json", line_text.encode()))
    slowdowns, pis, failing = [], [], set()
    for entry in json.loads(slowdowns_text):
        try:
            file = Upload("slowdowns.json", json.dumps({"scmt": 1, "slowdowns": [entry]}).encode())
            slowdowns += scmt.load_slowdowns(file, line, rules)
        except scmt.Refused:
            failing.add(entry["id"])
    for name, table in tables:
        try:
            pis += scmt.load_pis(Upload("pis.csv", table.encode()), line)
        except scmt.Refused:
            failing.add(name)
    names = {slowdown.id for slowdown in slowdowns}
    own, beside = [pi for pi in pis if pi.slowdown in names], [pi for pi in pis if pi.slowdown not in names]
    return failing | (scmt.check_pis(line, slowdowns, own, rules=rules, beside=beside).failing if slowdowns else set())


def slowdown_entry(name, restriction):
    entry = restriction.entry
    where = {"id": name, "track": entry.track, "from": str(entry.from_km), "to": str(entry.to_km)}
    return where | {"kmh": entry.kmh, "kind": entry.kind, "direction": entry.direction or "both"}


def usual_values(stored, step):
    """What its holder would type."""
    values = VALUES | {"managed": "yes" if getattr(stored.case, "is_equipped", False) else "no"}
    if stored.case.kind == "reduction":
        values["scope"] = "line"
    return {field.name: values[field.name] for field in stored.request(step).fields if field.name in values}


class RegisterMachine(RuleBasedStateMachine):
    def __init__(self, first, seen, tried):
        """All the runs of a search share `seen`, which counts what has happened, and the tasks that were `tried`."""
        super().__init__()
        self.shop, self.seen = Workshop(Path(mkdtemp(dir=first.parent))), seen
        self.db = Path(shutil.copy(first, self.shop.folder))
        self.line, self.rules = "usual", "standard"
        self.service = RegisterService(self.db)
        self.sent, self.backups, self.forms, self.tried = [], [], {}, tried
        self.make_a_backup()

    def teardown(self):
        shutil.rmtree(self.shop.folder)

    def send(self, action):
        """`action` takes the service, so that it can be sent again to a later one."""
        before = self.service.cases.history()
        try:
            outcome = action(self.service)
        except StepRefusedError:
            assert self.service.cases.history() == before, "a refusal changed the register"
            self.seen["refused"] += 1
            return
        assert len(self.service.cases.history()) == len(before) + 1
        self.sent.append((action, outcome.stored.name))
        self.seen["done"] += 1

    def take(self, person, stored, step, values):
        self.send(lambda service: service.send_step(person, stored.name, stored.version, step, values, Sending()))

    def open(self, login, step, values):
        sending = Sending(key=f"request {self.seen.total()}")
        self.send(lambda service: service.send_opening(PEOPLE[login], step, {"line": "Invented"} | values, sending))

    def one_of_the_cases(self, pick):
        cases = self.service.cases.open_cases()
        return cases[pick % len(cases)] if cases else None

    @rule(place=places, step=st.sampled_from(["l65", "urgent", "reduction"]), is_later=st.booleans())
    def open_a_neighbour(self, place, step, is_later):
        values = {"track": "unico", "reason": "prova"} | place
        values |= HEADINGS | {"starts": days(30) if is_later else L65["starts"]} if step == "l65" else {}
        values |= {"scope": "line", "managed": "yes"} if step == "reduction" else {}
        self.open("cri" if step == "l65" else "agente", step, values)

    @rule()
    def announce_works(self):
        self.open("am", "m40", {"equipment": "S1", "starts": days(0), "ends": days(1)})

    @rule(pick=picks, count=st.sampled_from([1, 3, 9]))
    def do_what_a_case_waits_for(self, pick, count):
        stored = self.one_of_the_cases(pick)
        for _ in range(count if stored else 0):
            stored = self.service.cases.get(stored.name)
            tasks = [task for task in stored.tasks(self.service.rules) if task.step not in ("inspect", "convert")]
            if not tasks:
                return
            step = stored.request(tasks[0].step)
            self.take(PEOPLE[step.roles[0]], stored, step.name, usual_values(stored, step.name))
            self.what_is_managed_passes_a_fresh_check()

    @rule(pick=picks, other=picks, place=places, is_working=st.booleans(), login=st.sampled_from(list(PEOPLE)))
    def take_any_step(self, pick, other, place, is_working, login):
        """Any that is offered to this person, to the Agente or to the Capo Reparto."""
        if stored := self.one_of_the_cases(pick):
            offered = [
                (person, step.name)
                for person in (PEOPLE[login], PEOPLE["agente"], PEOPLE["cri"])
                for step in stored.procedure.steps_open_to(stored.case, person)
            ]
            person, step = offered[other % len(offered)] if offered else (PEOPLE[login], "drop")
            varied = place | {"working": "yes" if is_working else "no"}
            self.take(
                person, stored, step, {key: varied.get(key, text) for key, text in usual_values(stored, step).items()}
            )

    @precondition(lambda self: self.sent)
    @rule(pick=picks)
    def send_something_again(self, pick):
        action, name = self.sent[pick % len(self.sent)]
        before = self.service.cases.history()
        assert action(self.service).stored.name == name
        assert self.service.cases.history() == before, "a repeat acted again"
        self.seen["repeated"] += 1

    @rule(name=st.sampled_from(list(LINES)), is_judged=st.booleans())
    def change_the_line(self, name, is_judged):
        self.line = name
        self.service.lines.load(PEOPLE["cri"], line_file(self.shop, name))
        self.seen["line"] += 1
        if is_judged:
            self.what_is_managed_passes_a_fresh_check()
            self.service.judge.catch_up()

    @rule(rules=st.sampled_from(["standard", "standard", "stricter"]), is_judged=st.booleans())
    def restart(self, rules, is_judged):
        self.rules, self.service = rules, RegisterService(self.db, RULES[rules])
        self.seen["restart"] += 1
        if is_judged:
            self.service.judge.catch_up()

    @rule()
    def make_a_backup(self):
        back_up(self.db, path := self.shop.folder / f"backup-{len(self.backups)}.db")
        self.backups.append((path, self.line, list(self.sent)))

    @rule(pick=picks, is_judged=st.booleans())
    def restore_a_backup(self, pick, is_judged):
        path, self.line, sent = self.backups[pick % len(self.backups)]
        restore(path, self.db)
        self.service, self.sent = self.service.reopened(), list(sent)
        self.seen["restore"] += 1
        if is_judged:
            self.service.judge.catch_up()

    @invariant()
    def what_is_managed_passes_a_fresh_check(self):
        cases = [stored for stored in self.service.cases.open_cases() if stored.name.startswith("RL")]
        line_text = line_file(self.shop, self.line).read_text()
        tables = tuple((each.name, each.case.laid.configuration.pis.text) for each in cases if each.case.laid)
        for stored in cases:
            if views.case_summary_json(stored, "en")["managed"]:
                moment = max(datetime.now(UTC), stored.case.in_force.starts + timedelta(minutes=1))
                in_force = [each for each in cases if each.case.in_force and each.case.in_force.starts <= moment]
                entries = json.dumps([slowdown_entry(each.name, each.case.in_force) for each in in_force])
                failing = failing_afresh(line_text, self.rules, entries, tables)
                assert stored.name not in failing, f"{stored.name} is managed, but fails a fresh check"
                self.seen["managed"] += 1

    @invariant()
    def every_task_can_be_done_by_its_holder(self):
        """Each is done on a copy of the register, once for each line, rule book and state of its case."""
        lists = {login: self.service.cases.waiting_for(person) for login, person in PEOPLE.items()}
        held = {(task.stored.name, task.step.name) for tasks in lists.values() for task in tasks}
        for stored in self.service.cases.open_cases():
            for task in stored.tasks(self.service.rules):
                assert (stored.name, task.step) in held, f"the task {task.step} of {stored.name} cannot be done"
        for login, tasks in lists.items():
            for stored, step, _ in tasks:
                summary = views.case_summary_json(stored, "en") | {"name": "", "version": 0}
                shown = (login, step.name, self.line, self.rules, str(summary), *stored.case.marks)
                if shown not in self.tried:
                    self.tried.add(shown)
                    self.try_on_a_copy(PEOPLE[login], stored, step.name)

    def try_on_a_copy(self, person, stored, step):
        path = self.shop.folder / "trial.db"
        with closing(sqlite3.connect(self.db)) as register, closing(sqlite3.connect(path)) as copy:
            register.backup(copy)
        try:
            trial = RegisterService(path, RULES[self.rules])
            trial.judge.judge_around = lambda *_: None  # nobody looks at the copy afterwards
            trial.take(person, stored.name, stored.version, step, usual_values(stored, step))
        except StepRefusedError as refusal:
            raise AssertionError(f"the task {step} of {stored.name} cannot be done: {refusal}") from None
        self.seen[f"task {step}"] += 1

    @invariant()
    def no_form_number_is_given_twice(self):
        """Forms that a restore has lost count too, since they were printed."""
        for entry in self.service.cases.history():
            if entry.form:
                issue = entry.case, entry.step, entry.at
                assert self.forms.setdefault((entry.form, entry.number), issue) == issue, "a form number is repeated"
