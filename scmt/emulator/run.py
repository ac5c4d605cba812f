"""Carry out a scenario."""

from __future__ import annotations

from railway.clock import seconds_of_day
from railway.slowdown import Approach
from railway.units import to_ms
from scmt.emulator.course import CodedPI, Course, run_in_m
from scmt.emulator.journey import Journey
from scmt.emulator.result import RunResult, result_of
from scmt.emulator.scenario import Scenario
from ssb.telegram import TelegramLibrary
from sst.line_pis import derive_line_pis
from sst.slowdown_pi import coded

NOON_S = 12 * 3600.0


def run_scenario(scenario: Scenario) -> RunResult:
    rules, path, train = scenario.rules, scenario.path, scenario.train
    pis = coded(scenario.pis)
    # A slowdown's PIs may lie any distance behind the start, and the train has read them too.
    behind_m = [found[0] - rules.pi_spacing_m for pi in pis if (found := path.find(pi.track, pi.position_m))]
    begin_m = min([scenario.start_m - run_in_m(train.length_m, rules), *behind_m])
    all_pis: list[CodedPI] = [*pis, *derive_line_pis(scenario.line, pis, rules)]
    course = Course(path, begin_m, scenario.end_m + rules.pi_spacing_m, all_pis, TelegramLibrary(), rules)
    journey = Journey(
        course,
        train,
        rules,
        scenario.start_m,
        scenario.end_m,
        clock_s=seconds_of_day(scenario.start_time) if scenario.start_time else NOON_S,
        lost=scenario.lost,
        odometry=scenario.odometry,
        worst_case=scenario.worst_case,
    )
    approaches = _approaches(scenario)
    if scenario.careful:
        journey.drive_carefully(approaches)
    journey.set_speed(to_ms(scenario.start_kmh))
    return result_of(scenario, approaches, journey, journey.finish())


def _approaches(scenario: Scenario) -> list[Approach]:
    return [
        approach
        for slowdown in scenario.slowdowns
        for approach in slowdown.approaches
        if approach.path == scenario.path
    ]
