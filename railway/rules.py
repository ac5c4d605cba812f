"""The rule book: every railway number that the product uses, with its unit and its source."""

import inspect
import json
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from railway.table_b import TableB
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say, verbatim


class RuleOrigin(StrEnum):
    REGULATION = "regulation"
    PUBLISHED = "published"
    ASSUMED = "assumed"
    USER = "user"

    @property
    def text(self) -> Text:
        return {
            RuleOrigin.REGULATION: say("regulation"),
            RuleOrigin.PUBLISHED: say("published"),
            RuleOrigin.ASSUMED: say("assumed"),
            RuleOrigin.USER: say("user"),
        }[self]


@dataclass(frozen=True)
class _Metadata:
    unit: str
    origin: RuleOrigin
    reference: str
    meaning: Text


def regulation(clause: str, unit: str, meaning: Text) -> _Metadata:
    return _Metadata(unit, RuleOrigin.REGULATION, clause, meaning)


def published(reference: str, unit: str, meaning: Text) -> _Metadata:
    return _Metadata(unit, RuleOrigin.PUBLISHED, reference, meaning)


def assumed(unit: str, meaning: Text) -> _Metadata:
    return _Metadata(unit, RuleOrigin.ASSUMED, "", meaning)


@dataclass(frozen=True)
class RuleEntry:
    """One entry of a rule book: its name, value, unit, origin, reference and meaning."""

    name: str
    value: Any
    unit: str
    origin: RuleOrigin
    reference: str
    meaning: Text

    @property
    def shown(self) -> Text:
        """The value as text. A table of numbers is written as in a rules file, and table B is cited."""
        if self.name == "table_b":
            return TableB.model_validate(self.value).citation if self.value else say("not given")
        return verbatim(json.dumps(self.value)) if isinstance(self.value, tuple) else joined([self.value])

    @property
    def source(self) -> Text:
        """What a finding cites: the clause, or else the origin and the entry's name."""
        if self.origin is RuleOrigin.REGULATION:
            return verbatim(self.reference)
        return joined([self.origin.text, self.name], ": ")


_CONVERSION = "SUBSET-026 A.3.7-A.3.9"
_GRADIENT = "SUBSET-026 3.13.4"
_ASPECTS = "wikirail.it, Aspetto"
_CODES = "it.wikipedia, Blocco automatico a correnti codificate"
_ONBOARD = "segnalifs.it, SCMT"
_SIGNAL_DISTANCE = "segnalifs.it, Segnali accoppiati"

Distance = Annotated[float, Field(ge=10, le=10_000)]
Tolerance = Annotated[float, Field(ge=0, le=100)]
Speed = Annotated[float, Field(gt=0, le=400)]
CodedSpeed = Annotated[float, Field(ge=5, le=400)]
Margin = Annotated[float, Field(ge=0, le=30)]
Seconds = Annotated[float, Field(ge=0, le=120)]
Acceleration = Annotated[float, Field(gt=0, le=3)]
BrakedPercent = Annotated[float, Field(ge=30, le=250)]
Pair = tuple[float, float]
Quadratic = tuple[float, float, float]
_SCHEMA_SUMMARY: dict[str, Any] = {"description": "The defaults are the rule book; an argument overrides one entry."}


class Rules(BaseModel):
    """The rule book. Each keyword argument overrides one entry's default.

    Raises:
        pydantic.ValidationError: An entry is unknown, is out of its range, or contradicts another.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, json_schema_extra=_SCHEMA_SUMMARY)

    # fmt: off
    # Signs and PIs
    advance_pi_m: Annotated[Distance, regulation("05/2003 3.4.a", "m",
        say("From the advance PI to the warning sign"))] = 200
    warning_distance_m: Annotated[Distance, assumed("m", say("From the warning sign to the start"))] = 1000
    fast_warning_distance_m: Annotated[Distance, assumed("m", say("The warning distance on a fast line"))] = 1200
    fast_line_kmh: Annotated[Speed, assumed("km/h",
        say("For the warning distance, a line is fast above this speed"))] = 110
    balise_spacing_m: Annotated[float, Field(ge=1, le=12), assumed("m", say("Between the two balises of a PI"))] = 3
    pi_spacing_m: Annotated[float, Field(gt=0, le=100), assumed("m", say("Least distance between two PIs"))] = 15
    laying_tolerance_m: Annotated[Tolerance, assumed("m", say("How far a PI may lie from its coded place"))] = 10
    line_pi_spacing_m: Annotated[float, Field(ge=200, le=5000), assumed("m",
        say("Between the fixed PIs that describe the line"))] = 1000
    recalibration_pi_m: Annotated[Distance, assumed("m", say("From a recalibration PI to its main signal"))] = 200
    early_pi_margin_m: Annotated[Distance, assumed("m",
        say("A PI that brings a curve forward lies this much beyond the signal distance"))] = 100
    contiguous_gap_m: Annotated[Distance, assumed("m", say("Slowdowns less far apart are signed as contiguous"))] = 400
    precoded_kmh: Annotated[tuple[CodedSpeed, ...], Field(min_length=1), assumed("km/h",
        say("The speeds of precoded PIs"))] = (10, 30, 60, 80)
    precoded_distance_m: Annotated[Distance, assumed("m", say("The distance in a precoded warning PI"))] = 1200
    precoded_length_m: Annotated[Distance, assumed("m", say("The length in a precoded PI"))] = 1000
    timetable_kmh: Annotated[CodedSpeed, regulation("05/2003 3.7", "km/h", say("The timetabled speed reduction"))] = 160
    movable_step_m: Annotated[Distance, assumed("m", say("A movable slowdown is tried at steps of this"))] = 100
    stop_window_m: Annotated[Distance, assumed("m",
        say("A stand this near to a slowdown's stop frees the train"))] = 100
    stop_reach_m: Annotated[Distance, assumed("m",
        say("A train is judged to have made its stop if it stood this near before it"))] = 500
    start_kmh: Annotated[Speed, assumed("km/h", say("No longer used; a rules file may still give it"))] = 30
    start_room_m: Annotated[Distance, assumed("m",
        say("No longer used; a rules file may still give it"))] = 300

    # Stations, and the trains that a pass covers
    longest_standing_track_m: Annotated[Distance, assumed("m",
        say("A starting train's head is at most this far behind its signal"))] = 2000
    place_reach_m: Annotated[Distance, assumed("m",
        say("A place that gives no from and to reaches this far either side of its km"))] = 400
    exit_within_m: Annotated[Distance, assumed("m",
        say("A PI this far beyond the exit of a PdS still counts as at it"))] = 150
    most_traction_ms2: Annotated[Acceleration, assumed("m/s²", say("The strongest traction that a pass covers"))] = 1.0
    shortest_train_m: Annotated[Distance, assumed("m", say("The shortest train that a pass covers"))] = 20
    braked_percent_range: Annotated[tuple[BrakedPercent, BrakedPercent], published(
        f"PGOS art. 72.7; {_CONVERSION}", "%",
        say("Braked mass that a pass covers: the least with which a train may leave, and the most that is converted"),
    )] = (50, 250)

    # Signals and codes
    vril_kmh: Annotated[float, Field(ge=5, le=75), published(_ONBOARD, "km/h",
        say("Release speed of a signal that gives none"))] = 30
    reduced_vril_kmh: Annotated[float, Field(ge=5, le=75), published(_ONBOARD, "km/h",
        say("Reduced release speed; also taken where the train has not been told one"))] = 10
    route_speeds_kmh: Annotated[tuple[CodedSpeed, CodedSpeed, CodedSpeed], published(_ASPECTS, "km/h",
        say("Route speeds announced by GV, GxVx and Gx/Vx"))] = (30, 60, 100)
    longest_route_m: Annotated[Distance, assumed("m",
        say("A diverging route ends at the next main signal, or after this"))] = 2000
    close_signal_m: Annotated[Distance, assumed("m",
        say("A signal nearer than this to the last is announced by Gx"))] = 900
    very_close_signal_m: Annotated[Distance, assumed("m",
        say("A signal at stop nearer than this is announced by GG"))] = 600
    signal_replaced_m: Annotated[float, Field(ge=15, le=200), assumed("m",
        say("A signal goes to stop when a train is this far past it"))] = 20
    code_speeds_kmh: Annotated[tuple[Speed, Speed, Speed, Speed], published(_CODES, "km/h",
        say("Speeds of codes 180*, 270, 270* and 270**"))] = (150, 180, 220, 250)
    code_route_speeds_kmh: Annotated[tuple[Speed, Speed], published(_CODES, "km/h",
        say("Route speeds of codes 120* and 120**"))] = (100, 130)

    # The interlocking
    overlap_m: Annotated[float, Field(ge=50, le=100), regulation("29/2005 2", "m",
        say("The overlap of a route that gives none: the shorter of the two"))] = 50
    etcs_overlap_m: Annotated[float, Field(ge=100, le=500), regulation("29/2005 2", "m",
        say("The overlap on ETCS level 2"))] = 100
    points_circuit_m: Annotated[float, Field(ge=30, le=500), assumed("m",
        say("From points to the end of their circuit, where no other joint is within four times this"))] = 100
    shortest_circuit_m: Annotated[float, Field(ge=2, le=100), assumed("m",
        say("Points and diamonds that are nearer to each other share a track circuit"))] = 20
    points_throw_s: Annotated[Seconds, assumed("s", say("To throw points"))] = 4
    approach_release_s: Annotated[float, Field(ge=0, le=900), assumed("s",
        say("To release a route before an approaching train"))] = 180
    overlap_release_s: Annotated[float, Field(ge=0, le=900), assumed("s",
        say("An overlap stays locked this long after its route"))] = 60

    # Modes and keys
    acknowledge_s: Annotated[Seconds, published(_ONBOARD, "s", say("To acknowledge a restrictive code with RIC"))] = 3
    supero_rosso_s: Annotated[Seconds, assumed("s", say("How long key SR lets a signal at stop be passed"))] = 12
    supero_rosso_kmh: Annotated[Speed, assumed("km/h", say("The ceiling while SR is active"))] = 30
    pre_s: Annotated[Seconds, assumed("s", say("How long key PRE announces uncoded track"))] = 12
    manovra_kmh: Annotated[Speed, assumed("km/h", say("The ceiling in Manovra"))] = 30
    predisposizione_kmh: Annotated[Speed, assumed("km/h",
        say("The ceiling in Predisposizione, with or without a code"))] = 50
    excluded_kmh: Annotated[Speed, published(_ONBOARD, "km/h",
        say("The ceiling with the SSB excluded; taken for SCMT alone excluded too"))] = 50

    # Supervision
    cycle_s: Annotated[float, Field(ge=0.01, le=0.5), assumed("s", say("One cycle of the onboard computer"))] = 0.1
    alert_margin_kmh: Annotated[Margin, assumed("km/h", say("Over a limit: alert and traction cut"))] = 3
    emergency_margin_kmh: Annotated[Margin, assumed("km/h", say("Over a limit: emergency brake"))] = 5
    alert_lead_s: Annotated[Seconds, assumed("s", say("On a curve, the alert comes this much earlier"))] = 2
    permitted_lead_s: Annotated[Seconds, assumed("s",
        say("On a curve, the permitted speed falls this much earlier"))] = 4
    creep_kmh: Annotated[Speed, assumed("km/h", say("The approach to a limit is never held below this speed"))] = 5
    odometry_fixed_m: Annotated[Tolerance, assumed("m", say("Odometry error, fixed part"))] = 5
    odometry_percent: Annotated[float, Field(ge=0, le=20), assumed("%",
        say("Odometry error, by distance from the PI"))] = 2
    unknown_line_kmh: Annotated[Speed, assumed("km/h", say("The limit where the train has no line data"))] = 30
    unknown_descent_permille: Annotated[float, Field(ge=0, le=100), assumed("‰",
        say("The descent taken where the train has no gradients"))] = 35
    protection_tolerance_kmh: Annotated[Margin, assumed("km/h",
        say("Added to the margin and the run-on in judging a train"))] = 1

    # Braking
    kv: Annotated[float, Field(ge=0.1, le=1), assumed("", say("Safety factor on the deceleration"))] = 0.9
    braking_speed_step_kmh: Annotated[float, Field(ge=1, le=20), assumed("km/h",
        say("The speed allowed by braking is a multiple of this"))] = 5
    signal_distance_m: Annotated[Distance, published(_SIGNAL_DISTANCE, "m",
        say("From a distant signal to its main one: the room in which a train must stop"))] = 1000
    fast_signal_distance_m: Annotated[Distance, published(_SIGNAL_DISTANCE, "m",
        say("The signal distance on a fast line"))] = 1200
    fast_signal_line_kmh: Annotated[tuple[Speed, Speed], published(_SIGNAL_DISTANCE, "km/h",
        say("For the signal distance, a line is fast above these: in rank A, and in a higher rank"))] = (110, 120)
    signal_rise_permille: Annotated[float, Field(gt=0, le=100), published(_SIGNAL_DISTANCE, "‰",
        say("The signal distance is shorter where all of it rises this much"))] = 10
    signal_rise_less_m: Annotated[float, Field(ge=0, le=1000), published(_SIGNAL_DISTANCE, "m",
        say("On such a rise it is shorter by this"))] = 200
    bacc_signal_distance_m: Annotated[Distance, assumed("m", say("The room in which a train must stop on BAcc"))] = 2700
    braking_grades_permille: Annotated[tuple[Tolerance, ...], Field(min_length=10, max_length=10), published(
        "it.wikipedia, Grado di frenatura", "‰",
        say("Steepest descent of braking grades Ia to IX"))] = (4, 6, 8, 11, 13, 16, 20, 25, 30, 35)
    gravity_ms2: Annotated[float, Field(ge=9, le=11), published(_GRADIENT, "m/s²",
        say("Acceleration of gravity"))] = 9.81
    rotating_mass_percent: Annotated[tuple[Tolerance, Tolerance], published(_GRADIENT, "%",
        say("Rotating mass, uphill and downhill"))] = (15, 2)
    conversion_lambda_range: Annotated[Pair, published(_CONVERSION, "%",
        say("Braked percentages that the conversion covers"))] = (30, 250)
    conversion_max_kmh: Annotated[Speed, published(_CONVERSION, "km/h",
        say("Highest speed that the conversion covers"))] = 200
    conversion_max_length_m: Annotated[Pair, published(_CONVERSION, "m",
        say("Longest passenger and freight trains that it covers"))] = (900, 1500)
    conversion_low_speed_kmh: Annotated[Pair, published(_CONVERSION, "km/h",
        say("x, y: the low-speed range ends at x·λ^y"))] = (16.85, 0.428)
    conversion_low_speed_ms2: Annotated[Pair, published(_CONVERSION, "m/s²",
        say("Deceleration at low speed, a0 + a1·λ"))] = (0.076, 0.0075)
    conversion_steps: Annotated[tuple[tuple[float, float, float, float, float], ...], Field(min_length=1, max_length=8),
        published(_CONVERSION, "km/h, m/s²",
        say("Up to each speed, a0 + a1·λ + a2·λ² + a3·λ³"))] = (
            (100, 0.0663, 4.72e-3, 6.10e-5, -6.30e-7),
            (120, 0.1300, 5.14e-3, -4.54e-6, 2.73e-7),
            (150, 0.0479, 5.81e-3, -6.76e-6, 5.58e-8),
            (180, 0.0480, 5.52e-3, -3.85e-6, 3.00e-8),
            (200, 0.0559, 5.06e-3, 1.66e-6, 3.23e-9),
        )
    build_up_p_s: Annotated[Quadratic, published(_CONVERSION, "s",
        say("Build-up in P: a + b·x + c·x², x in hundreds of metres"))] = (2.3, 0, 0.17)
    build_up_p_least_length_m: Annotated[Distance, published(_CONVERSION, "m",
        say("In P, a shorter train counts as this long"))] = 400
    build_up_g_s: Annotated[Quadratic, published(_CONVERSION, "s", say("Build-up in G"))] = (12, 0, 0.05)
    build_up_long_freight_s: Annotated[Quadratic, published(_CONVERSION, "s",
        say("Build-up of a freight train longer than any passenger train"))] = (-0.4, 1.6, 0.03)
    build_up_target_factor: Annotated[tuple[Annotated[float, Field(ge=1, le=3)], Annotated[float, Field(ge=1, le=3)]],
        published(_CONVERSION, "",
        say("On the build-up for a target speed above zero, in P and in G"))] = (1.20, 1.16)

    # Procedures
    inspection_days: Annotated[float, Field(gt=0, le=365), assumed("d",
        say("Between periodic checks of a slowdown's PIs"))] = 7
    conversion_hours: Annotated[float, Field(gt=0, le=1000), assumed("h",
        say("An urgent slowdown should have its L65 within this"))] = 24
    dispatch_s: Annotated[float, Field(ge=1, le=3600), assumed("s",
        say("From a driver's report to the DM's order"))] = 60
    lasting_s: Annotated[float, Field(ge=1, le=3600), assumed("s",
        say("A fault is taken to last if it is still there after this"))] = 60
    work_vehicle_kmh: Annotated[Speed, regulation("27/2004 17.7", "km/h", say("Work vehicles within a PdS"))] = 30
    longest_train_m: Annotated[Distance, assumed("m",
        say("The longest train that a pass covers; "
            "a train is told of slowdowns that end this far behind its start"))] = 750

    # The emulated train
    head_wind_kmh: Annotated[Tolerance, published("TrainRuns.jl", "km/h",
        say("Head wind, in the resistance of imported rolling stock"))] = 15
    traction_ms2: Annotated[Acceleration, assumed("m/s²", say("Full traction of a train that gives none"))] = 0.5
    resistance_ms2: Annotated[tuple[Annotated[float, Field(ge=0, le=1)], Annotated[float, Field(ge=0, le=1)]],
        assumed("m/s²", say("Running resistance at rest, and what 100 km/h adds; none in a check"))] = (0.015, 0.03)
    service_build_up_s: Annotated[float, Field(ge=0.5, le=30), assumed("s",
        say("For the driver's brake to reach full force"))] = 2
    driver_margin_m: Annotated[float, Field(ge=0, le=1000), assumed("m",
        say("A careful driver is ready for a limit this much early"))] = 100
    driver_stop_margin_m: Annotated[float, Field(ge=5, le=1000), assumed("m",
        say("A careful driver stops this far before a signal"))] = 30
    driver_reaction_s: Annotated[Seconds, assumed("s", say("A careful or reckless driver presses RIC after this"))] = 1

    # RFI's own tables, which only the user has
    table_b: Annotated[TableB | None, assumed("",
        say("Table B of the PGOS; without it, the speed allowed by braking is computed"))] = None
    # fmt: on

    @model_validator(mode="after")
    def _require_consistent(self) -> Self:
        for lower, higher in (
            ("alert_margin_kmh", "emergency_margin_kmh"),
            ("alert_lead_s", "permitted_lead_s"),
            ("warning_distance_m", "fast_warning_distance_m"),
            ("pi_spacing_m", "advance_pi_m"),
            ("signal_distance_m", "fast_signal_distance_m"),
        ):
            if getattr(self, lower) > getattr(self, higher):
                raise Invalid(say("{name} must not exceed {other}", name=lower, other=higher))
        for name in ("route_speeds_kmh", "code_speeds_kmh", "code_route_speeds_kmh"):
            if list(getattr(self, name)) != sorted(set(getattr(self, name))):
                raise Invalid(say("the speeds of {name} must rise", name=name))
        if self.signal_distance_m - self.signal_rise_less_m < 10:
            raise Invalid(say("signal_rise_less_m must be at least 10 m less than signal_distance_m"))
        if self.braked_percent_range[0] > self.braked_percent_range[1]:
            raise Invalid(say("braked_percent_range gives the lower value first"))
        # A telegram gives a grade as its descent in whole ‰, from which the onboard side must find the row again.
        grades = self.braking_grades_permille
        if self.table_b and list(grades) != sorted(set(map(round, grades))):
            raise Invalid(say("with table B, braking_grades_permille must be whole numbers that rise"))
        # Two PIs laid back to back must leave a gap in which the train can tell that one has ended.
        if self.pi_spacing_m < 5 * self.balise_spacing_m:
            raise Invalid(say("pi_spacing_m must be at least five times balise_spacing_m"))
        return self

    def entry(self, name: str) -> RuleEntry:
        """Look up one entry.

        Args:
            name: The entry's name, such as "kv".

        Returns:
            Its value, unit, meaning and source. Its origin is "user" if the value is not the default.

        Raises:
            KeyError: There is no such entry.
        """
        field = type(self).model_fields[name]
        metadata = next(item for item in field.metadata if isinstance(item, _Metadata))
        value = getattr(self, name)
        if isinstance(value, TableB):  # as plain data, so that it can be written to a rules file
            value = value.model_dump(exclude_defaults=True)
        if value != field.default:
            return RuleEntry(name, value, metadata.unit, RuleOrigin.USER, "", metadata.meaning)
        return RuleEntry(name, value, metadata.unit, metadata.origin, metadata.reference, metadata.meaning)

    def entries(self) -> list[RuleEntry]:
        """List the rule book.

        Returns:
            Every entry, as `entry` gives it.
        """
        return [self.entry(name) for name in type(self).model_fields]


# The docstring's list of arguments is written from the entries, so that the two cannot disagree.
_ARGS = "".join(f"\n    {entry.name}: {entry.meaning}." for entry in Rules().entries())
Rules.__doc__ = inspect.cleandoc(Rules.__doc__ or "").replace("Raises:", f"Args:{_ARGS}\n\nRaises:")
