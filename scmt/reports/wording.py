"""The sentences that the terminal and the report share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from railway.km import Heading
from railway.line import Line
from railway.slowdown import Approach, Measure, Slowdown
from scmt.reports.movement_list import MovementVerdict, NumberedMovement
from scmt.slowdowns.by_rule.placement import approaches_served_by
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.margins import Margin
from scmt_messages.text import Sentence, Text, joined, say, verbatim
from sst.slowdown_pi import SlowdownPI

_FINDING_KINDS = {
    ("error", "rule"): Text("Error by rule", "Errore da regola"),
    ("error", "emulation"): Text("Error by emulation", "Errore da emulazione"),
    ("warning", "rule"): Text("Warning by rule", "Avvertenza da regola"),
    ("warning", "emulation"): Text("Warning by emulation", "Avvertenza da emulazione"),
}
_STANDING_LABELS = {  # for one movement, and for several
    MovementVerdict.TOO_FAST: (Text("too fast", "troppo veloce"), Text("too fast", "troppo veloci")),
    MovementVerdict.NOT_JUDGED: (
        MovementVerdict.NOT_JUDGED.value,
        Text("not fully judged", "non giudicati per intero"),
    ),
    MovementVerdict.DRIVER_ONLY: (
        Text("left to the driver", "affidato al guidatore"),
        Text("left to the driver", "affidati al guidatore"),
    ),
    MovementVerdict.PROTECTED: (Text("protected", "protetto"), Text("protected", "protetti")),
}
MOVEMENT_HEADERS = (
    Text("No.", "N."),
    Text("Movement", "Movimento"),
    Text("Direction", "Senso"),
    Text("Peak, km/h", "Picco, km/h"),
    Text("Allowed, km/h", "Ammessi, km/h"),
    Text("Verdict", "Esito"),
)


def verdict_word(result: CheckResult) -> Text:
    return Text("PASS", "SUPERATA") if result.verdict == "pass" else Text("FAIL", "NON SUPERATA")


def verdict_summary(result: CheckResult) -> Text:
    errors = sum(finding.severity == "error" for finding in result.findings)
    warnings = len(result.findings) - errors
    counts = (
        (errors, Sentence("{count} error", "{count} errore"), Sentence("{count} errors", "{count} errori")),
        (
            warnings,
            Sentence("{count} warning", "{count} avvertenza"),
            Sentence("{count} warnings", "{count} avvertenze"),
        ),
        (len(result.pis), Sentence("{count} PI", "{count} PI"), Sentence("{count} PIs", "{count} PI")),
        (result.runs, Sentence("{count} run", "{count} corsa"), Sentence("{count} runs", "{count} corse")),
    )
    return joined((one if count == 1 else several).fill(count=count) for count, one, several in counts)


def _standing_label(standing: MovementVerdict, count: int) -> Text:
    one, several = _STANDING_LABELS[standing]
    return one if count == 1 else several


def finding_heading(finding: Finding) -> Text:
    return say(
        "{kind} ({rule}): {slowdown}, track {track}, {direction}, km {km}",
        "{kind} ({rule}): {slowdown}, binario {track}, senso {direction}, km {km}",
        kind=_FINDING_KINDS[finding.severity, finding.by],
        rule=finding.rule,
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
    words: list[object] = [
        say(
            "{name}: track {track}, {direction} direction, {kmh} km/h from km {start} to km {end}",
            "{name}: binario {track}, senso {direction}, {kmh} km/h dal km {start} al km {end}",
            name=slowdown.id,
            track=track.id,
            direction=track.chainage.direction((start_m + end_m) / 2, heading).text,
            kmh=slowdown.kmh,
            start=track.km(start_m),
            end=track.km(end_m),
        )
    ]
    if slowdown.head_only:
        words.append(Text("head only", "sola testa"))
    if slowdown.daily:
        words.append(slowdown.daily)
    if slowdown.movable:
        first, last = (track.km(at_m) for at_m in slowdown.movable)
        movable = Sentence("movable within km {first} - {last}", "spostabile entro i km {first} - {last}")
        words.append(movable.fill(first=first, last=last))
    return joined(words)


def movement_name(listed: NumberedMovement) -> Text:
    """Its name; for a movable slowdown, with where that lies when the movement is at its worst."""
    name, slowdown = listed.assessed.movement.name, listed.assessed.approach.slowdown
    if listed.assessed.moved_m:
        return say(
            "{name} (slowdown moved to km {first} - {last})",
            "{name} (rallentamento spostato ai km {first} - {last})",
            name=name,
            first=slowdown.track.km(slowdown.begin_m),
            last=slowdown.track.km(slowdown.end_m),
        )
    if is_over_its_range(slowdown):
        return say(
            "{name} (slowdown anywhere in its range)", "{name} (rallentamento ovunque nel suo tratto)", name=name
        )
    return name


def is_over_its_range(slowdown: Slowdown) -> bool:
    return slowdown.movable == (slowdown.begin_m, slowdown.end_m)


def movement_heading(listed: NumberedMovement) -> Text:
    approach = listed.assessed.approach
    return say(
        "{slowdown}, movement {number}, {direction} direction: {name}",
        "{slowdown}, movimento {number}, senso {direction}: {name}",
        slowdown=approach.slowdown.id,
        number=listed.number,
        direction=approach.direction.text,
        name=movement_name(listed),
    )


def movement_row(listed: NumberedMovement) -> tuple[int, Text, Text, Text, Text, Text]:
    """A row of the table that has `MOVEMENT_HEADERS`."""
    assessed = listed.assessed
    verdict = listed.standing.value
    if assessed.fails and listed.standing is not MovementVerdict.TOO_FAST:
        verdict = say("{verdict}, but breaks a rule", "{verdict}, ma viola una regola", verdict=verdict)
    peak, allowed = tenths(listed.peak_kmh), tenths(assessed.outcome.allowed_kmh)
    if assessed.worst is None:
        peak = allowed = verbatim("-")
    elif listed.standing is MovementVerdict.DRIVER_ONLY:
        allowed = joined(("*", allowed), "")
    return listed.number, movement_name(listed), assessed.approach.direction.text, peak, allowed, verdict


def footnote(movements: Sequence[NumberedMovement]) -> Text | None:
    """The note under a table of movements, if a row has an asterisk."""
    if all(listed.standing is not MovementVerdict.DRIVER_ONLY for listed in movements):
        return None
    return Text(
        "* The bound that its warning gives, with the margins. Only the driver keeps to the slowdown's own speed.",
        "* Il limite indicato nell'avvertenza, con i margini. La velocità del rallentamento è affidata al guidatore.",
    )


def tenths(value: float) -> Text:
    digits = f"{value:.1f}"
    return Text(digits, digits.replace(".", ","))


def movements_summary(slowdown: Slowdown, movements: Sequence[NumberedMovement]) -> Text:
    counts = Counter(listed.standing for listed in movements)
    present = (standing for standing in MovementVerdict if counts[standing])
    verdicts = joined(
        joined((counts[standing], _standing_label(standing, counts[standing])), " ") for standing in present
    )
    if not movements:
        summary = Sentence("{slowdown}, {kmh} km/h, 0 movements.", "{slowdown}, {kmh} km/h, 0 movimenti.")
    elif len(movements) == 1:
        summary = Sentence(
            "{slowdown}, {kmh} km/h, 1 movement: {verdicts}.", "{slowdown}, {kmh} km/h, 1 movimento: {verdicts}."
        )
    else:
        summary = Sentence(
            "{slowdown}, {kmh} km/h, {count} movements: {verdicts}.",
            "{slowdown}, {kmh} km/h, {count} movimenti: {verdicts}.",
        )
    return summary.fill(slowdown=slowdown.id, kmh=slowdown.kmh, count=len(movements), verdicts=verdicts)


def not_shown(movements: Sequence[NumberedMovement], shown: Sequence[NumberedMovement]) -> Text | None:
    """The numbers of the other movements, by their verdict."""
    shown_numbers = {listed.number for listed in shown}
    others = [listed for listed in movements if listed.number not in shown_numbers]
    parts = []
    for standing in MovementVerdict:
        numbers = [listed.number for listed in others if listed.standing is standing]
        if numbers:
            parts.append(joined((_ranges(numbers), " (", _standing_label(standing, len(numbers)), ")"), ""))
    return joined(parts, "; ") if parts else None


def not_drawn(movements: Sequence[NumberedMovement], drawn: Sequence[NumberedMovement]) -> Text | None:
    others = not_shown(movements, drawn)
    if others is None:
        return None
    return say(
        "{slowdown}: the speeds are drawn for the first movement in each direction, and for the worst of those that "
        "fail or are left to the driver. These movements were judged too, and their speeds are not drawn: {others}.",
        "{slowdown}: le velocità sono disegnate per il primo movimento di ogni senso, e per i peggiori tra quelli in "
        "errore o affidati al guidatore. Anche questi movimenti sono stati giudicati, ma senza grafico: {others}.",
        slowdown=movements[0].assessed.approach.slowdown.id,
        others=others,
    )


def _ranges(numbers: Sequence[int]) -> str:
    """1, 2, 3 and 5 are "1-3, 5"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def outcome_summary(listed: NumberedMovement) -> Text:
    outcome, worst = listed.assessed.outcome, listed.assessed.worst
    if worst is None:
        return Text("No train could be judged.", "Nessun treno è stato giudicato.")
    judgement = worst.judgement
    if listed.standing is MovementVerdict.DRIVER_ONLY:
        return say(
            "A train can reach {peak} km/h, and the slowdown is to {kmh} km/h. SCMT cannot prevent that on this "
            "movement: it is left to the driver, as its warning says.",
            "Un treno può toccare {peak} km/h, e il rallentamento è a {kmh} km/h. Su questo movimento SCMT non può "
            "impedirlo: è affidato al solo guidatore, come dice l'avvertenza.",
            peak=tenths(outcome.peak_kmh),
            kmh=listed.assessed.approach.slowdown.kmh,
        )
    return _worst_train_sentence(judgement.misses_stop, bool(worst.lost)).fill(
        train=worst.train.name,
        pi=worst.lost,
        peak=tenths(judgement.peak_kmh),
        km=listed.assessed.approach.path.km(judgement.peak_m),
        allowed=tenths(judgement.allowed_kmh),
        run_on=tenths(judgement.run_on_kmh),
    )


def _worst_train_sentence(misses_stop: bool, is_pi_lost: bool) -> Sentence:
    if misses_stop and is_pi_lost:
        return Sentence(
            "The worst train ({train}, with PI {pi} lost) can pass the stop at km {km} at {peak} km/h.",
            "Il treno peggiore ({train}, con il PI {pi} perso) può superare a {peak} km/h la fermata al km {km}.",
        )
    if misses_stop:
        return Sentence(
            "The worst train ({train}) can pass the stop at km {km} at {peak} km/h.",
            "Il treno peggiore ({train}) può superare a {peak} km/h la fermata al km {km}.",
        )
    if is_pi_lost:
        return Sentence(
            "The worst train ({train}, with PI {pi} lost) can reach {peak} km/h at km {km}, where {allowed} km/h is "
            "allowed, with a run-on of {run_on} km/h.",
            "Il treno peggiore ({train}, con il PI {pi} perso) può toccare {peak} km/h al km {km}, dove sono ammessi "
            "{allowed} km/h, con una sovravelocità di {run_on} km/h.",
        )
    return Sentence(
        "The worst train ({train}) can reach {peak} km/h at km {km}, where {allowed} km/h is allowed, with a "
        "run-on of {run_on} km/h.",
        "Il treno peggiore ({train}) può toccare {peak} km/h al km {km}, dove sono ammessi {allowed} km/h, "
        "con una sovravelocità di {run_on} km/h.",
    )


def pis_of(approach: Approach, pis: Iterable[SlowdownPI], longest_m: float) -> list[tuple[float, SlowdownPI]]:
    """The PIs meant for one way into a slowdown, by metres run."""
    own = (pi for pi in pis if pi.slowdown == approach.slowdown.id)
    meant = (pi for pi in own if approaches_served_by(pi, approach.slowdown, [approach], longest_m))
    return sorted(((approach.path.run_m(pi.track, pi.position_m), pi) for pi in meant), key=lambda entry: entry[0])


def measure_text(measure: Measure, line: Line) -> Text:
    if measure.is_route:
        return Sentence(
            "{slowdown}: trains must take route {route} with its signal at stop; its other routes clear as usual.",
            "{slowdown}: i treni percorrono l'itinerario {route} con il segnale a via impedita; gli altri suoi "
            "itinerari restano a via libera.",
        ).fill(slowdown=measure.slowdown, route=measure.name)
    if not measure.is_key:
        return Sentence(
            "{slowdown}: trains must move with signal {signal} at stop.",
            "{slowdown}: i treni muovono con il segnale {signal} a via impedita.",
        ).fill(slowdown=measure.slowdown, signal=measure.name)
    station, key = line.key(measure.name)
    return Sentence(
        "{slowdown}: take out key {key} ({type}) at {station}.",
        "{slowdown}: estrarre la chiave {key} ({type}) di {station}.",
    ).fill(slowdown=measure.slowdown, key=key.id, type=key.type, station=station.id)


def margin_summary(margin: Margin) -> Iterator[Text]:
    outcome = margin.worst
    if outcome and outcome.worst:
        excess_kmh = outcome.worst.judgement.excess_kmh
        if excess_kmh > 0:
            sentence = Sentence(
                "{slowdown}: the worst case is the {train} train, {way}, {kmh} km/h above what is protected.",
                "{slowdown}: il caso peggiore è il treno {train}, {way}, {kmh} km/h sopra la velocità protetta.",
            )
        else:
            sentence = Sentence(
                "{slowdown}: the worst case is the {train} train, {way}, {kmh} km/h below what is protected.",
                "{slowdown}: il caso peggiore è il treno {train}, {way}, {kmh} km/h sotto la velocità protetta.",
            )
        way = joined(filter(None, (outcome.approach.direction.text, outcome.way)))
        kmh = round(abs(excess_kmh), 1)
        yield sentence.fill(slowdown=margin.slowdown.id, train=outcome.worst.train.name, way=way, kmh=kmh)
    if margin.spare_m is not None and margin.passes:
        yield say(
            "Every train is down to that speed at least {metres} m before the start.",
            "Ogni treno scende a quella velocità almeno {metres} m prima dell'inizio.",
            metres=int(margin.spare_m),
        )
    if margin.time_lost_s is not None:
        yield say(
            "It costs up to {seconds} s of running time ({train}).",
            "Costa fino a {seconds} s di percorrenza ({train}).",
            seconds=round(margin.time_lost_s),
            train=margin.time_lost_by,
        )
    if margin.turned_by:
        turns = joined(joined(turn, " = ") for turn in margin.turned_by)
        yield say("The verdict would turn with: {turns}.", "L'esito cambierebbe con: {turns}.", turns=turns)
    else:
        yield Text(
            "The verdict survives each assumed number at either end of its plausible range.",
            "L'esito regge con ogni valore ipotizzato ai due estremi del suo intervallo plausibile.",
        )
