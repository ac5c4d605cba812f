"""The Italian of the interlocking's commands.

Registers and JSON keep the English. Users' scenarios may hold these words, so they are not in the catalogue, and none
may change.
"""

from scmt_messages.text import Text

ITALIAN_VERBS = {
    "set": "forma",
    "cancel": "annulla",
    "release": "libera",
    "dispatch": "vincola",
    "prescribe": "prescrivi",
    "obstruct": "ingombra",
    "unobstruct": "sgombra",
    "take": "estrai",
    "return": "reinserisci",
    "throw": "manovra",
    "crank": "manovra-a-mano",
    "take-hand-key": "estrai-chiave-deviatoio",
    "return-hand-key": "reinserisci-chiave-deviatoio",
    "exclude-points": "escludi-deviatoio",
    "include-points": "includi-deviatoio",
    "exclude": "escludi",
    "include": "includi",
    "request": "richiedi",
    "withdraw": "ritira-richiesta",
    "consent": "consenti",
    "request-removal": "richiedi-rimozione",
    "consent-removal": "consenti-rimozione",
    "out-of-service": "fuori-servizio",
    "in-service": "in-servizio",
    "inhibit": "inibisci",
    "uninhibit": "togli-inibizione",
    "disable": "disabilita",
    "enable": "abilita",
    "grant": "interrompi",
    "grant-line": "interrompi-linea",
    "reopen": "riattiva",
    "reopen-line": "riattiva-linea",
    "fail": "guasta",
    "repair": "ripara",
    "lose-detection": "togli-controllo",
    "restore-detection": "ripristina-controllo",
    "degraded-1": "degrado-1",
    "degraded-2": "degrado-2",
}
_ENDINGS = {"on": "attiva", "off": "disattiva", "normal": "normale", "reverse": "rovescio"}
# After any other verb, the last word is part of a name.
_VERBS_WITH_ENDING = {"throw", "crank", "md", "ti", "tp", "auta", "tcl", "itv", "invio", "degraded-1", "degraded-2"}


def command_text(command: str) -> Text:
    """A transition's name in both languages. Verbs that are Italian abbreviations, such as tp, stay as they are."""
    verb, *words = command.split(" ")
    if verb in _VERBS_WITH_ENDING:
        words[-1] = _ENDINGS[words[-1]]
    return Text(command, " ".join([ITALIAN_VERBS.get(verb, verb), *words]))
