"""Where SCMT is excluded for works, and what trains are then told (05/2003 6.1 and 6.2)."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from operations.interlocking import facts
from operations.interlocking.logic import Fact
from operations.interlocking.plant import Plant
from operations.procedures.advice import Advice, AdviceItem
from operations.procedures.posts import Equipment, SignalFunction, posts_on
from operations.procedures.steps import StoredModel
from railway.km import Heading
from railway.path import Path
from railway.station import Staffing
from railway.track import Block
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, joined, say

M40, M45 = "05/2003 6.1", "05/2003 6.2"
_SCMT_UNAFFECTED = "I lavori non interessano SCMT"
_HELD_AT_STOP = f"Segnali mantenuti a via impedita \N{EN DASH} {_SCMT_UNAFFECTED}"
_AS_IF_AT_STOP = "da considerare a via impedita comunque disposto ed escludete SCMT in corrispondenza di tale segnale"


class Regime(StrEnum):
    """The regime of a station under remote control."""

    J = "j"
    PERMANENT_FROM_J = "tp_from_j"  # TP or AutA, from which it can be brought back
    PERMANENT = "tp"  # TP or AutA from EDCO or EDPC, or from J and with a fault


class Exclusion(StoredModel):
    clause: str
    track: str
    extent_m: tuple[float, float] | None = None  # of a stretch, on its track; on a loop, the whole station counts
    signal: str | None = None  # that is worked on, or whose PI is lost
    designation: str = ""
    ends: tuple[str, str] | None = None  # of a stretch; otherwise it is at the signal
    at_the_signal: str = ""  # a further prescription, for a home or starting signal

    @property
    def formula(self) -> str:
        return self.formulas()[0]

    def formulas(self, reverse: bool = False) -> list[str]:
        """What a train is given. With `reverse`, it runs the other way and does not meet the signal."""
        if self.ends is None:
            formulas = [f"Escludete SCMT in corrispondenza segnale di {self.designation}"]
        else:
            first, last = reversed(self.ends) if reverse else self.ends
            formulas = [f"Escludete SCMT da {first} a {last}"]
        if self.at_the_signal and not reverse:
            formulas.append(self.at_the_signal)
        return formulas


class ExclusionOnPath(NamedTuple):
    """An exclusion as one train meets it."""

    formulas: list[str]
    first_m: float
    last_m: float
    stops: list[str]  # the signals at which the train stops; it excludes SCMT at the first


def exclusion_on_path(exclusion: Exclusion, plant: Plant, path: Path) -> ExclusionOnPath | None:
    """What an exclusion means for a train on this path; None if the train does not meet it."""
    mains = [(run_m, signal.id) for run_m, signal in path.signals if signal.can_stop]
    own = [(run_m, name) for run_m, name in mains if name == exclusion.signal]
    if exclusion.ends is None:
        if not own:
            return None
        run_m, name = own[0]
        return ExclusionOnPath(exclusion.formulas(), run_m, run_m, [name])

    posts = [post for post in posts_on(plant, path) if post.name in exclusion.ends]
    within = _find_within(exclusion, path)
    passes_both_ends = len(posts) == 2
    if not posts or not (within or (exclusion.extent_m is None and passes_both_ends)):
        return None
    # Footnote 3: from before the first place's starting signal to beyond the last one's home signal.
    leaves_first_post = passes_both_ends or (within is not None and posts[0].first_m < within[0])
    of_first_post = [(run_m, name) for run_m, name in mains if posts[0].first_m <= run_m <= posts[0].last_m]
    if not leaves_first_post:  # the path begins within the stretch
        first_m, first_stop = 0.0, None
    elif of_first_post:
        first_m, first_stop = of_first_post[-1]
    else:
        first_m, first_stop = posts[0].last_m, None
    last_m = posts[-1].first_m if passes_both_ends or not leaves_first_post else path.length_m
    last_m = next((run_m for run_m, _ in mains if last_m <= run_m <= posts[-1].last_m), last_m)
    if first_stop is None:
        first_stop = next((name for run_m, name in mains if first_m <= run_m <= last_m), None)

    is_reverse = (posts[0].name == exclusion.ends[0]) != leaves_first_post
    formula, *at_the_signal = exclusion.formulas(is_reverse)
    stops = [] if first_stop is None else [first_stop]
    if not (own and at_the_signal):
        return ExclusionOnPath([formula], first_m, last_m, stops)
    _, own_name = own[0]
    return ExclusionOnPath([formula, *at_the_signal], first_m, last_m, list(dict.fromkeys([*stops, own_name])))


def _find_within(exclusion: Exclusion, path: Path) -> tuple[float, Heading] | None:
    """The metres run, and the heading, at some place where the path is within the stretch."""
    for track, begin_m, end_m in path.between(0.0, path.length_m):
        if exclusion.extent_m and track.id == exclusion.track:
            begin_m, end_m = max(begin_m, exclusion.extent_m[0]), min(end_m, exclusion.extent_m[1])
            if begin_m < end_m:
                return path.find(track, (begin_m + end_m) / 2)
    return None


def at_signal(equipment: Equipment, clause: str) -> Exclusion:
    signal = equipment.name if equipment.signal else None
    return Exclusion(clause=clause, track=equipment.track.id, signal=signal, designation=equipment.designation)


def _between_neighbours(equipment: Equipment, clause: str, up_to_own_station: bool = False) -> Exclusion:
    """The stretch from the PdS behind the equipment to the one ahead, or only to the equipment's own station."""
    behind, ahead = equipment.next_pds(equipment.facing.opposite), equipment.next_pds(equipment.facing)
    if behind and equipment.station and up_to_own_station:
        last, ahead_m = equipment.station.id, 0.0
    elif behind and ahead:
        last, ahead_m = ahead.name, ahead.first_m
    else:
        message = Sentence(
            "SCMT must be excluded between the two PdS next to {name}, and the line file does not have both"
        )
        raise Invalid(message.fill(name=equipment.name))
    is_loop = all(equipment.plant.network.at_end(equipment.track, heading) for heading in Heading)
    ends_m = sorted(equipment.position_m + equipment.facing * offset_m for offset_m in (-behind.first_m, ahead_m))
    extent_m = None if is_loop else tuple(ends_m)
    return at_signal(equipment, clause).with_changes(ends=(behind.name, last), extent_m=extent_m)


def on_stretch(plant: Plant, track_name: str, first: str, last: str, clause: str) -> Exclusion:
    track = plant.line.track(track_name)
    posts = {post.name: post for post in posts_on(plant, Path.along(track, Heading.FORWARD)) if post.is_pds}
    if first == last or not {first, last} <= posts.keys():
        raise Invalid(say("give two of the PdS of track {track}: {known}", track=track.id, known=joined(posts or "-")))
    lower, higher = sorted((posts[first], posts[last]), key=lambda post: post.first_m)
    return Exclusion(clause=clause, track=track.id, extent_m=(lower.last_m, higher.first_m), ends=(first, last))


def for_scmt_equipment(equipment: Equipment) -> Exclusion:
    """6.1 leaves the extent to the AM. We exclude at a main signal for its own PI or encoder, or else the stretch."""
    if equipment.signal and equipment.signal.can_stop:
        return at_signal(equipment, M40)
    return _between_neighbours(equipment, M40)


def for_signal(equipment: Equipment, regime: Regime = Regime.J, held_at_stop: bool = False) -> Exclusion | None:
    """The exclusion for work on a signal (6.2). None is needed if the signal is held at stop."""
    station, function = equipment.station, equipment.function
    if function is SignalFunction.UNKNOWN:
        message = Sentence("{name} belongs to no station; list it among the signals of one, in the line file")
        raise Invalid(message.fill(name=equipment.name))
    if function is None or (held_at_stop and function is SignalFunction.DISTANT):
        message = Sentence(
            "{name} must be a block, distant, home or starting signal; a distant one cannot be held at stop"
        )
        raise Invalid(message.fill(name=equipment.name))
    if held_at_stop:
        return None
    if station is None:
        return _between_neighbours(equipment, M45)
    is_home = function is SignalFunction.HOME
    further = f"Fermate al segnale di protezione di {station.id}" if is_home else f"Segnale di partenza di {station.id}"
    is_attended = regime is not Regime.PERMANENT if station.remote else station.staffing is not Staffing.UNSTAFFED
    if is_attended and not (is_home and equipment.track.block is Block.BACC):
        exclusion = at_signal(equipment, M45)
    else:
        exclusion = _between_neighbours(equipment, M45, up_to_own_station=is_attended)
    return exclusion.with_changes(at_the_signal=f"{further} {_AS_IF_AT_STOP}")


def is_under_tp(equipment_name: str, plant: Plant, holds: Callable[[Fact], bool]) -> bool:
    """Whether the station of a signal is under TP or AutA."""
    through_tracks = plant.sections.through_tracks_of(plant.station_of_signal.get(equipment_name))
    return any(holds(facts.tp(through.id)) or holds(facts.auta(through.id)) for through in through_tracks)


def remark(exclusion: Exclusion | None, of_a_signal: bool = True) -> str:
    """What the AM writes on the form."""
    if exclusion is None:
        return _HELD_AT_STOP if of_a_signal else _SCMT_UNAFFECTED
    if exclusion.ends is None:
        return f"SCMT da escludere in corrispondenza del segnale di {exclusion.designation}"
    first, last = exclusion.ends
    return f"SCMT da escludere da {first} a {last}"


_PREFER_POSSESSION = say("If traffic allows, do it under a possession instead.")
_ON_M40 = say("Otherwise the AM gives the DM or DCO this, with the hours. On form M40")
_ON_M45 = say("Otherwise the AM gives the DM or DCO this, with the hours. On form M45, under OSSERVAZIONI")
_NOTHING_EXCLUDED = say("Nothing, if the signal and what feeds its PI surely stay at stop.")
_BACK_TO_J = say(
    "First bring the station back to regime J. If that fails, the stretch to both its neighbours is excluded."
)
_USUAL_PRESCRIPTIONS = say("Equipped trains still get all the usual prescriptions.")
_NOT_RESTORED = say("If SCMT cannot be restored at the end, the AM says so in writing, and issues an M45a.")


def advise(exclusion: Exclusion | None, clause: str, regime: Regime = Regime.J) -> Advice:
    on_form = _ON_M40 if clause == M40 else _ON_M45
    items = [AdviceItem(_PREFER_POSSESSION, clause), AdviceItem(on_form, clause, remark(exclusion))]
    if exclusion is None:
        return Advice(_NOTHING_EXCLUDED, items, {"signal": None, "stretch": None, "prescriptions": []})
    if regime is Regime.PERMANENT_FROM_J:
        items.append(AdviceItem(_BACK_TO_J, M45))
    if clause == M40:
        items.append(AdviceItem(say("Under local control the DM first tells the adjacent staffed place."), M40))
    formulas = exclusion.formulas()
    items += (AdviceItem(say("Trains are given:"), clause, formula) for formula in formulas)
    items += (AdviceItem(_USUAL_PRESCRIPTIONS, "05/2003 3.3"), AdviceItem(_NOT_RESTORED, M45))
    if exclusion.ends:
        headline = say("SCMT is excluded from {first} to {last}.", first=exclusion.ends[0], last=exclusion.ends[1])
        return Advice(headline, items, {"signal": None, "stretch": exclusion.ends, "prescriptions": formulas})
    headline = say("SCMT is excluded at signal {signal}.", signal=exclusion.signal)
    return Advice(headline, items, {"signal": exclusion.signal, "stretch": None, "prescriptions": formulas})
