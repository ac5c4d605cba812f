"""The highest speed that any driver can have at each place, and the run-on there.

A train is in one of three states. It is free, and then at most at the intervention speed. Or its brake has been
commanded and is building up, with the traction cut. Or it has the full brake, until it is slow enough to be released.
In each state a faster train stays the faster, so it is enough to follow the fastest, and to command the brake at every
place where that one meets the intervention speed. The trains are the worst that their data allow, as in the emulator.

Speeds are squared here. `falls` is what gravity has added to the square at each place, since the first.
"""

import math

import numpy as np
from numpy.typing import NDArray

from braking.brakes import Brakes, step_at
from scmt.slowdowns.by_emulation.sweep import Floats, TrainData
from scmt_jit.functions import compiled, compiled_inlined
from scmt_jit.records import Record, Rows

Indices = NDArray[np.int64]
# The end of a build-up: the first place beyond it, its metres run, the square there, and the square less `falls`.
_BuildUpEnd = tuple[int, float, float, float]
FREE = -1  # in place of where the brake was commanded
_STEEPEST_CURVE_MS2 = 3.2  # an intervention speed that falls faster has been told something new


class Braked(Record):
    """The fastest trains that pass a place with the brake commanded, each with the place from which it was free."""

    building_up: float
    building_up_from: int
    full: float  # of those whose build-up has just ended
    full_from: int


@compiled_inlined
def _after_braking(brakes: Brakes, square: float, fall: float, length_m: float) -> float:
    while square > 0 and length_m > 0:
        step = step_at(brakes, math.sqrt(square))
        loss = 2 * brakes.deceleration[step] * length_m - fall
        lowest = brakes.up_to[step - 1] ** 2 if step else 0.0
        if square - loss >= lowest or step == 0:
            return max(square - loss, 0.0)
        rest = 1 - (square - lowest) / loss
        square, fall, length_m = lowest * (1 - 1e-12), fall * rest, length_m * rest
    return square


@compiled_inlined
def _record_building_up(braked: Braked, square: float, free_at: int) -> None:
    if square > braked.building_up:
        braked.building_up, braked.building_up_from = square, free_at


@compiled
def _command_brake(
    brakes: Brakes,
    delay_s: float,
    places_m: Floats,
    falls: Floats,
    index: int,
    speed: float,
    free_at: int,
    braked: Rows[Braked],
) -> _BuildUpEnd:
    """Coast through the build-up from one place, and record the train in `braked` at each place that it passes."""
    square = speed * speed
    level = square - falls[index]
    _record_building_up(braked[index], square, free_at)
    while index + 1 < len(places_m):
        length_m, fall = places_m[index + 1] - places_m[index], falls[index + 1] - falls[index]
        if square + fall <= 0:
            return index + 1, places_m[index], 0.0, level
        onward = math.sqrt(square + fall)
        needed_s = 2 * length_m / (speed + onward)
        index += 1
        if needed_s >= delay_s:
            last = speed + fall / (2 * length_m) * delay_s
            left_m = max(length_m - (speed + last) / 2 * delay_s, 0.0)
            full = _after_braking(brakes, last * last, fall * left_m / length_m, left_m)
            if full > braked[index].full:
                braked[index].full, braked[index].full_from = full, free_at
            return index, places_m[index] - left_m, last * last, level
        square, speed, delay_s = square + fall, onward, delay_s - needed_s
        _record_building_up(braked[index], square, free_at)
    return index + 1, places_m[index], square, level


@compiled_inlined
def _fill_between(
    one: _BuildUpEnd, other: _BuildUpEnd, places_m: Floats, falls: Floats, at: int, braked: Rows[Braked]
) -> None:
    """A brake commanded between two neighbouring places ends its build-up between theirs."""
    one_index, one_m, _, one_level = one
    other_index, other_m, _, other_level = other
    for index in range(min(one_index, other_index), min(max(one_index, other_index), len(places_m))):
        share = (places_m[index] - one_m) / (other_m - one_m) if other_m != one_m else 0.0
        level = one_level + (other_level - one_level) * min(max(share, 0.0), 1.0)
        _record_building_up(braked[index], level + falls[index], at)


@compiled_inlined
def _clear(braked: Rows[Braked]) -> None:
    for index in range(len(braked)):
        braked[index].building_up = braked[index].full = 0.0


@compiled
def reach(
    trains: Rows[TrainData],
    places_m: Floats,
    all_falls: Floats,
    rows_of_falls: Indices,
    interventions: Floats,
    alerts: Floats,
    first: int,
    from_a_stand: bool,
    cycle_s: float,
    braked: Rows[Braked],
    speeds: Floats,
    free_speeds: Floats,
    last_free: Indices,
) -> None:
    """Fill each train's row of `speeds`, and of `last_free` with where the train that has that speed was last free.

    A train from afar may be anywhere up to the intervention speed. One that starts has no traction above the alert.
    """
    for row in range(len(trains)):
        train, falls, limits, alert = trains[row], all_falls[rows_of_falls[row]], interventions[row], alerts[row]
        brakes, delay_s = train.brakes, train.brakes.build_up_s + cycle_s
        cycle_gain = train.traction * cycle_s  # the speed gained in the cycle before the onboard side acts
        _clear(braked)
        free = 0.0 if from_a_stand else limits[first]
        speeds[row, first] = free_speeds[row, first] = free
        last_free[row, first] = FREE
        full, full_from = 0.0, FREE
        was_on_curve, ended = False, (0, 0.0, 0.0, 0.0)
        for index in range(first + 1, train.place_count):
            length_m, fall = places_m[index] - places_m[index - 1], falls[index] - falls[index - 1]
            limit, before = limits[index], limits[index - 1]
            coasting = free * free + fall
            pulling = coasting + 2 * train.traction * length_m
            if from_a_stand:
                cut_at = max(alert[index - 1], alert[index]) + cycle_gain
                pulling = min(pulling, max(coasting, cut_at * cut_at + max(fall, 0.0)))
            pulled = math.sqrt(max(pulling, 0.0))

            is_new_limit = before * before - limit * limit > 2 * _STEEPEST_CURVE_MS2 * length_m
            is_on_curve = not is_new_limit and coasting > limit * limit + 1e-9 and before > 0
            if is_new_limit and pulled > limit:
                speed = min(pulled + cycle_gain, before)
                beyond, _, peak, _ = _command_brake(brakes, delay_s, places_m, falls, index, speed, index - 1, braked)
                if beyond < len(places_m):  # its peak lies between two places, and is put at the later
                    _record_building_up(braked[beyond], peak, index - 1)
            elif is_on_curve:
                if not was_on_curve:
                    ended = _command_brake(brakes, delay_s, places_m, falls, index - 1, free, index - 1, braked)
                if limit > 0:
                    end = _command_brake(brakes, delay_s, places_m, falls, index, limit, index, braked)
                    _fill_between(ended, end, places_m, falls, index, braked)
                    ended = end
            was_on_curve = is_on_curve

            here = braked[index]
            full = _after_braking(brakes, full, fall, length_m)
            if here.full > full:
                full, full_from = here.full, here.full_from
            fastest = math.sqrt(max(full, here.building_up))
            free = max(min(pulled, limit), min(fastest, alert[index]))  # or it has just been released
            speeds[row, index], free_speeds[row, index] = max(free, fastest), free
            if fastest <= free:
                last_free[row, index] = FREE
            else:
                last_free[row, index] = full_from if full > here.building_up else here.building_up_from


@compiled
def run_on(
    trains: Rows[TrainData],
    places_m: Floats,
    all_falls: Floats,
    rows_of_falls: Indices,
    speed: float,
    braked: Rows[Braked],
    gains: Floats,
) -> None:
    """The most by which each train exceeds `speed` at each place, if its brake is commanded at it anywhere before."""
    for row in range(len(trains)):
        brakes, falls = trains[row].brakes, all_falls[rows_of_falls[row]]
        last_descent = len(places_m) - 1
        while last_descent > 0 and falls[last_descent] <= falls[last_descent - 1]:
            last_descent -= 1
        _clear(braked)
        full, ended = 0.0, (0, 0.0, 0.0, 0.0)
        for index in range(trains[row].place_count):
            if index <= last_descent:
                end = _command_brake(brakes, brakes.build_up_s, places_m, falls, index, speed, index, braked)
                _fill_between(ended if index else end, end, places_m, falls, index, braked)
                ended = end
            if index:
                length_m, fall = places_m[index] - places_m[index - 1], falls[index] - falls[index - 1]
                full = max(_after_braking(brakes, full, fall, length_m), braked[index].full)
            gains[row, index] = max(math.sqrt(max(full, braked[index].building_up)) - speed, 0.0)


@compiled
def brought_down(
    trains: Rows[TrainData],
    places_m: Floats,
    all_falls: Floats,
    rows_of_falls: Indices,
    index: int,
    speeds: Floats,
    wanted: float,
    cycle_s: float,
    braked: Rows[Braked],
    found_m: Floats,
) -> None:
    """Where each train is down to `wanted` for good, if its brake is commanded at one place, at its speed there."""
    for row in range(len(trains)):
        train, falls = trains[row], all_falls[rows_of_falls[row]]
        brakes, speed = train.brakes, speeds[row, index] + train.traction * cycle_s
        _clear(braked)
        at = _command_brake(brakes, brakes.build_up_s + cycle_s, places_m, falls, index, speed, index, braked)[0]
        square = braked[at].full if at < len(places_m) else 0.0
        while at < len(places_m) and square > wanted * wanted:
            at += 1
            if at < len(places_m):
                square = _after_braking(brakes, square, falls[at] - falls[at - 1], places_m[at] - places_m[at - 1])
        found_m[row] = places_m[at] if at < len(places_m) else math.inf
