"""Text as the register's search compares it."""

import unicodedata


def searchable(text: str) -> str:
    """Without case or accents, and without what SQLite cannot take."""
    kept = (char for char in unicodedata.normalize("NFKD", text) if char.isspace() or char.isprintable())
    return "".join(char for char in kept if not unicodedata.combining(char)).casefold()
