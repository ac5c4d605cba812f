"""The demo's register: its slowdown taken as far as the RL/SCMT, and an urgent one that still waits for its PIs."""

from datetime import datetime, timedelta
from pathlib import Path

from operations.procedures.roles import Person, Role
from operations.register.accounts import random_password
from operations.register.database import unused_path
from railway.clock import ROME
from railway.rules import Rules
from scmt.files.disk import write_file
from scmt.staff.service.documents import render_document
from scmt.staff.service.register_service import RegisterService


def write_register(folder: Path, rules: Rules) -> tuple[Path, dict[Role, str]]:
    """Return the register's path and each role's password. The logins are the roles' names."""
    path = folder / "register.db"
    if path.exists():
        path.rename(unused_path(path, "old"))  # an earlier register is kept
    service = RegisterService(path, rules, create=True)
    passwords = {role: random_password() for role in Role}
    people = {role: Person(role.value, f"{role.post} (demo)", frozenset([role])) for role in Role}
    for role, person in people.items():
        service.accounts.add(person.login, person.name, person.roles, passwords[role])
    service.accounts.set_manager(people[Role.CRI].login, True)
    for name in ("station.yaml", "possession.yaml", "etcs.yaml"):
        service.lines.load(people[Role.CRI], folder / name)
    location = {"line": service.lines.load(people[Role.CRI], folder / "line.yaml").name, "track": "unico"}
    today = datetime.now(ROME).date()
    l65 = location | {
        "from": "15+600",
        "to": "15+900",
        "kmh": "30",
        "reason": "Esempio inventato",
        "starts": f"{today + timedelta(days=7)} 08:00",
        "ends": f"{today + timedelta(days=27)} 17:00",
        "stretch": "Fisciano - Mercato S. Severino",
        "compartment": "Esempio",
        "unit": "Esempio",
        "section": "Esempio",
    }
    stored = service.open(people[Role.CRI], "l65", l65)
    for role, step, fields in (
        (Role.AGENTE, "configure", {}),
        (Role.AGENTE, "sign", {}),
        (Role.CRI, "countersign", {}),
        (Role.AGENTE, "confirm", {"place": "Salerno"}),
        (Role.CRI, "forward", {}),
    ):
        stored = service.take(people[role], stored.name, stored.version, step, fields)
    write_file(folder / "RL-SCMT.pdf", render_document(service, stored.name, "rl-scmt", "it"))
    urgent = location | {"from": "6+000", "to": "6+200", "kmh": "30", "precoded": "yes", "reason": "Esempio inventato"}
    service.open(people[Role.AGENTE], "urgent", urgent)
    return path, passwords
