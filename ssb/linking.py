"""Linking (appuntamento): the PIs that have been announced, and the window in which each must come."""

from __future__ import annotations

from typing import Annotated

from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record, Rows
from ssb.faults import FaultCode, Faults, Loss, note_fault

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
def announce(linking: Linking, pi: int, earliest_m: float, latest_m: float, loss: int) -> None:
    """A nearer announcement of the same PI replaces the older one, whose window is wider."""
    chosen = linking.links[0]
    for index in range(MAX_LINKS):
        link = linking.links[index]
        if link.pi == pi and (link.awaited or link.missed):
            chosen = link
            break
        if _worth(link) < _worth(chosen):
            chosen = link
    chosen.pi, chosen.earliest_m, chosen.latest_m, chosen.loss = pi, earliest_m, latest_m, loss
    chosen.awaited, chosen.missed = True, False
    linking.next_deadline_m = min(linking.next_deadline_m, latest_m)


@compiled_inlined
def _worth(link: Link) -> int:
    return 2 + link.loss if link.awaited else int(link.missed)


@compiled_inlined
def keep_appointment(linking: Linking, faults: Faults, pi: int, pi_m: float, always_announced: bool) -> bool:
    """Note that a PI has been read. False if it was announced for another place, or has come out of its turn."""
    linking.read[linking.read_count % MAX_READ] = pi
    linking.read_count += 1
    others_first = False
    for index in range(MAX_LINKS):
        link = linking.links[index]
        if link.pi == pi and (link.awaited or link.missed):
            in_window = link.awaited and link.earliest_m <= pi_m <= link.latest_m
            if link.awaited and not in_window:
                note_fault(faults, FaultCode.OUT_OF_WINDOW.value, pi, link.loss, pi_m)
            link.awaited = link.missed = False
            return in_window
        others_first |= link.awaited and link.loss != Loss.SIGNAL.value and link.earliest_m > pi_m
    return not (always_announced and others_first)


@compiled_inlined
def cancel_link(linking: Linking, pi: int) -> None:
    for index in range(MAX_LINKS):
        if linking.links[index].pi == pi:
            linking.links[index].awaited = False


@compiled_inlined
def forget_links(linking: Linking) -> None:
    for index in range(MAX_LINKS):
        linking.links[index].awaited = linking.links[index].missed = False


@compiled_inlined
def has_read(linking: Linking, pi: int) -> bool:
    for index in range(min(linking.read_count, MAX_READ)):  # noqa: SIM110  (numba compiles no generator)
        if linking.read[index] == pi:
            return True
    return False


@compiled_inlined
def note_missed(linking: Linking, faults: Faults, passed_m: float) -> None:
    """Every PI that should have been read by `passed_m`, and was not, is a fault."""
    linking.next_deadline_m = float("inf")
    for index in range(MAX_LINKS):
        link = linking.links[index]
        if link.awaited and link.latest_m < passed_m:
            link.awaited, link.missed = False, True
            note_fault(faults, FaultCode.PI_MISSED.value, link.pi, link.loss, passed_m)
        elif link.awaited:
            linking.next_deadline_m = min(linking.next_deadline_m, link.latest_m)
