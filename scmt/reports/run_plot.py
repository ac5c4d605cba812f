"""The plot of a run: the track, the first train's speeds, its codes, and a time-distance graph."""

from collections.abc import Sequence
from itertools import cycle, groupby, pairwise

import numpy as np

from railway.codes import CODE_LABELS, Code
from railway.signals import Aspect
from scmt.emulator.events import EVENT_NAMES, AspectHistory, Event
from scmt.emulator.journey import Trace
from scmt.emulator.result import RunResult, TrainRun
from scmt.files.disk import FilePath, write_file
from scmt.reports.drawing import AMBER, BLUE, GREEN, GREY, INK, PURPLE, RED, Drawing, picture_kind, styled
from scmt_messages.text import Language, say
from sst.faults import PIFault

_LABELS_FIT_M = 8000
_LAMPS = {"R": RED, "G": AMBER, "V": GREEN}
_MARKS = {
    "train_trip": ("X", RED),
    "collision": ("*", RED),
    "code_ignored": ("P", RED),
    "pi_lost": ("v", PURPLE),
    "standstill": ("s", INK),
    "supero_rosso": ("D", AMBER),
}
_MAX_LABELLED = 16
_PALE_RED, _PALE_AMBER, _PALE_GREEN, _PALE_GREY = "#f2c4c0", "#f8e3a8", "#c5e5cf", "#eceff3"


def write_plot(result: RunResult, path: FilePath, lang: Language = "en") -> None:
    """Draw a run.

    Args:
        result: What `run_scenario` returns.
        path: The file to write. Its name ends in .svg, .png or .pdf.
        lang: The language of the labels, "en" or "it".

    Raises:
        Refused: The name has another ending, or the file cannot be written.
    """
    kind = picture_kind(path)
    scenario, train = result.scenario, result.trains[0]
    service = train.service
    begin_m, end_m = service.start_m, service.end_m
    approaches = scenario.approaches(service.path)
    met = [approach for approach in approaches if approach.start_m < end_m and approach.end_m > begin_m]
    on_its_path = [other for other in result.trains if other.service.path == service.path]
    has_signals = any(begin_m <= run_m <= end_m for run_m, _ in service.path.signals)
    faulty = {fault.pi.name for fault in scenario.faults if isinstance(fault, PIFault)}
    panels = {} if scenario.pis or faulty else {"track": 1.9}  # lower, when no PI is labelled
    if train.samples["code"].any():
        panels["codes"] = 0.5
    if has_signals or len(on_its_path) > 1:
        panels["time"] = 3.6
    with styled():
        picture = Drawing(service.path, begin_m, end_m, lang, panels)
        name = f": {service.name}" if len(result.trains) > 1 else ""
        picture.figure.suptitle(scenario.line.name + name, fontweight="bold")
        labelled = len(met) == 1 and end_m - begin_m <= _LABELS_FIT_M and not has_signals
        for approach in met:
            picture.draw_slowdown(approach, service.train.length_m, scenario.rules, labelled)
        picture.draw_pis(train.pis, faulty, say("(faulty)").to(lang))
        picture.draw_run(train.samples, say("true speed"))
        _draw_signals(picture, result.aspects, train.events)
        _draw_events(picture, train.events)
        if "codes" in panels:
            _draw_codes(picture, train.samples)
        if "time" in panels:
            _draw_timetable(picture, result.aspects, on_its_path, result.time_s)
        write_file(path, picture.render(kind))


def _draw_signals(picture: Drawing, history: AspectHistory, events: Sequence[Event]) -> None:
    """Draw each signal with the aspect at which the train passed it, or else with its last one."""
    met = {event.signal: Aspect(event.detail or "") for event in events if event.kind == "signal_passed"}
    signals = [(run_m, signal) for run_m, signal in picture.path.signals if picture.shows(run_m)]
    apart_m = (picture.end_m - picture.begin_m) / _MAX_LABELLED / 1.5
    labelled_m = -np.inf
    for run_m, signal in signals:
        aspect = met.get(signal.id, history[signal.id][-1][1])
        lamps = [_LAMPS[letter] for letter in aspect if letter in _LAMPS]
        picture.track.plot([run_m] * 2, [0, 0.4], color=INK, linewidth=1.4, zorder=1)
        for height, colour in enumerate(reversed(lamps)):
            picture.track.plot(run_m, 0.4 + 0.22 * height, "o", color=colour, markeredgecolor=INK, markersize=7)
        picture.speed.axvline(run_m, color=GREY, linewidth=0.6, zorder=0)
        if run_m - labelled_m >= apart_m:
            labelled_m = run_m
            text = f"{signal.id}\n{aspect}"
            picture.track.text(run_m, 0.38 + 0.22 * len(lamps), text, ha="center", va="bottom", fontsize=8)


def _draw_events(picture: Drawing, events: Sequence[Event]) -> None:
    for event in events:
        if event.kind in _MARKS:
            marker, colour = _MARKS[event.kind]
            style = {"color": colour, "markeredgecolor": "white", "markersize": 9, "clip_on": False, "zorder": 5}
            picture.speed.plot(event.run_m, event.kmh, marker, label=EVENT_NAMES[event.kind].to(picture.lang), **style)


def _draw_codes(picture: Drawing, samples: Trace) -> None:
    strip, run_m = picture.panels["codes"], samples["run_m"]
    strip.set(ylim=(0, 1), yticks=[])
    strip.set_ylabel(say("code").to(picture.lang), rotation=0, ha="right", va="center")
    changes = [0, *(np.flatnonzero(np.diff(samples["code"])) + 1).tolist(), len(samples) - 1]
    for first, last in pairwise(changes):
        code = samples["code"][first]
        strip.axvspan(run_m[first], run_m[last], facecolor=_code_colour(code), edgecolor="white")
        if run_m[last] - run_m[first] > (picture.end_m - picture.begin_m) * 0.008 * len(CODE_LABELS[code]):
            strip.text((run_m[first] + run_m[last]) / 2, 0.45, CODE_LABELS[code], ha="center", va="center", fontsize=8)


def _draw_timetable(picture: Drawing, history: AspectHistory, trains: Sequence[TrainRun], end_s: float) -> None:
    """Time runs downwards. A signal is a bar in the colours that it showed, and a train a band as long as it is."""
    graph = picture.panels["time"]
    graph.set_ylim(max(end_s, 1.0), 0)
    graph.set_ylabel(say("time, s").to(picture.lang))
    for run_m, signal in picture.path.signals:
        changes = [next(same) for _, same in groupby(history[signal.id], lambda change: _aspect_colour(change[1]))]
        for (from_s, aspect), (to_s, _) in pairwise([*changes, (end_s, Aspect.V)]):
            graph.plot([run_m] * 2, [from_s, to_s], color=_aspect_colour(aspect), linewidth=4, solid_capstyle="butt")
    heads = []
    for train, colour in zip(trains, cycle((BLUE, PURPLE, "#0f8b8d", GREY, "#b5651d"))):
        samples = train.samples[:: max(len(train.samples) // 2000, 1)]
        head_m = samples["run_m"]
        tail_m = head_m - train.service.train.length_m
        graph.fill_betweenx(samples["time_s"], tail_m, head_m, color=colour, alpha=0.2, linewidth=0)
        heads += graph.plot(head_m, samples["time_s"], color=colour, linewidth=1.4)
    if len(trains) > 1:
        graph.legend(heads, [train.service.name for train in trains], loc="upper right", fontsize=8)


def _aspect_colour(aspect: Aspect) -> str:
    return {Aspect.R: RED, Aspect.V: GREEN}.get(aspect, AMBER)


def _code_colour(code: int) -> str:
    if code == Code.AC:
        return _PALE_GREY
    if code == Code.C75:
        return _PALE_RED
    return _PALE_GREEN if code >= Code.C270 else _PALE_AMBER
