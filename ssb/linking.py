"""Linking (appuntamento): the PIs that have been announced, and the window in which each must come."""

from typing import Annotated

from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.faults import FaultCode, Faults, Loss, record_fault

MAX_LINKS = 24
MAX_READ = 16


class Link(Record):
    pi: int
    earliest_m: float
    latest_m: float
    loss: int  # if it is missed
    awaited: bool
    missed: bool  # kept, so that the PI is not trusted if it turns up late


class Linking(Record):
    links: Annotated[Rows[Link], MAX_LINKS]
    next_deadline_m: float
    read_count: int
    read: Annotated[Rows[int], MAX_READ]  # a ring of the latest PIs


@compiled_inlined
def announce_pi(linking: Linking, pi: int, earliest_m: float, latest_m: float, loss: int) -> None:
    """Await a PI in a window. A later announcement of the same PI replaces the earlier, whose window is wider."""
    chosen = linking.links[0]
    for index in range(MAX_LINKS):
        link = linking.links[index]
        if link.pi == pi and (link.awaited or link.missed):
            chosen = link
            break
        if _priority(link) < _priority(chosen):
            chosen = link
    chosen.pi, chosen.earliest_m, chosen.latest_m, chosen.loss = pi, earliest_m, latest_m, loss
    chosen.awaited, chosen.missed = True, False
    linking.next_deadline_m = min(linking.next_deadline_m, latest_m)


@compiled_inlined
def _priority(link: Link) -> int:
    """A new link overwrites the row with the lowest priority: a free one, then a missed one, then the least loss."""
    if link.awaited:
        return 2 + link.loss
    return 1 if link.missed else 0


@compiled_inlined
def check_link(linking: Linking, faults: Faults, pi: int, pi_m: float, always_announced: bool) -> bool:
    """Record that a PI has been read. Return False if it was announced for another place, or comes out of turn."""
    linking.read[linking.read_count % MAX_READ] = pi
    linking.read_count += 1
    is_out_of_turn = False
    for index in range(MAX_LINKS):
        link = linking.links[index]
        if link.pi == pi and (link.awaited or link.missed):
            in_window = link.awaited and link.earliest_m <= pi_m <= link.latest_m
            if link.awaited and not in_window:
                record_fault(faults, FaultCode.OUT_OF_WINDOW.value, pi, link.loss, pi_m)
            link.awaited = link.missed = False
            return in_window
        is_out_of_turn |= link.awaited and link.loss != Loss.SIGNAL.value and link.earliest_m > pi_m
    return not (always_announced and is_out_of_turn)


@compiled_inlined
def cancel_link(linking: Linking, pi: int) -> None:
    for index in range(MAX_LINKS):
        if linking.links[index].pi == pi:
            linking.links[index].awaited = False


@compiled_inlined
def clear_links(linking: Linking) -> None:
    for index in range(MAX_LINKS):
        linking.links[index].awaited = linking.links[index].missed = False


@compiled_inlined
def has_read(linking: Linking, pi: int) -> bool:
    for index in range(min(linking.read_count, MAX_READ)):  # noqa: SIM110  (numba compiles no generator)
        if linking.read[index] == pi:
            return True
    return False


@compiled_inlined
def record_missed_pis(linking: Linking, faults: Faults, passed_m: float) -> None:
    """Record a fault for every PI that should have been read by `passed_m` and was not."""
    linking.next_deadline_m = float("inf")
    for index in range(MAX_LINKS):
        link = linking.links[index]
        if link.awaited and link.latest_m < passed_m:
            link.awaited, link.missed = False, True
            record_fault(faults, FaultCode.PI_MISSED.value, link.pi, link.loss, passed_m)
        elif link.awaited:
            linking.next_deadline_m = min(linking.next_deadline_m, link.latest_m)
