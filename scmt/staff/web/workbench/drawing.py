"""A layout on the line's diagram, with its findings and its movements."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from railway.path import Leg
from railway.slowdown import Slowdown
from scmt.reports import wording
from scmt.reports.drawing import Layer
from scmt.reports.movement_list import MovementVerdict, NumberedMovement, most_urgent
from scmt.slowdowns.assessment import Assessor
from scmt.slowdowns.check import CheckResult
from scmt.staff.service.line_states import State
from scmt.staff.service.workbench.editing import usual_position_m
from scmt.staff.web.diagram.canvas import centred, element
from scmt.staff.web.diagram.labels import Spot
from scmt.staff.web.diagram.overlays import draw_pi, draw_signs, draw_slowdown, place_of
from scmt.staff.web.diagram.profiles import add_titled_band
from scmt.staff.web.diagram.sheet import Diagram
from scmt.staff.web.diagram.track_plan import draw_line
from scmt.staff.web.diagram.window import Window
from scmt.staff.web.workbench.evidence import Evidence
from scmt.staff.web.workbench.worst_run import draw_worst_run
from scmt_messages.errors import Invalid
from scmt_messages.text import Language, say
from sst.planner import Sign
from sst.slowdown_pi import SlowdownPI

_MOST_LANES = 6
_LANE_PX, _FINDINGS_PX = 27.0, 22.0
_BADGE_PX = 20  # between the badges of findings at one place


def window_for(
    view: str, assessor: Assessor, slowdown: Slowdown, pis: Iterable[SlowdownPI], signs: Iterable[Sign]
) -> Window:
    """By default it holds the signs and the PIs, and the places of the usual PIs even if they are missing."""
    rules, whole = assessor.rules, slowdown.widened_to_range()
    before_m = rules.warning_distance_m + rules.advance_pi_m
    ends_m = max(whole.begin_m - before_m, 0.0), min(whole.end_m + before_m, slowdown.track.length_m)
    places = [*((slowdown.track, end_m) for end_m in ends_m), *((pi.track, pi.position_m) for pi in pis)]
    places += (place_of(sign)[:2] for sign in signs)
    return Window.parse(view, assessor.line, Window.around(assessor.line, places, margin=0.09))


def draw_unjudged(
    assessor: Assessor, slowdown: Slowdown, window: Window, lang: Language, handles: Mapping[int, SlowdownPI]
) -> Diagram:
    diagram = _draw_setting(assessor, slowdown, State.NOT_JUDGED, list(handles.values()), window, lang)
    for number, pi in handles.items():
        draw_pi(diagram, pi, handle=_handle(diagram, number, pi, None))
    return diagram


def draw_verdict(
    evidence: Evidence, window: Window, lang: Language, handles: Mapping[int, SlowdownPI] | None = None
) -> Diagram:
    """The PIs can be dragged if there are `handles`: those of the form's rows, by number."""
    result, slowdown = evidence.result, evidence.slowdown
    own = [pi for pi in result.pis if pi.slowdown == slowdown.id]
    others = [pi for pi in (*result.beside, *result.pis) if pi.slowdown != slowdown.id]
    drawn = own if handles is None else list(handles.values())
    diagram = _draw_setting(result.assessor, slowdown, evidence.state, [*drawn, *others], window, lang)
    draw_signs(diagram, evidence.signs)
    _draw_others_pis(diagram, [pi for pi in others if pi.name not in {each.name for each in drawn}])
    at_fault = {each.pi for each in result.findings if each.severity == "error" and each.by == "rule"}
    for number, pi in (dict(enumerate(own)) if handles is None else handles).items():
        usual_m = usual_position_m(pi, result)
        _draw_usual_place(diagram, pi, usual_m, result)
        handle = None if handles is None else _handle(diagram, number, pi, usual_m)
        draw_pi(diagram, pi, css="faulty" if str(pi.name) in at_fault else "", handle=handle)
    _draw_keys(diagram, evidence)
    _draw_findings(diagram, evidence)
    if evidence.chosen:
        draw_worst_run(diagram, result, evidence.chosen)
        _draw_movements(diagram, evidence.movements, evidence.chosen, result.longest_m)
    return diagram


def _draw_setting(
    assessor: Assessor, slowdown: Slowdown, state: State, pis: Sequence[SlowdownPI], window: Window, lang: Language
) -> Diagram:
    """The line, the slowdown, and the neighbours that the check takes into account."""
    diagram = draw_line(assessor.line, window, lang, {slowdown.track, *(pi.track for pi in pis)})
    for other in assessor.slowdown_by_id.values():
        if other.id != slowdown.id and (corners := diagram.trace(other.track, other.begin_m, other.end_m)):
            diagram.line(corners, "neighbour")
            (left, y), (right, _) = corners[0], corners[-1]
            diagram.label((left + right) / 2, centred(y + 18, y - 18), other.id, css="quiet", rank=52)
            diagram.legend["neighbour"] = say("another slowdown")
    draw_slowdown(diagram, slowdown, state)
    return diagram


def _draw_others_pis(diagram: Diagram, pis: Iterable[SlowdownPI]) -> None:
    for pi in pis:
        if pi.track in diagram.tracks and 0 <= diagram.x(pi.track, pi.position_m) <= 100:
            draw_pi(diagram, pi, css="foreign")
            diagram.legend["pi foreign"] = say("PI of another slowdown")


def _handle(diagram: Diagram, number: int, pi: SlowdownPI, usual_m: float | None) -> dict[str, object]:
    return {
        "id": f"handle-{number}",
        "data-drag": number,
        "data-track": pi.track.id,
        "data-pi": str(pi.name),
        "data-usual": usual_m,
        "tabindex": 0,
        "role": "slider",
        "aria-label": f"PI {pi.name}, {pi.role.text.to(diagram.lang)}",
        "aria-valuemin": 0,
        "aria-valuemax": pi.track.length_m,
        "aria-valuenow": pi.position_m,
        "aria-valuetext": f"km {pi.km}",
    }


def _draw_usual_place(diagram: Diagram, pi: SlowdownPI, usual_m: float | None, result: CheckResult) -> None:
    if usual_m is not None and abs(usual_m - pi.position_m) > result.rules.laying_tolerance_m:
        x, y = diagram.at(pi.track, usual_m)
        sense = diagram.sense(pi.track, pi.facing)
        outline = element("path", {"d": f"M{-5 * sense} -6L{6 * sense} 0L{-5 * sense} 6Z"})
        diagram.symbol((x, y - 13 * sense), outline, "pi usual")
        diagram.legend["pi usual"] = say("a PI's usual place")


def _draw_keys(diagram: Diagram, evidence: Evidence) -> None:
    for measure in evidence.result.measures:
        if measure.is_key and measure.slowdown == evidence.slowdown.id:
            station, key = evidence.result.line.key(measure.name)
            shown = [points for points in station.points if points.track in diagram.tracks]
            if places := [diagram.at(points.track, points.position_m) for points in shown]:
                x, y = (min(places)[0] + max(places)[0]) / 2, places[0][1]
                words = say("key {key} out", key=key.id).to(diagram.lang)
                spots = centred(*(y + dy for dy in (-16, 16, -34, 34, -51, 51)))
                diagram.label(x, spots, words, key.id, css="strong key", rank=60)


def _draw_findings(diagram: Diagram, evidence: Evidence) -> None:
    """Each is a badge with its number in the list, under the place that it is about."""
    top = diagram.add_band(_FINDINGS_PX + 4)
    last_x, shift = -100.0, 0
    for x, number, severity in sorted(_placed_findings(diagram, evidence)):
        shift = shift + _BADGE_PX if x - last_x < 2.5 else 0
        last_x = last_x if shift else x
        dx = -shift if x > 80 else shift
        shape = "M-9 -9H9V9H-9Z" if severity == "error" else "M0 -12L12 0L0 12L-12 0Z"
        badge = element("path", {"d": shape}) + element("text", {"y": 4, "text-anchor": "middle"}, str(number))
        placed = element("g", {"transform": f"translate({dx})"}, badge)
        diagram.symbol((last_x, top + _FINDINGS_PX / 2), placed, f"finding {severity}")
        diagram.line([(x, top - 110), (x, top)], f"leader {severity}", Layer.BACKGROUND)


def _placed_findings(diagram: Diagram, evidence: Evidence) -> list[tuple[float, int, str]]:
    placed = []
    for number, finding in enumerate(evidence.findings, start=1):
        with suppress(Invalid):  # it is in the list all the same
            track = evidence.result.line.track_or_crossover(finding.track)
            placed.append((diagram.x(track, track.chainage.locate(finding.km)), number, str(finding.severity)))
    return [each for each in placed if 0 <= each[0] <= 100]


def _draw_movements(
    diagram: Diagram, movements: Sequence[NumberedMovement], chosen: NumberedMovement, longest_m: float
) -> None:
    """Each has a lane, from where it begins until its longest train has left the slowdown."""
    lanes = most_urgent(movements, _MOST_LANES)
    if chosen.number not in (listed.number for listed in lanes):
        lanes[-1] = chosen
    title = say("Movements")
    if len(lanes) < len(movements):
        title = say("Movements: {shown} of {count}", shown=len(lanes), count=len(movements))
    top = add_titled_band(diagram, title, _LANE_PX * len(lanes) + 4)
    for index, listed in enumerate(lanes):
        legs = _legs(listed, longest_m)
        _draw_lane(diagram, listed, legs, top + _LANE_PX * (index + 1) - 6)
        if listed.number == chosen.number:
            for leg in legs:
                if corners := diagram.trace(leg.track, leg.from_m, leg.to_m):
                    diagram.line(corners, "way", Layer.BACKGROUND)
            diagram.legend["way"] = say("way of the run that is drawn")


def _legs(listed: NumberedMovement, longest_m: float) -> list[Leg]:
    approach, origin = listed.assessed.approach, listed.assessed.movement.origin
    first_m = origin.first_m if origin else 0.0
    last_m = max(approach.cleared_m(longest_m), origin.last_m if origin else 0.0)
    legs = []
    for at_m, leg in approach.path.placed_legs:
        begin_m, end_m = max(first_m - at_m, 0.0), min(last_m - at_m, leg.length_m)
        if begin_m < end_m:
            legs.append(Leg(leg.track, leg.from_m + leg.heading * begin_m, leg.from_m + leg.heading * end_m))
    return legs


def _draw_lane(diagram: Diagram, listed: NumberedMovement, legs: Sequence[Leg], y: float) -> None:
    if not legs:
        return
    ends = diagram.x(legs[0].track, legs[0].from_m), diagram.x(legs[-1].track, legs[-1].to_m)
    first, last = (min(max(x, 0.0), 99.5) for x in ends)
    if first == last:
        return
    sense, css = (1 if last > first else -1), f"lane {lane_css(listed)}"
    diagram.line([(first, y), (last, y)], css)
    diagram.symbol((last, y), element("path", {"d": f"M{-8 * sense} -5L{2 * sense} 0L{-8 * sense} 5Z"}), css)
    number, name, *_, verdict = wording.movement_row(listed)
    short = f"{number} · {verdict.to(diagram.lang)}"
    spots = [Spot(y - 11, anchor, dx) for anchor, dx in (("start", 3), ("end", -3))[::sense]]
    diagram.label(first, spots, f"{short} · {name.to(diagram.lang)}", short, str(number), css=css, rank=70)


def lane_css(listed: NumberedMovement) -> str:
    if listed.assessed.fails:
        return "failed"
    return "passed" if listed.verdict is MovementVerdict.PROTECTED else "unjudged"
