"""The first version of the register."""

import sqlalchemy as sa
from alembic import op

revision, down_revision = "1", None


def _not_null(**columns: type[sa.types.TypeEngine[object]] | object) -> list[sa.Column[object]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in columns.items()]  # type: ignore[arg-type]


def upgrade() -> None:
    op.create_table(
        "people",
        *_not_null(login=sa.String, name=sa.String, roles=sa.JSON),
        sa.Column("password_hash", sa.String),
        sa.PrimaryKeyConstraint("login"),
    )
    op.create_table(
        "sessions",
        *_not_null(token_hash=sa.String, login=sa.String, expires=sa.DateTime),
        sa.PrimaryKeyConstraint("token_hash"),
        sa.ForeignKeyConstraint(["login"], ["people.login"]),
    )
    op.create_table(
        "plans",
        *_not_null(id=sa.Integer, line=sa.String, text=sa.String, at=sa.DateTime, login=sa.String),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_plans_line", "plans", ["line"])
    op.create_table("states", *_not_null(line=sa.String, facts=sa.JSON), sa.PrimaryKeyConstraint("line"))
    op.create_table(
        "cases",
        *_not_null(id=sa.Integer, prefix=sa.String, number=sa.Integer, version=sa.Integer, line=sa.String),
        *_not_null(stage=sa.String, closed=sa.Boolean, words=sa.String, body=sa.String),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("prefix", "number"),
    )
    op.create_table(
        "tasks",
        *_not_null(case_id=sa.Integer, step=sa.String, role=sa.String),
        sa.Column("due", sa.DateTime),
        sa.PrimaryKeyConstraint("case_id", "step", "role"),
        sa.ForeignKeyConstraint(["case_id"], ["cases.id"]),
    )
    op.create_table(
        "history",
        *_not_null(id=sa.Integer, at=sa.DateTime, login=sa.String, name=sa.String, step=sa.String, data=sa.JSON),
        sa.Column("case_id", sa.Integer),
        sa.Column("version", sa.Integer),
        sa.Column("body", sa.String),
        sa.PrimaryKeyConstraint("id"),
        sa.ForeignKeyConstraint(["case_id"], ["cases.id"]),
        sa.UniqueConstraint("case_id", "version"),
    )
    op.create_table(
        "forms",
        *_not_null(series=sa.String, number=sa.Integer, history_id=sa.Integer),
        sa.PrimaryKeyConstraint("series", "number"),
        sa.ForeignKeyConstraint(["history_id"], ["history.id"]),
    )
    op.create_index("ix_forms_history_id", "forms", ["history_id"])
    for table in ("plans", "history", "forms"):
        for change in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER no_{change.lower()}_of_{table} BEFORE {change} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )
