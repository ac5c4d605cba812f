"""What the interlocking's commands and devices are called, for lists that staff choose from."""

from __future__ import annotations

from collections.abc import Iterable

from operations.interlocking import facts
from scmt_messages.text import Text, verbatim

_GROUP_OF_VERBS = {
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
_OTHER_GROUP = Text("Degraded working", "Funzioni di soccorso")
DEVICE_NAMES = {  # by the kind of fact
    facts.possessed("").kind: Text("under possession", "interrotto"),
    facts.out_of_service("").kind: Text("out of service", "fuori servizio"),
    facts.tp("").kind: verbatim("TP"),
    facts.auta("").kind: verbatim("AutA"),
    facts.inhibited("").kind: Text("signals inhibited", "segnali inibiti"),
    facts.junction_locked("").kind: Text("points locked", "deviatoi bloccati"),
    facts.disabled("").kind: Text("disabled", "disabilitata"),
    facts.ti("").kind: Text("TI inhibits", "TI attiva"),
    "custody": Text("key kept by", "chiave custodita da"),
}


def group_commands(commands: Iterable[str]) -> dict[Text, list[str]]:
    """The commands under their headings. Empty groups are left out."""
    heading_of = {verb: heading for verbs, heading in _GROUP_OF_VERBS.items() for verb in verbs.split()}
    groups: dict[Text, list[str]] = {heading: [] for heading in (*_GROUP_OF_VERBS.values(), _OTHER_GROUP)}
    for command in commands:
        groups[heading_of.get(command.split()[0], _OTHER_GROUP)].append(command)
    return {heading: members for heading, members in groups.items() if members}
