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
from scmt.reports.drawing import AMBER, BLUE, GREEN, GREY, INK, PURPLE, RED, WHITE, Font, Pen, picture_kind
from scmt.reports.legend import Legend
from scmt.reports.markers import Marker
from scmt.reports.path_chart import SMALL_FONT, PathChart, speeds_drawn_kmh
from scmt_messages.text import Language, say
from sst.faults import PIFault

_LABELS_FIT_M = 8000
_LAMPS = {"R": RED, "G": AMBER, "V": GREEN}
_MARKS = {
    "train_trip": ("cross", RED),
    "collision": ("star", RED),
    "code_ignored": ("plus", RED),
    "pi_lost": ("down", PURPLE),
    "standstill": ("square", INK),
    "supero_rosso": ("diamond", AMBER),
}
_MAX_LABELLED = 16
_SIGNAL_POST, _LAMP, _CODES_HEIGHT, _TIMETABLE_HEIGHT = 14.0, 8.0, 17.0, 122.0  # in typographic points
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
    title = f"{scenario.line.name}: {service.name}" if len(result.trains) > 1 else scenario.line.name
    speeds_kmh = [*speeds_drawn_kmh(train.samples), *(approach.slowdown.kmh for approach in met)]
    picture = PathChart(
        service.path, (begin_m, end_m), speeds_kmh, lang, title, labels_pis=bool(scenario.pis or faulty)
    )
    labelled = len(met) == 1 and end_m - begin_m <= _LABELS_FIT_M and not has_signals
    for approach in met:
        picture.draw_slowdown(approach, service.train.length_m, scenario.rules, labelled)
    picture.draw_pis(train.pis, faulty, say("(faulty)").to(lang))
    picture.draw_run(train.samples, say("true speed"))
    _draw_signals(picture, result.aspects, train.events)
    _draw_events(picture, train.events)
    if train.samples["code"].any():
        _draw_codes(picture, train.samples)
    if has_signals or len(on_its_path) > 1:
        _draw_timetable(picture, result.aspects, on_its_path, result.time_s)
    write_file(path, picture.render(kind))


def _draw_signals(picture: PathChart, history: AspectHistory, events: Sequence[Event]) -> None:
    """Draw each signal with the aspect at which the train passed it, or else with its last one."""
    met = {event.signal: Aspect(event.detail or "") for event in events if event.kind == "signal_passed"}
    signals = [(run_m, signal) for run_m, signal in picture.path.signals if picture.shows(run_m)]
    apart_m = (picture.end_m - picture.begin_m) / _MAX_LABELLED / 1.5
    labelled_m = -np.inf
    for run_m, signal in signals:
        aspect = met.get(signal.id, history[signal.id][-1][1])
        lamps = [_LAMPS[letter] for letter in aspect if letter in _LAMPS]
        picture.drawing.line([picture.on_track(run_m), picture.on_track(run_m, _SIGNAL_POST)], Pen(INK, 1.4))
        for height, colour in enumerate(reversed(lamps)):
            lamp = Marker("circle", 7, colour, Pen(INK))
            lamp.draw(picture.drawing, picture.on_track(run_m, _SIGNAL_POST + _LAMP * height))
        picture.speed.upright(run_m, Pen(GREY, 0.6))
        if run_m - labelled_m >= apart_m:
            labelled_m = run_m
            above_lamps = picture.on_track(run_m, _SIGNAL_POST + _LAMP * len(lamps) + 4)
            picture.drawing.write(above_lamps, f"{signal.id}\n{aspect}", SMALL_FONT, "center")


def _draw_events(picture: PathChart, events: Sequence[Event]) -> None:
    for event in events:
        if event.kind in _MARKS:
            shape, colour = _MARKS[event.kind]
            marker = Marker(shape, 9, colour, Pen(WHITE))
            marker.draw(picture.drawing, picture.speed.at(event.run_m, event.kmh))
            picture.legend.add(EVENT_NAMES[event.kind].to(picture.lang), marker=marker)


def _draw_codes(picture: PathChart, samples: Trace) -> None:
    strip, run_m = picture.add_graph(_CODES_HEIGHT, -1, 1), samples["run_m"]
    left, middle = strip.at(picture.begin_m, 0)
    picture.drawing.write((left - 5, middle), say("code").to(picture.lang), Font(), "right")
    changes = [0, *(np.flatnonzero(np.diff(samples["code"])) + 1).tolist(), len(samples) - 1]
    for first, last in pairwise(changes):
        code = samples["code"][first]
        strip.shade(run_m[first], run_m[last], _code_colour(code), Pen(WHITE))
        if run_m[last] - run_m[first] > (picture.end_m - picture.begin_m) * 0.008 * len(CODE_LABELS[code]):
            centre = strip.at((run_m[first] + run_m[last]) / 2, 0)
            picture.drawing.write(centre, CODE_LABELS[code], SMALL_FONT, "center")


def _draw_timetable(picture: PathChart, history: AspectHistory, trains: Sequence[TrainRun], end_s: float) -> None:
    """Time runs downwards. A signal is a bar in the colours that it showed, and a train a band as long as it is."""
    graph = picture.add_graph(_TIMETABLE_HEIGHT, max(end_s, 1.0), 0)
    graph.draw_scale(say("time, s").to(picture.lang), picture.lang)
    for run_m, signal in picture.path.signals:
        if not picture.shows(run_m):
            continue
        changes = [next(same) for _, same in groupby(history[signal.id], lambda change: _aspect_colour(change[1]))]
        for (from_s, aspect), (to_s, _) in pairwise([*changes, (end_s, Aspect.V)]):
            picture.drawing.line([graph.at(run_m, from_s), graph.at(run_m, to_s)], Pen(_aspect_colour(aspect), 4))
    legend = Legend(SMALL_FONT, sample_width=16)
    for train, colour in zip(trains, cycle((BLUE, PURPLE, "#0f8b8d", GREY, "#b5651d"))):
        head_m, times_s, pen = train.samples["run_m"], train.samples["time_s"], Pen(colour, 1.4)
        if head_m.size:  # it may not have set out
            graph.fill_across(head_m - train.service.train.length_m, head_m, times_s, colour, opacity=0.2)
            graph.plot(head_m, times_s, pen)
        legend.add(train.service.name, pen)
    if len(trains) > 1:
        right, top = graph.at(picture.end_m, 0)
        legend.draw_in_corner(picture.drawing, right - 4, top + 4)


def _aspect_colour(aspect: Aspect) -> str:
    return {Aspect.R: RED, Aspect.V: GREEN}.get(aspect, AMBER)


def _code_colour(code: int) -> str:
    if code == Code.AC:
        return _PALE_GREY
    if code == Code.C75:
        return _PALE_RED
    return _PALE_GREEN if code >= Code.C270 else _PALE_AMBER
