"""Why no layout protects a slowdown: the physical cause, and what would mend it."""

from collections.abc import Iterator

from railway.km import Direction
from railway.rules import Rules
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.checking.too_fast import is_cut_off, open_end_remedy
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.planning.draft import Draft
from scmt_messages.text import Sentence, Text, joined, say

_REFUSAL = Sentence("No layout protects {slowdown} on track {track} in the {direction} direction. {why}")
_REFUSAL_OF_MOVEMENT = Sentence(
    "No layout protects {slowdown} on track {track} in the {direction} direction, {movement}. {why}"
)
_MAKE_ROOM = say(
    "Signals, points and other PIs take every place; begin the slowdown sooner, or join it to its neighbour."
)


def refusal_reasons(checked: CheckResult, draft: Draft) -> Iterator[tuple[Finding, Text]]:
    """The first error of each slowdown and direction, with the reason to give for it."""
    errors: dict[tuple[str, Direction], Finding] = {}
    for finding in checked.findings:
        if finding.severity == "error":
            errors.setdefault((finding.slowdown, finding.direction), finding)
    for (name, direction), error in errors.items():
        own = checked.assessments_of(name)
        failing = [assessment for assessment in own if assessment.fails and assessment.approach.direction is direction]
        way, why = error.way, joined((error.problem, error.remedy), " ")
        if failing and error.rule in ("presence", "protection", "place"):
            worst = max(failing, key=lambda assessment: (is_cut_off(assessment, checked.rules), assessment.badness))
            way, why = worst.way, _cause(worst, checked, draft) or why
        slowdown = checked.assessor.slowdown_by_id.get(name)
        track = slowdown.track.id if slowdown else error.track
        sentence = _REFUSAL_OF_MOVEMENT if way else _REFUSAL
        yield error, sentence.fill(slowdown=name, track=track, direction=direction.text, movement=way, why=why)


def _cause(assessment: Assessment, checked: CheckResult, draft: Draft) -> Text | None:
    approach, worst = assessment.approach, assessment.outcome.worst
    if is_cut_off(assessment, checked.rules):
        fact = say(
            "Trains enter track {track} at its open end at up to {kmh} km/h, {room} m before the slowdown, and cannot "
            "be told of it in time.",
            track=approach.path.legs[0].track.id,
            kmh=max(approach.path.speeds.at(0.0)),
            room=round(approach.start_m),
        )
        return joined((fact, open_end_remedy(assessment)), " ")
    if no_room := draft.no_room.get((approach.slowdown.id, approach.heading)):
        return joined((no_room, _MAKE_ROOM), " ")
    if worst is None or worst.judgement.is_protected:
        return None
    if worst.judgement.misses_stop and approach.slowdown.movable:
        return say(
            "Its stop moves with it, and PIs that must stay at a signal or at points cannot follow. Keep its range "
            "clear of the station, or make it a fixed slowdown."
        )
    if worst.judgement.misses_stop:
        return say(
            "With any PIs that were tried, the {train} train cannot be held at the stop at km {km}, and may pass it "
            "at {kmh} km/h. Move the stop, or check with a fleet of the trains that run here.",
            train=worst.train.name,
            km=approach.path.km(worst.judgement.peak_m),
            kmh=round(worst.judgement.peak_kmh, 1),
        )
    return _too_fast_even_so(assessment, worst, checked.rules)


def _too_fast_even_so(assessment: Assessment, worst: Trial, rules: Rules) -> Text:
    approach, run_m = assessment.approach, worst.judgement.peak_m
    under = approach.path.gradients.values_between(run_m - rules.longest_train_m, run_m)
    fact = say(
        "With any PIs that were tried, the {train} train can be at {kmh} km/h at km {km}, above {allowed} km/h.",
        train=worst.train.name,
        kmh=round(worst.judgement.peak_kmh, 1),
        km=approach.path.km(run_m),
        allowed=round(worst.judgement.allowed_kmh, 1),
    )
    if min(under) < 0:
        remedy = say(
            "It gains that on the descent of {permille} ‰ before its brake acts; begin the slowdown on it, or check "
            "with a fleet of the trains that run here.",
            permille=-min(under),
        )
    else:
        remedy = say(
            "It has too little room to brake after the first place where a PI can lie; move the slowdown's ends "
            "clear of the signals and points there."
        )
    return joined((fact, remedy), " ")
