"""What stands at one place beside a track: signals, buffer stops, balises and operational points."""

from collections import defaultdict
from collections.abc import Sequence

from scmt.files.importers.draft import printable
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.tracks import is_true
from scmt.files.importers.railml3.locations import Locator, Span, Spot, label
from scmt.files.importers.railml3.net_elements import children, names_of
from scmt.files.importers.topology.chains import TOLERANCE_M, Chain, claim_name
from scmt.files.importers.topology.model import Signal
from scmt_messages.text import say

# railML's types and functions of a signal, each with our kind and function. Of several, the first here holds.
_SIGNAL_ROLES = {
    "exit": ("main", "starting"),
    "group": ("main", "starting"),  # the exit of several tracks
    "intermediate": ("main", "starting"),  # trains may start from one, so a check must try that
    "entry": ("main", "home"),
    "junction": ("main", None),
    "block": ("block", None),
    "main": ("main", None),
    "combined": ("main", None),
    "distant": ("distant", None),
}


def add_signals(root: Element, signals: Sequence[Element], locator: Locator) -> None:
    """One mast may carry several signals, such as a main and a distant one, each with its own type or function."""
    in_interlocking = _interlocking_signals(root, signals, locator)
    stations = {
        owned.get("ref"): _place_name(point)
        for point in root.all("operationalPoint")
        for owned in point.all("ownsSignal")
    }
    sections = {section.get("id") for section in root.all("speedSection")}
    taken: set[str] = set()
    for signal in signals:
        twins = in_interlocking.get(signal.get("id"), [])
        roles = [twin.get("function") or twin.get("signalFunction") for twin in twins]
        roles += [own.get("type") for own in (signal, *children(signal, "isTrainMovementSignal"))]
        stated = next((role for role in _SIGNAL_ROLES if role in roles), next(filter(None, roles), ""))
        if stated not in _SIGNAL_ROLES and _only_shows_a_section(signal, stated, sections):
            locator.imported.leave_out(say("the boards that show the speed of a speedSection"))
            continue
        spots = [spot for spot in locator.spots(signal) if spot.headings]
        if stated not in _SIGNAL_ROLES or len(spots) != 1 or len(spots[0].headings) != 1:
            note = say(
                "{element}, which is no main or distant signal with one place and direction", element=label(signal)
            )
            locator.leave_out(signal, note)
            continue
        chain, at_m, (heading,) = spots[0]
        kind, function = _SIGNAL_ROLES[stated]
        name = claim_name(names_of(signal), "signal", taken)
        locator.topology.tracks[chain].signals.append(
            Signal(name, at_m, heading, kind, function, stations.get(signal.get("id")))
        )
        if stated == "intermediate":
            locator.imported.assume(say("trains may start from an intermediate signal"))
        if any(is_true(twin, "isVirtual") for twin in twins):
            note = say("that signal {name} is virtual. It is imported as a light signal, with its PI", name=name)
            locator.imported.leave_out(note)
            locator.mark("virtual signals", [Span(chain, at_m, at_m, ())])


def _interlocking_signals(root: Element, signals: Sequence[Element], locator: Locator) -> dict[str, list[Element]]:
    """By the id of the signal that they refer to."""
    known = {signal.get("id") for signal in signals}
    found: dict[str, list[Element]] = defaultdict(list)
    for interlocking in children(root, "interlocking"):
        for signal in interlocking.all("signalIL", "ownsSignal"):
            name = next((own.get("ref") for own in children(signal, "refersTo")), "")
            if name in known:
                found[name].append(signal)
            else:
                locator.leave_out(signal, say("{element}, wherever its location fits no track", element=label(signal)))
    return found


def _only_shows_a_section(signal: Element, stated: str, sections: set[str]) -> bool:
    shown = [own.get("ref") for own in signal.all("refersToBeginOfSpeedSection", "refersToEndOfSpeedSection")]
    is_only_a_board = stated in ("", "speed") and not children(signal, "isTrainMovementSignal", "isEtcsSignal")
    return is_only_a_board and bool(shown) and sections.issuperset(shown)


def add_buffer_stop(stop: Element, joined_m: set[tuple[Chain, float]], locator: Locator) -> None:
    """`joined_m` are the chains' ends that lead on. An end with no buffer stop is open, which is the safe side."""
    spots = [spot for spot in locator.spots(stop) if spot.headings]
    for chain, at_m, _ in spots if len(spots) == 1 else ():
        for end in ("from", "to"):
            if abs(at_m - chain.end_m(end)) <= TOLERANCE_M and (chain, chain.end_m(end)) not in joined_m:
                stops = locator.topology.tracks[chain].buffer_stops
                stops[:] = sorted({*stops, end})
                return
    locator.leave_out(stop, say("{element}, which is not at a free end of a track", element=label(stop)))


def add_balise(balise: Element, locator: Locator) -> None:
    spots = [spot for spot in locator.spots(balise) if spot.headings]
    for chain, at_m, headings in spots:
        locator.topology.tracks[chain].balises.append((at_m, headings[0]))
    if not spots and children(balise, "spotLocation", "linearLocation", "areaLocation"):
        locator.leave_out(balise, say("{element}, wherever its location fits no track", element=label(balise)))


def add_place(point: Element, locator: Locator) -> None:
    """It is put on the longest of its tracks. If only its extent is known, it lies in the middle of that."""
    spots = locator.spots(point)
    if not spots:
        spans = locator.spans(point, of_groups=True)
        for location in children(point, "spotLocation"):
            spans += map(locator.span_on, locator.net.tracks_in(location.get("netElementRef")))
        spans.sort(key=lambda span: span.first_m - span.last_m)
        spots = [Spot(span.chain, round((span.first_m + span.last_m) / 2, 2), ()) for span in spans]
        if spots:
            locator.imported.assume(say("{place} lies in the middle of its track", place=_place_name(point)))
    if not spots:
        locator.leave_out(point, say("{element}, wherever its location fits no track", element=label(point)))
        return
    chain, at_m, _ = max(spots, key=lambda spot: spot.chain.length_m)
    locator.topology.tracks[chain].places.append((at_m, _place_name(point)))


def _place_name(point: Element) -> str:
    return next(filter(None, map(printable, names_of(point))), point.tag)
