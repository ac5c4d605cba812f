"""The works of a scenario's timeline, and the repairs that they bring."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from operations.interlocking.logic import Transition
from operations.interlocking.plant import Plant
from operations.procedures.faults.exclusions import M40, M45, Regime, is_under_tp
from operations.procedures.faults.procedure import exclusion_for
from scmt.emulator.scenario import Works
from scmt.files.parsing.document import Document, resolving
from scmt.files.scenario.aspects import TimelineEntry
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.faults import Fault, LostCode, PIFault
from sst.line_pis import LinePI

_BLANK = dict.fromkeys(("track", "from_station", "to_station", "regime", "held_at_stop"), "")


def read_works(
    document: Document, timeline: Sequence[TimelineEntry], plant: Plant, commands: Sequence[Transition]
) -> list[Works]:
    """A station that is put under TP or AutA at any time counts as being so."""
    brought_about = {fact for each in commands for fact, value in each.outcomes[0].sets.items() if value}
    works: list[Works] = []
    for index, entry in sorted(enumerate(timeline), key=lambda each: each[1].at_s):
        with resolving(document, "timeline", index, "works_end"):
            ending = [each for each in works if each.on == entry.works_end and each.until_s == math.inf]
            if entry.works_end and not ending:
                raise Invalid(
                    say("no works on {a} are under way", "non ci sono lavori in corso su {a}", a=entry.works_end)
                )
            works = [each._replace(until_s=entry.at_s) if each in ending else each for each in works]
        for form, clause, name in (("M40", M40, entry.m40), ("M45", M45, entry.m45)):
            with resolving(document, "timeline", index, form.lower()):
                regime = Regime.PERMANENT if name and is_under_tp(name, plant, brought_about.__contains__) else ""
                if name and (exclusion := exclusion_for(plant, clause, _BLANK | {"equipment": name, "regime": regime})):
                    works.append(Works(form, name, exclusion, entry.at_s, math.inf))
    return works


def repaired(fault: Fault, works: Sequence[Works]) -> Fault:
    """The end of works on a signal or a PI is the end of the faults that it has then."""
    names = [fault.signal] if isinstance(fault, LostCode) else []
    if isinstance(fault, PIFault):
        names += [
            str(fault.pi.name),
            *([fault.pi.signal.id] if isinstance(fault.pi, LinePI) and fault.pi.signal else []),
        ]
    ends_s = (each.until_s for each in works if each.on in names and each.until_s > fault.from_s)
    return replace(fault, until_s=min([fault.until_s, *ends_s]))
