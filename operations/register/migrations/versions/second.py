"""Lines get names of their own, checks are kept by their fingerprints, and tasks are no longer stored.

No case, form or row of the history is touched. Every open slowdown starts as not judged.
"""

import sqlalchemy as sa
from alembic import op

revision, down_revision = "2", "1"


def upgrade() -> None:
    op.create_table(
        "line_names",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("line", sa.String, nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("is_retired", sa.Boolean, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
    )
    op.execute(
        "INSERT INTO line_names (line, name, is_retired, at) "
        "SELECT line, line, 0, min(at) FROM plans GROUP BY line ORDER BY min(id)"
    )
    op.create_table(
        "judgements",
        sa.Column("fingerprint", sa.String, primary_key=True),
        sa.Column("case_name", sa.String, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("verdict", sa.String, nullable=False),
    )
    op.create_index("ix_judgements_case_name", "judgements", ["case_name"])
    op.create_table(
        "skipped_numbers",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("series", sa.String, nullable=False),
        sa.Column("first", sa.Integer, nullable=False),
        sa.Column("last", sa.Integer, nullable=False),
    )
    op.create_table(
        "seals",
        sa.Column("source", sa.String, primary_key=True),
        sa.Column("row_id", sa.Integer, primary_key=True),
        sa.Column("digest", sa.String, nullable=False),
    )
    op.drop_table("tasks")
    for table in ("line_names", "skipped_numbers", "seals"):
        for change in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER no_{change.lower()}_of_{table} BEFORE {change} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )
