"""The two usual PIs for each way into each slowdown, and more where trains show that those are not enough."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Approach, Slowdown
from railway.text import Text, say
from railway.train import Train
from scmt.check.checker import CheckResult, Progress, check_pis, require_work
from scmt.check.fleet import DEFAULT_FLEET
from scmt.check.trials import Trials
from sst.line_pis import Trackside
from sst.pi import parse_pi_name
from sst.planner import NoRoom, Planner
from sst.sites import Sites
from sst.slowdown_pi import SlowdownPI, coded
from telegrams.payload import PIName

FIRST_PI = "1-1-1"
_FARTHEST_M = 30_000.0  # within what a telegram's distance field holds
_FURTHER = 1.25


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


def plan_pis(
    line: Line,
    slowdowns: Sequence[Slowdown],
    *,
    fleet: Sequence[Train] = DEFAULT_FLEET,
    rules: Rules | None = None,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
) -> Plan:
    """A layout that has passed its check. If there is none, `NoLayout` is raised."""
    rules = rules or Rules()
    checked, obstacles = best_layout(line, slowdowns, fleet, rules, first_pi, progress)
    if obstacles:
        raise NoLayout(list(obstacles.values()))
    return Plan(checked)


def best_layout(
    line: Line,
    slowdowns: Sequence[Slowdown],
    fleet: Sequence[Train],
    rules: Rules,
    first_pi: str = FIRST_PI,
    progress: Progress | None = None,
) -> tuple[CheckResult, dict[Approach, Text]]:
    """The best that can be laid, checked, and why it is not enough for any way in that it leaves unprotected."""
    require_work(line, slowdowns, fleet)
    planner = Planner(Sites([], line.network, rules), _names_from(parse_pi_name(first_pi)), rules)
    laid: dict[Approach, list[SlowdownPI]] = {}
    reasons: dict[Approach, Text] = {}

    def check() -> CheckResult:
        pis = [pi for group in laid.values() for pi in sorted(group, key=lambda pi: -pi.distance_m)]
        return check_pis(line, slowdowns, pis, fleet=fleet, rules=rules, progress=progress)

    for approach in (approach for slowdown in slowdowns for approach in slowdown.approaches):
        try:
            laid[approach] = planner.usual(approach)
        except NoRoom as error:
            reasons[approach] = error.text
    checked = check()
    cramped = set(reasons)
    wanting = [outcome.approach for outcome in checked.outcomes if outcome.failures and outcome.approach in laid]
    if wanting:
        trials = Trials(Trackside(line, checked.pis, rules), fleet, rules)
        for approach in wanting:
            try:
                needed_m = trials.needed_m(approach)
                enough_m = _enough_m(trials, approach, laid[approach], needed_m)
                if enough_m is not None:
                    laid[approach] += planner.additional(approach, laid[approach], enough_m)
                elif needed_m > approach.start_m - rules.advance_pi_m:
                    cramped.add(approach)
            except NoRoom as error:
                reasons[approach] = error.text
                cramped.add(approach)
        checked = check()
    return checked, dict(_obstacles(checked, reasons, cramped))


def _enough_m(trials: Trials, approach: Approach, laid: Sequence[SlowdownPI], needed_m: float) -> float | None:
    """How far out, from `needed_m` on, two PIs must lie for every run to be protected; None if no distance will do."""
    while True:
        more = trials.trial_planner(approach, laid).additional(approach, laid, needed_m)
        if not trials.run(approach, coded([*more, *laid])).failures:
            return needed_m
        # Just past a rise in the line speed, a train is allowed more than the one that found the curve had.
        if needed_m >= min(approach.start_m, _FARTHEST_M):
            return None
        needed_m = min(max(needed_m, *(pi.distance_m for pi in laid)) * _FURTHER, _FARTHEST_M)


def _obstacles(
    checked: CheckResult, reasons: dict[Approach, Text], cramped: set[Approach]
) -> Iterator[tuple[Approach, Text]]:
    """Every error of the check is put down to a way in, so that none can be lost."""
    approaches = {(o.approach.slowdown.id, o.approach.direction): o for o in checked.outcomes}
    any_way = {name: outcome for (name, _), outcome in approaches.items()}
    seen = set()
    for error in (finding for finding in checked.findings if finding.severity == "error"):
        outcome = approaches.get((error.slowdown, error.direction), any_way[error.slowdown])
        approach = outcome.approach
        if approach in seen:
            continue
        seen.add(approach)
        reason = say(
            "No layout protects {name} on track {track} in the {direction} direction. {why} {remedy}",
            "Nessuna posa protegge {name} sul binario {track} in senso {direction}. {why} {remedy}",
            name=approach.slowdown.id,
            track=approach.slowdown.track.id,
            direction=approach.direction.text,
            why=reasons.get(approach, error.problem),
            remedy=_way_out(approach, approach in cramped)
            if approach in reasons or error.rule == "protection"
            else error.remedy,
        )
        yield approach, reason


def _way_out(approach: Approach, short_of_track: bool) -> Text:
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
