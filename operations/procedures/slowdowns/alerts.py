"""What must catch the eye wherever a slowdown is shown: in lists, on its page, and in the commands."""

from collections.abc import Iterator
from typing import NamedTuple

from operations.procedures.slowdowns.slowdown_case import CheckState, SlowdownCase
from scmt_messages.text import Text, say


class Alert(NamedTuple):
    kind: str
    text: Text
    is_grave: bool = True


def alerts(case: SlowdownCase) -> Iterator[Alert]:
    if case.is_closed:
        return
    yield from _of_the_check(case)
    for step in ("reject", "send_back"):
        if mark := case.marks.get(step):
            yield Alert("rejected", say("Sent back by {name}: {reason}", name=mark.name, reason=mark.data["reason"]))
    if case.laid and case.laid.faulty:
        yield Alert("faulty", say("At the last check, its PIs did not all work."))
    report = case.marks.get("report")
    if report and (case.laid is None or case.laid.suspect_since):
        text = say(
            "Anomaly recorded by {name} on {time}: {note}",
            name=report.name,
            time=report.formatted_time,
            note=report.data["note"],
        )
        yield Alert("anomaly", text)
    yield from (Alert("warning", text, is_grave=False) for text in case.current.warnings)


def _of_the_check(case: SlowdownCase) -> Iterator[Alert]:
    if case.current.misfit:
        yield Alert("not_judged" if case.current.is_line_unreadable else "misfit", case.current.misfit)
    if case.laid_check is CheckState.FAILED:
        yield Alert("failed", say("The PIs on the ground FAIL the check, so SCMT does not manage it."))
    elif case.check is CheckState.FAILED:
        yield Alert("failed", say("This configuration FAILS its check."))
    if case.awaits_judgement:
        text = say("Not judged yet: the line, a neighbour, the rules or scmt itself has changed since its last check.")
        yield Alert("not_judged", text, is_grave=False)
    if case.verdict and case.current.is_for_another_line_version and case.kind == "planned" and "m50" not in case.marks:
        text = say("The line has changed since it was configured, so it must be configured and signed again.")
        yield Alert("line_changed", text, is_grave=False)
