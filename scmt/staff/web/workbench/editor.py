"""One turn at the workbench: do what the form asks, have the result checked, and show it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from fastapi import Request
from fastapi.responses import Response

from operations.procedures.fields import Field, split_names
from operations.procedures.steps import RefusalReason, StepRefusedError
from railway.line import Line
from railway.slowdown import Slowdown
from railway.station import SlowdownKey, Station
from scmt.files.measures_file import measures_path, measures_text
from scmt.files.pi_table import pi_table_text
from scmt.slowdowns.check import CheckResult
from scmt.staff.service.workbench import editing
from scmt.staff.service.workbench.bench import Bench
from scmt.staff.service.workbench.worksheet import FIRST_ROW_LINE, Worksheet, read_rows, table_text
from scmt.staff.web import pi_grid
from scmt.staff.web.access import PostedForm, language_of
from scmt.staff.web.rendering import download
from scmt.staff.web.workbench.drawing import draw_unjudged, draw_verdict, window_for
from scmt.staff.web.workbench.evidence import evidence_of
from scmt.staff.web.workbench.form import read_sheet, slowdown_named
from scmt.staff.web.workbench.report import report_download
from scmt_messages.text import Text, say, verbatim
from sst.slowdown_pi import SlowdownPI

NUMBERING = ("first_pi", "plates")  # the fields that go with a request for the planner's layout


@dataclass
class Turn:
    """It has a result only if nothing was refused, so that nothing else can be shown as judged."""

    bench: Bench
    typed: dict[str, str]
    sheet: Worksheet
    shown: Slowdown
    refusal: StepRefusedError | None = None
    result: CheckResult | None = None
    doubts: list[Text] = field(default_factory=list)


def first_turn(bench: Bench, sheet: Worksheet | None, typed: dict[str, str]) -> Turn:
    """With no sheet, it begins from the planner's layout."""
    turn = Turn(bench, typed, sheet or Worksheet(), bench.setting.assessor.slowdowns[0])
    try:
        turn.sheet = sheet or bench.proposal({})
        _check(turn)
    except StepRefusedError as refusal:
        turn.refusal = refusal
    return turn


def refused_turn(bench: Bench, typed: dict[str, str], refusal: StepRefusedError) -> Turn:
    sheet, shown, removed = read_sheet(typed, bench.setting.assessor.slowdowns)
    return Turn(bench, typed, editing.without_rows(sheet, removed), shown, refusal)


def take_turn(bench: Bench, posted: PostedForm) -> Turn:
    typed, slowdowns = posted.typed, bench.setting.assessor.slowdowns
    sheet, shown, removed = read_sheet(typed, slowdowns)
    turn = Turn(bench, dict(typed), editing.without_rows(sheet, removed), shown)
    try:
        _edit(turn, posted)
        if "show" in typed:  # only once the rows that are about to be hidden have no mistake
            read_rows(turn.sheet.rows, bench.setting.assessor.line)
            turn.shown, turn.typed["view"] = slowdown_named(typed["show"], slowdowns), ""
        _check(turn)
    except StepRefusedError as refusal:
        turn.refusal = refusal
    return turn


def _edit(turn: Turn, posted: PostedForm) -> None:
    bench, typed = turn.bench, posted.typed
    if typed.get("begin") == "plan":
        turn.sheet, turn.typed["view"] = bench.proposal(numbering_of(typed)), ""
    elif typed.get("begin") == "file":
        turn.sheet, turn.typed["view"] = editing.with_table(turn.sheet, bench, posted.file), ""
    else:
        turn.sheet = editing.followed(turn.sheet, bench)
        if "add" in typed:
            turn.sheet = editing.with_another_pi(turn.sheet, bench, turn.shown)


def numbering_of(typed: Mapping[str, str]) -> dict[str, str]:
    return {name: typed[name] for name in NUMBERING if name in typed}


def _check(turn: Turn) -> None:
    pis, turn.doubts = read_rows(turn.sheet.rows, turn.bench.setting.assessor.line)
    turn.result = turn.bench.check(pis, turn.sheet)


def asked_download(request: Request, turn: Turn, name: str) -> Response | None:
    """The file that the form asks for, if the layout could be judged."""
    if turn.result and turn.typed.get("download") == "report":
        return report_download(turn.result, language_of(request), name)
    if turn.result and turn.typed.get("download") == "table":
        return download(pi_table_text(turn.result.pis).encode(), f"{name}.csv")
    if turn.result and turn.typed.get("download") == "keys":
        measures = evidence_of(turn.result, turn.shown).measures
        return download(measures_text(measures).encode(), measures_path(f"{name}.csv").name)
    return None


def editor_values(request: Request, turn: Turn) -> dict[str, Any]:
    """What the template workbench/editor.html is given."""
    assessor, sheet, shown, lang = turn.bench.setting.assessor, turn.sheet, turn.shown, language_of(request)
    line, others = assessor.line, {slowdown.id for slowdown in assessor.slowdowns} - {shown.id}
    mistakes = [each for each in turn.refusal.objections if each.field == "pis"] if turn.refusal else []
    boxed, hidden = [], []
    for index, row in enumerate(sheet.rows):
        own = [each for each in mistakes if each.line == index + FIRST_ROW_LINE]
        if row["slowdown"] in others and not own:
            hidden.append(row)
        else:
            boxed.append((row, own))
    handles = _readable_pis([row for row, _ in boxed], line)
    evidence = evidence_of(turn.result, shown, turn.typed.get("movement", "")) if turn.result else None
    window = window_for(
        turn.typed.get("view", ""), assessor, shown, handles.values(), evidence.signs if evidence else ()
    )
    diagram = draw_verdict(evidence, window, lang, handles) if evidence else None
    keys_out = split_names(sheet.keys.get(shown.id, ""))
    return {
        "typed": turn.typed,
        "sheet": sheet,
        "slowdowns": assessor.slowdowns,
        "shown": shown,
        "boxed": boxed,
        "other_pis": table_text(hidden) if hidden else "",
        "reasons": _reasons_above(turn.refusal),
        "doubts": turn.doubts,
        "evidence": evidence,
        "diagram": diagram or draw_unjudged(assessor, shown, window, lang, handles),
        "main_columns": _main_columns(line),
        "further_columns": pi_grid.FURTHER_COLUMNS,
        "slowdown_field": _slowdown_field,
        "keys_out": keys_out,
        "keys": _keys_offered(line, shown, keys_out, assessor.movements.near_m),
    }


def _reasons_above(refusal: StepRefusedError | None) -> list[RefusalReason]:
    """Those that are not shown beside a PI's box."""
    return [each for each in refusal.objections if not (each.field == "pis" and each.line)] if refusal else []


def _readable_pis(rows: list[dict[str, str]], line: Line) -> dict[int, SlowdownPI]:
    """By the number of the row. A mistake in one row does not take the others off the drawing."""
    with suppress(StepRefusedError):
        return dict(enumerate(read_rows(rows, line)[0], start=1))
    pis = {}
    for number, row in enumerate(rows, start=1):
        with suppress(StepRefusedError):
            (pis[number],), _ = read_rows([row], line)
    return pis


def _main_columns(line: Line) -> list[Field]:
    tracks = {track.id: verbatim(track.id) for track in line.tracks}
    return [column._replace(choices=tracks) if column.name == "track" else column for column in pi_grid.MAIN_COLUMNS]


def _slowdown_field(*names: str) -> Field:
    return Field("slowdown", say("Slowdown"), choices={name: verbatim(name) for name in names})


def _keys_offered(line: Line, slowdown: Slowdown, out: list[str], reach_m: float) -> dict[str, Text | str]:
    """Those of the stations within reach, and any other that is out, each with its label."""
    abscissa = line.network.abscissa
    low_m, high_m = sorted(abscissa(slowdown.track, end_m) for end_m in (slowdown.begin_m, slowdown.end_m))
    offered: dict[str, Text | str] = {}
    for station in line.stations:
        places_m = [abscissa(points.track, points.position_m) for points in station.points]
        is_near = not places_m or (min(places_m) - reach_m <= high_m and low_m <= max(places_m) + reach_m)
        offered |= {key.id: _key_label(station, key) for key in station.keys if is_near or key.id in out}
    return offered | {name: name for name in out if name not in offered}


def _key_label(station: Station, key: SlowdownKey) -> Text:
    return verbatim(f"{key.id} ({key.type}), {station.id}")
