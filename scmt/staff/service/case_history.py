"""What a slowdown's history says of one of its papers."""

from datetime import datetime

from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.register.cases import HistoryEntry, StoredCase
from railway.clock import format_moment
from scmt.staff.forms.paper_state import SIGNED_BY, Paper, PaperState, state_of_form
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Text, joined, say

_ISSUING_STEPS = {"l65": ("l65", "amend", "convert"), "confirm": ("confirm",), "m50": ("m50",)}


class CaseHistory:
    def __init__(self, service: RegisterService, current: StoredCase[SlowdownCase]) -> None:
        self._cases, self._current = service.cases, current
        entries = service.cases.history(current.name)
        self._entries = {
            entry.version: entry for entry in entries if entry.version and entry.version <= current.version
        }

    def as_issued(self, stored: StoredCase[SlowdownCase], step: str) -> StoredCase[SlowdownCase]:
        """An L65 outlives a move of its slowdown, and an M50 an amendment. Each prints what it said at the time."""
        if step not in ("l65", "m50"):
            return stored
        return self._at(max(version for version in self._issues(step) if version <= stored.version))

    def state(self, printed: StoredCase[SlowdownCase], step: str, now: datetime) -> PaperState:
        m50s = self._issues("m50")
        later = [entry for version, entry in self._issues(step).items() if version > printed.version]
        successor = say("{form} no. {number}", form=later[0].form, number=later[0].number) if later else None
        at_last_m50 = self._at(max(m50s)).case if m50s else None
        paper = Paper(step, printed.case, self._current.case, at_last_m50, successor, now)
        state = state_of_form(paper)
        notes = self._later_signatures(paper, printed.version)
        if step == "l65" and paper.is_current and printed.case.restriction != self._current.case.restriction:
            notes.append(say("It has since been moved: {slowdown}.", slowdown=self._current.case.title))
        return state._replace(reason=joined((state.reason, *notes), " "))

    def _later_signatures(self, paper: Paper, printed_version: int) -> list[Text]:
        """An earlier copy lacks those that the same paper was given afterwards."""
        lacking = [step for step in SIGNED_BY.get(paper.step, ()) if step not in paper.printed.marks]
        notes = []
        for version, entry in self._entries.items():
            if version > printed_version and entry.step in lacking and paper.stands_in(self._at(version).case):
                lacking.remove(entry.step)
                text = say("{name} signed it later, on {time}.", name=entry.name, time=format_moment(entry.at))
                notes.append(text)
        return notes

    def _issues(self, step: str) -> dict[int, HistoryEntry]:
        """The forms of the kind that this step makes, by the version of the case."""
        return {
            version: entry for version, entry in self._entries.items() if entry.step in _ISSUING_STEPS.get(step, ())
        }

    def _at(self, version: int) -> StoredCase[SlowdownCase]:
        return self._cases.at_version(self._current.name, version)
