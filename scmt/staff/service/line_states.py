"""The states by which a diagram marks what lies on a line."""

from enum import StrEnum

from scmt_messages.text import Text, say


class State(StrEnum):
    """The gravest last."""

    MANAGED = "managed"
    PASSED = "passed"  # of a layout that is being tried
    PLANNED = "planned"
    PROGRAMMED = "programmed"
    CLOSED = "closed"
    NOT_JUDGED = "unjudged"
    FAILED = "failed"
    UNMANAGED = "unmanaged"

    @property
    def mark(self) -> str:
        return _SIGNS[self][0]

    @property
    def text(self) -> Text:
        return _SIGNS[self][1]

    @property
    def gravity(self) -> int:
        return list(State).index(self)


_SIGNS = {
    State.MANAGED: ("✓", say("managed by SCMT")),
    State.PASSED: ("✓", say("passes its check")),
    State.PLANNED: ("○", say("not notified to trains")),
    State.PROGRAMMED: ("□", say("possession, not granted")),
    State.CLOSED: ("■", say("possession in progress")),
    State.NOT_JUDGED: ("?", say("not judged yet")),
    State.FAILED: ("✕", say("FAILS its check")),
    State.UNMANAGED: ("!", say("NOT managed by SCMT")),
}
