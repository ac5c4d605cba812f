"""The line diagram: a plan of the whole line, and under it a table (fiancata) of each track.

The km run down the table, with SCMT's dotted line right of the block (05/2003 3.1).
"""

import textwrap
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise

from railway.km import Heading
from railway.line import Line
from railway.network import end_of
from railway.rules import Rules
from railway.signals import SignalKind
from railway.track import Block, Track
from scmt.files.disk import FilePath, write_file
from scmt.reports.drawing import BLUE, GREEN, GREY, INK, PURPLE, Drawing, Font, Layer, Pen, picture_kind
from scmt.reports.line_layout import StartingStretch, starting_stretches, track_beyond
from scmt.reports.line_plan import draw_line_plan
from scmt.reports.rendering import render_drawing
from scmt.reports.schematic import joints_of
from scmt_messages.text import Language, Sentence, Text, say, show

_WIDTH, _ROW, _LETTERS = 800.0, 13.0, 84
_KM, _WORDS, _SPEEDS, _RANK, _GRADIENT, _GRADE, _BLOCK, _CODES, _SCMT = 76, 86, 495, 42, 660, 694, 716, 744, 776
_PLAIN, _QUIET = Font(8), Font(8, GREY)
_SOLID, _DASHED, _DOTTED = Pen(INK, 1.4), Pen(INK, 1.4, (4, 2)), Pen(INK, 2.0, (1, 2))
_SIGNALS = {
    SignalKind.DISTANT: Sentence("distant signal {signal} {arrow}"),
    SignalKind.MAIN: Sentence("main signal {signal} {arrow}"),
    SignalKind.BLOCK: Sentence("block signal {signal} {arrow}"),
}
_ARROWS = {Heading.FORWARD: "↓", Heading.BACKWARD: "↑"}

_Entry = tuple[float, Text | str, Font]


def write_diagram(line: Line, path: FilePath, lang: Language = "en") -> None:
    write_file(path, render_line_diagram(line, lang, picture_kind(path)))


def render_line_diagram(line: Line, lang: Language, kind: str) -> bytes:
    drawing = Drawing(_WIDTH, 30)
    drawing.write((_WIDTH / 2, 18), line.name, Font(12, is_bold=True), "center")
    draw_line_plan(drawing, line, lang)
    for element in line.left_out:
        if element.track not in line.tracks:
            _write_note(drawing, _left_out(element.what, element.dismissed).to(lang), Font(8, PURPLE))
    starts = list(starting_stretches(line, Rules()))
    for track in line.tracks:
        entries = [*_km_jumps(track), *_fixtures(line, track)]
        entries += _starts(start for start in starts if start.track is track)
        _draw_table(drawing, track, entries, lang)
    drawing.height += _ROW
    notes = (
        say("Arrows say which way trains run in the table. A positive gradient rises for those that run down it."),
        say("The dotted line marks SCMT. No lineside signal does."),
    )
    for note in notes:
        _write_note(drawing, note.to(lang), _QUIET)
    drawing.height += _ROW
    return render_drawing(drawing, kind)


def _write_note(drawing: Drawing, text: str, font: Font) -> None:
    for words in textwrap.wrap(text, 160):
        drawing.height += _ROW
        drawing.write((_WIDTH / 2, drawing.height), words, font, "center")


def _km_jumps(track: Track) -> Iterator[_Entry]:
    stretches = track.chainage.stretches
    ends_m = accumulate(stretch.length_m for stretch in stretches)
    for end_m, (before, after) in zip(ends_m, pairwise(stretches), strict=False):
        yield end_m, say("the km change from {first} to {last}", first=before.last, last=after.first), _PLAIN


def _fixtures(line: Line, track: Track) -> Iterator[_Entry]:
    for place in track.places:
        yield place.position_m, place.name, Font(8, BLUE, is_bold=True)
    for signal in track.signals:
        yield signal.position_m, _SIGNALS[signal.kind].fill(signal=signal.id, arrow=_ARROWS[signal.facing]), _PLAIN
    for points in line.network.on(track):
        beyond = track_beyond(line.network, points)
        arrow = _ARROWS[points.facing]
        text = say(
            "points {points} {arrow} to track {track}, at {kmh} km/h",
            points=points.id,
            arrow=arrow,
            track=beyond.id,
            kmh=points.kmh,
        )
        yield points.position_m, text, _PLAIN
    for end_m, points in joints_of(line.network, track):
        yield end_m, say("joins track {track} at points {points}", track=points.track.id, points=points.id), _PLAIN
    for heading in Heading:
        if heading in track.buffer_stops:
            yield end_of(track, heading), say("buffer stop"), _PLAIN
        elif not line.network.at_end(track, heading):
            yield end_of(track, heading), say("open end: the line goes on"), _QUIET
    for element in line.left_out:
        if element.track is track:
            text = _left_out(element.what, element.dismissed)
            if element.last_m > element.first_m:
                text = say("{item}, from here to km {km}", item=text, km=track.km(element.last_m))
            yield element.first_m, text, Font(8, PURPLE)


def _left_out(what: str, dismissed: str | None) -> Text:
    return say("left out, and dismissed: {item}", item=what) if dismissed else say("left out: {item}", item=what)


def _starts(stretches: Iterator[StartingStretch]) -> Iterator[_Entry]:
    arrows: dict[tuple[Track, float, float, bool], str] = defaultdict(str)
    for track, low_m, high_m, heading, is_unconfirmed in stretches:
        arrows[track, round(low_m, 3), round(high_m, 3), is_unconfirmed] += _ARROWS[heading]
    for (track, low_m, high_m, is_unconfirmed), arrow in arrows.items():
        km = track.km(high_m)
        if is_unconfirmed:
            yield low_m, say("not stated whether trains start {arrow} from here to km {km}", arrow=arrow, km=km), _QUIET
        else:
            yield low_m, say("trains start {arrow} from here to km {km}", arrow=arrow, km=km), Font(8, GREEN)


def _draw_table(drawing: Drawing, track: Track, entries: list[_Entry], lang: Language) -> None:
    top = drawing.height + 2 * _ROW
    _draw_heading(drawing, track, top, lang)
    words: dict[float, list[tuple[str, Font]]] = defaultdict(list)
    for at_m, text, font in entries:
        wrapped = textwrap.wrap(text if isinstance(text, str) else text.to(lang), _LETTERS)
        words[round(at_m, 3)] += [(part, font) for part in wrapped]
    figures: dict[float, list[tuple[float, str]]] = defaultdict(list)
    for at_m, x, figure in _figures(track, lang):
        figures[round(at_m, 3)].append((x, figure))
    y = first_y = top + 2.2 * _ROW
    for at_m in sorted({*words, *figures}):
        drawing.line([(20, y - _ROW / 2), (_GRADE, y - _ROW / 2)], Pen("#e6e9ed", 0.5), Layer.BACKGROUND)
        drawing.write((_KM, y), str(track.km(at_m)), _PLAIN, "right")
        for x, figure in figures[at_m]:
            drawing.write((x, y), figure, Font(6.5) if "↓" in figure else _PLAIN, "right")
        for part, font in words[at_m] or [("", _PLAIN)]:
            drawing.write((_WORDS, y), part, font)
            y += _ROW
    for x, name, pen in _systems(track):
        drawing.write((x, top + _ROW), name, Font(7, GREY), "center")
        drawing.line([(x, first_y - 4), (x, y - _ROW + 4)], pen)
    drawing.height = y - _ROW / 2


def _draw_heading(drawing: Drawing, track: Track, top: float, lang: Language) -> None:
    arrows = "".join(_ARROWS[heading] for heading in track.headings)
    name = say("Track {track}", track=track.id).to(lang)
    drawing.write((20, top), f"{name} {arrows}", Font(9, is_bold=True))
    titles = {_KM: "km", _GRADIENT: "‰"} | {_SPEEDS + _RANK * column: rank for column, rank in enumerate("ABCP")}
    if track.grades:
        titles[_GRADE] = say("grade").to(lang)
    for x, title in titles.items():
        drawing.write((x, top + _ROW), title, _QUIET, "right")
    drawing.line([(20, top + 1.7 * _ROW), (_WIDTH - 12, top + 1.7 * _ROW)], Pen(GREY, 0.6))


def _figures(track: Track, lang: Language) -> Iterator[tuple[float, float, str]]:
    """Each speed, gradient and braking grade, with the position from which it holds and the x of its column."""
    speeds = [track.speeds_for(heading) for heading in Heading]
    for at_m in {at_m for profile in speeds for at_m in profile.places_m}:
        for column, both_ways in enumerate(zip(*(profile.at(at_m) for profile in speeds), strict=True)):
            yield at_m, _SPEEDS + _RANK * column, _by_heading(*(show(kmh, lang) for kmh in both_ways))
    for at_m, permille in track.gradients:
        yield at_m, _GRADIENT, show(permille, lang).replace("-", "\N{MINUS SIGN}")
    for at_m in {at_m for profile in track.grades.values() for at_m in profile.places_m}:
        yield at_m, _GRADE, _by_heading(*(track.grades[heading].at(at_m) for heading in Heading))


def _by_heading(down: str, up: str) -> str:
    return down if down == up else f"{down}↓{up}↑"


def _systems(track: Track) -> Iterator[tuple[float, str, Pen]]:
    if track.block is Block.BACC:
        yield _BLOCK, "BA", _SOLID
        yield _CODES, "BAcc", _DASHED
    elif track.block:
        yield _BLOCK, track.block.value, _SOLID
    if not track.is_radio:
        yield _SCMT, "SCMT", _DOTTED
