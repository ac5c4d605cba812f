"""The Italian for the names that files and JSON give to the check's rules and to the fields of a telegram."""

import re

from railway.clock import format_minute
from railway.rules import Rules
from scmt_messages.text import Language, Text, joined, say, say_in, show, verbatim
from telegrams.layout import PIType, Reaction
from telegrams.payload import FieldDump


def _by_english(*names: Text) -> dict[str, Text]:
    return {name.en: name for name in names}


RULE_NAMES = _by_english(
    say_in("rule of the check", "balise_order"),
    say_in("rule of the check", "dismissed"),
    say_in("rule of the check", "distance"),
    say_in("rule of the check", "driver_only"),
    say_in("rule of the check", "facing"),
    say_in("rule of the check", "head_only"),
    say_in("rule of the check", "hours"),
    say_in("rule of the check", "identity"),
    say_in("rule of the check", "key"),
    say_in("rule of the check", "left_over"),
    say_in("rule of the check", "length"),
    say_in("rule of the check", "linking"),
    say_in("rule of the check", "memory"),
    say_in("rule of the check", "needless_measure"),
    say_in("rule of the check", "needless_pi"),
    say_in("rule of the check", "not_admitted"),
    say_in("rule of the check", "not_judged"),
    say_in("rule of the check", "not_slower"),
    say_in("rule of the check", "place"),
    say_in("rule of the check", "precoded"),
    say_in("rule of the check", "presence"),
    say_in("rule of the check", "protection"),
    say_in("rule of the check", "reduced_distance"),
    say_in("rule of the check", "signal_at_stop"),
    say_in("rule of the check", "slows_others"),
    say_in("rule of the check", "spacing"),
    say_in("rule of the check", "speed"),
    say_in("rule of the check", "stop"),
    say_in("rule of the check", "table_b_speed"),
    say_in("rule of the check", "telegram"),
    say_in("rule of the check", "track"),
    say_in("rule of the check", "unknown_slowdown"),
    say_in("rule of the check", "unknown_start"),
    say_in("rule of the check", "wrong_line"),
)
TELEGRAM_GROUPS = _by_english(
    say_in("telegram", "Header"),
    say_in("telegram", "PacketFrame"),
    say_in("telegram", "Application"),
    say_in("telegram", "EndOfInformation"),
    say_in("telegram", "Link"),
    say_in("telegram", "LinkBehind"),
    say_in("telegram", "Reach"),
    say_in("telegram", "LineSpeed"),
    say_in("telegram", "Gradient"),
    say_in("telegram", "BrakingGrade"),
    say_in("telegram", "SlowdownAhead"),
    say_in("telegram", "ReductionAhead"),
    say_in("telegram", "StopAhead"),
    say_in("telegram", "SignalAhead"),
    say_in("telegram", "SignalShows"),
    say_in("telegram", "DefaultTelegram"),
    say_in("telegram", "StationExit"),
)
TELEGRAM_FIELDS = _by_english(
    say_in("telegram", "version"),
    say_in("telegram", "macroarea"),
    say_in("telegram", "pi_type"),
    say_in("telegram", "distance_m"),
    say_in("telegram", "area"),
    say_in("telegram", "number"),
    say_in("telegram", "reaction"),
    say_in("telegram", "a_kmh"),
    say_in("telegram", "b_kmh"),
    say_in("telegram", "c_kmh"),
    say_in("telegram", "p_kmh"),
    say_in("telegram", "permille"),
    say_in("telegram", "uneven"),
    say_in("telegram", "descent_permille"),
    say_in("telegram", "signal_distance_m"),
    say_in("telegram", "length_m"),
    say_in("telegram", "kmh"),
    say_in("telegram", "head_only"),
    say_in("telegram", "from_minute"),
    say_in("telegram", "to_minute"),
    say_in("telegram", "piloted"),
    say_in("telegram", "vril_kmh"),
    say_in("telegram", "provisional"),
    say_in("telegram", "proceed"),
    say_in("telegram", "route_kmh"),
    say_in("telegram", "route_m"),
)
_REACTIONS: dict[float, Text] = {
    Reaction.REMEMBER: say("remember it"),
    Reaction.STOP: say_in("reaction", "stop"),
    Reaction.RESTRICT: say("take the signals to be at stop"),
}
_RULE_BOOK_NAME = re.compile(r"\b[a-z][a-z0-9_]*_[a-z0-9]+\b|\bkv\b")
_PI_TYPES: dict[float, str] = {kind: kind.name for kind in PIType}


def rule_name(rule: str) -> Text:
    return RULE_NAMES.get(rule, verbatim(rule))


def with_meanings(words: str, lang: Language) -> str:
    """Each name of the rule book is replaced by what it means."""

    def meaning(found: re.Match[str]) -> str:
        if found[0] not in Rules.model_fields:
            return found[0]
        return say("“{words}”", words=Rules().entry(found[0]).meaning).to(lang)

    return _RULE_BOOK_NAME.sub(meaning, words)


def rule_book_text(words: Text | str) -> Text:
    """Words that name entries of the rule book. The names are English, so the Italian gives their meanings."""
    return Text(str(words), with_meanings(show(words, "it"), "it"))


def field_text(field: FieldDump) -> Text:
    """A decoded field, with what its code means. The ETCS variables keep their standard names."""
    words: list[object] = [TELEGRAM_FIELDS.get(field.name, field.name), field.value]
    meaning = {"reaction": _REACTIONS.get(field.value), "pi_type": _PI_TYPES.get(field.value)}.get(field.name)
    if field.unit == "min" and field.value:
        meaning = format_minute(int(field.value))
    elif field.unit and field.unit != "min":
        words.append(field.unit)
    if meaning:
        words.append(joined(("(", meaning, ")"), ""))
    return joined(words, "\xa0")
