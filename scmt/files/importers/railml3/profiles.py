"""Speed sections, the speeds of lines, and gradients."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.speeds import is_for_some_trains
from scmt.files.importers.railml3.locations import Locator, Span, label
from scmt.files.importers.railml3.net_elements import children
from scmt.files.importers.topology.chains import TOLERANCE_M, Chain
from scmt.files.importers.topology.model import SpeedKind, SpeedSpan
from scmt_messages.text import say

_TRUE = ("true", "1")
_EVEN_CURVES = ("", "straight", "constantCurve")


def add_speed_sections(root: Element, sections: Sequence[Element], locator: Locator) -> None:
    profiles = {profile.get("id"): profile for profile in root.all("speedProfile")}
    of_crossings = {link.get("ref") for link in root.all("linkedSpeedSection")}
    for section in sections:
        if section.get("id") in of_crossings:
            note = say("{element}, which may hold only while a level crossing is open", element=label(section))
            locator.leave_out(section, note)
        else:
            _add_speed_section(section, profiles, locator)


def _add_speed_section(section: Element, profiles: Mapping[str, Element], locator: Locator) -> None:
    kmh = section.number("vMax" if section.get("vMax") else "maxSpeed", 0, 400)
    own = [profiles.get(reference.get("ref")) for reference in children(section, "validForSpeedProfile")]
    fields = {"element": label(section), "kmh": kmh}
    if section.get("isTemporary") in _TRUE:
        note = say(
            "{element}, a slowdown to {kmh} km/h. If it is in force, enter it in your list of slowdowns", **fields
        )
        locator.leave_out(section, note)
    elif kmh < 1:
        locator.leave_out(section, say("{element}, which closes the track", **fields))
    elif own and all(map(_is_restriction, own)):
        locator.leave_out(section, say("{element}, which holds only some trains to {kmh} km/h", **fields))
    else:
        spans = _placed_spans(section, locator)
        if children(section, "isValid"):
            locator.leave_out(section, say("the dates between which {element} holds", element=label(section)))
        is_partial = bool(own) and all(profile and _is_for_some(profile) for profile in own)
        _add_speeds(spans, kmh, SpeedKind.PARTIAL if is_partial else SpeedKind.LINE, locator)
        _name_doubtful_direction(section, [s for s in spans if s.is_against_itself and len(s.headings) == 1], locator)


def add_line_speed(line: Element, locator: Locator) -> None:
    """A line's top speed holds on those of its tracks that have no speed section."""
    for performance in children(line, "linePerformance"):
        if performance.get("maxSpeed"):
            kmh = performance.number("maxSpeed", 1, 400)
            _add_speeds(_placed_spans(line, locator, of_groups=True), kmh, SpeedKind.DEFAULT, locator)
            note = say(
                "the top speed of {element}, {kmh} km/h, holds where no other is given", element=label(line), kmh=kmh
            )
            locator.imported.assume(note)


def _is_restriction(profile: Element | None) -> bool:
    if profile is None or profile.get("isBasicSpeedProfile") in _TRUE:
        return False
    return profile.get("influence") == "decreasing"


def _is_for_some(profile: Element) -> bool:
    return profile.get("isBasicSpeedProfile") not in _TRUE and is_for_some_trains(profile)


def _placed_spans(element: Element, locator: Locator, *, of_groups: bool = False) -> list[Span]:
    spans = [span for span in locator.spans(element, of_groups=of_groups) if span.last_m > span.first_m]
    if not spans:
        locator.leave_out(element, say("{element}, wherever its location fits no track", element=label(element)))
    return spans


def _add_speeds(spans: Sequence[Span], kmh: float, kind: SpeedKind, locator: Locator) -> None:
    for span in spans:
        speeds = locator.topology.tracks[span.chain].speeds
        speeds += [SpeedSpan(span.first_m, span.last_m, heading, kmh, kmh, kind) for heading in span.headings]


def _name_doubtful_direction(element: Element, spans: Sequence[Span], locator: Locator) -> None:
    if spans:
        locator.imported.leave_out(
            say("the direction of {element}, which can be read either way", element=label(element))
        )
        locator.mark(label(element), spans)


def add_gradients(curves: Sequence[Element], locator: Locator) -> None:
    slopes: dict[Chain, list[tuple[Span, float]]] = defaultdict(list)
    for curve in curves:
        if not curve.get("gradient") or curve.get("curveType") not in _EVEN_CURVES:
            locator.leave_out(curve, say("{element}, which is not one even gradient", element=label(curve)))
            continue
        permille = curve.number("gradient", -100, 100)
        spans = _placed_spans(curve, locator)
        for span in spans:
            slopes[span.chain].append((span, permille * span.headings[0]))
        # Exporters differ on whether a gradient that applies in reverse also rises in reverse.
        is_reverse = any(own.get("applicationDirection") == "reverse" for own in children(curve, "linearLocation"))
        _name_doubtful_direction(curve, [s for s in spans if permille and (is_reverse or s.is_against_itself)], locator)
    for chain, equipment in locator.topology.tracks.items():
        if chain in slopes:
            equipment.gradients += _gradient_steps(chain, slopes[chain], locator)
        else:
            locator.imported.assume(say("{track} is level where no gradient is given", track=chain.id))


def _gradient_steps(chain: Chain, slopes: list[tuple[Span, float]], locator: Locator) -> list[tuple[float, float]]:
    """On a track that has gradients, a stretch with none or with two is marked. The one before goes on in a gap."""
    steps: list[tuple[float, float]] = []
    doubtful = []
    reached_m = 0.0
    for span, permille in sorted(slopes, key=lambda slope: slope[0].first_m):
        is_gap = span.first_m > reached_m + TOLERANCE_M
        is_overlap = span.first_m < reached_m - TOLERANCE_M and permille != steps[-1][1]
        if is_gap or is_overlap:
            doubtful.append(Span(chain, min(reached_m, span.first_m), max(reached_m, span.first_m), ()))
        steps.append((span.first_m, permille))
        reached_m = max(reached_m, span.last_m)
    if reached_m < chain.length_m - TOLERANCE_M:
        doubtful.append(Span(chain, reached_m, chain.length_m, ()))
    if doubtful:
        locator.imported.leave_out(say("the gradient of {track} where the file gives none, or two", track=chain.id))
        locator.mark("gradient", doubtful)
    return steps
