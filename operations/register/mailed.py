"""The tasks of which each person has been told by e-mail, so that a restart tells nobody twice."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import delete, insert, select

from operations.register.database import Database
from operations.register.tables import mailed


class MailedTask(NamedTuple):
    login: str
    case_name: str
    step: str


def read_mailed(database: Database) -> set[MailedTask]:
    with database.reading() as connection:
        return {MailedTask(row.login, row.case_name, row.step) for row in connection.execute(select(mailed))}


def write_mailed(database: Database, tasks: Collection[MailedTask]) -> None:
    with database.writing() as connection:
        connection.execute(delete(mailed))
        if tasks:
            connection.execute(insert(mailed), [task._asdict() for task in tasks])
