"""Covers every state that an interlocking can reach, and looks for hazards. `exploring` has the methods."""

import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from oxidd.util import DDMemoryError

from operations.interlocking.exploring.encoding import Encoding, OverBudgetError
from operations.interlocking.exploring.focus import Focus
from operations.interlocking.exploring.lemmas import propose_lemmas
from operations.interlocking.exploring.parts import Part, independent_parts
from operations.interlocking.exploring.proof import Proof
from operations.interlocking.exploring.search import MOST_NODES, Search, TooLargeError, Trace
from operations.interlocking.exploring.sources import not_judged, sources_of
from operations.interlocking.interlocking import Interlocking
from operations.interlocking.logic import Transition
from operations.interlocking.safety import movements, obstacles, possessions, vehicles, works
from operations.interlocking.safety.track_model import TrackModel
from operations.interlocking.trains import TrainModel
from scmt_messages.text import Language, Text

logger = logging.getLogger(__name__)

MOST_FACTS_TO_COUNT = 200  # a part with more takes minutes to visit, so it is proved instead
_NODE_SHARE_TO_PROVE = 1 / 8  # the proof needs few nodes at a time
_MOST_UNPROVED_HAZARDS = 200  # enough to show where a proof has failed

PROPERTIES = (
    movements.conflicts,
    movements.diamond_crossings,
    movements.cleared_routes,
    movements.approaching_trains,
    movements.moving_points,
    obstacles.obstructed_track,
    works.excluded_zones,
    works.zone_keys,
    works.hand_keys,
    works.speeds,
    works.speeds_beside_zones,
    possessions.closed_track,
    possessions.intermediate_places,
    vehicles.work_vehicles,
)


class Violation(NamedTuple):
    """A safety property that the interlocking can break.

    Attributes:
        property: The property's name, such as `no_conflict`.
        text: What goes wrong.
        steps: The transitions that lead to it from the initial state. In a plant whose states are counted, no shorter
            sequence does.
        sources: The entries of the line file that are involved, and where each lies.
    """

    property: str
    text: Text
    steps: tuple[Transition, ...]
    sources: tuple[Text, ...] = ()

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the violation as JSON data.

        Args:
            lang: The language of the message and the steps.

        Returns:
            A dict with `property`, `message`, `steps` and `sources`.
        """
        steps = [step.text.to(lang) if step.text else step.name for step in self.steps]
        sources = [source.to(lang) for source in self.sources]
        return {"property": self.property, "message": self.text.to(lang), "steps": steps, "sources": sources}


@dataclass(frozen=True)
class Exploration:
    """The result of `scmt.explore`.

    Attributes:
        states: How many states were reached. If they are not `counted`, there are at least so many.
        complete: Whether every state was covered. A violation ends the search, as does the budget or a lack of memory.
        violations: One for each property that is broken at the first depth at which any is.
        not_judged: What the result says nothing about: each unsignalled edge, and whatever an import left out.
        counted: False if a part of the plant was too large to count, and was covered by a proof.
    """

    states: int
    complete: bool
    violations: tuple[Violation, ...]
    not_judged: tuple[Text, ...] = ()
    counted: bool = True

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """Give the result as JSON data.

        Args:
            lang: The language of the messages.

        Returns:
            A dict with `states`, `complete`, `violations`, `not_judged` and `counted`.
        """
        return {
            "states": self.states,
            "complete": self.complete,
            "violations": [violation.to_json(lang) for violation in self.violations],
            "not_judged": [text.to(lang) for text in self.not_judged],
            "counted": self.counted,
        }


class Explorer:
    """One exploration of an interlocking, within a budget of states, time and memory.

    With `proves_first`, even a small part is covered by the proof, which is far quicker but gives no count.
    """

    def __init__(
        self,
        interlocking: Interlocking,
        most_states: int,
        most_seconds: float,
        progress: Callable[[int, int], None] | None,
        proves_first: bool = False,
    ) -> None:
        self._most_facts_to_count = 0 if proves_first else MOST_FACTS_TO_COUNT
        self._node_share = _NODE_SHARE_TO_PROVE if proves_first else 1
        self._most_states = most_states
        self._deadline_s = time.monotonic() + most_seconds
        self._progress = progress
        self._model = TrackModel(interlocking, TrainModel(interlocking))
        self._state_count = 1
        self._is_counted = True

    def run(self) -> Exploration:
        traces: list[Trace] = []
        is_within_budget = True
        try:
            hazards = (hazard for hazards_of in PROPERTIES for hazard in hazards_of(self._model))
            encoding = Encoding(self._model, hazards, self._deadline_s, self._node_share)
            for part in independent_parts(encoding):
                traces += self._explore(encoding, part)
        except (OverBudgetError, DDMemoryError, MemoryError):
            is_within_budget = False
        violations = tuple(
            Violation(trace.hazard.property, trace.hazard.text, trace.steps, sources_of(self._model, trace))
            for trace in _earliest(traces)
        )
        is_complete = is_within_budget and not violations
        return Exploration(self._state_count, is_complete, violations, not_judged(self._model), self._is_counted)

    def _explore(self, encoding: Encoding, part: Part) -> list[Trace]:
        """Visiting comes first where it is quick, because it counts the states and gives the shortest traces."""
        if len(part.facts) <= self._most_facts_to_count:
            with suppress(TooLargeError):
                return self._visit(encoding, part, MOST_NODES)
        was_counted, self._is_counted = self._is_counted, False
        traces = self._prove(encoding, part)
        if traces is not None:
            return traces
        logger.info("The proof failed and no violation was found near its doubts, so every state is visited")
        self._is_counted = was_counted
        return self._visit(encoding, part, math.inf)

    def _visit(self, encoding: Encoding, part: Part, most_nodes: float) -> list[Trace]:
        before = self._state_count
        search = Search(encoding, part, self._most_states // before, most_nodes)
        try:
            traces = search.run(self._progress)
        except (OverBudgetError, DDMemoryError, MemoryError):
            self._state_count = before * search.state_count
            raise
        self._state_count = before * search.state_count
        return traces

    def _prove(self, encoding: Encoding, part: Part) -> list[Trace] | None:
        """No traces if the part is proved safe, and None if it is neither proved nor found unsafe."""
        focus = None
        unproved_hazards = 0
        for doubt in Proof(encoding, part, propose_lemmas(self._model)).doubts(self._progress):
            focus = focus or Focus(encoding, part, self._most_states)
            if traces := focus.search_near(doubt):
                return traces
            unproved_hazards += doubt.is_hazard
            if unproved_hazards == _MOST_UNPROVED_HAZARDS:
                break
        if focus and unproved_hazards:
            return focus.search_the_rest() or None
        return []


def _earliest(traces: list[Trace]) -> list[Trace]:
    """Of the traces of all parts, one for each property that is broken at the least depth. The shortest is first."""

    def depth(trace: Trace) -> int:
        return len(trace.steps) - (trace.hazard.change is not None)

    least = min(map(depth, traces), default=0)
    first: dict[str, Trace] = {}
    for trace in sorted(traces, key=lambda trace: len(trace.steps)):
        if depth(trace) == least:
            first.setdefault(trace.hazard.property, trace)
    return list(first.values())
