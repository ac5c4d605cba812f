"""What a possession over one or more sections needs, before it can be granted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from operations.interlocking import facts as f
from operations.interlocking.plant import Plant
from operations.interlocking.sections import Span
from operations.procedures.advice import Advice, Point, point
from operations.procedures.fields import Field
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Value, objecting
from railway.station import Crossings, Staffing
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say

PALERMO = "15/2004 e"
EXTENT = (
    Field("track", Text("Track", "Binario")),
    Field("from_station", Text("From", "Da")),
    Field("to_station", Text("To", "A")),
    Field(
        "whole_line",
        Text(
            "Both tracks, since devices are missing or faulty", "Entrambi i binari, per dispositivi mancanti o guasti"
        ),
        "flag",
        required=False,
    ),
)


class Programme(Value):
    track: str
    ends: tuple[str, str]
    whole_line: bool
    in_suspension: bool  # of the line's service

    def span(self, plant: Plant) -> Span:
        return plant.sections.span(*self.ends, self.track)

    def command(self, verb: str, plant: Plant) -> str:
        return f"{verb}{'-line' * self.whole_line} {self.span(plant).id}"

    @property
    def is_announced(self) -> bool:
        """17.6 sends a possession of the whole line to article 18."""
        return self.in_suspension or self.whole_line

    def clause(self, plant: Plant, remote: str, local: str) -> str:
        return f"27/2004 {remote if any(each.remote for each in self.span(plant).stations) else local}"

    def to_be_told(self, plant: Plant) -> list[str]:
        """18.3: the staffed places. 19.5: under local control all, and the line's others from station to station."""
        own = self.span(plant).stations
        told = [each for each in own if not each.remote or each.staffing is not Staffing.UNSTAFFED]
        is_local = any(not each.remote for each in own)
        return [
            each.id for each in (*told, *(s for s in plant.line.stations if is_local and s not in own and not s.remote))
        ]

    def crossing_posts(self, plant: Plant) -> dict[str, Crossings]:
        return {each.id: each.crossings for each in self.span(plant).stations if each.crossings and self.in_suspension}


def programme_of(plant: Plant, data: Mapping[str, str], in_suspension: bool) -> Programme:
    ends = data["from_station"], data["to_station"]
    programme = Programme(
        track=data["track"], ends=ends, whole_line=bool(data["whole_line"]), in_suspension=in_suspension
    )
    with objecting("from_station"):
        span = programme.span(plant)
    with objecting("whole_line"):
        if programme.whole_line and not (span.throughs and plant.sections.beside(span)):
            raise Invalid(Text("that is for several sections of double track", "vale per più tratte a doppio binario"))
    return programme


def lacking(programme: Programme, signalling: Signalling) -> Iterator[Point]:
    """By the interlocking's state and the line file."""
    plant = signalling.plant
    for reason in signalling.refusals(programme.command("grant", plant)):
        yield Point(reason.text, reason.clause.en, is_lacking=True)
    for station in (each for each in programme.span(plant).stations if programme.in_suspension and not each.remote):
        if station.disabling_device and not f.disabled(station.id).holds(signalling.state):
            text = say(
                "the disabling device of {x} has not been worked",
                "a {x} non è azionato il dispositivo di disabilitazione",
                x=station.id,
            )
            yield Point(text, "27/2004 19.9", is_lacking=True)
        elif not station.disabling_device and station.staffing is Staffing.UNSTAFFED:
            text = say(
                "{x} has no disabling device, and is not staffed",
                "{x} non ha il dispositivo di disabilitazione, ed è impresenziata",
                x=station.id,
            )
            yield Point(text, PALERMO, is_lacking=True)


def advise(programme: Programme, signalling: Signalling) -> Advice:
    plant, points = signalling.plant, list(lacking(programme, signalling))
    may = not points
    if programme.is_announced and (told := programme.to_be_told(plant)):
        en, it = "Beforehand, these must be told: {x}.", "Vanno prima avvisate: {x}."
        points.append(point(programme.clause(plant, "18.3", "19.5"), en, it, x=joined(told)))
    if posts := programme.crossing_posts(plant):
        en, it = (
            "These level-crossing posts should have a guard: {x}.",
            "Questi posti di controllo PL vanno presenziati: {x}.",
        )
        points.append(point(PALERMO, en, it, x=joined(posts)))
    if any(not each.station.remote for each in programme.span(plant).throughs) and not programme.in_suspension:
        en = "For its stations under local control, art. 18 RCT applies too, which scmt does not have."
        points.append(
            point("RCT 18", en, "Per le stazioni in dirigenza locale vale anche l'art. 18 RCT, che scmt non ha.")
        )
    headline = (
        Text("The plant is ready for it.", "L'impianto è predisposto.")
        if may
        else Text("It may not be granted yet.", "Non può ancora essere concessa.")
    )
    return Advice(headline, points, {"may_be_granted": may, "command": programme.command("grant", plant)})
