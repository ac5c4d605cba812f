"""The running time that a slowdown costs a train."""

from railway.grades import stopping_room_m
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.course import run_in_m
from scmt.emulator.journey import Journey
from scmt.emulator.kernel import StopReason
from scmt.slowdowns.assessment import Assessment, Assessor
from scmt.slowdowns.by_emulation.variants import clocks_s


def time_lost_s(assessment: Assessment, train: Train, assessor: Assessor) -> float | None:
    """For a driver who keeps to the permitted speed, until the train has had room to regain the line speed."""
    approach, origin, laid, rules = assessment.approach, assessment.movement.origin, assessment.laid, assessor.rules
    room_m = stopping_room_m(approach.path, approach.start_m, rules)
    regained_m = to_ms(train.max_kmh) ** 2 / (2 * (train.traction_ms2 or rules.traction_ms2))
    end_m = min(approach.cleared_m(train.length_m) + regained_m, approach.path.length_m)
    start_m = origin.first_m if origin else max(approach.start_m - 3 * room_m, 0.0)
    ends_m = start_m - run_in_m(train.length_m, rules), end_m
    times_s = []
    for pis, keys_out in ((laid.pis, laid.keys_out), ((), frozenset[str]())):  # with the slowdown, and without
        course = assessor.emulation.setups.build(assessment.movement.way, ends_m, laid.trackside, pis, keys_out).course
        journey = Journey(course, train, rules, start_m, end_m, clock_s=clocks_s(approach, ())[0])
        journey.run_in()
        journey.keep_to_permitted(from_a_stand=origin is not None)
        if journey.finish() is not StopReason.ARRIVED:
            return None
        times_s.append(float(journey.trace["time_s"][-1]))
    return times_s[0] - times_s[1]
