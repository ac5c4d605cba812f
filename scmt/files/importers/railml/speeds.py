"""railML's speed changes, speed profiles and attribute groups, as spans of speed."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from railway.profile import Profile
from scmt.files.importers.railml.elements import Element
from scmt.files.importers.railml.tracks import Located, Piece, SourceTrack, describe, is_out_of_service, is_true
from scmt.files.importers.topology.model import SpeedKind, SpeedSpan
from scmt_messages.text import say

_END_KMH = 999  # before railML 2.2 had `end`, a figure from this upwards stood for it
_PLAIN_PROFILE_KEYS = {"id", "code", "name", "description", "influence", "xml:lang"}
_TRAIN_KEYS = {"maxAxleLoad", "maxMeterLoad"}
_TRAIN_TAGS = ("trainType", "load", "tilting", "braking")


class Speed(NamedTuple):
    slowest: float  # of the kinds of train
    fastest: float
    both_ways: bool = False  # its change has no direction


class _Held(NamedTuple):
    first_m: float
    last_m: float
    speed: Speed


def _merge(speeds: Sequence[Speed]) -> Speed:
    slowest, fastest = min(speed.slowest for speed in speeds), max(speed.fastest for speed in speeds)
    return Speed(slowest, fastest, all(speed.both_ways for speed in speeds))


def _profile_of(held: Sequence[_Held]) -> Profile[Speed | None]:
    steps: dict[float, Speed | None] = {-1.0: None}
    for first_m, last_m, speed in sorted(held):
        steps |= {first_m: speed, last_m: None}
    return Profile(steps.items())


def is_for_some_trains(profile: Element) -> bool:
    """Whether a speed profile, of railML 2 or 3, names the trains for which it holds."""
    return bool(profile.attributes.keys() & _TRAIN_KEYS) or any(profile.all(*_TRAIN_TAGS))


def _has_conditions(profile: Element) -> bool:
    return bool(profile.children or profile.attributes.keys() - _PLAIN_PROFILE_KEYS)


class SpeedSource:
    """What the file says of speeds, apart from its tracks."""

    def __init__(self, root: Element, default_kmh: float | None) -> None:
        self.default_kmh = default_kmh
        self.profiles = {profile.get("id"): profile for profile in root.all("speedProfile") if profile.get("id")}
        self.groups = {
            group.get("id"): self._listed_kmh(group) for group in root.all("infraAttributes") if group.get("id")
        }

    def _listed_kmh(self, group: Element) -> list[float]:
        """An attribute group's speeds. One of a decreasing profile with no conditions lowers all the others."""
        rows = list(group.all("speed"))
        limits = [row.number("vMax", 1, 1000) for row in rows if self._lowers_every_train(row)]
        return [min([row.number("vMax", 1, 1000), *limits]) for row in rows]

    def _lowers_every_train(self, row: Element) -> bool:
        profile = self.profiles.get(row.get("profileRef"))
        if profile is None or profile.get("influence") != "decreasing":
            return False
        return not (_has_conditions(profile) or row.get("etcsTrainCategory") or is_out_of_service(row))

    def speed_of(self, change: Located) -> Speed | None:
        """None if the change ends a restriction. A group may give it a speed for each kind of train."""
        element = change.element
        if element.get("vMax") == "end" or (element.optional_number("vMax") or 0) >= _END_KMH:
            return None
        top_kmh = element.number("vMax", 1, 400)
        listed = [min(kmh, top_kmh) for kmh in self.groups.get(element.get("profileRef"), ())]
        return Speed(min(listed, default=top_kmh), max(listed, default=top_kmh), len(change.headings) > 1)


class SpeedReader:
    """Reads one track's speeds into its equipment. Each speed profile is followed on its own."""

    def __init__(self, track: SourceTrack, source: SpeedSource) -> None:
        self._track, self._chain, self._source = track, track.chain, source
        by_group = [held for piece in track.pieces for held in self._by_group(piece)]
        self._group_speeds = _profile_of(by_group)
        # For each heading, the metres run at which a train comes onto a piece that has a group's speed.
        self._entries_m = {1: [held.first_m for held in by_group], -1: sorted(-held.last_m for held in by_group)}
        for first_m, last_m, speed in by_group:
            spans = (SpeedSpan(first_m, last_m, heading, *speed[:2], SpeedKind.DEFAULT) for heading in (1, -1))
            track.equipment.speeds += spans

    def read(self) -> None:
        by_profile: dict[tuple[str, str], list[Located]] = defaultdict(list)
        for change in self._changes():
            reference = change.element.get("profileRef")
            profile = "" if reference in self._source.groups else reference
            by_profile[profile, change.element.get("etcsTrainCategory")].append(change)
        for (profile, category), changes in by_profile.items():
            self._read_profile(self._source.profiles.get(profile), bool(category), changes)
        with_speeds = {change.piece for changes in by_profile.values() for change in changes}
        without = (piece for piece in self._track.pieces if piece not in with_speeds)
        if with_speeds and any(not any(piece.element.all("infraAttrGroupRef")) for piece in without):
            note = say(
                "on {track}, a speed goes on into any of the file's tracks that gives none", track=self._chain.id
            )
            self._track.imported.assume(note)

    def _by_group(self, piece: Piece) -> Iterator[_Held]:
        extent_m = self._chain.extent_m(piece.segment)
        listed = []
        for reference in piece.element.all("infraAttrGroupRef"):
            name = reference.get("ref")
            if name not in self._source.groups:
                note = say("the attribute group {name}, which the file does not have", name=name)
                self._track.leave_out(note, f"infraAttributes {name}", *extent_m)
            listed += [kmh for kmh in self._source.groups.get(name, ()) if kmh < _END_KMH]
        if listed:
            yield _Held(*extent_m, Speed(min(listed), max(listed)))

    def _changes(self) -> Iterator[Located]:
        for change in self._track.find("speedChange"):
            element = change.element
            if is_true(element, "mandatoryStop"):
                note = say("the mandatory stop of {name}", name=describe(element))
                self._track.leave_out(note, f"mandatoryStop of {describe(element)}", change.at_m)
            if is_out_of_service(element):
                note = say("{name}, which is not in service", name=describe(element))
                self._track.leave_out(note, describe(element), *self._chain.extent_m(change.piece.segment))
            else:
                yield change

    def _read_profile(self, profile: Element | None, is_for_some: bool, changes: Sequence[Located]) -> None:
        influence = profile.get("influence") if profile else ""
        kind = SpeedKind.LIMIT if influence == "decreasing" else SpeedKind.LINE
        spans = list(self._spans(changes, kind))
        if kind is SpeedKind.LINE and (is_for_some or (profile and is_for_some_trains(profile))):
            spans = [span._replace(kind=SpeedKind.PARTIAL) for span in spans]
        self._track.equipment.speeds += spans
        if profile is None:
            return
        name = profile.label
        has_conditions = is_for_some or _has_conditions(profile)
        if kind is SpeedKind.LIMIT:
            note = say("speed profile {name} lowers the speed of every train, with no end date", name=name)
            self._track.imported.assume(note)
        is_in_doubt = has_conditions if kind is SpeedKind.LIMIT else influence not in ("", "increasing")
        if is_in_doubt or is_out_of_service(profile):
            note = say("when speed profile {name} holds, and for which trains", name=name)
            for span in spans:
                self._track.leave_out(note, describe(profile), span.first_m, span.last_m)

    def _spans(self, changes: Sequence[Located], kind: SpeedKind) -> Iterator[SpeedSpan]:
        directed = {}
        for heading in (1, -1):
            # Here a change with no direction counts as facing up its own track.
            met = [own for own in changes if heading == (own.orientation if own.headings[1:] else own.headings[0])]
            directed[heading] = _profile_of(list(self._held(met, heading, (0.0, self._chain.length_m), kind)))
        undirected = _profile_of(list(self._undirected(changes, kind)))
        places_m = {at_m for profile in (*directed.values(), undirected) for at_m in profile.places_m}
        for first_m, last_m in pairwise(sorted(places_m)):
            for heading in (1, -1):
                own, opposite = directed[heading].at(first_m), directed[-heading].at(first_m)
                if speed := _choose(own, opposite, undirected.at(first_m)):
                    yield SpeedSpan(first_m, last_m, heading, speed.slowest, speed.fastest, kind)

    def _undirected(self, changes: Sequence[Located], kind: SpeedKind) -> Iterator[_Held]:
        """A change with no direction holds both ways, up its own track, to the next change or that track's end."""
        upward: dict[Piece, list[Located]] = defaultdict(list)
        for change in changes:
            if change.orientation in change.headings:
                upward[change.piece].append(change)
        for piece, own in upward.items():
            held = self._held(own, own[0].orientation, self._chain.extent_m(piece.segment), kind)
            yield from (stretch for stretch in held if stretch.speed.both_ways)

    def _held(
        self, changes: Sequence[Located], heading: int, extent_m: tuple[float, float], kind: SpeedKind
    ) -> Iterator[_Held]:
        """Where each speed holds for trains that meet these changes in turn. Places are in metres run."""
        entry_m, exit_m = (at_m * heading for at_m in extent_m[::heading])
        met = [(run_m, list(here)) for run_m, here in groupby(changes[::heading], lambda own: own.at_m * heading)]
        entries_m = self._entries_m[heading] if kind is SpeedKind.LINE else []
        current: Speed | None = None
        highest: Speed | None = None  # before the current one
        for (run_m, here), (next_m, _) in pairwise([*met, (exit_m, [])]):
            if speeds := [speed for speed in map(self._source.speed_of, here) if speed]:
                self._mark_early_rise(here, current, _merge(speeds))
                highest = max(filter(None, (highest, current)), key=lambda speed: speed.fastest, default=None)
                current = _merge(speeds)
            elif kind is SpeedKind.LIMIT:
                current = None
            else:
                current = self._restored(highest, met[0][0] <= entry_m, (run_m + 0.005) * heading)
            index = bisect_right(entries_m, run_m)
            until_m = min([next_m, *entries_m[index : index + 1]])
            if current and run_m < until_m:
                first_m, last_m = sorted((run_m * heading, until_m * heading))
                yield _Held(first_m, last_m, current)
            if until_m < next_m:
                current = highest = None

    def _restored(self, highest: Speed | None, is_from_the_entry: bool, at_m: float) -> Speed | None:
        """The speed after an `end`. A check must allow for the fastest trains, so it ends every step down so far."""
        if highest is None:
            return None
        by_group = self._group_speeds.at(at_m)
        other_kmh = by_group.fastest if by_group else self._source.default_kmh
        if not is_from_the_entry and other_kmh and other_kmh > highest.fastest:
            return None
        note = say("on {track}, the end of a restriction restores the highest speed before it", track=self._chain.id)
        self._track.imported.assume(note)
        return highest

    def _mark_early_rise(self, changes: Sequence[Located], before: Speed | None, after: Speed) -> None:
        """Our trains speed up only when their tail has passed, so one that may do so sooner would not be tried."""
        for change in changes:
            is_early = change.element.get("trainRelation") in ("headOfTrain", "midOfTrain")
            if is_early and before and after.fastest > before.fastest:
                note = say("that {name} raises the speed before a train's tail passes", name=describe(change.element))
                self._track.leave_out(note, f"trainRelation of {describe(change.element)}", change.at_m)


def _choose(own: Speed | None, opposite: Speed | None, undirected: Speed | None) -> Speed | None:
    """One profile's speed for one heading at one place."""
    if undirected:
        return min(own, undirected) if own and not own.both_ways else undirected
    return own or (opposite if opposite and opposite.both_ways else None)
