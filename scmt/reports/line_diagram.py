"""The line diagram (fiancata): the km run down the page, with SCMT's dotted line right of the block (05/2003 3.1)."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from operations.interlocking.plant import Plant
from operations.procedures.posts import posts_on
from railway.km import Heading
from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from railway.track import Block, Track
from scmt.files.disk import FilePath, write_file
from scmt.reports.drawing import GREY, INK, picture_kind
from scmt.reports.figures import render_figure, styled
from scmt_messages.text import Language, say

_ROW_IN, _HEADER_ROWS, _MAX_ROWS = 0.27, 4, 600
_KM, _PLACE, _SPEEDS, _BLOCK, _CODES, _SCMT = 0.13, 0.16, 0.55, 0.82, 0.89, 0.96
_DOTTED = 0, (0.01, 2)


def write_diagram(line: Line, path: FilePath, lang: Language = "en") -> None:
    write_file(path, render_line_diagram(line, lang, picture_kind(path)))


def render_line_diagram(line: Line, lang: Language, kind: str) -> bytes:
    plant = Plant(line, Rules())
    open_ended = (track for track in line.tracks if not all(line.network.at_end(track, end) for end in Heading))
    tracks = {track: _rows(plant, track) for track in open_ended}
    heights = [len(rows) + _HEADER_ROWS for rows in tracks.values()]
    with styled():
        figure = Figure(figsize=(7.2, min(sum(heights), _MAX_ROWS) * _ROW_IN + 0.8), layout="constrained")
        figure.suptitle(line.name, fontweight="bold")
        figure.supxlabel(say("The dotted line marks SCMT. No lineside signal does.").to(lang), fontsize=8, color=GREY)
        panels = figure.subplots(len(tracks), height_ratios=heights, squeeze=False)[:, 0]
        for axes, (track, rows) in zip(panels, tracks.items(), strict=True):
            _draw_track(axes, track, rows, lang)
        return render_figure(figure, kind)


def _rows(plant: Plant, track: Track) -> list[tuple[float, str]]:
    names = {post.first_m: post.name for post in posts_on(plant, Path.along(track, Heading.FORWARD))}
    return [(at_m, names.get(at_m, "")) for at_m in sorted({0.0, track.length_m, *names, *_speed_changes_m(track)})]


def _speed_changes_m(track: Track) -> set[float]:
    return {at_m for heading in Heading for at_m in track.speeds_for(heading).places_m}


def _draw_track(axes: Axes, track: Track, rows: list[tuple[float, str]], lang: Language) -> None:
    axes.set(xlim=(0, 1), ylim=(len(rows), -2.6))
    axes.set_axis_off()
    axes.text(0, -2, say("Track {track}", track=track.id).to(lang), fontweight="bold", va="center")
    axes.text(_KM, -1, "km", ha="right", color=GREY, va="center")
    axes.axhline(-0.5, color=GREY, linewidth=0.6)
    for column, rank in enumerate("ABCP"):
        axes.text(_SPEEDS + 0.06 * column, -1, rank, ha="right", color=GREY, va="center")
    changes_m = _speed_changes_m(track)
    for row, (at_m, name) in enumerate(rows):
        axes.text(_KM, row, str(track.km(at_m)), ha="right", va="center")
        axes.text(_PLACE, row, name, va="center")
        if at_m not in changes_m:
            continue
        both_ways = zip(*(track.speeds_for(heading).at(at_m) for heading in Heading), strict=True)
        for column, (down, up) in enumerate(both_ways):
            text, size = (f"{down:g}", None) if down == up else (f"{down:g}↓\n{up:g}↑", "xx-small")
            axes.text(_SPEEDS + 0.06 * column, row, text, ha="right", va="center", fontsize=size)
    marks: list[tuple[float, str, Any, float]] = []
    if track.block is Block.BACC:
        marks += [(_BLOCK, "BA", "-", 1.4), (_CODES, "BAcc", "--", 1.4)]
    elif track.block:
        marks.append((_BLOCK, track.block.value, "-", 1.4))
    if not track.is_radio:
        marks.append((_SCMT, "SCMT", _DOTTED, 3.0))
    last_row = len(rows) - 1
    for x, name, style, width in marks:
        axes.plot([x, x], [0, last_row], color=INK, linestyle=style, linewidth=width, dash_capstyle="round", gid=name)
        axes.text(x, -1, name, ha="center", va="center", color=GREY, fontsize=8)
