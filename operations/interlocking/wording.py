"""What the interlocking's commands and devices are called, for lists that staff choose from."""

from collections.abc import Iterable

from operations.interlocking import facts
from operations.interlocking.command_words import command_text
from scmt_messages.text import Text, say, verbatim

_GROUP_OF_VERBS = {
    "set cancel release dispatch prescribe": say("Routes"),
    "itv invio": say("Ways for work vehicles"),
    "take return": say("Keys: take out, put back"),
    "throw md take-hand-key return-hand-key crank exclude-points include-points": say("Points"),
    "exclude include request consent request-removal consent-removal withdraw ti": say("Zones"),
    "out-of-service in-service": say("Out of service"),
    "tp auta": say("TP and AutA"),
    "inhibit uninhibit": say("Inhibition of signals"),
    "disable enable": say("Disabling a station"),
    "grant grant-line reopen reopen-line": say("Possessions"),
    "fail repair lose-detection restore-detection obstruct unobstruct": say("Faults"),
}
_OTHER_GROUP = say("Degraded working")
DEVICE_NAMES = {  # by the kind of fact
    facts.possessed("").kind: say("under possession"),
    facts.out_of_service("").kind: say("out of service"),
    facts.tp("").kind: verbatim("TP"),
    facts.auta("").kind: verbatim("AutA"),
    facts.inhibited("").kind: say("signals inhibited"),
    facts.junction_locked("").kind: say("points locked"),
    facts.disabled("").kind: say("disabled"),
    facts.ti("").kind: say("TI inhibits"),
    facts.itv("").kind: say("locked as an ITV"),
    facts.invio("").kind: say("locked as a tratto di invio"),
    facts.obstructed("").kind: say("obstructed"),
    "custody": say("key kept by"),
}


def group_commands(commands: Iterable[str]) -> dict[Text, list[Text]]:
    """The commands under their headings. Empty groups are left out."""
    heading_of = {verb: heading for verbs, heading in _GROUP_OF_VERBS.items() for verb in verbs.split()}
    groups: dict[Text, list[Text]] = {heading: [] for heading in (*_GROUP_OF_VERBS.values(), _OTHER_GROUP)}
    for command in commands:
        groups[heading_of.get(command.split()[0], _OTHER_GROUP)].append(command_text(command))
    return {heading: members for heading, members in groups.items() if members}
