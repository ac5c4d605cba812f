"""Bringing a source's points into the line file's form, without gaining or losing a way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railway.network import LEAST_POINTS_GAP_M
from railway.rules import Rules
from railway.signals import aspect_speed_kmh
from scmt.files.importers.draft import ImportResult
from scmt.files.importers.topology.chains import Chain, claim_name
from scmt.files.importers.topology.model import Equipment, Link, Omission, Toe, Topology, Turnout
from scmt_messages.text import say

_MIN_CROSSOVER_M, _MAX_CROSSOVER_M = 2 * LEAST_POINTS_GAP_M, 400


def arrange_trackwork(topology: Topology, imported: ImportResult, default_kmh: float | None, rules: Rules) -> None:
    """Afterwards all points have a speed and room around them, and each slip and crossover is a link with a length."""
    topology.links += list(_slips(topology))
    topology.links = [link._replace(length_m=link.length_m or _MIN_CROSSOVER_M) for link in topology.links]
    _give_speeds(topology, imported, default_kmh, rules)
    _find_crossovers(topology)
    toes: dict[Chain, list[Toe]] = defaultdict(list)
    for toe in topology.toes:
        toes[toe.chain].append(toe)
    diamonds_m: dict[Chain, list[float]] = defaultdict(list)
    for crossing in topology.crossings:
        diamonds_m[crossing.chain].append(crossing.at_m)
        diamonds_m[crossing.other].append(crossing.other_m)
    joined = {(turnout.branch, turnout.end) for turnout in topology.turnouts}
    for chain, equipment in topology.tracks.items():
        joined_ends = [end for end in ("from", "to") if (chain, end) in joined]
        _make_room(chain, equipment, toes[chain], joined_ends, imported)
        trackwork_m = [*(toe.at_m for toe in toes[chain]), *diamonds_m[chain], *map(chain.end_m, joined_ends)]
        _promote_block_signals(equipment, trackwork_m, imported)


def _slips(topology: Topology) -> Iterator[Link]:
    """Each leaves one track just before the crossing, and joins the other just beyond it."""
    names = {toe.id.casefold() for toe in topology.toes}
    for crossing in topology.crossings:
        for (heading, onward), letters in zip(crossing.slips, ("ab", "cd"), strict=False):
            first, last = (claim_name([crossing.id + letter], "points", names) for letter in letters)
            yield Link(
                Toe(first, crossing.chain, crossing.at_m - heading * LEAST_POINTS_GAP_M, heading, crossing.station),
                Toe(last, crossing.other, crossing.other_m + onward * LEAST_POINTS_GAP_M, -onward, crossing.station),
                crossing.kmh,
            )


def _give_speeds(topology: Topology, imported: ImportResult, default_kmh: float | None, rules: Rules) -> None:
    """A speed that is guessed too low would hide faster trains from a check, so a guess is recorded as left out."""
    slowest_kmh = float(rules.route_speeds_kmh[0])

    def speed(kmh: float | None, *toes: Toe) -> float:
        if kmh is None:
            kmh = default_kmh or slowest_kmh
            imported.assume(say("{kmh} km/h over points that give no speed", kmh=kmh))
            for toe in () if default_kmh else toes:
                imported.leave_out(say("the speed over points {name}; give one with --kmh", name=toe.id))
                topology.tracks[toe.chain].omissions.append(Omission(f"speed of points {toe.id}", toe.at_m))
        if kmh < slowest_kmh:
            imported.assume(say("{kmh} km/h over points that allow less, since no signal shows less", kmh=slowest_kmh))
        elif kmh not in rules.route_speeds_kmh:
            note = say(
                "signals show {shown} km/h for a route over points that allow {kmh}",
                shown=float(aspect_speed_kmh(kmh, rules)),
                kmh=kmh,
            )
            imported.assume(note)
        return max(kmh, slowest_kmh)

    topology.turnouts = [turnout._replace(kmh=speed(turnout.kmh, turnout.toe)) for turnout in topology.turnouts]
    topology.links = [link._replace(kmh=speed(link.kmh, link.first, link.last)) for link in topology.links]


def _find_crossovers(topology: Topology) -> None:
    """Turn into links the short tracks that only join two others, and have nothing of their own to lose."""
    by_branch: dict[Chain, list[Turnout]] = defaultdict(list)
    for turnout in topology.turnouts:
        by_branch[turnout.branch].append(turnout)
    in_use = {toe.chain for toe in topology.toes}
    in_use |= {chain for crossing in topology.crossings for chain in (crossing.chain, crossing.other)}
    for chain, ends in by_branch.items():
        own = topology.tracks[chain]
        is_sloping = any(permille for _, permille in own.gradients)
        is_bare = not (is_sloping or own.speeds or own.signals or own.places or own.balises or own.omissions)
        joins_two = len(ends) == 2 and ends[0].toe.chain is not ends[1].toe.chain and ends[0].end != ends[1].end
        if joins_two and is_bare and chain not in in_use and _MIN_CROSSOVER_M <= chain.length_m <= _MAX_CROSSOVER_M:
            first, last = sorted(ends, key=lambda turnout: turnout.end)
            topology.links.append(Link(first.toe, last.toe, min(end.kmh or 0.0 for end in ends), chain.length_m))
            del topology.tracks[chain]
    topology.turnouts = [turnout for turnout in topology.turnouts if turnout.branch in topology.tracks]


class _Item(NamedTuple):
    """Points or a main signal. In one place a train meets its signal, then trailing points, and then facing ones."""

    at_m: float
    order: int
    number: int  # in its own list
    is_points: bool


def _make_room(
    chain: Chain, equipment: Equipment, toes: Sequence[Toe], joined_ends: Sequence[str], imported: ImportResult
) -> None:
    """Part points from each other, from main signals and from the ends. Their order stays, and so do the ways."""
    items = [_Item(toe.at_m, toe.heading, index, True) for index, toe in enumerate(toes)]
    mains = ((index, signal) for index, signal in enumerate(equipment.signals) if signal.kind != "distant")
    items = sorted([*items, *(_Item(signal.at_m, -2 * signal.heading, index, False) for index, signal in mains)])
    places_m = [item.at_m for item in items]
    for sign, end in ((1, "from"), (-1, "to")):
        previous_m, keeps_off = chain.end_m(end), end in joined_ends
        for number in range(len(items))[::sign]:
            gap_m = LEAST_POINTS_GAP_M if keeps_off or items[number].is_points else 0.0
            places_m[number] = round(sign * max(sign * places_m[number], sign * previous_m + gap_m), 2)
            previous_m, keeps_off = places_m[number], items[number].is_points
    for item, at_m in zip(items, places_m, strict=True):
        if at_m == round(item.at_m, 2):
            continue
        if item.is_points:
            toes[item.number].at_m = max(at_m, 0.0)
        else:
            equipment.signals[item.number] = equipment.signals[item.number]._replace(at_m=max(at_m, 0.0))
        note = say(
            "{name} lies {distance} m from where the file puts it, to keep it clear of its neighbours",
            name=(toes[item.number] if item.is_points else equipment.signals[item.number]).id,
            distance=round(abs(at_m - item.at_m), 2),
        )
        imported.assume(note)


def _promote_block_signals(equipment: Equipment, trackwork_m: Sequence[float], imported: ImportResult) -> None:
    """A route over points or a diamond begins at a main signal, so a block signal with one next ahead becomes one."""
    signals = equipment.signals
    for heading in (1, -1):
        ahead: list[tuple[float, int | None]] = [(at_m, None) for at_m in trackwork_m]
        ahead += [(own.at_m, n) for n, own in enumerate(signals) if own.heading == heading and own.kind != "distant"]
        has_points_next = False
        for _, index in sorted(ahead, key=lambda placed: -heading * placed[0]):
            if index is not None and has_points_next and signals[index].kind == "block":
                signals[index] = signals[index]._replace(kind="main", function="block")
                imported.assume(say("block signal {name} is a main one, as it protects points", name=signals[index].id))
            has_points_next = index is None
