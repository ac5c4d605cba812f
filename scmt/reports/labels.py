"""Users' names, made to fit a drawing."""


def shortened(name: str, most: int = 36) -> str:
    """On one line, and of at most so many characters."""
    name = " ".join(name.split())
    return name if len(name) <= most else name[: most - 1] + "…"
