"""What the regulation asks for on each way into each slowdown, and more PIs where trains show that it is not enough."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Approach, Measure, Needs, Slowdown
from railway.text import Invalid, Text, joined, say
from railway.train import Train
from scmt.slowdowns.by_emulation.trials import Outcome, Trials
from scmt.slowdowns.by_rule.coverage import lacks_any_two, missing_measure, missing_roles
from scmt.slowdowns.check import CheckResult, Progress, check_pis, require_work
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.movements import Ways
from scmt.slowdowns.moving import moved_pis
from scmt.slowdowns.trains import DEFAULT_FLEET
from sst.pi import parse_pi_name
from sst.planner import NoRoom, Planner, coded_for, met_on
from sst.sites import Sites
from sst.slowdown_pi import Role, SlowdownPI, coded
from telegrams.payload import PIName

FIRST_PI = "1-1-1"
_FARTHEST_M = 30_000.0  # within what a telegram's distance field holds
_FURTHER = 1.25
_MOST_ROUNDS = 4  # PIs further out may bring further ways in to light


class NoLayout(Exception):
    """No layout of PIs can protect a slowdown; `reasons` says why."""

    def __init__(self, reasons: Sequence[Text]) -> None:
        super().__init__("\n".join(reason.en for reason in reasons))
        self.reasons = tuple(reasons)


@dataclass(frozen=True)
class Plan:
    check: CheckResult

    @property
    def pis(self) -> tuple[SlowdownPI, ...]:
        return self.check.pis

    @property
    def measures(self) -> tuple[Measure, ...]:
        return self.check.measures


def plan_pis(
    line: Line,
    slowdowns: Sequence[Slowdown],
    *,
    fleet: Sequence[Train] = DEFAULT_FLEET,
    rules: Rules | None = None,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
    at: datetime | None = None,
) -> Plan:
    """A layout that has passed its check. If there is none, `NoLayout` is raised.

    With `at`, only the slowdowns that are valid then are planned.
    """
    if at and slowdowns and not (slowdowns := [each for each in slowdowns if each.valid_between(at, at)]):
        raise Invalid(Text("no slowdown is valid at that time", "nessun rallentamento è valido in quel momento"))
    checked, obstacles = best_layout(line, slowdowns, fleet, rules or Rules(), first_pi, progress, at)
    if obstacles:
        raise NoLayout([why for _, why in obstacles])
    return Plan(checked)


def best_layout(
    line: Line,
    slowdowns: Sequence[Slowdown],
    fleet: Sequence[Train],
    rules: Rules,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
    at: datetime | None = None,
    beside: Sequence[SlowdownPI] = (),
) -> tuple[CheckResult, list[tuple[Finding, Text]]]:
    """The best that can be laid, checked, and why it is not enough for any way in that it leaves unprotected."""
    require_work(line, slowdowns, fleet)
    layout = _Layout(line, slowdowns, rules, parse_pi_name(first_pi), beside)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        for slowdown in slowdowns:
            layout.lay_required(slowdown)
        pis, measures = layout.pis(), layout.measures
        checked = check_pis(
            line, slowdowns, pis, fleet=fleet, rules=rules, progress=progress, measures=measures, at=at, beside=beside
        )
        if not (rounds_left and sum(layout.improve(outcome, checked.trials) for outcome in checked.outcomes)):
            break
    return checked, list(_obstacles(checked, layout))


class _Layout:
    def __init__(
        self, line: Line, slowdowns: Sequence[Slowdown], rules: Rules, first_pi: PIName, beside: Sequence[SlowdownPI]
    ) -> None:
        self._ways, self._slowdowns, self._rules = (
            Ways(line, slowdowns, rules),
            {each.id: each for each in slowdowns},
            rules,
        )
        taken, self._beside = {pi.name for pi in beside}, beside
        names = (name for name in _names_from(first_pi) if name not in taken)
        self._planner = Planner(Sites(beside, line.network, rules), names, rules)
        self._laid: dict[str, list[SlowdownPI]] = defaultdict(list)
        self.measures: list[Measure] = []
        self.reasons: dict[str, dict[object, Text]] = defaultdict(dict)  # by slowdown and direction
        self.cramped: set[tuple[str, object]] = set()

    def pis(self) -> list[SlowdownPI]:
        """For each slowdown and direction, the outermost first."""
        pis = []
        for name, laid in self._laid.items():
            approaches = self._ways.into(self._slowdowns[name], laid)
            ordered = (pi for approach in approaches for _, pi in met_on(approach, laid))
            pis += [coded_for(pi, approaches, self._rules) for pi in dict.fromkeys(ordered)]
        return pis

    def lay_required(self, slowdown: Slowdown) -> None:
        laid, planner = self._laid[slowdown.id], self._planner
        for approach in self._ways.into(slowdown, laid):
            if measure := missing_measure(approach, self.measures):
                self.measures.append(measure)
            missing = missing_roles(approach, laid, self._ways, self._rules)
            try:
                laid += planner.usual(approach, [role for role, _ in missing if role.warns])
                for role, run_m in (each for each in missing if not each[0].warns):
                    laid.append(
                        planner.at_start(approach) if role is Role.START else planner.soon_after(approach, run_m, role)
                    )
            except NoRoom as error:
                self._give_up(approach, error.text)

    def improve(self, outcome: Outcome, trials: Trials) -> bool:
        """Whether anything more was laid for a way that needed it."""
        approach, slowdown = outcome.approach, self._slowdowns[outcome.approach.slowdown.id]
        if approach.direction in self.reasons[slowdown.id]:
            return False
        if not (outcome.failures or lacks_any_two(approach, outcome.pis)):
            # It must also do if its PIs are laid as late as the tolerance allows, which brings the start that near.
            tolerance_m = self._rules.laying_tolerance_m
            approach = replace(approach, start_m=approach.start_m - tolerance_m)
            is_narrow = any(trial.judgement.spare_m < tolerance_m for trial in outcome.trials)
            if not is_narrow or approach.needs is not Needs.USUAL or self._protects(trials, approach, outcome.pis):
                return False
            outcome = replace(outcome, approach=approach)
        before = len(self._laid[slowdown.id]), len(self.measures)
        laid = moved_pis(slowdown, self._laid[slowdown.id], outcome.moved_m)
        if len(laid) > len(outcome.pis) and self._protects(trials, approach, laid):  # by what was laid for another way
            return True
        try:
            if not (approach.needs is Needs.ANY_TWO and not outcome.moved_m and self._lay_near(approach, trials)):
                self._lay_further_out(outcome, laid, trials)
        except NoRoom as error:
            self._give_up(approach, error.text)
        return before != (len(self._laid[slowdown.id]), len(self.measures))

    def _protects(
        self, trials: Trials, approach: Approach, pis: Sequence[SlowdownPI], more: Sequence[Measure] = ()
    ) -> bool:
        measures = [measure for measure in (*self.measures, *more) if measure.slowdown == approach.slowdown.id]
        outcome = trials.run(approach, coded(pis, trials.trackside.network), measures)
        return not (outcome.failures or lacks_any_two(approach, pis))

    def _lay_near(self, approach: Approach, trials: Trials) -> bool:
        """Just after where trains start, or the last points that divert them: there no other train is slowed."""
        laid, name = self._laid[approach.slowdown.id], approach.slowdown.id
        passings = self._ways.line.network.passings(approach.path)
        forks_m = [each.run_m for each in passings if each.facing and each.reverse and each.run_m < approach.end_m]
        keys = approach.diverging.keys[:1] if approach.diverging else ()
        for from_m in dict.fromkeys([*forks_m[-1:], *filter(None, [approach.origin_m])]):
            if from_m < (approach.origin_m or from_m):
                continue
            for more in ([], *([Measure(name, True, key)] for key in keys)):
                trying = Planner.for_trying([*laid, *self._beside], self._ways.line.network, self._rules)
                try:
                    tried = [trying.soon_after(approach, from_m + 1) for _ in range(2)]
                except NoRoom:
                    break
                if self._protects(self._trials_clear_of(trials, tried), approach, [*tried, *laid], more):
                    laid += [self._planner.soon_after(approach, from_m + 1) for _ in range(2)]
                    self.measures += [measure for measure in more if measure not in self.measures]
                    return True
        return approach.origin_m is not None

    def _trials_clear_of(self, trials: Trials, pis: Sequence[SlowdownPI]) -> Trials:
        """The line's PIs crowd round points and signals, and will give way to these."""
        return trials.giving_way_to([*pis, *self._beside, *(pi for laid in self._laid.values() for pi in laid)])

    def _lay_further_out(self, outcome: Outcome, laid: Sequence[SlowdownPI], trials: Trials) -> None:
        approach, name = outcome.approach, outcome.approach.slowdown.id
        needed_m = first_m = max(trials.needed_m(approach), self._rules.advance_pi_m)
        while not self._protects(
            trials, approach, [*trials.trial_planner(approach, laid).additional(approach, laid, needed_m), *laid]
        ):
            if needed_m >= min(approach.start_m, _FARTHEST_M):
                if first_m > approach.start_m - self._rules.advance_pi_m:
                    self.cramped.add((name, approach.direction))
                return
            # Just past a rise in the line speed, a train is allowed more than the one that found the curve had.
            outermost_m = max((approach.start_m - run_m for run_m, _ in met_on(approach, laid)), default=0)
            needed_m = min(max(needed_m, outermost_m) * _FURTHER, _FARTHEST_M)
        back_m = outcome.moved_m * approach.heading
        here = replace(
            approach, slowdown=self._slowdowns[name], start_m=approach.start_m - back_m, end_m=approach.end_m - back_m
        )
        self._laid[name] += self._planner.additional(here, self._laid[name], needed_m)

    def _give_up(self, approach: Approach, why: Text) -> None:
        self.reasons[approach.slowdown.id][approach.direction] = why
        self.cramped.add((approach.slowdown.id, approach.direction))


def _obstacles(checked: CheckResult, layout: _Layout) -> Iterator[tuple[Finding, Text]]:
    """The first error of each slowdown and direction, so that none can be lost."""
    errors = (finding for finding in reversed(checked.findings) if finding.severity == "error")
    for (name, direction), error in reversed({(each.slowdown, each.direction): each for each in errors}.items()):
        ways = (each.approach for each in checked.outcomes if each.approach.slowdown.id == name)
        approach = next((way for way in ways if way.direction is direction and way.way == error.way), None)
        why, remedy = layout.reasons[name].get(direction), error.remedy
        if approach and (why or error.rule == "protection"):
            remedy = _way_out(approach, (name, direction) in layout.cramped)
        reason = say(
            "No layout protects {name} on track {track} in the {direction} direction{way}. {why} {remedy}",
            "Nessuna posa protegge {name} sul binario {track} in senso {direction}{way}. {why} {remedy}",
            name=name,
            track=approach.slowdown.track.id if approach else error.track,
            direction=direction.text,
            way=joined(("", error.way)) if error.way else "",
            why=why or error.problem,
            remedy=remedy,
        )
        yield error, reason


def _way_out(approach: Approach, short_of_track: bool) -> Text:
    if approach.origin_m is not None:
        return Text(
            "Trains start too near to it; begin the slowdown before that place, or end it there.",
            "I treni partono troppo vicino; far cominciare il rallentamento prima di quel punto, o terminarlo lì.",
        )
    if short_of_track:
        return say(
            "The track begins {room} m before it; if the line goes on beyond that, extend the line file.",
            "Il binario comincia {room} m prima; se la linea prosegue oltre, estendere il file della linea.",
            room=round(approach.start_m),
        )
    return Text(
        "PIs further out would not help. If a descent ends just before the slowdown, begin the slowdown on it.",
        "PI più lontani non servirebbero. Se una discesa finisce appena prima, far cominciare lì il rallentamento.",
    )


def _names_from(first: PIName) -> Iterator[PIName]:
    for number in count(first.number):
        yield parse_pi_name(str(first._replace(number=number)))
