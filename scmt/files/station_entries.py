"""The models of a station in the line file. `stations` resolves the names that they hold."""

from typing import Annotated

from pydantic import Field

from railway.station import Crossings, Staffing, ZoneRules
from scmt.files.parsing.schema import AnyKm, Facing, Flag, Model, Name, Speed, number, one_of, one_or_more

PointsPosition = Annotated[str, one_of(["normal", "reverse"])]


class PlaceOnTrack(Model):
    track: Name
    km: AnyKm


class PointsEntry(PlaceOnTrack):
    id: Name
    branch: Name
    kmh: Speed
    end: Annotated[str, one_of(["from", "to"])] | None = None
    facing: Facing | None = None
    hand: Flag = False


class CrossoverEnd(PlaceOnTrack):
    id: Name
    facing: Facing | None = None


class CrossoverEntry(Model):
    first: CrossoverEnd = Field(alias="from")
    last: CrossoverEnd = Field(alias="to")
    kmh: Speed
    split: Flag = False
    length_m: Annotated[float, number(2, 2000, "m")] | None = None
    hand: Flag = False


class DiamondEntry(PlaceOnTrack):
    """Either track may be one of the station's crossovers, as in a scissors crossover."""

    id: Name
    other_track: Name
    other_km: AnyKm | None = None  # by default the same km


class PartEntry(Model):
    """The whole track, unless from and to are given."""

    track: Name | None = None
    first: AnyKm | None = Field(None, alias="from")
    last: AnyKm | None = Field(None, alias="to")


class AdjacentEntry(Model):
    track: Name
    kmh: Annotated[float, number(30, 400, "km/h")]


class PowerZoneEntry(PartEntry):
    id: Name
    parts: list[PartEntry] = []


class ZoneEntry(PowerZoneEntry):
    rtb: Flag = False
    adjacent: AdjacentEntry | None = None


class AreaEntry(PartEntry):
    kind: Annotated[str, one_of(["shunting", "local", "DM"])]


class KeyEntry(Model):
    id: Name
    type: Annotated[str, one_of(["R30", "R60"])]
    zone: Annotated[list[Name], one_or_more] = []


class RouteEntry(Model):
    first: Name = Field(alias="from")
    last: Name = Field(alias="to")
    via: dict[str, PointsPosition] = {}
    id: Name | None = None
    kmh: Annotated[float, number(30, 400, "km/h")] | None = None
    overlap_m: Annotated[int, one_of([50, 100])] | None = None
    flank: dict[str, PointsPosition] | None = None
    conflicts: list[Name] = []
    compatible: list[Name] = []
    omit: Flag = False
    itv: Flag = False
    invio: Flag = False


class StationEntry(Model):
    id: Name
    kind: Annotated[str, one_of(["station", "junction"])] = "station"
    control: Annotated[str, one_of(["local", "remote"])] | None = None
    staffing: Annotated[Staffing, one_of(Staffing)] | None = None
    v408: Flag = False
    disabling_device: Flag = False
    crossings: Annotated[Crossings, one_of(Crossings)] | None = None
    acs: Flag = False
    jdl: Flag = False
    zone_rules: Annotated[ZoneRules, one_of(ZoneRules)] | None = None
    points: list[PointsEntry] = []
    crossovers: list[CrossoverEntry] = []
    diamonds: list[DiamondEntry] = []
    signals: list[Name] = []
    limits: list[AnyKm] = Field([], max_length=2)
    zones: list[ZoneEntry] = []
    power_zones: list[PowerZoneEntry] = []
    areas: list[AreaEntry] = []
    keys: list[KeyEntry] = []
    routes: list[RouteEntry] = []
