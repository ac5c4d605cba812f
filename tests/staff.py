"""A register with invented people and an invented line, and servers over it."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from threading import Thread

import uvicorn

from operations.procedures.roles import Person, Role
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.app import create_app, listen

PASSWORD = "una password lunga"
PEOPLE = {role.value: Person(role.value, f"Prova {role.value}", frozenset([role])) for role in Role}
PLACE = {"track": "unico", "from": "10+000", "to": "10+200", "kmh": "30"}
HEADINGS = {"stretch": "Alfa - Beta", "compartment": "Nord", "unit": "Centro", "section": "Tronco 1"}
L65 = PLACE | HEADINGS | {"starts": "2020-03-01 08:00"}
WINDOW = {"window": "interval", "window_from": "2020-02-28 10:00", "window_to": "2020-02-28 10:40"}
USUAL = {
    "configure": ("agente", {}),
    "sign": ("agente", {}),
    "countersign": ("cri", {}),
    "confirm": ("agente", {"place": "Alfa"}),
    "forward": ("cri", {}),
    "m50": ("crtm", {"recipient": "Alfa, Beta"}),
    "lay_signs": ("agente", {}),
    "lay_pis": ("agente", WINDOW),
    "cease": ("cri", {}),
    "remove": ("agente", WINDOW),
}
PLACES = [
    {"km": "2+000", "name": "Alfa", "staffed": True},
    {"km": "7+000", "name": "Fermata"},
    {"km": "18+000", "name": "Beta", "staffed": True},
]


def days(count):
    return (datetime.now(UTC) + timedelta(count)).isoformat()


class Staff:
    def __init__(self, shop):
        self.shop, self.db = shop, shop.folder / "register.db"
        self.service = RegisterService(self.db, create=True)
        self.service.lines.load(PEOPLE["cri"], shop.line(places=PLACES).line_file)

    def with_accounts(self):
        for person in PEOPLE.values():
            self.service.accounts.add(*person, PASSWORD)
        return self

    def tokens(self):
        return {login: self.service.accounts.start_session(person) for login, person in PEOPLE.items()}

    def open(self, login="cri", step="l65", **typed):
        usual = L65 if step == "l65" else PLACE | {"reason": "frana"}
        self.name = self.service.open(PEOPLE[login], step, {"line": "Invented"} | usual | typed).name
        return self

    @property
    def case(self):
        return self.service.cases.get(self.name).case

    def do(self, step, login=None, **typed):
        usual_login, usual = USUAL.get(step, ("agente", {}))
        person = login if isinstance(login, Person) else PEOPLE[login or usual_login]
        self.service.take(person, self.name, self.service.cases.get(self.name).version, step, usual | typed)
        return self

    def up_to(self, last, first="configure"):
        steps = list(USUAL)
        for step in steps[steps.index(first) : steps.index(last) + 1]:
            self.do(step)
        return self


def _server(service):
    return uvicorn.Server(uvicorn.Config(create_app(service), log_level="warning"))


@contextmanager
def serving(service):
    """Serves the register in a thread, and yields its address on loopback."""
    with listen("127.0.0.1", 0) as listening:
        server = _server(service)
        thread = Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
