"""The plot of a run: the track, the first train's speeds, its codes, and a time-distance graph."""

from scmt.emulator.result import RunResult
from scmt.files.disk import FilePath, write_file
from scmt.reports import signalling
from scmt.reports.drawing import drawing, picture_kind
from scmt_messages.text import Language, say
from sst.faults import PIFault

_LABELS_FIT_M = 8000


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
    with drawing(service.path, begin_m, end_m, lang, panels) as picture:
        name = f": {service.name}" if len(result.trains) > 1 else ""
        picture.figure.suptitle(scenario.line.name + name, fontweight="bold")
        labelled = len(met) == 1 and end_m - begin_m <= _LABELS_FIT_M and not has_signals
        for approach in met:
            picture.draw_slowdown(approach, service.train.length_m, scenario.rules, labelled)
        picture.draw_pis(train.pis, faulty, say("(faulty)").to(lang))
        picture.draw_run(train.samples, say("true speed"))
        signalling.draw_signals(picture, result.aspects, train.events)
        signalling.draw_events(picture, train.events)
        if "codes" in panels:
            signalling.draw_codes(picture, train.samples)
        if "time" in panels:
            signalling.draw_timetable(picture, result.aspects, on_its_path, result.time_s)
        write_file(path, picture.render(kind))
