"""People, their passwords and their sessions. Only hashes are kept."""

from __future__ import annotations

import hashlib
import re
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, Row, delete, insert, select, update

from operations.procedures.fields import Field
from operations.procedures.roles import Person, Role
from operations.register.database import Database
from operations.register.tables import history, people, sessions
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

SESSION_HOURS = 12
PASSWORD_CHARACTERS = 10, 200
_HASHER = PasswordHasher()


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, login: str, name: str, roles: Iterable[Role], password: str) -> None:
        if not re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,39}", login):
            en = "a login is up to 40 small letters, digits, dots and dashes"
            raise Invalid(Text(en, "un nome utente ha fino a 40 tra minuscole, cifre, punti e trattini"))
        row = {"name": Field("name", Text("Name", "Nome")).read(name), "roles": sorted(set(roles))}
        hashed = _hashed(password)
        with self._database.writing() as connection:
            if _find(connection, login):
                raise Invalid(say("{login} has an account already", "{login} ha già un'utenza", login=login))
            connection.execute(insert(people).values(login=login, password_hash=hashed, **row))
            _note(connection, login, "account_added", row)

    def set_password(self, login: str, password: str) -> None:
        self._change(login, "password_set", {}, password_hash=_hashed(password))

    def set_roles(self, login: str, roles: Iterable[Role]) -> None:
        listed = sorted(set(roles))
        self._change(login, "roles_set", {"roles": listed}, roles=listed)

    def close(self, login: str) -> None:
        """The name stays, since it is in the history. A new password opens it again."""
        self._change(login, "account_closed", {}, password_hash=None)

    def all(self) -> list[tuple[Person, bool]]:
        """Each with whether it is open."""
        with self._database.reading() as connection:
            rows = connection.execute(select(people).order_by(people.c.login))
            return [(_person(row), row.password_hash is not None) for row in rows]

    def authenticate(self, login: str, password: str) -> Person | None:
        with self._database.reading() as connection:
            row = _find(connection, login.strip().lower().encode(errors="replace").decode())
        try:
            # An unknown login takes as long as a wrong password.
            _HASHER.verify(
                row.password_hash if row and row.password_hash else _decoy(), password.encode(errors="replace")
            )
        except VerificationError:
            return None
        return _person(row) if row else None

    def start_session(self, person: Person) -> str:
        token, now = secrets.token_urlsafe(32), datetime.now(UTC)
        row = {"token_hash": _digest(token), "login": person.login, "expires": now + timedelta(hours=SESSION_HOURS)}
        with self._database.writing() as connection:
            connection.execute(delete(sessions).where(sessions.c.expires < now))
            connection.execute(insert(sessions).values(row))
        return token

    def in_session(self, token: str) -> Person | None:
        is_valid = (sessions.c.token_hash == _digest(token)) & (sessions.c.expires > datetime.now(UTC))
        with self._database.reading() as connection:
            row = connection.execute(select(people).join(sessions).where(is_valid)).first()
        return _person(row) if row else None

    def end_session(self, token: str) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(sessions).where(sessions.c.token_hash == _digest(token)))

    def _change(self, login: str, step: str, data: dict[str, Any], **columns: object) -> None:
        with self._database.writing() as connection:
            if not _find(connection, login):
                raise Invalid(say("{login} has no account", "{login} non ha un'utenza", login=login))
            connection.execute(update(people).where(people.c.login == login).values(columns))
            connection.execute(delete(sessions).where(sessions.c.login == login))
            _note(connection, login, step, data)


def random_password() -> str:
    """Easy to type on a tablet; about 79 bits."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))


def _hashed(password: str) -> str:
    least, most = PASSWORD_CHARACTERS
    if not least <= len(password) <= most:
        raise Invalid(
            say("a password has {a} to {b} characters", "una password ha da {a} a {b} caratteri", a=least, b=most)
        )
    return _HASHER.hash(password)


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_hex())


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _find(connection: Connection, login: str) -> Row[Any] | None:
    return connection.execute(select(people).where(people.c.login == login)).first()


def _person(row: Row[Any]) -> Person:
    return Person(row.login, row.name, frozenset(map(Role, row.roles)))


def _note(connection: Connection, login: str, step: str, data: dict[str, Any]) -> None:
    """Accounts are kept by whoever can write the file, who has no login."""
    row = {"at": datetime.now(UTC), "login": "", "name": "", "step": step, "data": {"login": login} | data}
    connection.execute(insert(history).values(row))
