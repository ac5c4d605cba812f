"""People, their passwords and their sessions. Only hashes are kept."""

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
from operations.register.tables import history_insert, people, sessions
from scmt_messages.errors import Invalid
from scmt_messages.text import say

SESSION_HOURS = 12
PASSWORD_CHARACTERS = 10, 200
_HASHER = PasswordHasher()
_NOBODY = Person("", "", frozenset())  # accounts are managed by whoever can write the file, with no login


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, login: str, name: str, roles: Iterable[Role], password: str) -> None:
        if not re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,39}", login):
            raise Invalid(say("a login is up to 40 small letters, digits, dots and dashes"))
        row = {"name": Field("name", say("Name")).read(name), "roles": sorted(set(roles))}
        hashed = _hash_password(password)
        with self._database.writing() as connection:
            if _find_account(connection, login):
                raise Invalid(say("{login} has an account already", login=login))
            connection.execute(insert(people).values(login=login, password_hash=hashed, **row))
            connection.execute(history_insert("account_added", {"login": login} | row, _NOBODY, datetime.now(UTC)))

    def set_password(self, login: str, password: str) -> None:
        self._change(login, "password_set", {}, password_hash=_hash_password(password))

    def set_roles(self, login: str, roles: Iterable[Role]) -> None:
        listed = sorted(set(roles))
        self._change(login, "roles_set", {"roles": listed}, roles=listed)

    def close(self, login: str) -> None:
        """The name stays, since it is in the history. A new password opens it again."""
        self._change(login, "account_closed", {}, password_hash=None)

    def all(self) -> list[tuple[Person, bool]]:
        """Every person, and whether their account is open."""
        with self._database.reading() as connection:
            rows = connection.execute(select(people).order_by(people.c.login))
            return [(_person(row), row.password_hash is not None) for row in rows]

    def authenticate(self, login: str, password: str) -> Person | None:
        with self._database.reading() as connection:
            row = _find_account(connection, login.strip().lower().encode(errors="replace").decode())
        # An unknown login is tried against a decoy, so that it takes as long as a wrong password.
        password_hash = row.password_hash if row and row.password_hash else _decoy_hash()
        try:
            _HASHER.verify(password_hash, password.encode(errors="replace"))
        except VerificationError:
            return None
        return _person(row) if row else None

    def start_session(self, person: Person) -> str:
        token = secrets.token_urlsafe(32)
        now = datetime.now(UTC)
        row = {"token_hash": _hash_token(token), "login": person.login, "expires": now + timedelta(hours=SESSION_HOURS)}
        with self._database.writing() as connection:
            connection.execute(delete(sessions).where(sessions.c.expires < now))
            connection.execute(insert(sessions).values(row))
        return token

    def person_in_session(self, token: str) -> Person | None:
        is_valid = (sessions.c.token_hash == _hash_token(token)) & (sessions.c.expires > datetime.now(UTC))
        with self._database.reading() as connection:
            row = connection.execute(select(people).join(sessions).where(is_valid)).first()
        return _person(row) if row else None

    def end_session(self, token: str) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(sessions).where(sessions.c.token_hash == _hash_token(token)))

    def _change(self, login: str, step: str, data: dict[str, Any], **columns: object) -> None:
        with self._database.writing() as connection:
            if not _find_account(connection, login):
                raise Invalid(say("{login} has no account", login=login))
            connection.execute(update(people).where(people.c.login == login).values(columns))
            connection.execute(delete(sessions).where(sessions.c.login == login))
            connection.execute(history_insert(step, {"login": login} | data, _NOBODY, datetime.now(UTC)))


def random_password() -> str:
    """Easy to type on a tablet; about 79 bits."""
    groups = ("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))
    return "-".join(groups)


def _hash_password(password: str) -> str:
    least, most = PASSWORD_CHARACTERS
    if not least <= len(password) <= most:
        raise Invalid(say("a password has {least} to {most} characters", least=least, most=most))
    return _HASHER.hash(password)


@cache
def _decoy_hash() -> str:
    return _HASHER.hash(secrets.token_hex())


def _hash_token(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _find_account(connection: Connection, login: str) -> Row[Any] | None:
    return connection.execute(select(people).where(people.c.login == login)).first()


def _person(row: Row[Any]) -> Person:
    return Person(row.login, row.name, frozenset(map(Role, row.roles)))
