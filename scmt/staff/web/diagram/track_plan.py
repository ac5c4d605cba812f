"""Drawing a line: its km, places, tracks, points and signals."""

import math
from collections.abc import Collection, Iterator

from markupsafe import Markup

from railway.km import Km
from railway.line import Line
from railway.network import end_of
from railway.signals import Signal
from railway.track import Track
from scmt.reports.drawing import Layer
from scmt.reports.line_layout import span_of, track_beyond
from scmt.reports.schematic import direction_arrow
from scmt.staff.web.diagram.canvas import centred, element
from scmt.staff.web.diagram.labels import WIDTHS_PX, Spot
from scmt.staff.web.diagram.sheet import HEAD_PX, SAME_KM_M, Diagram
from scmt.staff.web.diagram.window import Window
from scmt_messages.text import Language, say

_STEPS_M = [figure * 10**power for power in range(1, 7) for figure in (1, 2, 5)]
_LEAST_STEP_PX = 72
_AXIS_Y = HEAD_PX - 4
_POINTS, _BUFFER_STOP = Markup('<circle r="3.5"/>'), Markup('<path d="M0 -7V7"/>')
_PLACE = Markup('<path d="M-4 -6H4L0 0Z"/>')


def draw_line(line: Line, window: Window, lang: Language, roomy: Collection[Track] = ()) -> Diagram:
    """`roomy` are the tracks on which slowdowns, signs or PIs will be drawn."""
    diagram = Diagram(line, window, lang, roomy)
    _draw_km(diagram)
    _draw_places(diagram)
    for track in diagram.tracks:
        _draw_track(diagram, track)
        _draw_points(diagram, track)
        for signal in track.signals:
            _draw_signal(diagram, track, signal)
    _draw_left_out(diagram)
    return diagram


def _draw_km(diagram: Diagram) -> None:
    """The scale at the top is that of the longest track at each place. One with other km has them beside it."""
    diagram.line([(0, _AXIS_Y), (100, _AXIS_Y)], "axis", Layer.GUIDES)
    steps_m = {
        width: next(step_m for step_m in _STEPS_M if step_m / diagram.window.length_m * width >= _LEAST_STEP_PX)
        for width in WIDTHS_PX
    }
    tracks = diagram.tracks_by_length
    for index, track in enumerate(tracks):
        is_on_the_scale = index == 0 or not (diagram.has_other_km(track) or diagram.has_other_km(tracks[0]))
        for step_m in sorted(set(steps_m.values())):
            widths = [width for width in WIDTHS_PX if steps_m[width] == step_m]
            for at_m in _round_km(diagram, track, step_m):
                (x, y), km = diagram.at(track, at_m), track.km(at_m)
                figure = str(Km(km.post, km.metres))
                above = _km_abreast(diagram, tracks[:index], diagram.network.abscissa(track, at_m))
                if above is None and is_on_the_scale:
                    diagram.line([(x, _AXIS_Y - 4), (x, 10_000)], "grid", Layer.BACKGROUND, widths)
                    diagram.label(x, centred(_AXIS_Y - 13), figure, css="quiet", rank=50, widths=widths)
                elif _differ(above, km) and not diagram.network.is_siding(track):
                    diagram.line([(x, y - 4), (x, y + 4)], "axis", Layer.GUIDES, widths)
                    diagram.label(x, [Spot(y + 13), Spot(y - 13)], figure, css="quiet", rank=15, widths=widths)


def _differ(above: Km | None, km: Km) -> bool:
    return above is None or abs(above.figure_m - km.figure_m) > SAME_KM_M


def _round_km(diagram: Diagram, track: Track, step_m: int) -> Iterator[float]:
    """The positions in the window whose km are multiples of a step."""
    (low_m, high_m), begin_m = diagram.visible_m(track), 0.0
    for stretch in track.chainage.stretches:
        first_m, last_m = max(low_m - begin_m, 0.0), min(high_m - begin_m, stretch.length_m)
        if first_m <= last_m:
            least, most = sorted(stretch.first.figure_m + stretch.sense * at_m for at_m in (first_m, last_m))
            for multiple in range(math.ceil(least / step_m), math.floor(most / step_m) + 1):
                yield begin_m + abs(multiple * step_m - stretch.first.figure_m)
        begin_m += stretch.length_m


def _km_abreast(diagram: Diagram, tracks: list[Track], abscissa_m: float) -> Km | None:
    for track in tracks:
        low_m, high_m = span_of(diagram.network, track)
        if low_m <= abscissa_m <= high_m:
            return track.km(abs(abscissa_m - diagram.network.abscissa(track, 0.0)))
    return None


def _draw_places(diagram: Diagram) -> None:
    """Stations and staffed places are named first, and then the ends of the line."""
    places: dict[str, tuple[float, int]] = {}
    for track in sorted(diagram.railway.tracks, key=lambda track: track.length_m):
        for place in track.places:
            is_outermost = place in (track.places[0], track.places[-1])
            places[place.name] = diagram.x(track, place.position_m), 40 + 2 * place.staffed + is_outermost
    for station in diagram.railway.stations:
        xs = [diagram.x(points.track, points.position_m) for points in station.points]
        signals = map(diagram.railway.signal, station.signals)
        xs = xs or [diagram.x(track, signal.position_m) for track, signal in signals]
        if xs and min(xs) <= 100 and max(xs) >= 0:
            diagram.area(min(xs), _AXIS_Y, max(xs), diagram.plan_bottom, "station")
            places.setdefault(station.id, ((max(min(xs), 0) + min(max(xs), 100)) / 2, 42))
    for name, (x, rank) in places.items():
        diagram.symbol((x, _AXIS_Y + 6), element("title", {}, name) + _PLACE, "place")
        diagram.label(x, centred(24, 9), name, css="place strong", rank=rank)


def _draw_track(diagram: Diagram, track: Track) -> None:
    diagram.line(diagram.trace(track, 0.0, track.length_m), "track")
    for heading in track.buffer_stops:
        diagram.symbol(diagram.at(track, end_of(track, heading)), _BUFFER_STOP, "buffer")
    if diagram.network.is_crossover(track):
        return
    low_m, high_m = diagram.visible_m(track)
    left, right = sorted(diagram.x(track, at_m) for at_m in (low_m, high_m))
    y = diagram.at(track, track.length_m / 2)[1]
    name = f"{track.id} {direction_arrow(track, diagram.sense(track, track.headings[0]))}"
    if diagram.network.is_siding(track):
        widths = [width for width in WIDTHS_PX if (right - left) * width / 100 > 24]
        diagram.label((3 * left + right) / 4, centred(y - 14, y + 14), track.id, css="strong", rank=25, widths=widths)
    else:
        spots = [Spot(y + dy, "start", 3) for dy in (-14, 14, -28, 28)]
        diagram.label(max(left, 0), spots, name, css="strong", rank=45)


def _draw_points(diagram: Diagram, track: Track) -> None:
    for points in diagram.network.on(track):
        x, y = diagram.at(track, points.position_m)
        if 0 <= x <= 100:
            beyond = track_beyond(diagram.network, points)
            away = 1 if diagram.at(beyond, beyond.length_m / 2)[1] < y else -1
            about = say("points {points}, km {km}", points=points.id, km=track.km(points.position_m))
            diagram.symbol((x, y), element("title", {}, about.to(diagram.lang)) + _POINTS, "points")
            diagram.label(
                x, centred(y + 12 * away, y - 12 * away), points.id, css="quiet", rank=10, widths=diagram.detail_widths
            )
            diagram.legend["points"] = say("points")


def _draw_signal(diagram: Diagram, track: Track, signal: Signal) -> None:
    """On the left of the track for the trains that it faces, and lying the way that they run."""
    (x, y), widths = diagram.at(track, signal.position_m), diagram.detail_widths
    if not (widths and 0 <= x <= 100):
        return
    sense = diagram.sense(track, signal.facing)
    css, kind = ("main", say("main signal")) if signal.can_stop else ("distant", say("distant signal"))
    about = f"{kind.to(diagram.lang)} {signal.id}, km {track.km(signal.position_m)}"
    dy = -sense * (28 if diagram.is_roomy(track, sense) else 13)  # clear of the PIs that lie at its foot
    mast = element("path", {"d": f"M0 0V{dy}h{5 * sense}"})
    head = element("circle", {"cx": 9 * sense, "cy": dy, "r": 4.5})
    extent = (min(0, 14 * sense), dy - 5, max(0, 14 * sense), dy + 5)
    diagram.symbol((x, y), element("title", {}, about) + mast + head, f"signal {css}", extent, widths=widths)
    ahead, behind = ("start", "end")[::sense]
    spots = [Spot(y + dy, ahead, 18 * sense), Spot(y + dy, behind, -5 * sense), Spot(y + dy - 13 * sense)]
    diagram.label(x, spots, signal.id, rank=20, widths=widths)
    diagram.legend[css] = kind


def _draw_left_out(diagram: Diagram) -> None:
    for what, track, first_m, last_m, dismissed in diagram.railway.left_out:
        if track and not dismissed and (corners := diagram.trace(track, first_m, last_m)):
            diagram.line(corners, "left-out", Layer.GUIDES)
            x, y = corners[len(corners) // 2]
            diagram.label(x, centred(y + 14, y - 14), f"? {what}", css="left-out", rank=5)
            diagram.legend["left-out"] = say("left out by an import")
