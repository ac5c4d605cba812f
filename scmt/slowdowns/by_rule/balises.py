"""Whether a PI's telegrams say what its row says (05/2003 1.2 and 3.5.a)."""

from collections.abc import Iterator, Mapping

from railway.rules import Rules
from scmt.slowdowns.finding import BALISE_CODING, PI_STRUCTURE, Finding, at_pi, error_finding, warning_finding
from scmt_messages.text import Text, say, verbatim
from sst.slowdown_pi import SlowdownPI
from telegrams import eurobalise
from telegrams.eurobalise.formats import TelegramError
from telegrams.layout import Link, LinkBehind, PIType
from telegrams.payload import Message, PayloadError, PIName, as_coded, decode


def check_telegrams(pi: SlowdownPI, by_name: Mapping[PIName, SlowdownPI], rules: Rules) -> Iterator[Finding]:
    messages = []
    for number, bits in enumerate(pi.telegrams, start=1):
        try:
            broken = eurobalise.verify(bits)
            messages.append(decode(eurobalise.unshape(bits).user))
        except (TelegramError, PayloadError) as error:
            broken = str(error)
        if broken:
            yield _disagreement(pi, number, say("coding"), "a legal telegram", broken)
    if len(messages) < len(pi.telegrams):
        return
    positions = [message.position + 1 for message in messages]
    if positions != [1, 2]:
        yield error_finding(
            rule="balise_order",
            **at_pi(pi),
            required="1/2, 2/2",
            actual=", ".join(f"{position}/2" for position in positions),
            source=PI_STRUCTURE,
            problem=say(
                "The balises of PI {pi} are not 1/2 and then 2/2, so {direction} trains do not act on it.",
                pi=pi.name,
                direction=pi.direction.text,
            ),
            remedy=say("Lay 1/2 where trains meet it first."),
        )
    for number, message in enumerate(messages, start=1):
        for what, required, actual in _comparisons(pi, message, messages[0]):
            if required != actual:
                yield _disagreement(pi, number, what, required, actual)
    links = (item for message in messages for item in message.items if isinstance(item, Link | LinkBehind))
    for link in dict.fromkeys(links):
        yield from _check_link(pi, link, by_name, rules)


def _comparisons(pi: SlowdownPI, message: Message, first: Message) -> Iterator[tuple[Text, float | str, float | str]]:
    yield say("PI number"), str(pi.name), str(message.pi)
    yield say("PI type"), PIType.N.name, message.pi_type.name
    yield say("number of balises"), 2, message.balises
    yield say("message counter"), first.counter, message.counter
    content = [item for item in message.items if not isinstance(item, Link | LinkBehind)]
    wanted_kinds = ", ".join(type(item).__name__ for item in pi.items)
    sent_kinds = ", ".join(type(item).__name__ for item in content)
    yield say("content"), wanted_kinds, sent_kinds
    if wanted_kinds == sent_kinds:
        for wanted, sent in zip(pi.items, content, strict=True):
            for name, required, actual in zip(wanted._fields, as_coded(wanted), sent, strict=True):
                yield verbatim(name), required, actual


def _disagreement(pi: SlowdownPI, number: int, what: Text, required: float | str, actual: float | str) -> Finding:
    return error_finding(
        rule="telegram",
        **at_pi(pi),
        required=required,
        actual=actual,
        source=BALISE_CODING,
        problem=say(
            "In the telegram of balise {number} of PI {pi}, {field} is {actual}, where its row calls for {required}.",
            number=number,
            pi=pi.name,
            field=what,
            actual=actual if actual != "" else say("empty"),
            required=required,
        ),
        remedy=say("Code the balise again from its row, or correct the row."),
    )


def _check_link(
    pi: SlowdownPI, link: Link | LinkBehind, by_name: Mapping[PIName, SlowdownPI], rules: Rules
) -> Iterator[Finding]:
    name = PIName(link.macroarea, link.area, link.number)
    other = by_name.get(name)
    true_m = None
    if other and other.track is pi.track and other.facing is pi.facing:
        ahead_m = (other.position_m - pi.position_m) * pi.facing
        true_m = ahead_m if isinstance(link, Link) else -ahead_m
    if true_m is None or abs(true_m - link.distance_m) > rules.laying_tolerance_m:
        yield warning_finding(
            rule="linking",
            **at_pi(pi),
            required="no link" if true_m is None else round(true_m),
            actual=link.distance_m,
            unit="m",
            source=BALISE_CODING,
            problem=say(
                "PI {pi} tells trains that PI {other} lies {distance} m from it, and it does not: they may report a "
                "fault.",
                pi=pi.name,
                other=name,
                distance=float(link.distance_m),
            ),
            remedy=say("Code its telegrams again."),
        )
