"""The line file: its tracks, with their km, speeds, gradients, places and signals, and changes to their PIs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from railway.grades import GRADE_NAMES
from railway.km import SAME_PLACE_M, Chainage, Direction, Heading, Stretch
from railway.line import Line
from railway.network import Network
from railway.profile import Profile
from railway.rules import Rules
from railway.signals import Signal, SignalKind
from railway.track import Block, DiagramMark, PIChange, Place, RankSpeeds, Track
from railway.train import Rank
from scmt.files.disk import Source, read_file
from scmt.files.left_out import LeftOutEntry
from scmt.files.line_workbook.reading import read_line_workbook
from scmt.files.line_workbook.tabs import is_xlsx
from scmt.files.parsing import schema
from scmt.files.parsing.document import Document, resolving
from scmt.files.parsing.km_doubts import note_long_metres, note_short_metres
from scmt.files.parsing.notes import warn_of
from scmt.files.parsing.schema import AnyKm, Facing, Flag, LineSpeed, Model, Name, Position, number, one_of
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.station_entries import StationEntry
from scmt.files.stations import add_stations
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.pi import DERIVED_MACROAREA, parse_pi_name
from telegrams.layout import PIType
from telegrams.payload import PIName

MAX_SETBACK_M = 50
_ADDABLE_TYPES = [kind.name for kind in (PIType.L, PIType.V, PIType.aV, PIType.R, PIType.PR, PIType.PA)]
Grade = Annotated[str, one_of(GRADE_NAMES)]
_ENDS = {"from": Heading.BACKWARD, "to": Heading.FORWARD}  # with the heading in which a train runs into each
_FORBIDDEN_KEYS = {
    SignalKind.DISTANT: {"route_m", "infill_m", "coded", "letter", "permissive", "staffed", "function"},
    SignalKind.BLOCK: {"route_m", "function"},
    SignalKind.MAIN: {"permissive", "staffed"},
}


def _for_all(kind: Any, *keys: str) -> schema.Shorthand:
    """One value stands for the same value under each of these keys. If it is wrong, it is refused once."""
    single = TypeAdapter(kind)

    def spread(value: Any) -> Any:
        if isinstance(value, dict):
            return value
        single.validate_python(value)
        return dict.fromkeys(keys, value)

    return schema.Shorthand(spread)


class StretchEntry(Model):
    first: AnyKm = Field(alias="from")
    last: AnyKm = Field(alias="to")
    name: Name | None = None

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if abs(self.first.figure_m - self.last.figure_m) < SAME_PLACE_M:
            raise Invalid(say("from and to are both {km}; they must differ", km=self.last))
        return self


class RankEntry(Model):
    A: LineSpeed
    B: LineSpeed | None = None
    C: LineSpeed | None = None
    P: LineSpeed | None = None

    def speeds(self) -> RankSpeeds:
        """A rank that is not given has the speed of the rank below it."""
        kmh = [self.A]
        for rank in list(Rank)[1:]:
            kmh.append(getattr(self, rank) or kmh[-1])
        return RankSpeeds(*kmh)


class Step(Model):
    km: Position


class SpeedEntry(Step):
    kmh: Annotated[RankEntry, _for_all(LineSpeed, "A")]
    opposite: Annotated[RankEntry, _for_all(LineSpeed, "A")] | None = None


class GradientEntry(Step):
    permille: Annotated[float, number(-100, 100, "‰")]


class GradesByDirection(Model):
    increasing: Grade
    decreasing: Grade


class GradeEntry(Step):
    grade: Annotated[GradesByDirection, _for_all(Grade, *Direction)]


class PlaceEntry(Step):
    name: Name
    starts: Flag | None = None
    staffed: Flag = False
    first: Position | None = Field(None, alias="from")
    last: Position | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _check_extent(self) -> Self:
        if (self.first is None) != (self.last is None):
            raise Invalid(say("give both from and to, or neither"))
        extent_m = self.place().extent_m
        if extent_m and not (extent_m[0] <= self.km <= extent_m[1] and extent_m[0] < extent_m[1]):
            raise Invalid(say("from and to must differ, and the place's km must lie between them"))
        return self

    def place(self) -> Place:
        if self.first is None or self.last is None:
            return Place(self.km, self.name, self.starts, self.staffed)
        extent_m = min(self.first, self.last), max(self.first, self.last)
        return Place(self.km, self.name, self.starts, self.staffed, extent_m)


class MarkEntry(Step):
    kind: Annotated[DiagramMark, one_of(DiagramMark)]


class CircuitEntry(Model):
    id: Name
    first: Position = Field(alias="from")
    last: Position = Field(alias="to")


class SignalEntry(Step):
    id: Name
    facing: Facing
    kind: Annotated[SignalKind, one_of(SignalKind)]
    vril: Annotated[int, one_of([30, 10])] | None = None
    name: Name | None = None
    route_m: Annotated[float, number(10, 30_000, "m")] | None = None
    infill_m: Annotated[float, number(50, 5000, "m")] | None = None
    coded: Flag = True
    permissive: Flag = False
    staffed: Flag = False
    letter: Annotated[str, one_of("ADP")] | None = None
    function: Annotated[str, one_of(["home", "starting"])] | None = None

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if chainage := schema.scope_of(info).chainage:
            chainage.heading(self.facing, self.km)  # raises if the direction is ambiguous at that km
        if given := sorted(self.model_fields_set & _FORBIDDEN_KEYS[self.kind]):
            raise schema.InvalidPartError(
                say("a {kind} signal has no {key}", kind=self.kind.text, key=given[0]), given[0]
            )
        return self

    def signal(self, chainage: Chainage) -> Signal:
        return Signal(
            id=self.id,
            position_m=self.km,
            facing=chainage.heading(self.facing, self.km),
            kind=self.kind,
            vril_kmh=self.vril,
            name=self.name,
            route_m=self.route_m,
            infill_m=self.infill_m,
            coded=self.coded,
            permissive=self.permissive,
            staffed=self.staffed,
            letter=self.letter,
            function=self.function,
        )


def _parse_own_number(text: str) -> PIName:
    name = parse_pi_name(text)
    if name.macroarea == DERIVED_MACROAREA:
        raise Invalid(say("macroarea 0 is kept for derived numbers; give another"))
    return name


class PIEntry(Model):
    pi: Name | None = None
    type: Annotated[str, one_of(_ADDABLE_TYPES)] | None = None
    number: Annotated[PIName, schema.parsed(_parse_own_number)] | None = None
    km: Position | None = None
    facing: Facing | None = None
    omit: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_km = self.km is not None
        if self.pi:
            is_altered = has_km or self.number is not None
            is_valid = not (self.type or self.facing) and is_altered != self.omit
        else:
            is_valid = bool(self.type and self.facing) and has_km and not self.omit
        if not is_valid:
            raise Invalid(
                say("to change a PI, give pi with number or km, or with omit; to add one, give type, km and facing")
            )
        return self

    def change(self, chainage: Chainage) -> PIChange:
        facing = chainage.heading(self.facing, self.km) if self.facing and self.km is not None else None
        return PIChange(self.pi, self.number, self.km, self.omit, self.type, facing)


def _require_pis_at_signals(changes: Iterable[PIChange], signals: Iterable[Signal]) -> None:
    """A PI beyond its signal would trip a train too late, and a signal without its PI would not trip it at all."""
    by_id = {signal.id: signal for signal in signals}
    for index, change in enumerate(changes):
        signal = by_id.get(change.pi or "")
        if signal is None:
            continue
        before_m = 0.0 if change.position_m is None else (signal.position_m - change.position_m) * signal.facing
        if change.omit or not 0 <= before_m <= MAX_SETBACK_M:
            raise schema.InvalidPartError(
                say(
                    "the PI of signal {name} must lie at the signal, or up to {most} m before it",
                    name=signal.id,
                    most=MAX_SETBACK_M,
                ),
                index,
            )


def _chainage(entries: Sequence[StretchEntry]) -> Chainage:
    """A stretch with no name is called by its number."""
    names = [entry.name or str(number) for number, entry in enumerate(entries, start=1)]
    schema.require_distinct(map(str.casefold, names), say("stretches"))
    return Chainage([Stretch(entry.first, entry.last, name) for entry, name in zip(entries, names, strict=True)])


class TrackEntry(schema.OnTrack):
    id: Name
    km: list[StretchEntry] = Field(min_length=1)
    direction: schema.Directions = "both"
    speeds: list[SpeedEntry] = Field(min_length=1)
    gradients: list[GradientEntry] = []
    grades: list[GradeEntry] = []
    places: list[PlaceEntry] = []
    block: Annotated[Block, one_of(Block)] | None = None
    signal_distance_m: Annotated[float, number(100, 10_000, "m")] | None = None
    signals: list[SignalEntry] = []
    first_phase: Flag = False
    circuits: list[CircuitEntry] = []
    pis: list[PIEntry] = []
    marks: list[MarkEntry] = []
    buffer_stops: Annotated[list[Annotated[str, one_of(_ENDS)]], schema.one_or_more] = []

    @field_validator("km")
    @classmethod
    def _set_chainage(cls, entries: list[StretchEntry], info: ValidationInfo) -> Any:
        schema.scope_of(info).chainage = _chainage(entries)
        return entries

    @field_validator("pis")
    @classmethod
    def _check_pi_changes(cls, entries: list[PIEntry], info: ValidationInfo) -> Any:
        schema.require_distinct(filter(None, (entry.pi for entry in entries)), say("changed PIs"))
        if chainage := schema.scope_of(info).chainage:
            signals = [entry.signal(chainage) for entry in info.data.get("signals", [])]
            _require_pis_at_signals([entry.change(chainage) for entry in entries], signals)
        return entries

    @field_validator("speeds", "gradients", "grades")
    @classmethod
    def _check_order(cls, steps: Sequence[Step], info: ValidationInfo) -> Any:
        chainage = schema.scope_of(info).chainage
        if not steps or chainage is None:
            return steps
        if steps[0].km > SAME_PLACE_M:
            raise schema.InvalidPartError(
                say(
                    "the first entry is at km {km}, which leaves the track before it unknown; begin at km {first}",
                    km=chainage.label(steps[0].km),
                    first=chainage.label(0.0),
                ),
                0,
            )
        for index, (before, after) in enumerate(pairwise(steps), start=1):
            if after.km <= before.km:
                raise schema.InvalidPartError(
                    say(
                        "km {after} is listed after km {before}; give each place once, in the order of the stretches",
                        after=chainage.label(after.km),
                        before=chainage.label(before.km),
                    ),
                    index,
                )
        return steps

    def track(self) -> Track:
        chainage = _chainage(self.km)
        gradients = [(entry.km, entry.permille) for entry in self.gradients]
        circuits = [(entry.id, min(entry.first, entry.last), max(entry.first, entry.last)) for entry in self.circuits]
        return Track(
            id=self.id,
            chainage=chainage,
            speeds=Profile((entry.km, entry.kmh.speeds()) for entry in self.speeds),
            opposite_speeds=Profile((entry.km, (entry.opposite or entry.kmh).speeds()) for entry in self.speeds),
            gradients=Profile(gradients or [(0.0, 0.0)]),
            headings=(chainage.heading(self.direction, 0.0),) if isinstance(self.direction, Direction) else (*Heading,),
            places=tuple(entry.place() for entry in self.places),
            grades={heading: self._grades(chainage, heading) for heading in Heading if self.grades},
            block=self.block,
            signal_distance_m=self.signal_distance_m,
            signals=tuple(entry.signal(chainage) for entry in self.signals),
            circuits=tuple(circuits),
            marks=tuple((entry.km, entry.kind) for entry in self.marks),
            first_phase=self.first_phase,
            pi_changes=tuple(entry.change(chainage) for entry in self.pis),
            buffer_stops=tuple(heading for end, heading in _ENDS.items() if end in self.buffer_stops),
        )

    def _grades(self, chainage: Chainage, heading: Heading) -> Profile[str]:
        entries = Profile((entry.km, entry.grade) for entry in self.grades)
        places_m = sorted({*entries.places_m, *chainage.reversals_m})
        return Profile((at_m, getattr(entries.at(at_m), chainage.direction(at_m, heading))) for at_m in places_m)


class LineFile(Model):
    scmt: schema.Version
    line: Name
    tracks: list[TrackEntry] = Field(min_length=1, max_length=500)
    stations: list[StationEntry] = []
    left_out: list[LeftOutEntry] = []

    @field_validator("tracks")
    @classmethod
    def _check_names(cls, tracks: list[TrackEntry]) -> Any:
        schema.require_distinct((track.id for track in tracks), say("tracks"))
        schema.require_distinct((signal.id for track in tracks for signal in track.signals), say("signals"))
        numbers = (str(entry.number) for track in tracks for entry in track.pis if entry.number)
        schema.require_distinct(numbers, say("PIs"))
        return tracks


def load_line(path: Source) -> Line:
    """Read a line file or a line's workbook.

    Args:
        path: The YAML, JSON or xlsx file.

    Returns:
        The line, with its tracks and stations.

    Raises:
        Refused: The file cannot be read, or has problems.
    """
    return parse_line(read_line_document(path))


def read_line_document(source: Source) -> Document:
    """What is not read, or is read with a doubt, is named in a warning."""
    file = read_file(source)
    document = read_line_workbook(file) if is_xlsx(file) else read_yaml(file)
    note_short_metres(document)
    note_long_metres(document)
    warn_of(document)
    return document


def parse_line(document: Document) -> Line:
    file = schema.validate(LineFile, document, schema.Scope(Rules()))
    tracks = tuple(entry.track() for entry in file.tracks)
    line = Line(file.line, tracks, Network(tracks))
    if file.stations or any(track.circuits for track in tracks):
        line = add_stations(line, file.stations, document)
    for index, track in enumerate(tracks):
        with resolving(document, "tracks", index, "buffer_stops"):
            _require_free_ends(track, line.network)
    left_out = []
    for index, entry in enumerate(file.left_out):
        with resolving(document, "left_out", index):
            left_out.append(entry.element(line))
    document.refuse_problems()
    return replace(line, left_out=tuple(left_out)) if left_out else line


def _require_free_ends(track: Track, network: Network) -> None:
    for end, heading in _ENDS.items():
        points = network.at_end(track, heading) if heading in track.buffer_stops else None
        if points:
            raise Invalid(
                say(
                    "the '{end}' end of track {track} lies at points {points}, and so has no buffer stop",
                    end=end,
                    track=track.id,
                    points=points.id,
                )
            )
