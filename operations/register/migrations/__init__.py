"""The Alembic revisions that bring a register of any release up to date."""

VERSIONS = ("1", "2")  # in order
