"""The netElements that are track, each with its length and its km, and those that only group others."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from scmt.files.importers.railml.elements import Element
from scmt.files.importers.topology.chains import TOLERANCE_M, Mileage, Segment
from scmt_messages.text import say

_METRES_PER_UNIT = {"m": 1.0, "metre": 1.0, "metres": 1.0, "meter": 1.0, "meters": 1.0, "km": 1000.0}
_LEAST_LENGTH_M, _MOST_LENGTH_M = 0.01, 10_000_000
_COORDINATE_SLACK = 0.001  # exporters round, and write 1.000001


def children(element: Element, *tags: str) -> list[Element]:
    return [child for child in element.children if child.tag in tags]


def names_of(element: Element) -> list[str]:
    """The best first: Italian, English, any other language, and then its designators and its id."""
    names = children(element, "name")
    names.sort(key=lambda name: {"it": 0, "en": 1}.get(name.get("language")[:2].lower(), 2))
    designators = [designator.get("entry") for designator in children(element, "designator")]
    return [name for name in (*(name.get("name") for name in names), *designators, element.get("id")) if name]


def _intrinsic(element: Element, name: str) -> float:
    return min(max(element.number(name, -_COORDINATE_SLACK, 1 + _COORDINATE_SLACK), 0.0), 1.0)


class Systems:
    """The linear positioning systems. A netElement takes its km from the one that the file uses most."""

    def __init__(self, root: Element) -> None:
        self._declared = {system.get("id"): system for system in root.all("linearPositioningSystem")}
        self.uses = Counter(own.get("positioningSystemRef") for own in root.all("linearCoordinate"))

    def measure_m(self, coordinate: Element) -> float:
        system = self._declared.get(coordinate.get("positioningSystemRef"), coordinate)
        unit = system.get("units").lower() or "m"
        if unit not in _METRES_PER_UNIT:
            raise system.refusal(say("its units are '{unit}'; give the measures in m or km", unit=unit[:40]))
        return coordinate.number("measure") * _METRES_PER_UNIT[unit]


@dataclass(eq=False)
class NetElement:
    id: str
    segment: Segment
    length_m: float
    system: str  # of its km
    has_doubtful_km: bool

    def offsets_m(self, measure_m: float) -> Iterator[float]:
        """The places that have this measure. There are two where its km repeat."""
        begin_m = 0.0
        for length_m, figure_m, sign in self.segment.mileages:
            if figure_m is not None and -TOLERANCE_M <= (measure_m - figure_m) * sign <= length_m + TOLERANCE_M:
                yield begin_m + min(max((measure_m - figure_m) * sign, 0.0), length_m)
            begin_m += length_m


class Net:
    """`tracks` are the netElements of the most detailed level, by id."""

    def __init__(self, root: Element) -> None:
        self.systems = Systems(root)
        elements: dict[str, Element] = {}
        for element in root.all("netElement"):
            if not element.get("id") or elements.setdefault(element.get("id"), element) is not element:
                raise element.refusal(say("each netElement needs an id of its own"))
        self._parts = {name: [part.get("ref") for part in own.all("elementPart")] for name, own in elements.items()}
        micro, coarse = _resources_by_level(root)
        self.is_coarse = bool(coarse) and not micro
        skipped = coarse - micro if micro else set()
        track_names = _track_names(root)
        self.tracks = {
            name: _read_net_element(element, self.systems, track_names)
            for name, element in elements.items()
            if not self._parts[name] and name not in skipped
        }
        if not self.tracks:
            raise root.refusal(say("this railML 3 file has no netElement of track; export its infrastructure"))
        self.ids = elements.keys()

    def tracks_in(self, name: str) -> list[NetElement]:
        """The netElement itself if it is track, and otherwise the tracks that it groups, at any depth."""
        seen, waiting = {name: None}, [name]
        while waiting:
            parts = dict.fromkeys(part for part in self._parts.get(waiting.pop(), ()) if part not in seen)
            seen |= parts
            waiting += parts
        return [self.tracks[part] for part in seen if part in self.tracks]


def _resources_by_level(root: Element) -> tuple[set[str], set[str]]:
    """The ids on the microscopic level, and those on the coarser ones."""
    micro: set[str] = set()
    coarse: set[str] = set()
    for level in root.all("level"):
        resources = micro if level.get("descriptionLevel").lower() == "micro" else coarse
        resources.update(resource.get("ref") for resource in level.all("networkResource"))
    return micro, coarse


def _track_names(root: Element) -> dict[str, list[str]]:
    """For each netElement, the names of the `track` that lies on it."""
    return {
        part.get("netElementRef"): names_of(own)
        for own in root.all("track")
        for part in own.all("associatedNetElement")
    }


def _read_net_element(element: Element, systems: Systems, track_names: Mapping[str, list[str]]) -> NetElement:
    system, anchors = _anchors(element, systems)
    if element.get("length"):
        length_m = element.number("length", _LEAST_LENGTH_M, _MOST_LENGTH_M)
    else:
        steps = pairwise(anchors if anchors and (anchors[0][0], anchors[-1][0]) == (0, 1) else ())
        length_m = sum(abs(last_m - first_m) for (first, first_m), (last, last_m) in steps if last > first)
        if not _LEAST_LENGTH_M <= length_m <= _MOST_LENGTH_M:
            text = say(
                "{name} has no length, and no measure at each end; give it a length in m. A drawing's coordinates are "
                "not read",
                name=element.get("id")[:100],
            )
            raise element.refusal(text)
    mileages, agrees = _mileages([(share * length_m, measure_m) for share, measure_m in anchors], length_m)
    names = (*track_names.get(element.get("id"), ()), *names_of(element))
    return NetElement(element.get("id"), Segment(names, mileages), length_m, system, not agrees)


def _anchors(element: Element, systems: Systems) -> tuple[str, list[tuple[float, float]]]:
    """A positioning system, and each intrinsic coordinate with its measure there. One that has two is a jump."""
    by_system: dict[str, list[tuple[float, float]]] = {}
    for anchor in element.all("intrinsicCoordinate"):
        for coordinate in children(anchor, "linearCoordinate"):
            pair = _intrinsic(anchor, "intrinsicCoord"), systems.measure_m(coordinate)
            by_system.setdefault(coordinate.get("positioningSystemRef"), []).append(pair)
    system = max(by_system, key=lambda name: systems.uses[name], default="")
    return system, sorted(by_system.get(system, []), key=lambda pair: pair[0])


def _mileages(anchors: list[tuple[float, float]], length_m: float) -> tuple[tuple[Mileage, ...], bool]:
    """From offsets with their measures. The flag says whether those agree with the length."""
    starts: list[tuple[float, float, int]] = []  # the offset at which km begin to run on, that km and their sign
    agrees = True
    for (first_m, first_km_m), (last_m, last_km_m) in pairwise(anchors):
        if last_m - first_m < _LEAST_LENGTH_M:
            continue
        sign = -1 if last_km_m < first_km_m else 1
        agrees = agrees and abs(abs(last_km_m - first_km_m) - (last_m - first_m)) <= TOLERANCE_M
        if not starts:
            starts.append((0.0, first_km_m - sign * first_m, sign))
        begin_m, figure_m, sign_before = starts[-1]
        if sign != sign_before or abs(figure_m + sign * (first_m - begin_m) - first_km_m) >= TOLERANCE_M:
            starts.append((first_m, first_km_m, sign))
    if not starts:
        return (Mileage(length_m, None, 1),), not anchors
    ends_m = [*(begin_m for begin_m, _, _ in starts[1:]), length_m]
    pieces = zip(starts, ends_m, strict=True)
    return tuple(Mileage(end_m - begin_m, figure_m, sign) for (begin_m, figure_m, sign), end_m in pieces), agrees
