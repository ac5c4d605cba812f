"""Every condition of the interlocking: its clause, and what is said when it is not met."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from operations.interlocking.logic import ALWAYS, NEVER, Condition, Formula
from scmt_messages.text import Text, say

_PRACTICE = "assumed"

# fmt: off
SAFETY = {
    # Setting a route
    "conflict": ("29/2005 4", "route {} conflicts, and is locked", "l'itinerario incompatibile {} è bloccato"),
    "overlap_conflict": ("29/2005 2", "the overlap of route {} is locked",
        "la zona di uscita dell'itinerario {} è bloccata"),
    "route_in_use": ("29/2005 4", "a train is still on route {}", "un treno è ancora sull'itinerario {}"),
    "block_direction": (_PRACTICE, "the block on {} is in use the other way",
        "il blocco su {} è impegnato in senso opposto"),
    "zone_excluded": ("11/2004 3.a; 24/2008 2.3", "zone {} is excluded", "la zona {} è esclusa"),
    "flank_zone_excluded": ("24/2008 2.3", "zone {} is excluded, and holds flank points",
        "la zona {} è esclusa, e comprende un deviatoio laterale"),
    "nmd_lb": ("11/2004 3.a", "nMD-LB is not normal: {}", "la funzione nMD-LB non è normale: {}"),
    "route_over_excluded_points": (_PRACTICE, "points {} are singly excluded", "il deviatoio {} è escluso"),
    # Throwing points
    "points_locked": ("29/2005 4", "points {} are locked by a route", "il deviatoio {} è bloccato da un itinerario"),
    "points_occupied": ("29/2005 4", "the circuit of points {} is occupied", "il cdb del deviatoio {} è occupato"),
    "points_hand_key": ("24/2008 2.3", "the hand key of points {} is out",
        "la chiave di manovra a mano del deviatoio {} è estratta"),
    "points_excluded": (_PRACTICE, "points {} are singly excluded", "il deviatoio {} è escluso"),
    "points_between_zones": ("11/2004 3.b; 24/2008 2.3",
        "the two zones of points {} are neither both included nor both stabilised",
        "le due zone del deviatoio {} non sono entrambe incluse né entrambe stabilizzate"),
    # Clearing a signal
    "signal_commanded": ("29/2005 7", "{} has not been commanded to clear, or has been closed or passed",
        "{} non ha il comando di apertura, oppure è stato chiuso o superato"),
    "points_detected": ("29/2005 4", "points {} are not detected in position",
        "manca il controllo del deviatoio {} nella posizione voluta"),
    "flank_detected": ("11/2004 3.a", "flank points {} are not detected in their protecting position",
        "manca il controllo del deviatoio laterale {} in posizione di indipendenza"),
    "section_clear": ("29/2005 9", "circuit {} is occupied", "il cdb {} è occupato"),
    "overlap_clear": ("29/2005 2", "circuit {}, in the overlap, is occupied",
        "il cdb {}, nella zona di uscita, è occupato"),
    "overlap_detected": ("29/2005 2", "points {}, in the overlap, are not detected in position",
        "manca il controllo del deviatoio {}, nella zona di uscita"),
    "overlap_obstructed": ("29/2005 9", "the track is obstructed or ends within the overlap beyond {}",
        "il binario è ingombro o tronco nella zona di uscita oltre {}"),
    "block_oriented": (_PRACTICE, "the block on {} is set the other way",
        "il blocco su {} è orientato in senso opposto"),
    "end_zone_excluded": ("24/2008 2.3", "zone {}, at the station's end, is excluded",
        "la zona estrema {} è esclusa"),
    # Freeing a route
    "no_train_approaching": ("29/2005 7", "a train is approaching {}", "un treno è in approccio a {}"),
    "not_entered": ("29/2005 4", "a train has passed {}", "un treno ha superato {}"),
    "signal_closed": ("29/2005 7", "{} has not been closed; cancel the route first",
        "{} non è stato chiuso; annullare prima l'itinerario"),
    "authority_revoked": ("29/2005 4", "the train before {} has not confirmed that its authority is revoked",
        "il treno in approccio a {} non ha confermato la revoca dell'autorizzazione"),
    "bound_by_dispatch": ("29/2005 7", "the train before {} has not been bound by dispatch",
        "il treno in approccio a {} non è stato vincolato con dispaccio"),
    "section_left": ("29/2005 4", "the train has not left circuit {}", "il treno non ha liberato il cdb {}"),
    "released_in_order": ("29/2005 4", "the section before {} is still locked", "la sezione prima di {} è bloccata"),
    # Keys and zones
    "hand_key_freed": ("11/2004 3.a; 24/2008 2.3",
        "the hand key of points {} is held: it needs MD, or each of their zones stabilised",
        "la chiave del deviatoio {} è bloccata: occorre MD, o l'esclusione stabilizzata di ogni sua zona"),
    "hand_key_unlocked": ("29/2005 4", "points {} are locked or occupied", "il deviatoio {} è bloccato o occupato"),
    "single_unlocked": (_PRACTICE, "points {} are locked by a route", "il deviatoio {} è bloccato da un itinerario"),
    "single_needs_zones": ("11/2004 3.c", "both zones of points {} must first be excluded and stabilised",
        "entrambe le zone del deviatoio {} devono prima essere escluse e stabilizzate"),
    "key_not_in_use": (_PRACTICE, "a train is approaching or on route {}",
        "un treno è in approccio o sull'itinerario {}"),
    "zone_unlocked": ("24/2008 2.3", "route {} is locked in the zone", "l'itinerario {} è bloccato nella zona"),
    "ti_inactive": ("24/2008 2.4", "the TI key of {} inhibits any further exclusion",
        "la chiave TI di {} inibisce ogni ulteriore esclusione"),
    "zone_first_excluded": ("11/2004 3.b", "zone {} is not excluded", "la zona {} non è esclusa"),
    "crossover_protects": ("11/2004 3.b; 24/2008 2.3",
        "crossover {} is not detected normal, and its other zone is not excluded",
        "la comunicazione {} non è in posizione di indipendenza, e la zona limitrofa non è esclusa"),
    "am_request": ("24/2008 2.5", "the AM has made no such request for zone {}",
        "l'AM non ha fatto tale richiesta per la zona {}"),
    "zone_key_in": ("11/2004 3.b; 24/2008 2.5", "zone {} is stabilised: the AM holds its key",
        "la zona {} è stabilizzata: la chiave è custodita dall'AM"),
    "hand_keys_in": ("11/2004 3.a", "the hand key of points {} is out",
        "la chiave di manovra a mano del deviatoio {} è estratta"),
    "crossover_normal": ("11/2004 3.b", "crossover {} is not detected normal; include both its zones together",
        "la comunicazione {} non è in posizione normale; includere insieme le sue due zone"),
    "no_single_exclusion": ("11/2004 3.c", "points {} are singly excluded", "il deviatoio {} è escluso"),
    # Possessions
    "track_idle": (_PRACTICE, "a train or a route is on {}", "su {} c'è un treno o un itinerario"),
    "way_set": ("27/2004 17.5, 17.9", "points {} are not detected for the straight way",
        "manca il controllo del deviatoio {} per il corretto tracciato"),
    "way_keys_in": ("24/2008 3.2", "the hand key of points {}, on the vehicles' way, is out",
        "la chiave del deviatoio {}, sul percorso dei mezzi, è estratta"),
    "out_of_service_set": ("27/2004 17.2", "{} is not out of service", "{} non è fuori servizio"),
    "permanent_set": ("27/2004 17.2", "{} is under neither TP nor AutA", "{} non è in TP né in AutA"),
    "junction_inhibited": ("27/2004 17.4", "the junction's signals are not inhibited on its facing side, {}",
        "manca l'inibizione apertura segnali sul lato punta del bivio, {}"),
    "signals_inhibited": ("27/2004 17.9", "the signals at {} are not inhibited",
        "manca l'inibizione apertura segnali su {}"),
    "inhibit_unlocked": (_PRACTICE, "route {} is locked", "l'itinerario {} è bloccato"),
    "section_closed": ("27/2004 17.2, 19.6", "{} is out of service or under possession",
        "{} è fuori servizio o interrotto"),
    "route_inhibited": ("27/2004 17.4, 17.9", "the signals at {} are inhibited", "i segnali su {} sono inibiti"),
    "station_possessed": ("27/2004 17.9", "a possession runs through {}", "{} è compreso in un'interruzione"),
    "points_possessed": ("27/2004 17.9", "points {} are in a possession", "il deviatoio {} è in un'interruzione"),
    "points_permanent": (_PRACTICE, "points {} are held by TP or AutA", "il deviatoio {} è bloccato da TP o AutA"),
    "points_of_junction": ("27/2004 17.4", "junction points {} are locked", "il deviatoio di bivio {} è bloccato"),
    "points_disabled": (_PRACTICE, "{} is disabled", "{} è disabilitata"),
    "junction_stays_locked": ("27/2004 17.4", "{} is still out of service or inhibited",
        "{} è ancora fuori servizio o inibito"),
    "permanent_held": ("27/2004 17.3", "the track is out of service on both sides of {}",
        "il binario è fuori servizio da ambo i lati di {}"),
    "possession_stands": (_PRACTICE, "{} is under possession", "{} è interrotto"),
    "vehicles_stabled": ("27/2004 18.4, 19.3", "{} is occupied", "{} è occupato"),
}
# fmt: on


class Conditions:
    """Writes conditions. `without` leaves some out, to show that the explorer misses none."""

    def __init__(self, without: Collection[str] = ()) -> None:
        self._without = without

    def __call__(self, name: str, subject: object, formula: Formula) -> Iterator[Condition]:
        clause, en, it = SAFETY[name]
        if name not in self._without:
            source = Text("assumed", "ipotizzato") if clause == _PRACTICE else Text(clause, clause)
            yield Condition(name, source, say(en.format("{it}"), it.format("{it}"), it=subject), formula)

    def each(self, name: str, subjects: Iterable[tuple[object, Formula]]) -> Iterator[Condition]:
        for subject, formula in subjects:
            yield from self(name, subject, formula)


def declared(name: str, clause: str, unmet: Text, is_so: bool) -> Condition:
    """One that the line file settles."""
    return Condition(name, Text(clause, clause), unmet, ALWAYS if is_so else NEVER)


def precondition(formula: Formula, en: str = "it is so already", it: str = "è già così", clause: str = "") -> Condition:
    """One without which a command would mean nothing."""
    return Condition("precondition", Text(clause, clause), Text(en, it), formula)
