"""What reaches the onboard side in a cycle: the wheels' motion, the balises passed and the code in the rails."""

from typing import Annotated

from railway.codes import Code
from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.state import MAX_READINGS, Inputs

SILENT = -1  # a balise that sends nothing
MAX_SLIPS = 8


class Balise(Record):
    run_m: float
    telegram: int  # its index in the library, or SILENT


class RailCircuit(Record):
    """A track circuit. It ends where the next one begins."""

    begin_m: float
    code: int
    uncoded: bool  # it never carries a code, and drivers know that


class Slip(Record):
    begin_m: float
    end_m: float
    share: float  # by which the wheel turns too fast; below zero, it slides


class Sensors(Record):
    origin_m: float  # where the odometer read zero
    odometer_scale: float
    balise_offset_m: float  # the fixed part of the odometry's error
    slip_count: int
    slips: Annotated[Rows[Slip], MAX_SLIPS]
    position_m: float  # at the last cycle
    next_balise: int
    next_rail: int


@compiled_inlined
def _odometer_m(sensors: Sensors, position_m: float) -> float:
    turned_m = position_m - sensors.origin_m
    for index in range(sensors.slip_count):
        slip = sensors.slips[index]
        turned_m += slip.share * (min(max(position_m, slip.begin_m), slip.end_m) - slip.begin_m)
    return turned_m * sensors.odometer_scale


@compiled_inlined
def sense(
    sensors: Sensors, inputs: Inputs, balises: Rows[Balise], rails: Rows[RailCircuit], position_m: float, speed: float
) -> None:
    """Fill `inputs` with what the sensors read at this true position and speed."""
    sensors.position_m = position_m
    inputs.odometer_m = _odometer_m(sensors, position_m)
    inputs.speed = speed
    for index in range(sensors.slip_count):
        if sensors.slips[index].begin_m <= position_m < sensors.slips[index].end_m:
            inputs.speed += speed * sensors.slips[index].share

    while sensors.next_rail < len(rails) and rails[sensors.next_rail].begin_m <= position_m:
        sensors.next_rail += 1
    inputs.code = rails[sensors.next_rail - 1].code if sensors.next_rail else Code.AC.value

    inputs.reading_count = 0
    while sensors.next_balise < len(balises) and inputs.reading_count < MAX_READINGS:
        balise = balises[sensors.next_balise]
        if balise.run_m > position_m:
            break
        sensors.next_balise += 1
        if balise.telegram != SILENT:
            reading = inputs.readings[inputs.reading_count]
            inputs.reading_count += 1
            reading.telegram = balise.telegram
            reading.odometer_m = _odometer_m(sensors, balise.run_m) + sensors.balise_offset_m


@compiled_inlined
def is_uncoded_track_near(sensors: Sensors, rails: Rows[RailCircuit], place_m: float) -> bool:
    """Whether the train leaves coded track for uncoded track at or before `place_m`."""
    index = sensors.next_rail
    if not 0 < index < len(rails):
        return False
    return rails[index].begin_m <= place_m and rails[index].uncoded and not rails[index - 1].uncoded
