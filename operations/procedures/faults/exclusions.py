"""Where SCMT is excluded for works, and what trains are then told (05/2003 6.1 and 6.2)."""

from __future__ import annotations

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

from operations.interlocking import facts as f
from operations.interlocking.logic import Fact
from operations.interlocking.plant import Plant
from operations.procedures.advice import Advice, Point, point
from operations.procedures.posts import Equipment, Function, Post, posts_on
from operations.procedures.steps import Value
from railway.km import Heading
from railway.path import Path
from railway.station import Staffing
from railway.track import Block
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

M40, M45 = "05/2003 6.1", "05/2003 6.2"
HELD_AT_STOP = "Segnali mantenuti a via impedita \N{EN DASH} I lavori non interessano SCMT"
_AS_IF_AT_STOP = "da considerare a via impedita comunque disposto ed escludete SCMT in corrispondenza di tale segnale"


class Regime(StrEnum):
    """Of a station under remote control."""

    J = "j"
    PERMANENT_FROM_J = "tp_from_j"  # TP or AutA, from which it can be brought back
    PERMANENT = "tp"  # TP or AutA from EDCO or EDPC, or from J and with a fault


class Exclusion(Value):
    clause: str
    track: str
    extent_m: tuple[float, float] | None = None  # of a stretch, on its track; on a loop, the whole station counts
    signal: str | None = None  # that is worked on, or whose PI is lost
    designation: str = ""
    ends: tuple[str, str] | None = None  # of a stretch; otherwise it is at the signal
    at_the_signal: str = ""  # a further prescription, for a home or starting signal

    def where(self, reverse: bool = False) -> str:
        if self.ends is None:
            return f"in corrispondenza segnale di {self.designation}"
        return "da {} a {}".format(*self.ends[:: -1 if reverse else 1])

    @property
    def formula(self) -> str:
        return f"Escludete SCMT {self.where()}"

    def formulas(self, reverse: bool = False) -> list[str]:
        return [
            f"Escludete SCMT {self.where(reverse)}",
            *[self.at_the_signal] * (bool(self.at_the_signal) and not reverse),
        ]


class Prescribed(NamedTuple):
    """An exclusion as one train meets it."""

    formulas: list[str]
    first_m: float
    last_m: float
    stops: list[str]  # the signals at which the train stops; it excludes SCMT at the first


def prescribed(exclusion: Exclusion, plant: Plant, path: Path) -> Prescribed | None:
    mains = [(run_m, signal.id) for run_m, signal in path.signals if signal.can_stop]
    own = [(run_m, name) for run_m, name in mains if name == exclusion.signal]
    if exclusion.ends is None:
        return Prescribed(exclusion.formulas(), own[0][0], own[0][0], [own[0][1]]) if own else None
    posts = [post for post in posts_on(plant, path) if post.name in exclusion.ends]
    passed = _run_within(exclusion, path)
    if not posts or not (passed or (exclusion.extent_m is None and len(posts) == 2)):
        return None
    # Footnote 3: from before the first place's starting signal to beyond the last one's home signal.
    is_leaving = len(posts) == 2 or bool(passed and posts[0].first_m < passed[0])
    first = [main for main in mains if is_leaving and posts[0].first_m <= main[0] <= posts[0].last_m][-1:]
    first_m = first[0][0] if first else posts[0].last_m if is_leaving else 0.0
    last_m = posts[-1].first_m if len(posts) == 2 or not is_leaving else path.length_m
    last_m = next((run_m for run_m, _ in mains if last_m <= run_m <= posts[-1].last_m), last_m)
    first = first or [main for main in mains if first_m <= main[0] <= last_m][:1]
    formulas = exclusion.formulas(reverse=(posts[0].name == exclusion.ends[0]) != is_leaving)[: 2 if own else 1]
    stops = [name for _, name in (*first, *own[: len(formulas) - 1])]
    return Prescribed(formulas, first_m, last_m, list(dict.fromkeys(stops)))


def _run_within(exclusion: Exclusion, path: Path) -> tuple[float, Heading] | None:
    """A place of the path that lies within the stretch."""
    for track, begin_m, end_m in path.between(0.0, path.length_m):
        if exclusion.extent_m and track.id == exclusion.track:
            begin_m, end_m = max(begin_m, exclusion.extent_m[0]), min(end_m, exclusion.extent_m[1])
            if begin_m < end_m:
                return path.find(track, (begin_m + end_m) / 2)
    return None


def at_signal(equipment: Equipment, clause: str) -> Exclusion:
    return Exclusion(
        clause=clause,
        track=equipment.track.id,
        signal=equipment.name if equipment.signal else None,
        designation=equipment.designation,
    )


def _around(equipment: Equipment, clause: str, up_to_own_station: bool = False) -> Exclusion:
    behind, ahead = (equipment.next_pds(way) for way in (equipment.facing.opposite, equipment.facing))
    own = [equipment.station.id] if equipment.station and up_to_own_station else []
    ends = [*(post.name for post in behind[:1]), *(own or (post.name for post in ahead[:1]))]
    if len(ends) < 2:
        raise Invalid(
            say(
                "SCMT must be excluded between the two PdS next to {name}, and the line file does not have both",
                "SCMT va escluso tra i due PdS limitrofi a {name}, e il file della linea non li ha entrambi",
                name=equipment.name,
            )
        )
    is_loop = all(equipment.plant.network.at_end(equipment.track, way) for way in Heading)
    offsets_m = -behind[0].first_m, 0.0 if own else ahead[0].first_m
    extent_m = tuple(sorted(equipment.position_m + equipment.facing * each for each in offsets_m))
    return at_signal(equipment, clause).but(ends=tuple(ends), extent_m=None if is_loop else extent_m)


def on_stretch(plant: Plant, track_name: str, first: str, last: str, clause: str) -> Exclusion:
    track = plant.line.track(track_name)
    path = Path.along(track, Heading.FORWARD)
    posts: dict[str, Post] = {post.name: post for post in posts_on(plant, path) if post.is_pds}
    if first == last or not {first, last} <= posts.keys():
        en, it = "give two of the PdS of track {t}: {known}", "indicare due dei PdS del binario {t}: {known}"
        raise Invalid(say(en, it, t=track.id, known=joined(posts or "-")))
    lower, higher = sorted((posts[first], posts[last]), key=lambda post: post.first_m)
    return Exclusion(clause=clause, track=track.id, extent_m=(lower.last_m, higher.first_m), ends=(first, last))


def for_scmt_equipment(equipment: Equipment) -> Exclusion:
    """6.1 leaves it to the AM. Ours: a main signal's own PI or encoder at that signal, and all else by its stretch."""
    return at_signal(equipment, M40) if equipment.signal and equipment.signal.can_stop else _around(equipment, M40)


def for_signal(equipment: Equipment, regime: Regime = Regime.J, held_at_stop: bool = False) -> Exclusion | None:
    station, function = equipment.station, equipment.function
    if function is Function.UNKNOWN:
        en = "{name} belongs to no station; list it among the signals of one, in the line file"
        it = "{name} non appartiene a una località; elencarlo tra i signals di una, nel file della linea"
        raise Invalid(say(en, it, name=equipment.name))
    if function is None or (held_at_stop and function is Function.DISTANT):
        raise Invalid(
            say(
                "{name} must be a block, distant, home or starting signal; a distant one cannot be held at stop",
                "{name} deve essere un segnale di blocco, avviso, protezione o partenza; un avviso non dà via impedita",
                name=equipment.name,
            )
        )
    if held_at_stop:
        return None
    if station is None:
        return _around(equipment, M45)
    is_home = function is Function.HOME
    further = f"Fermate al segnale di protezione di {station.id}" if is_home else f"Segnale di partenza di {station.id}"
    is_attended = regime is not Regime.PERMANENT if station.remote else station.staffing is not Staffing.UNSTAFFED
    if is_attended and not (is_home and equipment.track.block is Block.BACC):
        exclusion = at_signal(equipment, M45)
    else:
        exclusion = _around(equipment, M45, up_to_own_station=is_attended)
    return exclusion.but(at_the_signal=f"{further} {_AS_IF_AT_STOP}")


def is_under_tp(equipment_name: str, plant: Plant, holds: Callable[[Fact], bool]) -> bool:
    """Whether the station of a signal is under TP or AutA."""
    own = (each for each in plant.sections.throughs if each.station is plant.worked.get(equipment_name))
    return any(holds(f.tp(each.id)) or holds(f.auta(each.id)) for each in own)


def remark(exclusion: Exclusion | None, of_a_signal: bool = True) -> str:
    """What the AM writes on the form."""
    if exclusion is None:
        return HELD_AT_STOP if of_a_signal else HELD_AT_STOP.partition("\N{EN DASH} ")[2]
    return f"SCMT da escludere {exclusion.where().replace('corrispondenza segnale', 'corrispondenza del segnale')}"


def advise(exclusion: Exclusion | None, clause: str, regime: Regime = Regime.J) -> Advice:
    en, it = (
        "If traffic allows, do it under a possession instead.",
        "Se la circolazione lo consente, lavorare in interruzione.",
    )
    points = [point(clause, en, it)]
    en, it = (
        "Otherwise the AM gives the DM or DCO this, with the hours.",
        "Altrimenti l'AM lo comunica al DM o DCO, con l'orario.",
    )
    form = (
        Text("On form M40", "Con modulo M40")
        if clause == M40
        else Text("On form M45, under OSSERVAZIONI", "Con modulo M45, in OSSERVAZIONI")
    )
    points.append(Point(joined((Text(en, it), form), " "), clause, remark(exclusion)))
    if exclusion is None:
        headline = Text(
            "Nothing, if the signal and what feeds its PI surely stay at stop.",
            "Nulla, se il segnale e ciò che alimenta il suo PI restano a via impedita.",
        )
        return Advice(headline, points, {"signal": None, "stretch": None, "prescriptions": []})
    if regime is Regime.PERMANENT_FROM_J:
        en = "First bring the station back to regime J. If that fails, the stretch to both its neighbours is excluded."
        points.append(
            point(
                M45,
                en,
                "Prima riportare l'impianto in J. Se non si può, si esclude il tratto tra le località limitrofe.",
            )
        )
    if clause == M40:
        en, it = (
            "Under local control the DM first tells the adjacent staffed place.",
            "In dirigenza locale il DM avvisa prima la località limitrofa abilitata.",
        )
        points.append(point(M40, en, it))
    points += (
        point(clause, "Trains are given:", "Ai treni si prescrive:", formula) for formula in exclusion.formulas()
    )
    en, it = (
        "Equipped trains still get all the usual prescriptions.",
        "I treni attrezzati ricevono comunque tutte le prescrizioni d'uso.",
    )
    points.append(point("05/2003 3.3", en, it))
    en = "If SCMT cannot be restored at the end, the AM says so in writing, and issues an M45a."
    points.append(
        point(M45, en, "Se al termine SCMT non è riattivabile, l'AM lo comunica per iscritto ed emette un M45a.")
    )
    ends = exclusion.ends
    headline = (
        say("SCMT is excluded from {a} to {b}.", "SCMT va escluso da {a} a {b}.", a=ends[0], b=ends[1])
        if ends
        else say("SCMT is excluded at signal {s}.", "SCMT va escluso al segnale {s}.", s=exclusion.signal)
    )
    return Advice(
        headline,
        points,
        {"signal": None if ends else exclusion.signal, "stretch": ends, "prescriptions": exclusion.formulas()},
    )
