"""What the interlocking's commands and devices are called, for lists that staff choose from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from operations.interlocking import facts as f
from scmt_messages.text import Text

_VERBS = {
    "set cancel release dispatch prescribe": Text("Routes", "Itinerari"),
    "take return": Text("Keys: take out, put back", "Chiavi: estrarre, reinserire"),
    "throw md take-hand-key return-hand-key crank exclude-points include-points": Text("Points", "Deviatoi"),
    "exclude include request consent request-removal consent-removal withdraw ti": Text("Zones", "Zone"),
    "out-of-service in-service": Text("Out of service", "Fuori servizio"),
    "tp auta": Text("TP and AutA", "TP e AutA"),
    "inhibit uninhibit": Text("Inhibition of signals", "Inibizione apertura segnali"),
    "disable enable": Text("Disabling a station", "Disabilitazione"),
    "grant grant-line reopen reopen-line": Text("Possessions", "Interruzioni"),
    "fail repair lose-detection restore-detection obstruct unobstruct": Text("Faults", "Guasti"),
}
_OTHER = Text("Degraded working", "Funzioni di soccorso")
DEVICES = {
    fact("").kind: words
    for fact, words in (
        (f.possessed, Text("under possession", "interrotto")),
        (f.out_of_service, Text("out of service", "fuori servizio")),
        (f.tp, Text("TP", "TP")),
        (f.auta, Text("AutA", "AutA")),
        (f.inhibited, Text("signals inhibited", "segnali inibiti")),
        (f.junction_locked, Text("points locked", "deviatoi bloccati")),
        (f.disabled, Text("disabled", "disabilitata")),
        (f.ti, Text("TI inhibits", "TI attiva")),
    )
} | {"custody": Text("key kept by", "chiave custodita da")}


def grouped(commands: Iterable[str]) -> dict[Text, list[str]]:
    groups = defaultdict(list, {name: list[str]() for name in _VERBS.values()})
    for words in commands:
        groups[next((name for verbs, name in _VERBS.items() if words.split()[0] in verbs.split()), _OTHER)].append(
            words
        )
    return {name: some for name, some in groups.items() if some}
