"""A layout while it is being planned."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import NamedTuple

from railway.km import Heading
from railway.slowdown import Measure, MeasureKind, Slowdown
from scmt.slowdowns.assessment import Assessor, Layout
from scmt.slowdowns.by_rule.coverage import missing_roles
from scmt.slowdowns.movable import coded_to_move, coded_to_stay, moves_m
from scmt.slowdowns.movements import Movement, pis_read
from scmt.slowdowns.requirements import Requirement
from scmt_messages.text import Text
from sst.free_places import FreePlaces
from sst.pi import parse_pi_name
from sst.planner import NoRoomError, Planner, code_for_approaches
from sst.slowdown_pi import Role, SlowdownPI, with_telegrams
from telegrams.payload import PIName


class FurtherPIs(NamedTuple):
    """PIs that were laid together, for one movement."""

    names: list[PIName]
    is_required: bool  # they are the two beyond an origin, so no others can stand in for them


class Draft:
    def __init__(
        self, assessor: Assessor, first_pi: PIName, beside: Sequence[SlowdownPI], taken: Collection[PIName] = ()
    ) -> None:
        self.assessor, self._first_pi = assessor, first_pi
        self._beside = with_telegrams(beside, assessor.line.network)
        self._taken = {*taken, *(pi.name for pi in beside)}
        self.laid: dict[str, list[SlowdownPI]] = defaultdict(list)
        self.staying: set[PIName] = set()  # those that do not move with a movable slowdown
        self.further: dict[str, list[FurtherPIs]] = defaultdict(list)
        self.measures: list[Measure] = []
        self.no_room: dict[tuple[str, Heading], Text] = {}
        self.count = 0  # of the PIs

    def planner(self) -> Planner:
        """A planner that keeps clear of all that is laid. What it lays counts only once it is added."""
        taken = [*self._beside, *(pi for laid in self.laid.values() for pi in laid)]
        names = islice(self._names(), self.count, None)
        return Planner(FreePlaces(taken, self.assessor.line.network, self.assessor.rules), names, self.assessor.rules)

    def add(self, pis: Sequence[SlowdownPI], stay: bool = False) -> None:
        for pi in pis:
            self.laid[pi.slowdown].append(pi)
            if stay:
                self.staying.add(pi.name)
        self.count += len(pis)

    def _names(self) -> Iterator[PIName]:
        for number in count(self._first_pi.number):
            name = parse_pi_name(str(self._first_pi._replace(number=number)))
            if name not in self._taken:
                yield name

    def lay_required(self, slowdown: Slowdown) -> None:
        assessor, laid = self.assessor, self.laid[slowdown.id]
        movements = assessor.movements_into(slowdown, laid)
        self._take_measures(slowdown, movements)
        planner = self.planner()
        for movement in movements:
            approach, requirement = movement.approach, assessor.requirements.of(movement)
            missing = missing_roles(movement, requirement, laid, assessor.line, assessor.rules)
            try:
                self.add(planner.lay_usual(approach, [role for role, _ in missing if role.is_before_start]))
                for role, run_m in missing:
                    if role is Role.START:
                        self.add([planner.lay_at_start(approach)])
                    elif not role.is_before_start:
                        self.add([planner.lay_after(approach, run_m, role)])
            except NoRoomError as error:
                self.no_room[slowdown.id, approach.heading] = error.text

    def _take_measures(self, slowdown: Slowdown, movements: Sequence[Movement]) -> None:
        """Of the keys that would do, the one that serves most routes; and of those, the mildest."""
        assessor = self.assessor
        if assessor.line.stations:
            for by_m in moves_m(slowdown, (), assessor.line.network, assessor.rules):
                movements = [*movements, *assessor.movements_into(slowdown.moved(by_m), ())]
        requirements = [assessor.requirements.of(movement) for movement in movements]
        for requirement in requirements:
            if not self.is_met(slowdown, requirement):
                unmet = (other for other in requirements if not self.is_met(slowdown, other))
                served = Counter(key for other in unmet for key in other.keys)
                self.measures.append(measure_for(slowdown, requirement, served))

    def is_met(self, slowdown: Slowdown, requirement: Requirement) -> bool:
        return requirement.is_met_by([measure for measure in self.measures if measure.slowdown == slowdown.id])

    def coded(self, slowdown: Slowdown, pis: Sequence[SlowdownPI]) -> list[SlowdownPI]:
        """Each PI coded for all the movements that pass it."""
        assessor = self.assessor
        found = []
        for pi in pis:
            stays = pi.name in self.staying or pi.track is not slowdown.track
            target = slowdown.widened_to_range() if stays else slowdown
            approaches = assessor.approaches_past(pi, target, pis)
            passing = [approach for approach in approaches if pis_read(approach, [pi])]
            pi = code_for_approaches(pi, passing, assessor.rules) if passing else pi
            found.append(coded_to_stay(pi, slowdown) if stays else pi)
        return coded_to_move(found, [slowdown], assessor.line.network)

    def layout(self) -> Layout:
        pis = [pi for slowdown in self.assessor.slowdowns for pi in self.coded(slowdown, self.laid[slowdown.id])]
        return Layout(self.assessor.line, [*self._beside, *pis], list(self.measures), self.assessor.rules)

    def numbered_pis(self, dropped: Collection[PIName]) -> list[SlowdownPI]:
        """For each slowdown and direction, the outermost first. The numbers of PIs that were dropped are used again."""
        kept = {pi.name for laid in self.laid.values() for pi in laid if pi.name not in dropped}
        numbers = dict(zip(sorted(kept, key=lambda name: name.number), self._names(), strict=False))
        pis = []
        for slowdown in self.assessor.slowdowns:
            own = self.coded(slowdown, [pi for pi in self.laid[slowdown.id] if pi.name in kept])
            in_order = []
            for movement in self.assessor.movements_into(slowdown, own):
                cleared_m = movement.approach.cleared_m(self.assessor.movements.longest_m)
                in_order += [pi for run_m, pi in pis_read(movement.approach, own) if run_m < cleared_m]
            pis += [replace(pi, name=numbers[pi.name], telegrams=()) for pi in dict.fromkeys(in_order + own)]
        return pis


def measure_for(slowdown: Slowdown, requirement: Requirement, served: Counter[str]) -> Measure:
    """Only the route is held at stop, so that other trains from its signal go on."""
    assert requirement.diverging is not None
    if requirement.at_stop:
        return Measure(slowdown.id, MeasureKind.ROUTE_AT_STOP, requirement.diverging.route.id)
    return Measure(slowdown.id, MeasureKind.KEY_OUT, max(requirement.keys, key=lambda key: served[key]))
