"""The DM, maintenance and the drivers, who follow 05/2003 4 to 6 during a run. They act in a round each second."""

import heapq
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from operations.procedures.faults import exclusions, lost_pi
from operations.procedures.faults.exclusions import Exclusion
from operations.procedures.posts import Equipment, equipment_at
from railway.signals import AT_STOP, SignalState
from scmt.emulator.exclusion_procedure import ExclusionProcedure
from scmt.emulator.scenario import Scenario, Works
from scmt.emulator.train_runner import TrainRunner
from scmt_messages.text import Language, Text, say, verbatim
from ssb.cab import fault_message
from ssb.faults import Fault as NoticedFault
from ssb.faults import Loss
from ssb.state import Halt
from ssb.telegram import pi_name
from sst.faults import PIFault
from sst.line_pis import LinePI
from telegrams.payload import PIName

ROUND_S = 1.0
_DM, _AM = "DM", "AM"


class Dispatch(NamedTuple):
    time_s: float
    sender: str
    recipient: str
    text: Text
    clause: str

    def to_json(self, lang: Language) -> dict[str, Any]:
        parties = {"from": self.sender, "to": self.recipient}
        return {"time_s": self.time_s, **parties, "message": self.text.to(lang), "clause": self.clause}


class ProcedureStaff:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._plant, self._rules = scenario, scenario.interlocking.plant, scenario.rules
        self.log: list[Dispatch] = []
        self._time_s = 0.0
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []  # a heap, by time and then by sequence
        self._sequence = count()
        self._procedures: dict[TrainRunner, ExclusionProcedure] = {}
        self._reported: dict[TrainRunner, int] = {}  # how many faults each driver has reported
        self._lasting: dict[PIName, Exclusion | None] = {}  # the PIs reported as faulty, and what each prescribes
        self._last_seen: dict[tuple[TrainRunner, str], float] = {}  # what each signal showed before the train passed it
        self._noted: dict[TrainRunner, Mapping[str, SignalState]] = {}  # what `_last_seen` was last updated from
        self._open_works: list[Works] = []
        for fault in scenario.faults:
            if fault.alarm:
                self._schedule(fault.from_s, partial(self._report_alarm, fault.alarm))
        for works in scenario.works:
            self._schedule(works.from_s, partial(self._begin_works, works))
            self._schedule(works.until_s, partial(self._end_works, works))

    def is_busy(self, runners: Sequence[TrainRunner]) -> bool:
        """Whether something is still to come that may let a standing train go on."""
        is_unreported = any(self._shown_fault_count(runner) > self._reported.get(runner, 0) for runner in runners)
        may_resume = any(procedure.may_resume for procedure in self._procedures.values())
        return bool(self._agenda) or is_unreported or may_resume

    def play_round(self, time_s: float, runners: Sequence[TrainRunner]) -> None:
        self._time_s = time_s
        while self._agenda and self._agenda[0][0] <= time_s:
            _, _, action = heapq.heappop(self._agenda)
            action()
        for name in [name for name in self._lasting if not self._is_faulty(name)]:
            exclusion = self._lasting.pop(name)
            self._send(_AM, _DM, say("PI {pi} works again.", pi=name), "05/2003 4.3" if exclusion else "05/2003 5")
        in_force = [exclusion for exclusion in self._lasting.values() if exclusion]
        in_force += [works.exclusion for works in self._open_works]
        for runner in runners:
            self._attend_to(runner, in_force)
            self._note_aspects(runner)

    def _attend_to(self, runner: TrainRunner, in_force: Sequence[Exclusion]) -> None:
        if runner not in self._procedures:
            self._procedures[runner] = ExclusionProcedure(runner, self._plant)
        procedure = self._procedures[runner]
        for number in range(self._reported.get(runner, 0), self._shown_fault_count(runner)):
            self._report_fault(runner, runner.faults[number])
        self._reported[runner] = self._shown_fault_count(runner)
        for exclusion in in_force:
            for words in procedure.prescribe(exclusion):
                self._send(_DM, runner.service.name, verbatim(words), exclusion.clause)
        for signal in procedure.act(ROUND_S):
            self._send(_DM, runner.service.name, say("You may pass {signal}.", signal=signal), exclusions.M45)

    def _note_aspects(self, runner: TrainRunner) -> None:
        """`runner.shown` is replaced whenever the trackside changes; until then there is nothing new to note."""
        if runner.shown is self._noted.get(runner):
            return
        self._noted[runner] = runner.shown
        for run_m, signal in runner.service.path.signals:
            if run_m > runner.head_m:
                self._last_seen[runner, signal.id] = runner.shown[signal.id].kmh

    def _shown_fault_count(self, runner: TrainRunner) -> int:
        faults = runner.motion.onboard.faults
        return int(faults.acknowledged + faults.showing)

    def _report_fault(self, runner: TrainRunner, fault: NoticedFault) -> None:
        name = pi_name(int(fault.pi))
        pi = next((pi for _, pi in runner.journey.course.facing_pis if pi.name == name), None)
        lost = equipment_at(self._plant, pi) if isinstance(pi, LinePI) else None
        signal = lost if lost and lost.signal and fault.loss == Loss.SIGNAL else None
        post = lost.driver_reports_to if lost else _DM
        words = fault_message(fault, lost.designation if lost else None)
        self._send(runner.service.name, post, verbatim(words), "05/2003 4.1" if signal else "05/2003 5")
        # 4.2 lets a train go on after a lost PI, but not after a signal that was passed at stop.
        was_at_stop = signal and self._last_seen.get((runner, signal.name)) == AT_STOP
        if signal and runner.motion.onboard.halt == Halt.SIGNAL_LOST and not was_at_stop:
            resume = partial(self._resume, runner, signal.ordered_by, lost_pi.resumption(signal))
            self._schedule(self._time_s + self._rules.dispatch_s, resume)
        if name:
            self._schedule(self._time_s + self._rules.lasting_s, partial(self._report_if_lasting, name, signal, post))

    def _resume(self, runner: TrainRunner, post: str, resumption: lost_pi.Resumption) -> None:
        train = runner.service.name
        self._send(post if resumption.by_order else train, train, resumption.instruction, resumption.clause)
        self._procedures[runner].allow_resumption()

    def _report_if_lasting(self, name: PIName, lost: Equipment | None, post: str) -> None:
        if self._is_faulty(name) and name not in self._lasting:
            is_main = lost and lost.signal and lost.signal.can_stop and not lost.track.is_radio
            self._lasting[name] = exclusions.at_signal(lost, "05/2003 4.3") if lost and is_main else None
            self._send(post, _AM, say("PI {pi} is faulty.", pi=name), "05/2003 4.3" if is_main else "05/2003 5")

    def _is_faulty(self, name: PIName) -> bool:
        faults = (fault for fault in self._scenario.faults if isinstance(fault, PIFault) and fault.pi.name == name)
        return any(fault.from_s <= self._time_s < fault.until_s for fault in faults)

    def _report_alarm(self, text: Text) -> None:
        self._send("SST", _DM, text, "05/2003 1.2")
        self._send(_DM, _AM, text, "05/2003 6.3")

    def _begin_works(self, works: Works) -> None:
        self._open_works.append(works)
        self._send(_AM, _DM, verbatim(f"{works.form}: {exclusions.remark(works.exclusion)}"), works.exclusion.clause)

    def _end_works(self, works: Works) -> None:
        self._open_works.remove(works)
        self._send(_AM, _DM, say("{form}: the works are over.", form=works.form), works.exclusion.clause)

    def _schedule(self, time_s: float, action: Callable[[], None]) -> None:
        if time_s < math.inf:
            heapq.heappush(self._agenda, (time_s, next(self._sequence), action))

    def _send(self, sender: str, recipient: str, text: Text, clause: str) -> None:
        self.log.append(Dispatch(self._time_s, sender, recipient, text, clause))
