"""A run, drawn."""

from __future__ import annotations

from scmt.emulator.result import RunResult
from scmt.files.disk import FilePath, write_file
from scmt.reports import signalling
from scmt.reports.drawing import drawing, picture_kind
from scmt_messages.text import Language, Text
from sst.faults import PIFault

_LABELS_FIT_M = 8000


def write_plot(result: RunResult, path: FilePath, lang: Language = "en") -> None:
    kind = picture_kind(path)
    scenario, train = result.scenario, result.trains[0]
    service = train.service
    begin_m, end_m = service.start_m, service.end_m
    met = [each for each in scenario.approaches(service.path) if each.start_m < end_m and each.end_m > begin_m]
    together = [each for each in result.trains if each.service.path == service.path]
    has_signals = any(begin_m <= run_m <= end_m for run_m, _ in service.path.signals)
    faulty = {fault.pi.name for fault in scenario.faults if isinstance(fault, PIFault)}
    panels = {} if scenario.pis or faulty else {"track": 1.9}  # no PI is labelled
    panels |= {"codes": 0.5} if train.samples["code"].any() else {}
    panels |= {"time": 3.6} if has_signals or len(together) > 1 else {}
    with drawing(service.path, begin_m, end_m, lang, panels) as picture:
        name = f": {service.name}" if len(result.trains) > 1 else ""
        picture.figure.suptitle(scenario.line.name + name, fontweight="bold")
        for approach in met:
            labelled = len(met) == 1 and end_m - begin_m <= _LABELS_FIT_M and not has_signals
            picture.slowdown(approach, service.train.length_m, scenario.rules, labelled)
        picture.pis(train.pis, faulty, Text("(faulty)", "(guasto)").to(lang))
        picture.run(train.samples, Text("true speed", "velocità reale"))
        signalling.draw_signals(picture, result.aspects, train.events)
        signalling.draw_events(picture, train.events)
        if "codes" in panels:
            signalling.draw_codes(picture, train.samples)
        if "time" in panels:
            signalling.draw_timetable(picture, result.aspects, together, result.time_s)
        write_file(path, picture.render(kind))
