"""Where a case stands in its chain of steps: what is done, what comes next, and what is still to come."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple

from operations.procedures.faults.procedure import Works
from operations.procedures.possessions.possession import Possession
from operations.procedures.slowdowns.paperwork import SIGNING_CHAIN
from operations.procedures.slowdowns.slowdown_case import CaseKind, SlowdownCase, Stage
from operations.procedures.steps import BaseStep, StepRecord
from operations.register.cases import StoredCase
from scmt.staff.service.steps_done import title_when_done
from scmt_messages.text import Text

_ENDING = ("cease", "remove")
_OF_SLOWDOWNS: dict[str, tuple[str, ...]] = {
    CaseKind.PLANNED: ("l65", *SIGNING_CHAIN, "lay_signs", "lay_pis", *_ENDING),
    CaseKind.URGENT: ("urgent", "lay_signs", "tell_dm", "configure", "lay_pis", "convert", *_ENDING),
    CaseKind.REDUCTION: ("reduction", "tell_staff", "configure", "lay_pis", "tell_dm", *_ENDING),
}
_OF_ZONES = ("zones", "consent", "take_keys", "give_back", "consent_removal")
_DONE_AGAIN_BY = {"l65": "amend", "urgent": "correct", "reduction": "correct"}


class Link(NamedTuple):
    step: BaseStep
    state: Literal["done", "next", "to_come"]
    mark: StepRecord | None  # only if it is done

    @property
    def title(self) -> Text:
        return title_when_done(self.step) if self.mark else self.step.title


def chain_of(stored: StoredCase[Any], awaited: Collection[str]) -> list[Link]:
    """`awaited` names the steps that it waits for now. A closed case has only the steps that were taken."""
    case, links = stored.case, []
    outdated = _outdated(case, awaited) if isinstance(case, SlowdownCase) and not case.is_closed else set()
    for name in _steps_of(case):
        if name in awaited:
            links.append(Link(stored.request(name), "next", None))
        elif _DONE_AGAIN_BY.get(name) in awaited:
            links.append(Link(stored.request(_DONE_AGAIN_BY[name]), "next", None))
        elif name in case.marks and name not in outdated:
            links.append(Link(stored.request(name), "done", case.marks[name]))
        elif not case.is_closed:
            links.append(Link(stored.request(name), "to_come", None))
    return links


def _steps_of(case: Any) -> list[str]:
    is_needed: dict[str, bool] = {}  # of the steps that only some cases have
    if isinstance(case, SlowdownCase):
        steps = _OF_SLOWDOWNS[case.kind]
        is_needed["tell_staff"] = case.stage == Stage.ASKED
        if case.stage == Stage.CEASING:  # what was not done by now never will be
            is_needed = {name: name in _ENDING for name in steps}
    elif isinstance(case, Possession):
        steps = ("possession", "announce", "guard_crossings", "grant", "hand_over", "order_vehicles", "clear", "reopen")
        is_announced = case.programme.is_announced
        is_needed = {"announce": is_announced, "hand_over": is_announced, "guard_crossings": case.has_crossings}
        is_needed["order_vehicles"] = "clear" not in case.marks
    elif isinstance(case, Works) and case.kind in ("lost_pi", "alarm"):
        steps = (case.opening, "lasts", "repaired")
        is_needed["lasts"] = case.kind == "lost_pi"
    elif isinstance(case, Works):
        ending = ("m45a", "repaired") if "m45a" in case.marks else ("end_works",)
        steps = (case.opening, "tell_neighbour", "authorise", *ending)
        is_needed["tell_neighbour"] = case.must_tell_neighbour
    else:
        steps = _OF_ZONES
    return [name for name in steps if name in case.marks or is_needed.get(name, True)]


def _outdated(case: SlowdownCase, awaited: Collection[str]) -> set[str]:
    """The steps that have left a mark, and must be taken again all the same."""
    if case.stage == Stage.CEASING:
        return set()
    outdated = set()
    if not {"configure", "amend", "correct"}.isdisjoint(awaited):
        outdated |= {*SIGNING_CHAIN, "lay_pis"}
    if not (case.signs and case.signs.is_laid_like(case.restriction)):
        outdated.add("lay_signs")
    if not case.is_laid_as_configured:
        outdated.add("lay_pis")
    return outdated
