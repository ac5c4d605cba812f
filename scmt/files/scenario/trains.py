"""A scenario's trains: each with its route, its start and its driver."""

from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationInfo, model_validator

from railway.line import Line
from railway.rules import Rules
from railway.train import Train
from railway.units import to_ms
from scmt.emulator.drivers import DrivingStyle
from scmt.emulator.journey import OdometryBias
from scmt.emulator.scenario import ScriptAction, Service
from scmt.emulator.way import TrackPosition, Way, find_way
from scmt.files.parsing import schema
from scmt.files.parsing.schema import Flag, Model, Moment, Name, Position, number, one_of, one_or_more
from scmt.files.scenario.entries import Seconds
from scmt.files.train_file import TrainEntry
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from ssb.modes import Key, Phase

SLOWEST_MS = 5.0  # a slowdown counts for a train if it comes into force before a train this slow would arrive

Percent = Annotated[float, number(0, 100, "%")]
Kmh = Annotated[float, number(0, 400, "km/h")]
Driving = Annotated[str, one_of(["careful", "reckless"])]


class RouteEntry(schema.OnTrack):
    track: schema.TrackOrCrossover
    first: Position = Field(alias="from")
    to_track: schema.TrackOrCrossover | None = None
    last: Position = Field(alias="to")
    via: Annotated[list[Name], one_or_more] | None = None

    @model_validator(mode="after")
    def _check_way(self, info: ValidationInfo) -> Self:
        scope = schema.scope_of(info)
        assert scope.line is not None
        self.way(scope.line, scope.rules)
        return self

    def way(self, line: Line, rules: Rules) -> Way:
        first, last = TrackPosition(self.track, self.first), TrackPosition(self.to_track or self.track, self.last)
        return find_way(line, first, last, self.via, rules)


class StartEntry(Model):
    kmh: Kmh = 0
    mode: Annotated[str, one_of(["SCMT", "Predisposizione", "Attesa", "Manovra"])] = "SCMT"
    after_m: Annotated[float, number(0, 10_000_000, "m")] = 0

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if self.after_m and self.mode != "SCMT":
            raise Invalid(
                say("after_m is for a train in mode SCMT, which has read what lies behind it; otherwise move from")
            )
        return self

    def require_on(self, way: Way) -> None:
        if way.from_m + self.after_m >= way.to_m:
            raise Invalid(say("the route is {length} m long; give less than that", length=way.to_m - way.from_m))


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
    press: Annotated[list[Annotated[str, one_of(Key.__members__)]], one_or_more] = []

    @model_validator(mode="after")
    def _check_controls(self) -> Self:
        controls = (self.drive, self.traction, self.brake, self.kmh, self.flat_out)
        given = [control for control in controls if control is not None]
        if len(given) > 1 or not (given or self.press):
            raise Invalid(
                say("give one of drive, traction, brake, kmh and flat_out, or press, or one of them and press")
            )
        return self

    def action(self) -> ScriptAction:
        keys = sum({Key[name].value for name in self.press})
        if self.drive:
            return ScriptAction(self.at_s, DrivingStyle[self.drive.upper()], keys=keys)
        if self.flat_out:
            return ScriptAction(self.at_s, DrivingStyle.FLAT_OUT, self.flat_out, keys)
        if self.kmh is not None:
            return ScriptAction(self.at_s, DrivingStyle.SPEED, to_ms(self.kmh), keys)
        if self.traction is None and self.brake is None:
            return ScriptAction(self.at_s, None, keys=keys)
        return ScriptAction(self.at_s, DrivingStyle.HANDLE, ((self.traction or 0) - (self.brake or 0)) / 100, keys)


def _as_script(driver: Any) -> Any:
    """`careful` or `reckless` stands for a script of one action."""
    if isinstance(driver, list):
        return driver
    return [{"at_s": "0", "drive": TypeAdapter(Driving).validate_python(driver)}]


class DrivenTrain(Model):
    """The keys that the scenario's own train and the other trains share."""

    driver: Annotated[
        list[ActionEntry], schema.Shorthand(_as_script, {"enum": ["careful", "reckless"]}), Field(min_length=1)
    ] = Field("careful", validate_default=True)
    odometry: Annotated[OdometryBias, one_of(OdometryBias)] = OdometryBias.NONE
    worst_case: Flag = False

    def service(self, name: str, train: Train, way: Way, start: StartEntry) -> Service:
        return Service(
            name=name,
            train=train,
            path=way.path,
            start_m=way.from_m + start.after_m,
            end_m=way.to_m,
            start_s=start.at_s if isinstance(start, LaterStartEntry) else 0.0,
            start_kmh=start.kmh,
            phase=Phase[start.mode.upper()],
            script=tuple(sorted((entry.action() for entry in self.driver), key=lambda action: action.at_s)),
            odometry=self.odometry,
            worst_case=self.worst_case,
            after_m=start.after_m,
        )


class OtherTrainEntry(DrivenTrain):
    """Its data and its route are those of the scenario's own train, unless it gives them."""

    name: Name
    train: TrainEntry | None = None
    route: RouteEntry | None = None
    start: LaterStartEntry = LaterStartEntry()
