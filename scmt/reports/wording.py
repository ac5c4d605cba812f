"""The sentences that the terminal and the report share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from railway.km import Heading
from railway.line import Line
from railway.slowdown import Approach, Measure, Slowdown
from scmt.reports.movement_list import MovementVerdict, NumberedMovement
from scmt.reports.names import rule_book_text, rule_name
from scmt.slowdowns.by_rule.placement import approaches_served_by
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.margins import Margin
from scmt.slowdowns.trains import train_name
from scmt_messages.text import Sentence, Text, joined, say, say_in, verbatim
from sst.slowdown_pi import SlowdownPI

_FINDING_KINDS = {
    ("error", "rule"): say("Error by rule"),
    ("error", "emulation"): say("Error by emulation"),
    ("warning", "rule"): say("Warning by rule"),
    ("warning", "emulation"): say("Warning by emulation"),
}
_VERDICT_LABELS = {  # for one movement, and for several
    MovementVerdict.TOO_FAST: (say("too fast"), say_in("several movements", "too fast")),
    MovementVerdict.NOT_JUDGED: (MovementVerdict.NOT_JUDGED.value, say_in("several movements", "not fully judged")),
    MovementVerdict.DRIVER_ONLY: (say("left to the driver"), say_in("several movements", "left to the driver")),
    MovementVerdict.PROTECTED: (say("protected"), say_in("several movements", "protected")),
}
MOVEMENT_HEADERS = (
    say_in("of a movement", "No."),
    say("Movement"),
    say("Direction"),
    say("Peak, km/h"),
    say("Allowed, km/h"),
    say("Verdict"),
)


def verdict_word(result: CheckResult) -> Text:
    return say("PASS") if result.verdict == "pass" else say("FAIL")


def input_notes_summary(count: int) -> Text:
    return say("The verdict covers only what was read. See the notes on reading the files: {count}.", count=count)


def verdict_summary(result: CheckResult) -> Text:
    errors = sum(finding.severity == "error" for finding in result.findings)
    warnings = len(result.findings) - errors
    counts = (
        (errors, Sentence("{count} error"), Sentence("{count} errors")),
        (warnings, Sentence("{count} warning"), Sentence("{count} warnings")),
        (len(result.pis), Sentence("{count} PI"), Sentence("{count} PIs")),
        (result.runs, Sentence("{count} run"), Sentence("{count} runs")),
    )
    return joined((one if count == 1 else several).fill(count=count) for count, one, several in counts)


def _verdict_label(verdict: MovementVerdict, count: int) -> Text:
    one, several = _VERDICT_LABELS[verdict]
    return one if count == 1 else several


def finding_heading(finding: Finding) -> Text:
    return say(
        "{kind} ({rule}): {slowdown}, track {track}, {direction}, km {km}",
        kind=_FINDING_KINDS[finding.severity, finding.by],
        rule=rule_name(finding.rule),
        slowdown=finding.slowdown,
        track=finding.track,
        direction=finding.direction.text,
        km=finding.km,
    )


def slowdown_heading(slowdown: Slowdown, heading: Heading) -> Text:
    track = slowdown.track
    start_m, end_m = slowdown.begin_m, slowdown.end_m
    if heading is Heading.BACKWARD:
        start_m, end_m = end_m, start_m
    direction = track.chainage.direction((start_m + end_m) / 2, heading).text
    start, end = track.km(start_m), track.km(end_m)
    extent = Sentence("{name}: track {track}, {direction} direction, {kmh} km/h from km {start} to km {end}")
    words: list[object] = [
        extent.fill(name=slowdown.id, track=track.id, direction=direction, kmh=slowdown.kmh, start=start, end=end)
    ]
    if slowdown.head_only:
        words.append(say("head only"))
    if slowdown.daily:
        words.append(slowdown.daily)
    if slowdown.movable:
        first, last = (track.km(at_m) for at_m in slowdown.movable)
        words.append(say("movable within km {first} - {last}", first=first, last=last))
    return joined(words)


def movement_name(listed: NumberedMovement) -> Text:
    """Its name; for a movable slowdown, with where that lies when the movement is at its worst."""
    name, slowdown = listed.assessed.movement.name, listed.assessed.approach.slowdown
    if listed.assessed.moved_m:
        first, last = slowdown.track.km(slowdown.begin_m), slowdown.track.km(slowdown.end_m)
        return say("{name} (slowdown moved to km {first} - {last})", name=name, first=first, last=last)
    if is_over_its_range(slowdown):
        return say("{name} (slowdown anywhere in its range)", name=name)
    return name


def is_over_its_range(slowdown: Slowdown) -> bool:
    return slowdown.movable == (slowdown.begin_m, slowdown.end_m)


def movement_heading(listed: NumberedMovement) -> Text:
    approach = listed.assessed.approach
    return say(
        "{slowdown}, movement {number}, {direction} direction: {name}",
        slowdown=approach.slowdown.id,
        number=listed.number,
        direction=approach.direction.text,
        name=movement_name(listed),
    )


def movement_row(listed: NumberedMovement) -> tuple[int, Text, Text, Text, Text, Text]:
    """A row of the table that has `MOVEMENT_HEADERS`."""
    assessed = listed.assessed
    verdict = listed.verdict.value
    if assessed.fails and listed.verdict is not MovementVerdict.TOO_FAST:
        verdict = say("{verdict}, but breaks a rule", verdict=verdict)
    peak, allowed = tenths(listed.peak_kmh), tenths(assessed.outcome.allowed_kmh)
    if assessed.worst is None:
        peak = allowed = verbatim("-")
    elif listed.verdict is MovementVerdict.DRIVER_ONLY:
        allowed = joined(("*", allowed), "")
    return listed.number, movement_name(listed), assessed.approach.direction.text, peak, allowed, verdict


def footnote(movements: Sequence[NumberedMovement]) -> Text | None:
    """The note under a table of movements, if a row has an asterisk."""
    if all(listed.verdict is not MovementVerdict.DRIVER_ONLY for listed in movements):
        return None
    return say(
        "* The bound that its warning gives, with the margins. Only the driver keeps to the slowdown's own speed."
    )


def tenths(value: float) -> Text:
    digits = f"{value:.1f}"
    return Text(digits, digits.replace(".", ","))


def movements_summary(slowdown: Slowdown, movements: Sequence[NumberedMovement]) -> Text:
    counts = Counter(listed.verdict for listed in movements)
    present = ((verdict, counts[verdict]) for verdict in MovementVerdict if counts[verdict])
    verdicts = joined(joined((count, _verdict_label(verdict, count)), " ") for verdict, count in present)
    if not movements:
        summary = Sentence("{slowdown}, {kmh} km/h, 0 movements.")
    elif len(movements) == 1:
        summary = Sentence("{slowdown}, {kmh} km/h, 1 movement: {verdicts}.")
    else:
        summary = Sentence("{slowdown}, {kmh} km/h, {count} movements: {verdicts}.")
    return summary.fill(slowdown=slowdown.id, kmh=slowdown.kmh, count=len(movements), verdicts=verdicts)


def not_shown(movements: Sequence[NumberedMovement], shown: Sequence[NumberedMovement]) -> Text | None:
    """The numbers of the other movements, by their verdict."""
    shown_numbers = {listed.number for listed in shown}
    others = [listed for listed in movements if listed.number not in shown_numbers]
    parts = []
    for verdict in MovementVerdict:
        if numbers := [listed.number for listed in others if listed.verdict is verdict]:
            parts.append(joined((_ranges(numbers), " (", _verdict_label(verdict, len(numbers)), ")"), ""))
    return joined(parts, "; ") if parts else None


def not_drawn(movements: Sequence[NumberedMovement], drawn: Sequence[NumberedMovement]) -> Text | None:
    others = not_shown(movements, drawn)
    if others is None:
        return None
    return say(
        "{slowdown}: the speeds are drawn for the first movement in each direction, and for the worst of those that "
        "fail or are left to the driver. These movements were judged too, and their speeds are not drawn: {others}.",
        slowdown=movements[0].assessed.approach.slowdown.id,
        others=others,
    )


def _ranges(numbers: Sequence[int]) -> str:
    """Numbers in rising order: 1, 2, 3 and 5 are "1-3, 5"."""
    firsts = (number for number in numbers if number - 1 not in numbers)
    lasts = (number for number in numbers if number + 1 not in numbers)
    ranges = zip(firsts, lasts, strict=True)
    return ", ".join(f"{first}-{last}" if first < last else str(first) for first, last in ranges)


def outcome_summary(listed: NumberedMovement) -> Text:
    outcome, worst = listed.assessed.outcome, listed.assessed.worst
    if worst is None:
        return say("No train could be judged.")
    judgement = worst.judgement
    if listed.verdict is MovementVerdict.DRIVER_ONLY:
        return say(
            "A train can reach {peak} km/h, and the slowdown is to {kmh} km/h. SCMT cannot prevent that on this "
            "movement: it is left to the driver, as its warning says.",
            peak=tenths(outcome.peak_kmh),
            kmh=listed.assessed.approach.slowdown.kmh,
        )
    return _worst_train_sentence(judgement.misses_stop, bool(worst.lost)).fill(
        train=train_name(worst.train.name),
        pi=worst.lost,
        peak=tenths(judgement.peak_kmh),
        km=listed.assessed.approach.path.km(judgement.peak_m),
        allowed=tenths(judgement.allowed_kmh),
        run_on=tenths(judgement.run_on_kmh),
    )


def _worst_train_sentence(misses_stop: bool, is_pi_lost: bool) -> Sentence:
    if misses_stop and is_pi_lost:
        return Sentence("The worst train ({train}, with PI {pi} lost) can pass the stop at km {km} at {peak} km/h.")
    if misses_stop:
        return Sentence("The worst train ({train}) can pass the stop at km {km} at {peak} km/h.")
    if is_pi_lost:
        return Sentence(
            "The worst train ({train}, with PI {pi} lost) can reach {peak} km/h at km {km}, where {allowed} km/h is "
            "allowed, with a run-on of {run_on} km/h."
        )
    return Sentence(
        "The worst train ({train}) can reach {peak} km/h at km {km}, where {allowed} km/h is allowed, with a run-on "
        "of {run_on} km/h."
    )


def pis_of(approach: Approach, pis: Iterable[SlowdownPI], longest_m: float) -> list[tuple[float, SlowdownPI]]:
    """The PIs meant for one way into a slowdown, by metres run."""
    own = (pi for pi in pis if pi.slowdown == approach.slowdown.id)
    meant = (pi for pi in own if approaches_served_by(pi, approach.slowdown, [approach], longest_m))
    return sorted(((approach.path.run_m(pi.track, pi.position_m), pi) for pi in meant), key=lambda entry: entry[0])


def measure_text(measure: Measure, line: Line) -> Text:
    slowdown, name = measure.slowdown, measure.name
    if measure.is_route:
        return Sentence(
            "{slowdown}: trains must take route {route} with its signal at stop; its other routes clear as usual."
        ).fill(slowdown=slowdown, route=name)
    if not measure.is_key:
        return say("{slowdown}: trains must move with signal {signal} at stop.", slowdown=slowdown, signal=name)
    station, key = line.key(name)
    sentence = Sentence("{slowdown}: take out key {key} ({type}) at {station}.")
    return sentence.fill(slowdown=slowdown, key=key.id, type=key.type, station=station.id)


def spare_summary(margin: Margin) -> Iterator[Text]:
    outcome = margin.worst
    if outcome and outcome.worst:
        excess_kmh = outcome.worst.judgement.excess_kmh
        above = Sentence("{slowdown}: the worst case is the {train} train, {way}, {kmh} km/h above what is protected.")
        below = Sentence("{slowdown}: the worst case is the {train} train, {way}, {kmh} km/h below what is protected.")
        sentence = above if excess_kmh > 0 else below
        way = joined(filter(None, (outcome.approach.direction.text, outcome.way)))
        kmh = round(abs(excess_kmh), 1)
        yield sentence.fill(slowdown=margin.slowdown.id, train=train_name(outcome.worst.train.name), way=way, kmh=kmh)
    if margin.spare_m is not None and margin.passes:
        yield say("Every train is down to that speed at least {metres} m before the start.", metres=int(margin.spare_m))


def margin_summary(margin: Margin) -> Iterator[Text]:
    yield from spare_summary(margin)
    if margin.time_lost_s is not None and margin.time_lost_by is not None:
        seconds, train = round(margin.time_lost_s), train_name(margin.time_lost_by)
        yield say("It costs up to {seconds} s of running time ({train}).", seconds=seconds, train=train)
    if margin.turned_by:
        turns = joined(joined((rule_book_text(name), value), " = ") for name, value in margin.turned_by)
        yield say("The verdict would turn with: {turns}.", turns=turns)
    else:
        yield say("The verdict survives each assumed number at either end of its plausible range.")
