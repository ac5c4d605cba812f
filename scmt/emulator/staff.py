"""The DM, maintenance and the drivers, following 05/2003 4 to 6 during a run. They look round once a second."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from operations.procedures.faults import exclusions, lost_pi
from operations.procedures.faults.exclusions import Exclusion
from operations.procedures.posts import Equipment, equipment_at
from railway.signals import AT_STOP
from scmt.emulator.obedience import Obedience
from scmt.emulator.runner import Runner
from scmt.emulator.scenario import Scenario, Works
from scmt_messages.text import Text, say
from ssb.cab import formula
from ssb.faults import Fault as NoticedFault
from ssb.faults import Loss
from ssb.state import Halt
from ssb.telegram import pi_name
from sst.faults import PIFault
from sst.line_pis import LinePI
from telegrams.payload import PIName

ROUND_S = 1.0
_DM, _AM = "DM", "AM"


class Said(NamedTuple):
    time_s: float
    sender: str
    recipient: str
    text: Text
    clause: str


class Staff:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._plant, self._rules = scenario, scenario.interlocking.plant, scenario.rules
        self.log: list[Said] = []
        self._time_s, self._order, self._agenda = 0.0, count(), list[tuple[float, int, Callable[[], None]]]()
        self._drivers: dict[Runner, Obedience] = {}
        self._reported: dict[Runner, int] = {}
        self._lasting: dict[PIName, Exclusion | None] = {}
        self._last_seen: dict[tuple[Runner, str], float] = {}  # what each signal showed before the train passed it
        self._under_way: list[Works] = []
        for fault in scenario.faults:
            if fault.alarm:
                self._at(fault.from_s, partial(self._alarm, fault.alarm))
        for works in scenario.works:
            self._at(works.from_s, partial(self._begin, works))
            self._at(works.until_s, partial(self._end, works))

    def is_busy(self, runners: Sequence[Runner]) -> bool:
        """Whether something is still to come that may let a standing train go on."""
        unheard = any(self._shown(runner) > self._reported.get(runner, 0) for runner in runners)
        return bool(self._agenda) or unheard or any(driver.may_resume for driver in self._drivers.values())

    def look_round(self, time_s: float, runners: Sequence[Runner]) -> None:
        self._time_s = time_s
        while self._agenda and self._agenda[0][0] <= time_s:
            heapq.heappop(self._agenda)[2]()
        for name in [name for name in self._lasting if not self._is_faulty(name)]:
            text = say("PI {pi} works again.", "Il PI {pi} è di nuovo efficiente.", pi=name)
            self._say(_AM, _DM, text, "05/2003 4.3" if self._lasting.pop(name) else "05/2003 5")
        in_force = [*filter(None, self._lasting.values()), *(works.exclusion for works in self._under_way)]
        for runner in runners:
            driver = self._drivers.setdefault(runner, Obedience(runner, self._plant))
            for number in range(self._reported.get(runner, 0), self._shown(runner)):
                self._hear(runner, runner.faults[number])
            self._reported[runner] = self._shown(runner)
            for exclusion in in_force:
                for words in driver.prescribe(exclusion):
                    self._say(_DM, runner.service.name, Text(words, words), exclusion.clause)
            for signal in driver.act(ROUND_S):
                text = say("You may pass {s}.", "Si autorizza a superare {s}.", s=signal)
                self._say(_DM, runner.service.name, text, exclusions.M45)
            ahead = (signal.id for run_m, signal in runner.service.path.signals if run_m > runner.head_m)
            self._last_seen |= {(runner, name): runner.shown[name].kmh for name in ahead}

    def _shown(self, runner: Runner) -> int:
        faults = runner.motion.onboard.faults
        return int(faults.acknowledged + faults.showing)

    def _hear(self, runner: Runner, fault: NoticedFault) -> None:
        name, train = pi_name(int(fault.pi)), runner.service.name
        pi = next((each for _, each in runner.journey.course.facing if each.name == name), None)
        lost = equipment_at(self._plant, pi) if isinstance(pi, LinePI) else None
        of_signal = lost if lost and lost.signal and fault.loss == Loss.SIGNAL else None
        words, who = formula(fault, lost.designation if lost else None), lost.told_by_driver if lost else _DM
        self._say(train, who, Text(words, words), "05/2003 4.1" if of_signal else "05/2003 5")
        # 4.2 is for a lost PI. A signal that was passed at stop is another matter.
        was_at_stop = of_signal and self._last_seen.get((runner, of_signal.name)) == AT_STOP
        if of_signal and runner.motion.onboard.halt == Halt.SIGNAL_LOST and not was_at_stop:
            way_on = lost_pi.resumption(of_signal)
            self._at(self._time_s + self._rules.dispatch_s, partial(self._resume, runner, of_signal.ordered_by, way_on))
        if name:
            self._at(self._time_s + self._rules.lasting_s, partial(self._see_if_it_lasts, name, of_signal, who))

    def _resume(self, runner: Runner, who: str, way_on: lost_pi.Resumption) -> None:
        self._say(who if way_on.by_order else runner.service.name, runner.service.name, way_on.how, way_on.clause)
        self._drivers[runner].resume()

    def _see_if_it_lasts(self, name: PIName, lost: Equipment | None, who: str) -> None:
        if self._is_faulty(name) and name not in self._lasting:
            is_main = lost and lost.signal and lost.signal.can_stop and not lost.track.is_radio
            self._lasting[name] = exclusions.at_signal(lost, "05/2003 4.3") if lost and is_main else None
            text = say("PI {pi} is faulty.", "Il PI {pi} è guasto.", pi=name)
            self._say(who, _AM, text, "05/2003 4.3" if is_main else "05/2003 5")

    def _is_faulty(self, name: PIName) -> bool:
        faults = (each for each in self._scenario.faults if isinstance(each, PIFault) and each.pi.name == name)
        return any(each.from_s <= self._time_s < each.until_s for each in faults)

    def _alarm(self, text: Text) -> None:
        self._say("SST", _DM, text, "05/2003 1.2")
        self._say(_DM, _AM, text, "05/2003 6.3")

    def _begin(self, works: Works) -> None:
        self._under_way.append(works)
        words = f"{works.form}: {exclusions.remark(works.exclusion)}"
        self._say(_AM, _DM, Text(words, words), works.exclusion.clause)

    def _end(self, works: Works) -> None:
        self._under_way.remove(works)
        text = say("{form}: the works are over.", "{form}: lavori terminati.", form=works.form)
        self._say(_AM, _DM, text, works.exclusion.clause)

    def _at(self, time_s: float, action: Callable[[], None]) -> None:
        if time_s < math.inf:
            heapq.heappush(self._agenda, (time_s, next(self._order), action))

    def _say(self, sender: str, recipient: str, text: Text, clause: str) -> None:
        self.log.append(Said(self._time_s, sender, recipient, text, clause))
