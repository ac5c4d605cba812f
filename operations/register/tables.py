"""The register's tables as they are now; `migrations/` is how a file comes to have them."""

from collections.abc import Mapping
from datetime import UTC, datetime

from sqlalchemy import Column, Dialect, ForeignKey, Insert, MetaData, Table, UniqueConstraint
from sqlalchemy.types import JSON, Boolean, DateTime, Integer, String, TypeDecorator

from operations.procedures.roles import Person


class Moment(TypeDecorator[datetime]):
    """SQLite keeps no offset, so every moment is stored in UTC."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.astimezone(UTC).replace(tzinfo=None) if value else None

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.replace(tzinfo=UTC) if value else None


metadata = MetaData()

people = Table(
    "people",
    metadata,
    Column("login", String, primary_key=True),
    Column("name", String, nullable=False),
    Column("roles", JSON, nullable=False),
    Column("password_hash", String),  # none once the account is closed
)
sessions = Table(
    "sessions",
    metadata,
    Column("token_hash", String, primary_key=True),
    Column("login", ForeignKey("people.login"), nullable=False),
    Column("expires", Moment, nullable=False),
)
line_versions = Table(
    "plans",  # its name in files that exist
    metadata,
    Column("id", Integer, primary_key=True),
    Column("line", String, nullable=False, index=True),
    Column("text", String, nullable=False),
    Column("at", Moment, nullable=False),
    Column("login", String, nullable=False),
)
line_names = Table(  # a line's last row says what it is called now
    "line_names",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("line", String, nullable=False),  # its identity, here and in all other tables: the name that it first had
    Column("name", String, nullable=False),
    Column("is_retired", Boolean, nullable=False),
    Column("at", Moment, nullable=False),
)
states = Table("states", metadata, Column("line", String, primary_key=True), Column("facts", JSON, nullable=False))
cases = Table(
    "cases",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("prefix", String, nullable=False),
    Column("number", Integer, nullable=False),
    Column("version", Integer, nullable=False),
    Column("line", String, nullable=False),
    Column("stage", String, nullable=False),
    Column("closed", Boolean, nullable=False),
    Column("words", String, nullable=False),  # for searching
    Column("body", String, nullable=False),
    UniqueConstraint("prefix", "number"),
)
judgements = Table(  # any row may be deleted: its case is then judged again
    "judgements",
    metadata,
    Column("fingerprint", String, primary_key=True),  # of all that the verdict depends on
    Column("case_name", String, nullable=False, index=True),
    Column("at", Moment, nullable=False),
    Column("verdict", String, nullable=False),
)
history = Table(
    "history",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("case_id", ForeignKey("cases.id")),  # none for a line or an account
    Column("version", Integer),
    Column("at", Moment, nullable=False),
    Column("login", String, nullable=False),
    Column("name", String, nullable=False),
    Column("step", String, nullable=False),
    Column("data", JSON, nullable=False),
    Column("body", String),  # the case after the step
    UniqueConstraint("case_id", "version"),
)
forms = Table(
    "forms",
    metadata,
    Column("series", String, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("history_id", ForeignKey("history.id"), nullable=False, index=True),
)
skipped_numbers = Table(  # numbers that were given, but whose records a restore has lost
    "skipped_numbers",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("series", String, nullable=False),  # a form's series, a case's prefix, or an area of PIs such as "PI 1-1"
    Column("first", Integer, nullable=False),
    Column("last", Integer, nullable=False),
)
seals = Table(  # a digest of each row that never changes, by which `verify` finds damage
    "seals",
    metadata,
    Column("source", String, primary_key=True),  # the row's table
    Column("row_id", Integer, primary_key=True),
    Column("digest", String, nullable=False),
)


def history_insert(step: str, data: Mapping[str, object], by: Person, at: datetime) -> Insert:
    return history.insert().values(at=at, login=by.login, name=by.name, step=step, data=data)
