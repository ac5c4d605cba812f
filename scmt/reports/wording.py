"""The sentences that the terminal and the report share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from railway.km import Heading
from railway.line import Line
from railway.slowdown import Approach, Measure, Slowdown
from scmt.reports.movement_list import Listed, Standing
from scmt.slowdowns.by_rule.placement import meant_for
from scmt.slowdowns.check import CheckResult
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.margins import Margin
from scmt_messages.text import Text, joined, say
from sst.slowdown_pi import SlowdownPI

_SEVERITY = {"error": Text("Error", "Errore"), "warning": Text("Warning", "Avvertenza")}
_JUDGEMENT = {"rule": Text("by rule", "da regola"), "emulation": Text("by emulation", "da emulazione")}
_SO_MANY = {
    Standing.TOO_FAST: (Text("too fast", "troppo veloce"), Text("too fast", "troppo veloci")),
    Standing.NOT_JUDGED: (Standing.NOT_JUDGED.value, Text("not fully judged", "non giudicati per intero")),
    Standing.DRIVER_ONLY: (
        Text("left to the driver", "affidato al guidatore"),
        Text("left to the driver", "affidati al guidatore"),
    ),
    Standing.PROTECTED: (Text("protected", "protetto"), Text("protected", "protetti")),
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
    return joined(
        [
            _counted(errors, Text("error", "errore"), Text("errors", "errori")),
            _counted(len(result.findings) - errors, Text("warning", "avvertenza"), Text("warnings", "avvertenze")),
            _counted(len(result.pis), Text("PI", "PI"), Text("PIs", "PI")),
            _counted(result.runs, Text("run", "corsa"), Text("runs", "corse")),
        ]
    )


def _counted(count: int, one: Text, several: Text) -> Text:
    return joined((count, one if count == 1 else several), " ")


def finding_heading(finding: Finding) -> Text:
    return say(
        "{severity} {by} ({rule}): {slowdown}, track {track}, {direction}, km {km}",
        "{severity} {by} ({rule}): {slowdown}, binario {track}, senso {direction}, km {km}",
        severity=_SEVERITY[finding.severity],
        by=_JUDGEMENT[finding.by],
        rule=finding.rule,
        slowdown=finding.slowdown,
        track=finding.track,
        direction=finding.direction.text,
        km=finding.km,
    )


def slowdown_heading(slowdown: Slowdown, heading: Heading) -> Text:
    track = slowdown.track
    start_m, end_m = (slowdown.begin_m, slowdown.end_m)[::heading]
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
        words.append(say("movable within km {a} - {b}", "spostabile entro i km {a} - {b}", a=first, b=last))
    return joined(words)


def movement_name(listed: Listed) -> Text:
    """With where a movable slowdown lies when the movement is at its worst."""
    assessed, slowdown = listed.assessed, listed.assessed.approach.slowdown
    if assessed.moved_m:
        first, last = (slowdown.track.km(at_m) for at_m in (slowdown.begin_m, slowdown.end_m))
        en, it = "{name} (slowdown moved to km {a} - {b})", "{name} (rallentamento spostato ai km {a} - {b})"
        return say(en, it, name=assessed.movement.name, a=first, b=last)
    if is_over_its_range(slowdown):
        en, it = "{name} (slowdown anywhere in its range)", "{name} (rallentamento ovunque nel suo tratto)"
        return say(en, it, name=assessed.movement.name)
    return assessed.movement.name


def is_over_its_range(slowdown: Slowdown) -> bool:
    return slowdown.movable == (slowdown.begin_m, slowdown.end_m)


def movement_heading(listed: Listed) -> Text:
    approach = listed.assessed.approach
    return say(
        "{id}, movement {number}, {direction} direction: {name}",
        "{id}, movimento {number}, senso {direction}: {name}",
        id=approach.slowdown.id,
        number=listed.number,
        direction=approach.direction.text,
        name=movement_name(listed),
    )


def movement_row(listed: Listed) -> tuple[int, Text, Text, Text, Text, Text]:
    """Under `MOVEMENT_HEADERS`."""
    assessed, verdict = listed.assessed, listed.standing.value
    if assessed.fails and listed.standing is not Standing.TOO_FAST:
        verdict = joined((verdict, Text("but breaks a rule", "ma viola una regola")))
    peak, allowed = tenths(listed.peak_kmh), tenths(assessed.outcome.allowed_kmh)
    if assessed.worst is None:
        peak = allowed = Text("-", "-")
    elif listed.standing is Standing.DRIVER_ONLY:
        allowed = joined(("*", allowed), "")
    return listed.number, movement_name(listed), assessed.approach.direction.text, peak, allowed, verdict


def footnote(movements: Sequence[Listed]) -> Text | None:
    """For a table of `movement_row`s."""
    if all(listed.standing is not Standing.DRIVER_ONLY for listed in movements):
        return None
    return Text(
        "* The bound that its warning gives, with the margins. Only the driver keeps to the slowdown's own speed.",
        "* Il limite indicato nell'avvertenza, con i margini. La velocità del rallentamento è affidata al guidatore.",
    )


def tenths(value: float) -> Text:
    return Text(f"{value:.1f}", f"{value:.1f}".replace(".", ","))


def movements_summary(slowdown: Slowdown, movements: Sequence[Listed]) -> Text:
    counts = Counter(listed.standing for listed in movements)
    parts = [_counted(counts[standing], *_SO_MANY[standing]) for standing in Standing if counts[standing]]
    total = _counted(len(movements), Text("movement", "movimento"), Text("movements", "movimenti"))
    said = joined((total, joined(parts)), ": ") if parts else total
    return say("{id}, {kmh} km/h, {said}.", "{id}, {kmh} km/h, {said}.", id=slowdown.id, kmh=slowdown.kmh, said=said)


def not_shown(movements: Sequence[Listed], shown: Sequence[Listed]) -> Text | None:
    """The numbers of the other movements, by their verdict."""
    numbers, parts = {listed.number for listed in shown}, []
    for standing in Standing:
        others = [each.number for each in movements if each.standing is standing and each.number not in numbers]
        if others:
            what = _SO_MANY[standing][len(others) > 1]
            parts.append(say("{n} ({what})", "{n} ({what})", n=_ranges(others), what=what))
    return joined(parts, "; ") if parts else None


def not_drawn(movements: Sequence[Listed], drawn: Sequence[Listed]) -> Text | None:
    others = not_shown(movements, drawn)
    return others and say(
        "{id}: the speeds are drawn for the first movement in each direction, and for the worst of those that fail or "
        "are left to the driver. These movements were judged too, and their speeds are not drawn: {others}.",
        "{id}: le velocità sono disegnate per il primo movimento di ogni senso, e per i peggiori tra quelli in errore "
        "o affidati al guidatore. Anche questi movimenti sono stati giudicati, ma senza grafico: {others}.",
        id=movements[0].assessed.approach.slowdown.id,
        others=others,
    )


def _ranges(numbers: Sequence[int]) -> str:
    """1, 2, 3 and 5 are "1-3, 5"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda each: each[1] - each[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def outcome_summary(listed: Listed) -> Text:
    outcome, worst = listed.assessed.outcome, listed.assessed.worst
    if worst is None:
        return Text("No train could be judged.", "Nessun treno è stato giudicato.")
    judgement = worst.judgement
    if listed.standing is Standing.DRIVER_ONLY:
        return say(
            "A train can reach {peak} km/h, and the slowdown is to {kmh} km/h. SCMT cannot prevent that on this "
            "movement: it is left to the driver, as its warning says.",
            "Un treno può toccare {peak} km/h, e il rallentamento è a {kmh} km/h. Su questo movimento SCMT non può "
            "impedirlo: è affidato al solo guidatore, come dice l'avvertenza.",
            peak=tenths(outcome.peak_kmh),
            kmh=listed.assessed.approach.slowdown.kmh,
        )
    values = {
        "train": worst.train.name,
        "lost": say(", with PI {pi} lost", ", con il PI {pi} perso", pi=worst.lost) if worst.lost else "",
        "peak": tenths(judgement.peak_kmh),
        "km": listed.assessed.approach.path.km(judgement.peak_m),
    }
    if judgement.misses_stop:
        en = "The worst train ({train}{lost}) can pass the stop at km {km} at {peak} km/h."
        return say(en, "Il treno peggiore ({train}{lost}) può superare a {peak} km/h la fermata al km {km}.", **values)
    return say(
        "The worst train ({train}{lost}) can reach {peak} km/h at km {km}, where {allowed} km/h is allowed, with a "
        "run-on of {on} km/h.",
        "Il treno peggiore ({train}{lost}) può toccare {peak} km/h al km {km}, dove sono ammessi {allowed} km/h, "
        "con una sovravelocità di {on} km/h.",
        **values,
        allowed=tenths(judgement.allowed_kmh),
        on=tenths(judgement.run_on_kmh),
    )


def pis_of(approach: Approach, pis: Iterable[SlowdownPI], longest_m: float) -> list[tuple[float, SlowdownPI]]:
    """The PIs meant for one way into a slowdown, by metres run."""
    own = (pi for pi in pis if pi.slowdown == approach.slowdown.id)
    meant = (pi for pi in own if meant_for(pi, approach.slowdown, [approach], longest_m))
    return sorted(((approach.path.run_m(pi.track, pi.position_m), pi) for pi in meant), key=lambda entry: entry[0])


def measure_text(measure: Measure, line: Line) -> Text:
    if measure.is_route:
        en, it = (
            "{id}: trains must take route {name} with its signal at stop; its other routes clear as usual.",
            "{id}: i treni percorrono l'itinerario {name} con il segnale a via impedita; gli altri suoi itinerari "
            "restano a via libera.",
        )
        return say(en, it, id=measure.slowdown, name=measure.name)
    if not measure.is_key:
        en, it = (
            "{id}: trains must move with signal {name} at stop.",
            "{id}: i treni muovono con il segnale {name} a via impedita.",
        )
        return say(en, it, id=measure.slowdown, name=measure.name)
    station, key = line.key(measure.name)
    en, it = (
        "{id}: take out key {name} ({type}) at {station}.",
        "{id}: estrarre la chiave {name} ({type}) di {station}.",
    )
    return say(en, it, id=measure.slowdown, name=key.id, type=key.type, station=station.id)


def margin_summary(margin: Margin) -> list[Text]:
    name, outcome, sentences = margin.slowdown.id, margin.worst, []
    if outcome and outcome.worst:
        approach, excess_kmh = outcome.approach, outcome.worst.judgement.excess_kmh
        sentences.append(
            say(
                "{name}: the worst case is the {train} train, {way}, {kmh} km/h {side} what is protected.",
                "{name}: il caso peggiore è il treno {train}, {way}, {kmh} km/h {side} la velocità protetta.",
                name=name,
                train=outcome.worst.train.name,
                way=joined(filter(None, (approach.direction.text, outcome.way))),
                kmh=round(abs(excess_kmh), 1),
                side=Text("above", "sopra") if excess_kmh > 0 else Text("below", "sotto"),
            )
        )
    if margin.spare_m is not None and margin.passes:
        en = "Every train is down to that speed at least {m} m before the start."
        sentences.append(
            say(en, "Ogni treno scende a quella velocità almeno {m} m prima dell'inizio.", m=int(margin.spare_m))
        )
    if margin.time_lost_s is not None:
        en, it = "It costs up to {s} s of running time ({train}).", "Costa fino a {s} s di percorrenza ({train})."
        sentences.append(say(en, it, s=round(margin.time_lost_s), train=margin.time_lost_by))
    if not margin.turns:
        en = "The verdict survives each assumed number at either end of its plausible range."
        return [
            *sentences,
            Text(en, "L'esito regge con ogni valore ipotizzato ai due estremi del suo intervallo plausibile."),
        ]
    turns = joined(joined(turn, " = ") for turn in margin.turns)
    return [*sentences, say("The verdict would turn with: {turns}.", "L'esito cambierebbe con: {turns}.", turns=turns)]
