"""A track's speeds and gradients, in two bands under its plan."""

from itertools import pairwise

from railway.km import Heading
from railway.profile import Profile
from railway.track import Track
from scmt.reports.drawing import Layer
from scmt.staff.web.diagram.labels import WIDTHS_PX, Spot
from scmt.staff.web.diagram.sheet import Diagram
from scmt_messages.text import Text, say, show

_TITLE_PX, _GRAPH_PX, _FIGURES_PX = 20.0, 30.0, 16.0
_LEAST_GRADIENT_SCALE = 5.0


def draw_profiles(diagram: Diagram, track: Track | None = None) -> None:
    """By default they are those of the longest track in the window."""
    track = track or diagram.longest_track
    fastest = {diagram.sense(track, heading): track.speeds_for(heading).map(max) for heading in track.headings}
    scale = 0.0, max(max(profile.values) for profile in fastest.values())
    top = add_titled_band(diagram, say("Highest speed, km/h · track {track}", track=track.id), _GRAPH_PX + _FIGURES_PX)
    if len({tuple(profile) for profile in fastest.values()}) == 1:
        _draw_steps(diagram, track, next(iter(fastest.values())), top, scale, "speed")
    else:
        _draw_steps(diagram, track, fastest[1], top, scale, "speed", "{} →")
        _draw_steps(diagram, track, fastest[-1], top, scale, "speed opposite", "← {}")
    rightward = diagram.sense(track, Heading.FORWARD)
    steepest = max(_LEAST_GRADIENT_SCALE, *map(abs, track.gradients.values))
    top = add_titled_band(diagram, say("Gradient, ‰ · positive uphill to the right"), _GRAPH_PX + _FIGURES_PX)
    level_y = top + _FIGURES_PX + _GRAPH_PX / 2
    diagram.line([(0, level_y), (100, level_y)], "grid", Layer.BACKGROUND)
    rising = track.gradients.map(lambda permille: permille * rightward)
    _draw_steps(diagram, track, rising, top, (-steepest, steepest), "gradient")
    diagram.add_band(6)


def add_titled_band(diagram: Diagram, title: Text, height: float) -> float:
    """Gives the y at which the room under the title begins."""
    top = diagram.add_band(_TITLE_PX + height)
    diagram.line([(0, top), (100, top)], "axis", Layer.GUIDES)
    diagram.label(0, [Spot(top + 11, "start", 3)], title.to(diagram.lang), css="quiet", rank=50)
    return top + _TITLE_PX


def _draw_steps(
    diagram: Diagram,
    track: Track,
    profile: Profile[float],
    top: float,
    scale: tuple[float, float],
    css: str,
    wording: str = "{}",
) -> None:
    low_m, high_m = diagram.visible_m(track)
    if low_m == high_m:
        return
    steps, corners = profile.between(low_m, high_m), []
    xs = [diagram.x(track, at_m) for at_m in (*(at_m for at_m, _ in steps), high_m)]
    for (one, other), (_, value) in zip(pairwise(xs), steps, strict=True):
        y = top + _FIGURES_PX + _GRAPH_PX * (scale[1] - value) / (scale[1] - scale[0])
        corners += [(one, y), (other, y)]
        figure = wording.format(show(float(value), diagram.lang).replace("-", "\N{MINUS SIGN}"))
        # A figure that is much wider than its step could be taken for a neighbour's.
        widths = [width for width in WIDTHS_PX if abs(other - one) * width / 100 >= 7 * len(figure) + 5]
        spot = Spot(y + 9 if "opposite" in css else y - 8)
        diagram.label((one + other) / 2, [spot], figure, css=css, widths=widths)
    diagram.line(corners, css)
