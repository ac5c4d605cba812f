"""How a step is sent, and what comes back."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from operations.procedures.steps import RefusalReason
from operations.register.cases import StoredCase


class Sending(NamedTuple):
    """The default is a script's: a slip is only a warning, and each opening makes a case."""

    form: str = ""  # a token of the form as it was shown; the same values from the same form are one act
    key: str = ""  # the client's own name for this one request
    asks: bool = False  # a slip stops the step, until it is confirmed
    confirmed: str = ""  # the `confirmation` of the slips that the person has seen


class Outcome(NamedTuple):
    stored: StoredCase[Any]
    slips: Sequence[RefusalReason] = ()
    is_repeat: bool = False  # it had been done already, and nothing has changed
