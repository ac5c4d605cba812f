"""The interlocking's safety conditions, each with its clause and message, and the commands that they guard."""

from collections.abc import Collection, Iterator

from operations.interlocking.logic import ALWAYS, NEVER, Actor, Condition, Fact, Formula, Outcome, Transition
from scmt_messages.text import Sentence, Text, say, verbatim

PRECONDITION = "precondition"
_ASSUMED = say("assumed")  # usual practice, for which we have no clause
_ALREADY_SO = say("it is so already")

# Messages that several conditions share.
_EXCLUDED = Sentence("points {points} are singly excluded")
_LOCKED = Sentence("points {points} are locked by a route")
_HAND_KEY_OUT = Sentence("the hand key of points {points} is out")

# fmt: off
SAFETY: dict[str, tuple[str | Text, Sentence]] = {
    # Setting a route
    "conflict": ("29/2005 4", Sentence("route {route} conflicts, and is locked")),
    "overlap_conflict": ("29/2005 2", Sentence("the overlap of route {route} is locked")),
    "route_in_use": ("29/2005 4", Sentence("a train is still on route {route}")),
    "block_direction": (_ASSUMED, Sentence("the block on {place} is in use the other way")),
    "zone_excluded": ("11/2004 3.a; 24/2008 2.3", Sentence("zone {zone} is excluded")),
    "flank_zone_excluded": ("24/2008 2.3", Sentence("zone {zone} is excluded, and holds flank points")),
    "nmd_lb": ("11/2004 3.a", Sentence("nMD-LB is not normal: {cause}")),
    "route_over_excluded_points": (_ASSUMED, _EXCLUDED),
    "hand_points_locked": ("29/2005 4", Sentence("hand-worked points {points} are not locked: their key is out")),
    "former_zone": (_ASSUMED,
        Sentence("an earlier scmt excluded zone {zone} when it was {extent}; include it before any route is set")),
    # Throwing points
    "points_by_hand": ("24/2008 2.3", Sentence("points {points} have no motor; take their key and crank them")),
    "points_locked": ("29/2005 4", _LOCKED),
    "points_occupied": ("29/2005 4", Sentence("the circuit of points {points} is occupied")),
    "points_hand_key": ("24/2008 2.3", _HAND_KEY_OUT),
    "points_excluded": (_ASSUMED, _EXCLUDED),
    "points_between_zones": ("11/2004 3.b; 24/2008 2.3",
        Sentence("the two zones of points {points} are neither both included nor both stabilised")),
    # Clearing a signal
    "signal_commanded": ("29/2005 7",
        Sentence("{signal} has not been commanded to clear, or has been closed or passed")),
    "points_detected": ("29/2005 4", Sentence("points {points} are not detected in position")),
    "flank_detected": ("11/2004 3.a", Sentence("flank points {points} are not detected in their protecting position")),
    "section_clear": ("29/2005 9", Sentence("circuit {circuit} is occupied")),
    "way_obstructed": ("29/2005 9", Sentence("the obstacle at {obstacle} lies on the way")),
    "overlap_clear": ("29/2005 2", Sentence("circuit {circuit}, in the overlap, is occupied")),
    "overlap_detected": ("29/2005 2", Sentence("points {points}, in the overlap, are not detected in position")),
    "overlap_obstructed": ("29/2005 9", Sentence("the track is obstructed or ends within the overlap beyond {signal}")),
    "block_oriented": (_ASSUMED, Sentence("the block on {place} is set the other way")),
    "block_into_zone": (_ASSUMED, Sentence("zone {zone} is excluded")),
    "end_zone_excluded": ("24/2008 2.3", Sentence("zone {zone}, at the station's end, is excluded")),
    # Freeing a route
    "no_train_approaching": ("29/2005 7", Sentence("a train is approaching {signal}")),
    "not_entered": ("29/2005 4", Sentence("a train has passed {signal}")),
    "signal_closed": ("29/2005 7", Sentence("{signal} has not been closed; cancel the route first")),
    "authority_revoked": ("29/2005 4",
        Sentence("the train before {signal} has not confirmed that its authority is revoked")),
    "bound_by_dispatch": ("29/2005 7", Sentence("the train before {signal} has not been bound by dispatch")),
    "section_left": ("29/2005 4", Sentence("the train has not left circuit {circuit}")),
    "released_in_order": ("29/2005 4", Sentence("the section before {circuit} is still locked")),
    # Keys and zones
    "hand_key_freed": ("11/2004 3.a; 24/2008 2.3",
        Sentence("the hand key of points {points} is held: it needs MD, or each of their zones stabilised")),
    "hand_key_unlocked": ("29/2005 4", Sentence("points {points} are locked or occupied")),
    "single_unlocked": (_ASSUMED, _LOCKED),
    "single_needs_zones": ("11/2004 3.c",
        Sentence("both zones of points {points} must first be excluded and stabilised")),
    "key_not_in_use": (_ASSUMED, Sentence("a train is approaching or on route {route}")),
    "zone_unlocked": ("24/2008 2.3", Sentence("route {route} is locked in the zone")),
    "zone_block_empty": ("24/2008 3.2", Sentence("a train is in the block section beyond {signal}")),
    "ti_inactive": ("24/2008 2.4", Sentence("the TI key of {station} inhibits any further exclusion")),
    "zone_first_excluded": ("11/2004 3.b", Sentence("zone {zone} is not excluded")),
    "crossover_protects": ("11/2004 3.b; 24/2008 2.3",
        Sentence("crossover {crossover} is not detected normal, and its other zone is not excluded")),
    "am_request": ("24/2008 2.5", Sentence("the AM has made no such request for zone {zone}")),
    "zone_key_in": ("11/2004 3.b; 24/2008 2.5", Sentence("zone {zone} is stabilised: the AM holds its key")),
    "hand_keys_in": ("11/2004 3.a", _HAND_KEY_OUT),
    "crossover_normal": ("11/2004 3.b",
        Sentence("crossover {crossover} is not detected normal; include both its zones together")),
    "no_single_exclusion": ("11/2004 3.c", _EXCLUDED),
    # Ways for work vehicles
    "vehicles_way": ("24/2008 2.3", Sentence("route {route} is locked for work vehicles")),
    "vehicles_conflict": (_ASSUMED, Sentence("route {route}, or its overlap, is locked for a train")),
    "invio_to_closed_track": ("24/2008 2.4",
        Sentence("route {route} does not end in an excluded zone or on a closed section")),
    "ti_bars_invio": ("24/2008 2.4, 3.2", Sentence("the TI key of {station} inhibits the tratti di invio")),
    "invio_keys_in": ("24/2008 3.2", _HAND_KEY_OUT),
    # Possessions
    "track_idle": (_ASSUMED, Sentence("a train or a route is on {place}")),
    "way_set": ("27/2004 17.5, 17.9", Sentence("points {points} are not detected for the straight way")),
    "way_keys_in": ("24/2008 3.2", Sentence("the hand key of points {points}, on the vehicles' way, is out")),
    "out_of_service_set": ("27/2004 17.2", Sentence("{place} is not out of service")),
    "permanent_set": ("27/2004 17.2", Sentence("{place} is under neither TP nor AutA")),
    "junction_inhibited": ("27/2004 17.4",
        Sentence("the junction's signals are not inhibited on its facing side, {side}")),
    "signals_inhibited": ("27/2004 17.9", Sentence("the signals at {side} are not inhibited")),
    "inhibit_unlocked": (_ASSUMED, Sentence("route {route} is locked")),
    "section_closed": ("27/2004 17.2, 19.6", Sentence("{place} is out of service or under possession")),
    "route_inhibited": ("27/2004 17.4, 17.9", Sentence("the signals at {side} are inhibited")),
    "station_possessed": ("27/2004 17.9", Sentence("a possession runs through {station}")),
    "points_possessed": ("27/2004 17.9", Sentence("points {points} are in a possession")),
    "points_permanent": (_ASSUMED, Sentence("points {points} are held by TP or AutA")),
    "points_of_junction": ("27/2004 17.4", Sentence("junction points {points} are locked")),
    "points_disabled": (_ASSUMED, Sentence("{station} is disabled")),
    "junction_stays_locked": ("27/2004 17.4", Sentence("{station} is still out of service or inhibited")),
    "permanent_held": ("27/2004 17.3", Sentence("the track is out of service on both sides of {place}")),
    "possession_stands": (_ASSUMED, Sentence("{place} is under possession")),
    "vehicles_stabled": ("27/2004 18.4, 19.3", Sentence("{place} is occupied")),
}
# fmt: on


class ConditionFactory:
    """Makes the conditions of `SAFETY`. Tests leave some out with `without`, to show that the explorer notices."""

    def __init__(self, without: Collection[str] = ()) -> None:
        self._without = without

    def __call__(self, name: str, formula: Formula, **fields: object) -> Iterator[Condition]:
        """Yield the condition that `formula` holds, unless it is left out. `fields` fill its message."""
        clause, message = SAFETY[name]
        if name not in self._without:
            source = clause if isinstance(clause, Text) else verbatim(clause)
            yield Condition(name, source, message.fill(**fields), formula)


def clause_text(clause: str) -> Text:
    """A clause as JSON has it, for a reader. Its numbers need no translation, but the word for having none does."""
    return _ASSUMED if clause == _ASSUMED.en else verbatim(clause)


def static_condition(name: str, clause: str, unmet: Text, is_met: bool) -> Condition:
    """A condition that depends only on the line file."""
    return Condition(name, verbatim(clause), unmet, ALWAYS if is_met else NEVER)


def precondition(formula: Formula, unmet: Text = _ALREADY_SO, clause: str = "") -> Condition:
    """A condition without which a command would have nothing to do."""
    return Condition(PRECONDITION, verbatim(clause), unmet, formula)


def command(name: str, sets: dict[Fact, bool], *conditions: Condition, actor: Actor = Actor.OPERATOR) -> Transition:
    return Transition(name, actor, conditions, (Outcome(ALWAYS, sets),))


def switch(name: str, fact: Fact, value: bool, *conditions: Condition, actor: Actor = Actor.OPERATOR) -> Transition:
    """A command that sets one fact, and is refused if the fact has that value already."""
    return command(name, {fact: value}, precondition(fact.equals(not value)), *conditions, actor=actor)
