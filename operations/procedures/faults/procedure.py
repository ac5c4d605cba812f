"""Works under an M40 or M45, lost PIs and alarms, as cases of the register (05/2003 4 to 6)."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from functools import partial

from operations.interlocking.plant import Plant
from operations.procedures.correspondence import ENDED, Correspondence, plant_of, withdrawal_step
from operations.procedures.faults import exclusions, lost_pi
from operations.procedures.faults.exclusions import M40, M45, Exclusion, Regime
from operations.procedures.fields import LINE, NOTE, REQUIRED_NOTE, Field, FieldError, read_period
from operations.procedures.posts import equipment_named, signal_at
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Opening, Procedure, Step, StepInput, Task, by_name, not_now, refusing_invalid
from railway.km import Heading
from railway.rules import Rules
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say, say_in, verbatim

_MAINTENANCE, _DM = Role.AM.post, Role.DM.post
_STAGES = {
    "announced": say("works announced"),
    "at_work": say("works under way"),
    "left_excluded": say("SCMT not restored"),
    "reported": say("reported"),
    "lasting": say("awaiting repair"),
    ENDED: say("ended"),
}
_EXCLUDING = ("at_work", "left_excluded", "lasting")  # the stages in which the exclusion is in force

EQUIPMENT = Field("equipment", say("Signal, or PI number"), example="S1")
WORKED_ON_FIELDS = (
    EQUIPMENT._replace(required=False),
    Field("track", say("Or, for a stretch: track"), required=False),
    Field("from_station", say("From"), required=False),
    Field("to_station", say("To"), required=False),
)
_REGIMES: dict[str, Text] = {
    Regime.J: verbatim("J"),
    Regime.PERMANENT_FROM_J: say("TP or AutA, from J"),
    Regime.PERMANENT: say("TP or AutA, from EDCO or EDPC or by a fault"),
}
SIGNAL_WORK_FIELDS = (
    Field("held_at_stop", say("The signal is surely held at stop"), "flag", required=False),
    Field("regime", say("Regime, under remote control"), required=False, choices=_REGIMES),
)
_SPARES_SCMT = Field("spares_scmt", say("Points or a circuit: SCMT is not affected"), "flag", required=False)
_HOURS = (Field("starts", say("Begins"), "moment"), Field("ends", say("Expected end"), "moment"))


class Works(Correspondence):
    exclusion: Exclusion | None = None
    must_tell_neighbour: bool = False
    starts: datetime
    ends: datetime | None = None

    @property
    def in_force(self) -> Exclusion | None:
        return self.exclusion if self.stage in _EXCLUDING else None


def exclusion_for(plant: Plant, clause: str, data: Mapping[str, str]) -> Exclusion | None:
    """The exclusion for the equipment or the stretch that a form names. Under an M45, a stretch means its block."""
    track, first, last = stretch = data["track"], data["from_station"], data["to_station"]
    with refusing_invalid("equipment"):
        if data["equipment"] and not any(stretch):
            return _exclusion_for_equipment(plant, clause, data)
        if data["equipment"] or not all(stretch):
            raise Invalid(say("give this, or else the stretch's track and ends"))
        if data.get("held_at_stop"):
            raise Invalid(say("only a signal can be held at stop"))
    with refusing_invalid("from_station"):
        return exclusions.on_stretch(plant, track, first, last, clause)


def _exclusion_for_equipment(plant: Plant, clause: str, data: Mapping[str, str]) -> Exclusion | None:
    equipment = equipment_named(plant, data["equipment"])
    if equipment is None:
        raise Invalid(say("the line file has no such PI; give its stretch"))
    if clause == M40:
        return exclusions.for_scmt_equipment(equipment)
    return exclusions.for_signal(equipment, Regime(data["regime"] or Regime.J), bool(data["held_at_stop"]))


def _is_under_local_control(plant: Plant, exclusion: Exclusion | None) -> bool:
    """True unless all the stations concerned are known to be under remote control."""
    concerned = []
    if exclusion and exclusion.signal:
        signal = signal_at(plant, exclusion.signal)
        adjacent = [post.station for post in map(signal.next_pds, Heading) if post and post.station]
        concerned = [signal.station] if signal.station else adjacent
    elif exclusion and exclusion.ends:
        concerned = [station for station in plant.line.stations if station.id in exclusion.ends]
    return not concerned or not all(station.remote for station in concerned)


def _require_regime(case: Works, act: StepInput, signalling: Signalling) -> Signalling:
    data = case.marks[case.opening].data
    is_under_tp = exclusions.is_under_tp(data.get("equipment", ""), signalling.plant, signalling.state.__contains__)
    if case.kind == "m45" and case.exclusion and is_under_tp and data.get("regime") != Regime.PERMANENT:
        text = say(
            "The station is under TP or AutA: bring it back to J, or have the M45 issued for that regime ({clause}).",
            clause=M45,
        )
        raise not_now(text)
    return signalling


def _leave_excluded(case: Works, act: StepInput) -> Works:
    if case.exclusion is None:  # the signal was held at stop, so it needed no exclusion until now
        data = {field.name: "" for field in (*WORKED_ON_FIELDS, *SIGNAL_WORK_FIELDS)} | case.marks[case.opening].data
        case = case.with_changes(exclusion=exclusion_for(plant_of(act), M45, data | {"held_at_stop": ""}))
    text = say("The works are over. {remark}", remark=exclusions.remark(case.exclusion))
    return _advance("m45a", "left_excluded", _DM, text)(case, act)


def _announce(form: str, clause: str, act: StepInput) -> Works:
    plant = plant_of(act)
    starts, ends = read_period(act.data, "starts", "ends")
    spares_scmt = bool(act.data.get("spares_scmt"))
    points_and_circuits = {*plant.network.points, *(circuit.id for circuit in plant.circuits.all)}
    if spares_scmt and act.data["equipment"] not in points_and_circuits:
        raise FieldError(say("that can be said only of points or a circuit"), "spares_scmt")
    exclusion = None if spares_scmt else exclusion_for(plant, clause, act.data)
    remark = exclusions.remark(exclusion, of_a_signal=not spares_scmt)
    must_tell_neighbour = clause == M40 and _is_under_local_control(plant, exclusion)
    about = joined((form.upper(), act.data["equipment"] or act.data["track"], remark), " · ")
    case = Works(kind=form, stage="announced", line=act.data["line"], about=about, starts=starts, ends=ends)
    case = case.with_mark(form, act, exclusion=exclusion, must_tell_neighbour=must_tell_neighbour)
    return case.with_dispatch(act, _DM, remark, clause)


def _report_lost_pi(act: StepInput) -> Works:
    with refusing_invalid("equipment"):
        lost = equipment_named(plant_of(act), act.data["equipment"])
    about = say("lost PI: {name}", name=lost.designation if lost else act.data["equipment"])
    case = Works(kind="lost_pi", stage="reported", line=act.data["line"], about=about, starts=act.at)
    train = f"treno {act.data['train']}"
    report = " ".join(filter(None, (lost_pi.report_formula(lost), act.data["codes"])))
    clause = "05/2003 4.1" if lost and lost.signal else "05/2003 5"
    case = case.with_mark("lost_pi", act).with_dispatch(act, act.by.name, report, clause, sender=train)
    if not (lost and lost.signal) or lost.track.is_radio:
        return case
    resumption = lost_pi.resumption(lost)
    if resumption.by_order:
        case = case.with_dispatch(act, train, resumption.instruction, resumption.clause)
    return case.with_changes(exclusion=exclusions.at_signal(lost, "05/2003 4.3") if lost.signal.can_stop else None)


def _report_alarm(act: StepInput) -> Works:
    about = say("alarm: {alarm}", alarm=act.data["what"])
    case = Works(kind="alarm", stage="lasting", line=act.data["line"], about=about, starts=act.at)
    return case.with_mark("alarm", act).with_dispatch(act, _MAINTENANCE, about, "05/2003 6.3")


def _tell_maintenance(case: Works, act: StepInput) -> Works:
    clause = "05/2003 4.3" if case.exclusion else "05/2003 5"
    return case.with_mark("lasts", act, stage="lasting").with_dispatch(act, _MAINTENANCE, case.about, clause)


def _tell_neighbour(case: Works, act: StepInput) -> Works:
    remark = exclusions.remark(case.exclusion)
    return case.with_mark("tell_neighbour", act).with_dispatch(act, act.data["recipient"], remark, M40)


def _prescribe(case: Works, act: StepInput) -> Works:
    assert case.exclusion is not None
    for formula in case.exclusion.formulas(reverse=bool(act.data["reverse"] and case.exclusion.ends)):
        case = case.with_dispatch(act, f"treno {act.data['train']}", formula, case.exclusion.clause)
    return case.with_mark("prescribe", act)


def _advance(step: str, stage: str, recipient: str, text: Text) -> Callable[[Works, StepInput], Works]:
    """The effect of a step that moves the case to a stage, and sends one dispatch."""

    def effect(case: Works, act: StepInput) -> Works:
        clause = case.exclusion.clause if case.exclusion else ""
        return case.with_mark(step, act, stage=stage).with_dispatch(act, recipient, text, clause)

    return effect


def _needs_neighbour_told(case: Works, _: Person) -> Iterator[Text]:
    if case.must_tell_neighbour and "tell_neighbour" not in case.marks:
        yield say("The adjacent staffed place has not been told ({clause}).", clause=M40)


def _needs_exclusion(case: Works, _: Person) -> Iterator[Text]:
    if case.exclusion is None:
        yield say("SCMT is not excluded for it.")


def _tasks(case: Works, _: Rules) -> Iterator[Task]:
    if case.stage == "announced":
        must_tell = case.must_tell_neighbour and "tell_neighbour" not in case.marks
        yield Task("tell_neighbour" if must_tell else "authorise", case.starts)
    elif case.stage == "at_work":
        yield Task("end_works", case.ends)
    elif case.stage != ENDED:
        yield Task("lasts" if case.stage == "reported" else "repaired")


_AM, _BY_DM = (Role.AM,), (Role.DM,)
_dm_step = partial(Step[Works], roles=_BY_DM)
_TRAIN = Field("train", say("Train"))
# fmt: off
WORKS = Procedure(Works, "LAV", _STAGES, by_name(
    Opening(name="m40", title=say("Works on SCMT equipment (M40)"), clause=M40, roles=_AM,
        fields=(LINE, *WORKED_ON_FIELDS, *_HOURS, NOTE), form="M40", effect=partial(_announce, "m40", M40)),
    Opening(name="m45", title=say("Works on signals or block (M45)"), clause=M45, roles=_AM,
        fields=(LINE, *WORKED_ON_FIELDS, *SIGNAL_WORK_FIELDS, _SPARES_SCMT, *_HOURS, NOTE), form="M45",
        effect=partial(_announce, "m45", M45)),
    Opening(name="lost_pi", title=say("A driver reports a lost PI"), clause="05/2003 4.1", roles=_BY_DM,
        effect=_report_lost_pi, fields=(LINE, EQUIPMENT, _TRAIN, Field("codes", say("Codes shown"), required=False))),
    Opening(name="alarm", title=say("Pass an alarm on to maintenance"), clause="05/2003 6.3", roles=_BY_DM,
        fields=(LINE, Field("what", say("Alarm"))), effect=_report_alarm),
), by_name(
    _dm_step(name="tell_neighbour", title=say("Tell the adjacent place"), clause=M40, stages={"announced"},
        fields=(Field("recipient", say_in("recipient", "To")),), needs=_needs_exclusion, effect=_tell_neighbour),
    _dm_step(name="authorise", title=say("Let the works begin"), clause=M40, stages={"announced"},
        needs=_needs_neighbour_told, works=_require_regime,
        effect=_advance("authorise", "at_work", _MAINTENANCE, say("The works may begin."))),
    _dm_step(name="lasts", title=say("It lasts: tell maintenance"), clause="05/2003 4.3", stages={"reported"},
        effect=_tell_maintenance),
    _dm_step(name="prescribe", title=say("Record a train's prescription"), clause=M40, stages=_EXCLUDING,
        needs=_needs_exclusion, effect=_prescribe,
        fields=(_TRAIN, Field("reverse", say("It runs the other way"), "flag", required=False),
            Field("confirmed_by", say("Confirmed by"), required=False))),
    Step(name="end_works", title=say("End the works, with SCMT restored"), clause=M40, roles=_AM, stages={"at_work"},
        fields=(NOTE,), effect=_advance("end_works", ENDED, _DM, say("The works are over."))),
    Step(name="m45a", title=say("End them with SCMT excluded (M45a)"), clause=M45, roles=_AM, stages={"at_work"},
        fields=(NOTE,), form="M45a", effect=_leave_excluded),
    Step(name="repaired", title=say("Report it repaired"), clause="05/2003 4.3", roles=_AM,
        stages={"lasting", "left_excluded"}, fields=(NOTE,),
        effect=_advance("repaired", ENDED, _DM, say("SCMT works again."))),
    _dm_step(name="drop", title=say("Close it, with nothing done"), clause=M40, stages={"announced", "reported"},
        fields=(REQUIRED_NOTE,), effect=lambda case, act: case.with_mark("drop", act, stage=ENDED)),
    withdrawal_step({"announced", "reported", "lasting"}),
), _tasks)
# fmt: on
