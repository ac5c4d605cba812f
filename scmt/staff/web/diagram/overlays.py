"""What is drawn on a line's plan: slowdowns with their signs and PIs, and possessions."""

import math
from collections.abc import Callable, Iterable, Sequence

from markupsafe import Markup

from railway.km import Heading
from railway.slowdown import Slowdown
from railway.station import TrackPart
from railway.track import Track
from scmt.reports.drawing import Corner, Layer
from scmt.staff.service.line_states import State
from scmt.staff.web.diagram.canvas import Attributes, centred, element, pointer_link, polyline
from scmt.staff.web.diagram.labels import WIDTHS_PX, Spot
from scmt.staff.web.diagram.sheet import Diagram
from scmt_messages.text import Text, joined, say, show
from sst.planner import Sign, SignKind
from sst.slowdown_pi import SlowdownPI

_JUST_BEFORE_M = 0.001  # an end sign at points stands on the track that the train leaves
_CELLS = 16  # across the window
_SIGN_PX, _NAME_PX = 44, 62  # from the track
_PI_NAMES_M_PER_PX = 18.0
SIGN_OUTLINES = {  # the shapes of the printed plan, which is read beside the pages
    SignKind.WARNING: "M-7 0A7 7 0 0 1 7 0A7 7 0 0 1 -7 0Z",
    SignKind.START: "M-6 -6H6V6H-6Z",
    SignKind.STOP: "M-7 -4L-4 -7L0 -3L4 -7L7 -4L3 0L7 4L4 7L0 3L-4 7L-7 4L-3 0Z",
    SignKind.END: "M0 -8L8 0L0 8L-8 0Z",
}
_HANDLE = Markup('<circle class="handle" r="22"/>')  # as large as a finger


def draw_slowdown(
    diagram: Diagram,
    slowdown: Slowdown,
    state: State,
    href: str | None = None,
    is_idle: bool = False,
    about: Text | None = None,
    is_first: bool = False,
) -> None:
    """One that `is_idle` does not hold at the hour that is shown, and one that `is_first` is named before others.

    `about` is read out, and shown under the pointer.
    """
    if slowdown.movable and (reach := diagram.trace(slowdown.track, *slowdown.movable)):
        diagram.line(reach, f"movable {state}", Layer.GUIDES)
        diagram.legend["movable"] = say("where a movable slowdown may lie")
    arrow = ""
    if len(slowdown.headings) < len(slowdown.track.headings):
        arrow = " →" if diagram.sense(slowdown.track, slowdown.headings[0]) > 0 else " ←"
    kmh, name = show(float(slowdown.kmh), diagram.lang), f"{state.mark} {slowdown.id}"
    wordings = f"{name} · {kmh} km/h{arrow}", name, state.mark
    part = TrackPart(slowdown.track, slowdown.begin_m, slowdown.end_m)
    draw_stretch(diagram, [part], state, wordings, href, is_idle, about, is_first)


def draw_stretch(
    diagram: Diagram,
    parts: Iterable[TrackPart],
    state: State,
    wordings: Sequence[str],
    href: str | None = None,
    is_idle: bool = False,
    about: Text | None = None,
    is_first: bool = False,
) -> None:
    """A band along the track. Its ends are round, so that it can be seen and touched however short it is."""
    traces = [(part.track, corners) for part in parts if (corners := diagram.trace(*part))]
    if not traces:
        return
    css = f"{state} idle" if is_idle else str(state)
    name = about.to(diagram.lang) if about else wordings[0]
    bands = Markup().join(polyline(corners, pen) for _, corners in traces for pen in ("reach", "band", "core"))
    whole = {"href": href, "class": f"stretch {css}", "aria-label": name, "role": None if href else "img"}
    diagram.add(element("a" if href else "g", whole, element("title", {}, name) + bands), Layer.LINES)
    track, corners = traces[0]
    x, y = _middle(corners)
    roomy_ys = (y - _NAME_PX * side for side in (1, -1) if diagram.is_roomy(track, side))
    far, near = centred(*roomy_ys), centred(y - 17, y + 17)
    rank = 80 + state.gravity - 20 * is_idle + 10 * is_first
    for widths, spots in ((diagram.detail_widths, far + near), (diagram.coarse_widths, near + far)):
        diagram.label(x, spots, *wordings, css=f"name strong {css}", rank=rank, widths=widths, href=href)
    diagram.legend[f"state {state}"] = joined((state.mark, state.text), " ")
    if is_idle:
        diagram.legend["state idle"] = say("does not hold at this hour")


def _middle(corners: Sequence[Corner]) -> Corner:
    return (corners[0][0] + corners[-1][0]) / 2, corners[len(corners) // 2][1]


def place_of(sign: Sign) -> tuple[Track, float, Heading]:
    leg, at_m = sign.approach.path.locate(sign.run_m - _JUST_BEFORE_M * (sign.kind is SignKind.END))
    return leg.track, at_m, leg.heading


def draw_signs(diagram: Diagram, signs: Iterable[Sign], is_laid: bool = True) -> None:
    """Several movements may give the same sign, which is drawn once."""
    placed = {}
    for sign in signs:
        track, at_m, heading = place_of(sign)
        placed[sign.kind, track, round(at_m), heading] = sign
    for (kind, track, at_m, heading), sign in placed.items():
        x, y = diagram.at(track, at_m)
        if diagram.detail_widths and 0 <= x <= 100:
            sense = diagram.sense(track, heading)
            dy = -sense * (_SIGN_PX if diagram.is_roomy(track, sense) else 15)
            about = element("title", {}, f"{kind.text.to(diagram.lang)}, km {sign.km}")
            post = element("path", {"class": "post", "d": f"M0 0V{-dy}"})
            board = element("path", {"class": "board", "d": SIGN_OUTLINES[kind]})
            css = f"sign {kind}" if is_laid else f"sign {kind} unlaid"
            diagram.symbol((x, y + dy), about + post + board, css, (-8, -8, 8, 8), widths=diagram.detail_widths)
            diagram.legend[f"sign {kind}"] = say("{sign} of a slowdown", sign=kind.text)
            if not is_laid:
                diagram.legend["sign start unlaid"] = say("sign not laid yet")


def draw_pi(
    diagram: Diagram, pi: SlowdownPI, is_laid: bool = True, css: str = "", handle: Attributes | None = None
) -> None:
    """It points the way of its trains. With the attributes of a `handle`, it can be grasped at any scale."""
    (x, y), sense = diagram.at(pi.track, pi.position_m), diagram.sense(pi.track, pi.facing)
    widths = WIDTHS_PX if handle else diagram.detail_widths
    if not (widths and 0 <= x <= 100):
        return
    about = say("PI {pi}, {role}, km {km}", pi=pi.name, role=pi.role.text, km=pi.km).to(diagram.lang)
    arrow = element("path", {"d": f"M{-5 * sense} -6L{6 * sense} 0L{-5 * sense} 6Z"})
    content = element("title", {}, about) + (_HANDLE if handle else Markup()) + arrow
    y -= 13 * sense
    diagram.symbol((x, y), content, f"pi {'' if is_laid else 'unlaid'} {css}", (-6, -6, 6, 6), handle, widths)
    ahead, behind = ("start", "end")[::sense]
    spots = [Spot(y, behind, -10 * sense), Spot(y, ahead, 10 * sense), Spot(y - 16 * sense), Spot(y - 47 * sense)]
    named_at = widths if handle else diagram.widths_finer_than(_PI_NAMES_M_PER_PX)
    diagram.label(x, spots, str(pi.name), css="pi", rank=55 if handle else 18, widths=named_at)
    if is_laid:
        diagram.legend["pi"] = say("PI, pointing the way of its trains")
    else:
        diagram.legend["pi unlaid"] = say("PI not laid yet")


def draw_cells(diagram: Diagram, href_of: Callable[[TrackPart], str]) -> None:
    """Cuts each track into lengths that are links, for a browser that runs no script."""
    for track in diagram.tracks:
        low_m, high_m = diagram.visible_m(track)
        count = math.ceil(_CELLS * (high_m - low_m) / diagram.window.length_m)
        for index in range(count):
            part = TrackPart(track, *(low_m + (high_m - low_m) * edge / count for edge in (index, index + 1)))
            diagram.add(pointer_link(href_of(part), polyline(diagram.trace(*part), "reach"), "cell"), Layer.GUIDES)
