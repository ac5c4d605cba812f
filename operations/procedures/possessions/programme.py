"""The extent of a possession of the line, and what it needs before it can be granted (27/2004 17 to 19)."""

from collections.abc import Iterator, Mapping

from operations.interlocking import facts
from operations.interlocking.plant import Plant
from operations.interlocking.sections import Span
from operations.procedures.advice import Advice, AdviceItem
from operations.procedures.fields import Field
from operations.procedures.signalling import Signalling
from operations.procedures.steps import StoredModel, refusing_invalid
from railway.station import Crossings, Staffing
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say

PALERMO_NOTICE = "15/2004 e"
EXTENT_FIELDS = (
    Field("track", say("Track")),
    Field("from_station", say("From")),
    Field("to_station", say("To")),
    Field("whole_line", say("Both tracks, since devices are missing or faulty"), "flag", required=False),
)


class Programme(StoredModel):
    track: str
    ends: tuple[str, str]
    whole_line: bool
    in_suspension: bool  # of the line's service

    def span(self, plant: Plant) -> Span:
        return plant.sections.span(*self.ends, self.track)

    def command(self, verb: str, plant: Plant) -> str:
        suffix = "-line" if self.whole_line else ""
        return f"{verb}{suffix} {self.span(plant).id}"

    @property
    def is_announced(self) -> bool:
        """Whether it must be announced. 17.6 applies article 18 to a possession of the whole line."""
        return self.in_suspension or self.whole_line

    def clause(self, plant: Plant, remote: str, local: str) -> str:
        """The clause for remote control if any of its stations is under it, or else the one for local control."""
        is_remote = any(station.remote for station in self.span(plant).stations)
        return f"27/2004 {remote if is_remote else local}"

    def stations_to_tell(self, plant: Plant) -> list[str]:
        """Under remote control, the staffed places (18.3). Under local control, all the line's stations (19.5)."""
        own = self.span(plant).stations
        stations = [station for station in own if not station.remote or station.staffing is not Staffing.UNSTAFFED]
        if any(not station.remote for station in own):
            stations += (station for station in plant.line.stations if station not in own and not station.remote)
        return [station.id for station in stations]

    def crossing_posts(self, plant: Plant) -> dict[str, Crossings]:
        """The level-crossing posts to be seen to. There are none unless the service is suspended."""
        stations = self.span(plant).stations
        return {station.id: station.crossings for station in stations if station.crossings and self.in_suspension}


def programme_of(plant: Plant, data: Mapping[str, str], in_suspension: bool) -> Programme:
    ends = data["from_station"], data["to_station"]
    programme = Programme(
        track=data["track"], ends=ends, whole_line=bool(data["whole_line"]), in_suspension=in_suspension
    )
    with refusing_invalid("from_station"):
        span = programme.span(plant)
    with refusing_invalid("whole_line"):
        if programme.whole_line and not (span.through_tracks and plant.sections.parallel_spans(span)):
            raise Invalid(say("that is for several sections of double track"))
    return programme


_RCT_APPLIES = say("For its stations under local control, art. 18 RCT applies too, which scmt does not have.")


def unmet_requirements(programme: Programme, signalling: Signalling) -> Iterator[AdviceItem]:
    """What prevents the possession, in the interlocking's state or in the line file."""
    plant = signalling.plant
    for reason in signalling.refusals(programme.command("grant", plant)):
        yield AdviceItem(reason.text, reason.clause.en, is_lacking=True)
    for station in programme.span(plant).stations:
        if station.remote or not programme.in_suspension:
            continue
        if station.disabling_device and not facts.disabled(station.id).holds(signalling.state):
            text = say("the disabling device of {station} has not been worked", station=station.id)
            yield AdviceItem(text, "27/2004 19.9", is_lacking=True)
        elif not station.disabling_device and station.staffing is Staffing.UNSTAFFED:
            text = say("{station} has no disabling device, and is not staffed", station=station.id)
            yield AdviceItem(text, PALERMO_NOTICE, is_lacking=True)


def advise(programme: Programme, signalling: Signalling) -> Advice:
    plant = signalling.plant
    items = list(unmet_requirements(programme, signalling))
    may_be_granted = not items
    to_tell = programme.stations_to_tell(plant)
    if programme.is_announced and to_tell:
        text = say("Beforehand, these must be told: {stations}.", stations=joined(to_tell))
        items.append(AdviceItem(text, programme.clause(plant, "18.3", "19.5")))
    if posts := programme.crossing_posts(plant):
        text = say("These level-crossing posts should have a guard: {posts}.", posts=joined(posts))
        items.append(AdviceItem(text, PALERMO_NOTICE))
    has_local_station = any(not through.station.remote for through in programme.span(plant).through_tracks)
    if has_local_station and not programme.in_suspension:
        items.append(AdviceItem(_RCT_APPLIES, "RCT 18"))
    headline = say("The plant is ready for it.") if may_be_granted else say("It may not be granted yet.")
    return Advice(headline, items, {"may_be_granted": may_be_granted, "command": programme.command("grant", plant)})
