"""A field sheet as it stands now, and what the Agente's ticks on it come to."""

from collections.abc import Collection
from dataclasses import dataclass

from operations.procedures.slowdowns.fieldwork import is_recorded, kept_ticks
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import RefusalKind, StepRefusedError, not_now
from operations.register.cases import StoredCase
from scmt.staff.forms.field_items import FieldItem, ground_layout, items_by_track, items_to_lift
from scmt.staff.service.documents import FIELD_SHEET, documents_of, with_current_verdict
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import say


@dataclass(frozen=True)
class FieldWork:
    stored: StoredCase[SlowdownCase]
    by_track: dict[str, list[FieldItem]]

    @property
    def items(self) -> list[FieldItem]:
        return [item for items in self.by_track.values() for item in items]

    def to_do(self, step: str | None = None) -> set[str]:
        """The items whose laying is not recorded yet: all of them, or those that this step records."""
        open_items = (item for item in self.items if not is_recorded(self.stored.case, item.step))
        return {item.id for item in open_items if step in (None, item.step)}

    @property
    def kept(self) -> set[str]:
        """Ticked at an earlier time."""
        return {item.id for item in self.items if item.id in kept_ticks(self.stored.case, item.step)} & self.to_do()

    def completes(self, step: str, ticked: Collection[str]) -> bool:
        return bool(self.to_do(step)) and self.to_do(step) <= set(ticked)

    def read_ticks(self, posted: set[str], is_of_this_version: bool) -> set[str]:
        """A page that is out of date takes no tick away, since a second agent may be ticking too."""
        if not posted <= {item.id for item in self.items}:
            text = say("The field sheet has changed since you opened it. Compare what is on the ground with this one.")
            raise StepRefusedError(RefusalKind.OVERTAKEN, text)
        return (posted & self.to_do()) | (set() if is_of_this_version else self.kept)


def field_work(service: RegisterService, name: str) -> FieldWork:
    """By the current check, since signs may be shared with neighbours that have come or gone (05/2003 3.4.d)."""
    service.judge.judge_here(service.cases.open_questions(case=name.upper()))
    stored = service.cases.get(name)
    if FIELD_SHEET not in documents_of(stored):
        raise not_now(say("It has no field sheet until its PIs and keys have been configured."))
    judged = with_current_verdict(stored) if stored.case.current.configured else stored
    ground = ground_layout(judged.case, service.configurator.layout(stored))
    return FieldWork(stored, items_by_track(ground, items_to_lift(stored.case)))
