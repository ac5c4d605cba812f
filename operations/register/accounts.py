"""People, their passwords and their sessions. Only hashes are kept."""

import hashlib
import re
import secrets
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, Row, delete, insert, select, update

from operations.procedures.fields import Field, FieldError
from operations.procedures.roles import Person, Role
from operations.register.database import Database
from operations.register.tables import history, history_insert, people, sessions
from scmt_messages.errors import Invalid
from scmt_messages.text import say

SESSION_HOURS = 12
PASSWORD_CHARACTERS = 10, 200
_HASHER = PasswordHasher()
_NOBODY = Person("", "", frozenset())  # whoever can write the file, with no login
_EMAIL = re.compile(r"[\w'+-]+(\.[\w'+-]+)*@[a-zA-Z0-9-]+(\.[a-zA-Z0-9-]+)*", re.ASCII)
_MOST_IN_AN_ADDRESS = 254  # RFC 5321
NAME = Field("name", say("Name"))
FIRST_ACCOUNT_MADE = say("The first account has been made already, so this link no longer works. Log in.")


class Account(NamedTuple):
    person: Person
    is_open: bool = True
    email: str = ""
    manages_accounts: bool = False  # it may make and change accounts on the pages, which is no role of the regulations


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, login: str, name: str, roles: Iterable[Role], password: str) -> None:
        self.create(Account(Person(login, name, frozenset(roles))), password)

    def create(self, account: Account, password: str, by: Person = _NOBODY, must_be_first: bool = False) -> None:
        login = read_login(account.person.login)
        row, hashed = _columns(account), _hash_password(password)
        with self._database.writing() as connection:
            if must_be_first and connection.execute(select(people)).first():
                raise Invalid(FIRST_ACCOUNT_MADE)
            if _find_account(connection, login):
                raise FieldError(say("{login} has an account already", login=login), "login")
            connection.execute(insert(people).values(login=login, password_hash=hashed, **row))
            _record(connection, "account_added", login, row, by)

    def set_password(self, login: str, password: str, by: Person = _NOBODY) -> None:
        self._change(login, "password_set", {"password_hash": _hash_password(password)}, by)

    def set_roles(self, login: str, roles: Iterable[Role]) -> None:
        self._change(login, "roles_set", {"roles": sorted(set(roles))}, _NOBODY)

    def set_manager(self, login: str, manages_accounts: bool) -> None:
        self._change(login, "account_changed", {"manages_accounts": manages_accounts}, _NOBODY, logs_out=False)

    def set_email(self, person: Person, email: str) -> None:
        self._change(person.login, "account_changed", {"email": read_email(email) or None}, person, logs_out=False)

    def update(self, account: Account, by: Person) -> None:
        """All but its login and its password. What the person has signed keeps the name that it had."""
        self._change(account.person.login, "account_changed", _columns(account), by, logs_out=False)

    def close(self, login: str, by: Person = _NOBODY) -> None:
        """The name stays, since it is in the history. A new password opens it again."""
        self._change(login, "account_closed", {"password_hash": None}, by)

    def all(self) -> list[Account]:
        with self._database.reading() as connection:
            return [_account(row) for row in connection.execute(select(people).order_by(people.c.login))]

    def find(self, login: str) -> Account | None:
        with self._database.reading() as connection:
            row = _find_account(connection, login)
        return _account(row) if row else None

    def has_lent_password(self, login: str) -> bool:
        """Whether another person chose it on the pages, and so could sign in this one's name."""
        is_its = history.c.step.in_(["account_added", "password_set"]) & (history.c.data["login"].as_string() == login)
        query = select(history.c.login).where(history.c.case_id.is_(None), is_its).order_by(history.c.id.desc())
        with self._database.reading() as connection:
            return connection.scalar(query.limit(1)) not in (None, _NOBODY.login, login)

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

    def _change(self, login: str, step: str, columns: dict[str, Any], by: Person, logs_out: bool = True) -> None:
        with self._database.writing() as connection:
            if not _find_account(connection, login):
                raise Invalid(say("{login} has no account", login=login))
            had_manager = _has_manager(connection)
            connection.execute(update(people).where(people.c.login == login).values(columns))
            if by is not _NOBODY and had_manager and not _has_manager(connection):
                raise Invalid(say("Nobody would be left to manage the accounts. First let someone else do so."))
            if logs_out:
                connection.execute(delete(sessions).where(sessions.c.login == login))
            _record(connection, step, login, columns, by)


def read_login(login: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,39}", login):
        raise Invalid(say("a login is up to 40 small letters, digits, dots and dashes"))
    return login


def read_email(typed: str) -> str:
    """One plain address, or nothing."""
    email = typed.strip()
    if email and not (len(email) <= _MOST_IN_AN_ADDRESS and _EMAIL.fullmatch(email)):
        raise Invalid(say("write one address, such as m.rossi@example.org"))
    return email


def read_password(password: str) -> str:
    least, most = PASSWORD_CHARACTERS
    if not least <= len(password) <= most:
        raise Invalid(say("a password has {least} to {most} characters", least=least, most=most))
    return password


def random_password() -> str:
    """Easy to type on a tablet; about 79 bits."""
    groups = ("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4)) for _ in range(4))
    return "-".join(groups)


def _hash_password(password: str) -> str:
    return _HASHER.hash(read_password(password))


@cache
def _decoy_hash() -> str:
    return _HASHER.hash(secrets.token_hex())


def _hash_token(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _find_account(connection: Connection, login: str) -> Row[Any] | None:
    return connection.execute(select(people).where(people.c.login == login)).first()


def _person(row: Row[Any]) -> Person:
    return Person(row.login, row.name, frozenset(map(Role, row.roles)))


def _account(row: Row[Any]) -> Account:
    return Account(_person(row), row.password_hash is not None, row.email or "", row.manages_accounts)


def _columns(account: Account) -> dict[str, Any]:
    return {
        "name": NAME.read(account.person.name),
        "roles": sorted(account.person.roles),
        "email": read_email(account.email) or None,
        "manages_accounts": account.manages_accounts,
    }


def _has_manager(connection: Connection) -> bool:
    query = select(people.c.login).where(people.c.manages_accounts, people.c.password_hash.is_not(None))
    return connection.execute(query).first() is not None


def _record(connection: Connection, step: str, login: str, columns: dict[str, Any], by: Person) -> None:
    """The history is exported and can never be erased, so it gets no hash and no address."""
    data = {name: value for name, value in columns.items() if name not in ("password_hash", "email")}
    connection.execute(history_insert(step, {"login": login} | data, by, datetime.now(UTC)))
