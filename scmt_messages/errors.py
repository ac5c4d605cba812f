"""The base of all our errors, and the error for a bad value."""

from typing import Any

from scmt_messages.text import Text


class ScmtError(Exception):
    """The base of every error that scmt raises on purpose.

    Each one can be pickled, so it comes back whole from another process. `str(error)` is its message in English.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        # The default calls __init__ with `args`, which our subclasses' constructors do not take.
        return _rebuild, (type(self), self.args), self.__dict__


def _rebuild(kind: type[ScmtError], args: tuple[Any, ...]) -> ScmtError:
    return kind.__new__(kind, *args)


class Invalid(ScmtError, ValueError):
    """An argument or a value cannot be accepted.

    Args:
        text: What is wrong, and what would be accepted. It is kept as `text`, whose `to("it")` gives it in Italian.
    """

    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text


class Unavailable(Invalid):
    """A store cannot be used now. Nothing that the user gave is at fault, so no field is to be blamed."""
