"""The findings of a movement's emulation: a train that is too fast, or one that cannot be judged."""

import math
from collections.abc import Iterator

from railway.grades import stopping_room_m
from railway.rules import Rules
from scmt.slowdowns.assessment import Assessment
from scmt.slowdowns.by_emulation.outcome import Trial
from scmt.slowdowns.by_emulation.protection import Judgement
from scmt.slowdowns.by_rule.coverage import places_text
from scmt.slowdowns.checking.witness import Witness
from scmt.slowdowns.finding import (
    SUPERVISION,
    Finding,
    error_finding,
    on_approach,
    on_slowdown,
    on_way,
    warning_finding,
)
from scmt.slowdowns.trains import train_name
from scmt_messages.text import Sentence, Text, joined, say
from sst.planner import pis_on_approach

_PROTECTED = say("{clause}; assumed: when a train is protected", clause=SUPERVISION)
_BY_TABLE = say("{clause}; user: table B", clause=SUPERVISION)
_MISSES_STOP = Sentence("The {train} passes the slowdown's stop at {peak} km/h without having stood.")
_MISSES_STOP_WITH_PI_LOST = Sentence(
    "The {train}, with PI {pi} lost, passes the slowdown's stop at {peak} km/h without having stood."
)
_TOO_FAST = Sentence(
    "The {train} runs at {peak} km/h while the slowdown binds it: {excess} km/h above the {allowed} km/h that a "
    "limit of {kmh} km/h, the margins and a run-on of {run_on} km/h allow."
)
_TOO_FAST_WITH_PI_LOST = Sentence(
    "The {train}, with PI {pi} lost, runs at {peak} km/h while the slowdown binds it: {excess} km/h above the "
    "{allowed} km/h that a limit of {kmh} km/h, the margins and a run-on of {run_on} km/h allow."
)


def incomplete_findings(assessment: Assessment) -> Iterator[Finding]:
    approach, outcome = assessment.approach, assessment.outcome
    if outcome.is_memory_full:
        yield warning_finding(
            rule="memory",
            by="emulation",
            **on_way(approach, approach.start_m, None),
            required="all restrictions apart",
            actual="some merged",
            source=SUPERVISION,
            problem=say(
                "With its neighbours there are more restrictions here than the onboard side holds. It merges some "
                "into a longer and lower one, which is safe, and slows trains needlessly."
            ),
            remedy=say("Join neighbouring slowdowns into one."),
        )
    yield from _table_findings(assessment)
    if outcome.not_admitted:
        names = joined(train_name(train.name) for train in outcome.not_admitted)
        source = say("{clause}; assumed: the speed allowed by braking", clause=SUPERVISION)
        problem = say(
            "Not admitted here, and so not shown to be protected: {trains}. On this descent such a train cannot "
            "stop within the signal distance from any speed.",
            trains=names,
        )
        if outcome.table_top_kmh is not None and all(train.braked_percent for train in outcome.not_admitted):
            source = _BY_TABLE
            problem = say("Not admitted here by table B, and so not shown to be protected: {trains}.", trains=names)
        yield Finding(
            rule="not_admitted",
            severity="warning" if outcome.runs else "error",
            by="emulation",
            **on_way(approach, approach.start_m, None),
            required="above 0",
            actual=0,
            unit="km/h",
            source=source,
            problem=problem,
            remedy=say("Check with a fleet of the trains that run here."),
        )
    for train, run_m in outcome.stalled:
        yield error_finding(
            rule="not_judged",
            by="emulation",
            **on_approach(approach, run_m),
            required="passes through",
            actual="stands",
            source=_PROTECTED,
            problem=say(
                "The {train} train stands here and cannot go on, so its protection cannot be judged.",
                train=train_name(train.name),
            ),
            remedy=say("Check with a fleet whose traction_ms2 takes it up this gradient."),
        )


def _table_findings(assessment: Assessment) -> Iterator[Finding]:
    """They name no movement, so that what several movements share is said once."""
    approach, outcome = assessment.approach, assessment.outcome
    for gap in outcome.table_gaps:
        yield error_finding(
            rule="not_judged",
            by="emulation",
            **on_slowdown(approach.slowdown, approach.heading),
            required="covered by table B",
            actual="not covered",
            source=_BY_TABLE,
            problem=gap.problem,
            remedy=gap.remedy,
        )
    line_kmh, table_kmh = outcome.line_kmh, outcome.table_top_kmh
    if table_kmh is not None and line_kmh > table_kmh and assessment.movement.origin is None:
        yield warning_finding(
            rule="table_b_speed",
            by="emulation",
            **on_slowdown(approach.slowdown, approach.heading),
            required=line_kmh,
            actual=table_kmh,
            unit="km/h",
            source=_BY_TABLE,
            problem=say(
                "The line allows {line} km/h here, and table B at most {table} km/h. No train was tried any faster "
                "on the strength of its braked mass.",
                line=float(line_kmh),
                table=table_kmh,
            ),
            remedy=say("If trains run faster here under another rule, check without the table too."),
        )


def too_fast_finding(assessment: Assessment, worst: Trial, witness: Witness | None, rules: Rules) -> Finding:
    """It gives the figures of the witness if that is too fast, and otherwise those that were worked out."""
    judgement = witness.judgement if witness and not witness.judgement.is_protected else worst.judgement
    if judgement.misses_stop:
        sentence = _MISSES_STOP_WITH_PI_LOST if worst.lost else _MISSES_STOP
    else:
        sentence = _TOO_FAST_WITH_PI_LOST if worst.lost else _TOO_FAST
    train = say("{name} train", name=train_name(worst.train.name))
    if assessment.way:
        train = say("{name} train {movement}", name=train_name(worst.train.name), movement=assessment.way)
    peak_kmh = math.ceil(judgement.peak_kmh * 10) / 10
    problem = sentence.fill(
        train=train,
        pi=worst.lost,
        peak=peak_kmh,
        kmh=float(judgement.limit_kmh),
        excess=math.ceil(judgement.excess_kmh * 10) / 10,
        allowed=round(judgement.allowed_kmh, 1),
        run_on=round(judgement.run_on_kmh, 1),
    )
    return error_finding(
        rule="protection",
        by="emulation",
        **on_way(assessment.approach, judgement.peak_m, assessment.way),
        pi=str(worst.lost) if worst.lost else None,
        required=round(judgement.allowed_kmh, 1),
        actual=peak_kmh,
        unit="km/h",
        source=_PROTECTED,
        problem=problem,
        remedy=_remedy(assessment, worst.judgement, rules),
    )


def _remedy(assessment: Assessment, judgement: Judgement, rules: Rules) -> Text:
    approach, path = assessment.approach, assessment.approach.path
    if not assessment.requirement.is_met_by(assessment.laid.measures):
        return say("Take the measure that its route needs: the key out, or the signal at stop.")
    if assessment.missing_beyond_origin_m:
        places = places_text(approach, assessment.missing_beyond_origin_m)
        return say("Lay what these trains lack at: {places}.", places=places)
    has_both = sum(run_m <= rules.advance_pi_m for run_m, _ in pis_on_approach(approach, assessment.laid.pis)) >= 2
    if has_both and is_cut_off(assessment, rules):
        return open_end_remedy(assessment)
    if judgement.misses_stop:
        return say(
            "Give these trains two PIs that tell of the stop at km {km}, early enough for them to stand there.",
            km=path.km(judgement.peak_m),
        )
    return say(
        "Give these trains two PIs early enough to brake before km {start}, each coded to hold {kmh} km/h from there "
        "to km {end}.",
        start=path.km(approach.start_m),
        kmh=approach.slowdown.kmh,
        end=path.km(approach.end_m),
    )


def is_cut_off(assessment: Assessment, rules: Rules) -> bool:
    """Whether its trains come in at an open end, nearer than they may need to brake."""
    approach = assessment.approach
    is_near = approach.start_m < stopping_room_m(approach.path, approach.start_m, rules)
    return assessment.movement.origin is None and is_near


def open_end_remedy(assessment: Assessment) -> Text:
    first = assessment.approach.path.legs[0]
    return say(
        "If track {track} ends in a buffer stop at km {km}, give it `buffer_stops: [{end}]`. If the line goes on, "
        "extend the line file, so that PIs can lie further out.",
        track=first.track.id,
        km=first.track.km(first.from_m),
        end="from" if first.from_m == 0 else "to",
    )
