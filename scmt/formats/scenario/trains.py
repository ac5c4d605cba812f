"""A scenario's trains: each with its route, its start and its driver."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, model_validator

from railway.km import Heading
from railway.line import Line
from railway.network import end_of
from railway.path import Leg, Path
from railway.text import Invalid, Text, say
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.drivers import Style
from scmt.emulator.journey import OdometryError
from scmt.emulator.scenario import Action, Service
from scmt.formats.scenario.entries import Seconds
from scmt.formats.schema import (
    Flag,
    Model,
    Moment,
    Name,
    OnTrack,
    Position,
    Shorthand,
    TrackName,
    number,
    one_of,
    one_or_more,
    scope_of,
)
from scmt.formats.train_file import TrainEntry
from ssb.modes import Key, Phase

SLOWEST_MS = 5.0  # a slowdown that comes into force before a train this slow has arrived is on its way

Percent = Annotated[float, number(0, 100, "%")]
Kmh = Annotated[float, number(0, 400, "km/h")]
Driving = Annotated[str, one_of(["careful", "reckless"])]


class RouteEntry(OnTrack):
    track: TrackName
    first: Position = Field(alias="from")
    to_track: TrackName | None = None
    last: Position = Field(alias="to")

    @model_validator(mode="after")
    def _can_be_run(self, info: ValidationInfo) -> Self:
        line = scope_of(info).line
        assert line is not None
        self.path(line)
        return self

    def path(self, line: Line) -> Path:
        """From the beginning of its first track: straight on, if that leads to its end."""
        track, network = self.track, line.network
        if self.to_track in (None, track):
            if self.first == self.last:
                raise Invalid(Text("from and to are the same place", "from e to sono lo stesso punto"))
            heading = Heading.FORWARD if self.last > self.first else Heading.BACKWARD
            if heading not in track.headings:
                raise Invalid(
                    say(
                        "track {track} is run only the other way; swap from and to",
                        "il binario {track} si percorre solo nell'altro senso; scambiare from e to",
                        track=track.id,
                    )
                )
            return network.onward(track, heading)
        for heading in track.headings:
            for way in network.ways(track, self.first, heading):
                found = way.find(self.to_track or track, self.last)
                if found and 0 < found[0] <= way.length_m:
                    return Path((Leg(track, end_of(track, heading.opposite), way.legs[0].to_m), *way.legs[1:]))
        raise Invalid(Text("no way leads from the one place to the other", "nessun percorso unisce i due punti"))


class StartEntry(Model):
    kmh: Kmh = 0
    mode: Annotated[str, one_of(["SCMT", "Predisposizione", "Attesa", "Manovra"])] = "SCMT"


class FirstStartEntry(StartEntry):
    time: Moment | None = None


class LaterStartEntry(StartEntry):
    at_s: Seconds = 0


class ActionEntry(Model):
    at_s: Seconds
    drive: Driving | None = None
    traction: Percent | None = None
    brake: Percent | None = None
    kmh: Kmh | None = None
    flat_out: Annotated[float, number(0.05, 2, "m/s²")] | None = None
    press: Annotated[
        list[Annotated[str, one_of(Key.__members__)]],
        one_or_more,
    ] = []

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        ways = sum(way is not None for way in (self.drive, self.traction, self.brake, self.kmh, self.flat_out))
        if ways > 1 or not (ways or self.press):
            raise Invalid(
                Text(
                    "give one of drive, traction, brake, kmh and flat_out, or press, or one of them and press",
                    "indicare uno tra drive, traction, brake, kmh e flat_out, oppure press, oppure uno di essi e press",
                )
            )
        return self

    def action(self) -> Action:
        keys = sum({Key[name].value for name in self.press})
        if self.drive:
            return Action(self.at_s, Style[self.drive.upper()], keys=keys)
        if self.flat_out:
            return Action(self.at_s, Style.FLAT_OUT, self.flat_out, keys)
        if self.kmh is not None:
            return Action(self.at_s, Style.SPEED, to_ms(self.kmh), keys)
        if self.traction is None and self.brake is None:
            return Action(self.at_s, None, keys=keys)
        return Action(self.at_s, Style.HANDLE, ((self.traction or 0) - (self.brake or 0)) / 100, keys)


def _as_script(driver: Any) -> Any:
    """A word is a script of one line."""
    if isinstance(driver, list):
        return driver
    return [{"at_s": "0", "drive": TypeAdapter(Driving).validate_python(driver)}]


class Driven(Model):
    """What the scenario's own train and the others have alike."""

    driver: Annotated[
        list[ActionEntry], Shorthand(_as_script, {"enum": ["careful", "reckless"]}), Field(min_length=1)
    ] = Field("careful", validate_default=True)
    odometry: Annotated[OdometryError, one_of(OdometryError)] = OdometryError.NONE
    worst_case: Flag = False

    def service(self, line: Line, name: str, train: Train, route: RouteEntry, start: StartEntry) -> Service:
        path = route.path(line)
        return Service(
            name=name,
            train=train,
            path=path,
            start_m=path.run_m(route.track, route.first),
            end_m=path.run_m(route.to_track or route.track, route.last),
            start_s=start.at_s if isinstance(start, LaterStartEntry) else 0.0,
            start_kmh=start.kmh,
            phase=Phase[start.mode.upper()],
            script=tuple(sorted((entry.action() for entry in self.driver), key=lambda action: action.at_s)),
            odometry=self.odometry,
            worst_case=self.worst_case,
        )


class OtherTrainEntry(Driven):
    """Its data and its route are those of the scenario's own train, unless it gives them."""

    name: Name
    train: TrainEntry | None = None
    route: RouteEntry | None = None
    start: LaterStartEntry = LaterStartEntry()
