"""A possession of the line, from its programme to the dispatch that reopens it (27/2004 17 to 19)."""

from collections.abc import Iterator
from functools import partial

from operations.procedures.correspondence import ENDED, plant_of, relief_steps, withdrawal_step
from operations.procedures.fields import LINE, NOTE, REQUIRED_NOTE, Field, FieldError, read_period, split_names
from operations.procedures.possessions.possession import HOLDERS, Possession
from operations.procedures.possessions.programme import EXTENT_FIELDS, PALERMO_NOTICE, programme_of, unmet_requirements
from operations.procedures.possessions.vehicles import STATION, VEHICLE_STEPS, chosen_station
from operations.procedures.roles import Person, Role
from operations.procedures.signalling import Signalling
from operations.procedures.steps import Opening, Procedure, Step, StepInput, Task, by_name, not_now
from railway.clock import format_moment
from railway.rules import Rules
from railway.station import Crossings
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, Text, joined, say, say_in

_DM = Role.DM.post
_STAGES = {
    "programmed": say("programmed"),
    "granted": say("granted"),
    "cleared": say("cleared for traffic"),
    ENDED: say_in("a possession", "ended"),
}


_ANNOUNCED_LATE = Sentence("The suspension has begun: it had to be announced before ({clause}).")
_WRONG_POSTS = Sentence(
    "the posts are {posts}, and only one with full barriers may lack a guard ({clause}); see {wrong}"
)
_LINE_CHANGED = Sentence("The line file has changed: announce it, and see to the level crossings, again ({clause}).")
_HANDOVER = Sentence("In force: {possession}; holder {name}. The vehicles' way out of {station} is set.")
_CLEARED_EARLY = Sentence("It is sent only after the suspension ends, on {moment} ({clause}).")
_CONFIRMED = Sentence(
    "It has been confirmed, so only its holder, {name}, can give it up. If he cannot, name a new holder "
    "(27/2004 18.4, 19.3)."
)
_BEGUN = Sentence("The works began on {moment}, so only its holder's clearance ends it (27/2004 18.4, 19.3).")
_CLEARED = say("All vehicles are stabled. Traffic may resume.")


def _programme(act: StepInput) -> Possession:
    data = act.data
    starts, ends = read_period(data, "starts", "ends")
    suspension = None
    if data["suspension_from"] or data["suspension_to"]:
        suspension = read_period(data, "suspension_from", "suspension_to")
        if not suspension[0] < starts < ends < suspension[1]:
            raise FieldError(say("the works must lie within the suspension (27/2004 18.5, 19.4)"), "starts")
    programme = programme_of(plant_of(act), data, in_suspension=suspension is not None)
    first, last = programme.ends
    if programme.whole_line:
        about = say("possession from {first} to {last}, both tracks", first=first, last=last)
    else:
        about = say("possession from {first} to {last}, track {track}", first=first, last=last, track=programme.track)
    case = Possession(
        kind="possession",
        stage="programmed",
        line=data["line"],
        about=about,
        programme=programme,
        starts=starts,
        ends=ends,
    )
    has_crossings = bool(programme.crossing_posts(plant_of(act)))
    return case.with_mark("possession", act, suspension=suspension, has_crossings=has_crossings)


def _clause(case: Possession, act: StepInput, remote: str, local: str) -> str:
    return case.programme.clause(plant_of(act), remote, local)


def _tell_stations(case: Possession, act: StepInput, text: Text) -> Possession:
    if not case.programme.is_announced:
        return case
    try:
        clause = _clause(case, act, "18.3", "19.5")
        to_tell = dict.fromkeys(case.programme.stations_to_tell(plant_of(act)), clause)
    except Invalid:  # it no longer fits the line, so those who had its announcement are told
        to_tell = {sent.recipient: sent.clause for sent in case.dispatches if sent.clause.endswith(("18.3", "19.5"))}
    for station, clause in to_tell.items():
        case = case.with_dispatch(act, station, text, clause)
    return case


def _with_hours(case: Possession) -> Text:
    return joined((case.about, f"{format_moment(case.starts)} - {format_moment(case.ends)}"))


def _announce(case: Possession, act: StepInput) -> Possession:
    if case.suspension and act.at >= case.suspension[0]:
        raise not_now(_ANNOUNCED_LATE.fill(clause=_clause(case, act, "18.3", "19.5")))
    return _tell_stations(case.with_mark("announce", act), act, _with_hours(case))


def _guard_crossings(case: Possession, act: StepInput) -> Possession:
    posts = case.programme.crossing_posts(plant_of(act))
    guarded = split_names(act.data["guarded"])
    unguarded = tuple(name for name in posts if name not in guarded)
    wrong = sorted(set(guarded) - posts.keys())
    wrong += (name for name in unguarded if posts[name] is not Crossings.FULL_BARRIERS)
    if wrong:
        raise FieldError(_WRONG_POSTS.fill(posts=joined(posts), clause=PALERMO_NOTICE, wrong=joined(wrong)), "guarded")
    case = case.with_mark("guard_crossings", act, crossings=posts, unguarded=unguarded)
    if unguarded:
        text = say("No guard at the level-crossing post of {posts}.", posts=joined(unguarded))
        case = case.with_dispatch(act, case.holder.name, text, PALERMO_NOTICE)
    return case


def _needs_preparing(case: Possession, _: Person) -> Iterator[Text]:
    if case.programme.is_announced and "announce" not in case.marks:
        yield say("It has not been announced (27/2004 18.3, 19.5).")
    if case.has_crossings and "guard_crossings" not in case.marks:
        yield say("The level crossings have not been seen to ({clause}).", clause=PALERMO_NOTICE)


def _take_track(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    plant, programme = signalling.plant, case.programme
    case.require_time_left(act)
    untold = set(programme.stations_to_tell(plant)) - {dispatch.recipient for dispatch in case.dispatches}
    if (programme.is_announced and untold) or programme.crossing_posts(plant) != case.crossings:
        raise not_now(_LINE_CHANGED.fill(clause=PALERMO_NOTICE))
    if unmet := list(unmet_requirements(programme, signalling)):
        raise not_now(*(item.text_with_clause for item in unmet))
    signalling = signalling.give(programme.command("grant", plant))
    span = programme.span(plant)
    for station in span.stations:
        if station.disabling_device and programme.in_suspension and not station.remote:
            signalling = signalling.bar(span.id, f"enable {station.id}")
    return signalling


def _free_stations(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    return signalling.unbar(case.programme.span(signalling.plant).id)


def _give_track_back(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    return _free_stations(case, act, signalling).give(case.programme.command("reopen", signalling.plant))


def _grant(case: Possession, act: StepInput) -> Possession:
    text = say("Confirmed: {possession}.", possession=_with_hours(case))
    case = case.with_mark("grant", act, stage="granted")
    return case.with_dispatch(act, case.holder.name, text, _clause(case, act, "17.7", "19.7"))


def _hand_over(case: Possession, act: StepInput) -> Possession:
    way_out = chosen_station([station.id for station in case.programme.span(plant_of(act)).stations], act)
    text = _HANDOVER.fill(possession=_with_hours(case), name=case.holder.name, station=way_out)
    return case.with_mark("hand_over", act).with_dispatch(act, "Consegne", text, _clause(case, act, "18.2", "19.2"))


def _clear(case: Possession, act: StepInput) -> Possession:
    clause = _clause(case, act, "18.4", "19.3")
    if case.standing or not act.data["stabled"]:
        raise not_now(say("All work vehicles must first be stabled ({clause}).", clause=clause))
    if case.suspension and act.at < case.suspension[1]:
        raise not_now(_CLEARED_EARLY.fill(moment=format_moment(case.suspension[1]), clause=clause))
    return case.with_mark("clear", act, stage="cleared").with_dispatch(act, _DM, _CLEARED, clause)


def _reopen(case: Possession, act: StepInput) -> Possession:
    text = say("Ended: {possession}.", possession=case.about)
    return _tell_stations(case.with_mark("reopen", act, stage=ENDED), act, text)


def _needs_nobody_at_work(case: Possession, person: Person) -> Iterator[Text]:
    """Once he has the confirmation, only the holder knows who is on the track."""
    yield from case.needs_the_holder_or_the_dm(person)
    if case.stage == "granted" and Role.DM in person.roles and person.login != case.holder.login:
        yield _CONFIRMED.fill(name=case.holder.name)
    if "order_vehicles" in case.marks:
        yield say("Vehicles may be out, so only its holder's clearance ends it (27/2004 18.4, 19.3).")


def _call_off(case: Possession, act: StepInput, signalling: Signalling) -> Signalling:
    if case.stage == "programmed":
        return signalling
    if act.at >= case.starts:
        raise not_now(_BEGUN.fill(moment=format_moment(case.starts)))
    return _give_track_back(case, act, signalling)


def _drop(case: Possession, act: StepInput) -> Possession:
    text = say("Called off: {possession}.", possession=case.about)
    dropped = case.with_mark("drop", act, stage=ENDED)
    if case.stage == "granted":
        dropped = dropped.with_dispatch(act, _DM, text, "27/2004 17")
    return _tell_stations(dropped, act, text) if "announce" in case.marks else dropped


def _tasks(case: Possession, _: Rules) -> Iterator[Task]:
    """Only the next step that is needed."""
    first, last = case.suspension or (case.starts, case.ends)
    steps = {
        "programmed": {"announce": case.programme.is_announced, "guard_crossings": case.has_crossings, "grant": True},
        "granted": {"hand_over": case.programme.is_announced, "order_vehicles": True, "clear": True},
        "cleared": {"reopen": True},
    }
    for name, is_needed in steps.get(case.stage, {}).items():
        if is_needed and name not in case.marks:
            yield Task(name, last if name in ("clear", "reopen") else first)
            return


_dm_step = partial(Step[Possession], roles=(Role.DM,))
# fmt: off
POSSESSIONS = Procedure(Possession, "INT", _STAGES, by_name(
    Opening(name="possession", title=say("Programme a possession"), clause="27/2004 17", roles=HOLDERS,
        effect=_programme,
        fields=(LINE, *EXTENT_FIELDS, Field("starts", say("Works begin"), "moment"),
            Field("ends", say("Works end"), "moment"),
            Field("suspension_from", say("Line closed from"), "moment", required=False),
            Field("suspension_to", say("Line closed until"), "moment", required=False),
            NOTE)),
), by_name(
    _dm_step(name="announce", title=say("Announce it to the stations"), clause="27/2004 18.3, 19.5",
        stages={"programmed"}, effect=_announce),
    _dm_step(name="guard_crossings", title=say("See to the level crossings"), clause=PALERMO_NOTICE,
        stages={"programmed"}, effect=_guard_crossings,
        fields=(Field("guarded", say("Posts that have a guard"), required=False),)),
    _dm_step(name="grant", title=say("Confirm the possession"), clause="27/2004 17.2, 17.9", stages={"programmed"},
        needs=_needs_preparing, works=_take_track, effect=_grant),
    _dm_step(name="hand_over", title=say("Write it in the handover notes"), clause="27/2004 18.2, 19.2",
        stages={"granted"}, effect=_hand_over,
        fields=(STATION._replace(label=say("The vehicles' way out is set at")),)),
    *VEHICLE_STEPS,
    Step(name="clear", title=say("Clear the line for traffic"), clause="27/2004 18.4, 19.3", roles=HOLDERS,
        stages={"granted"}, needs=Possession.needs_the_holder, effect=_clear, works=_free_stations,
        fields=(Field("stabled", say("All vehicles are stabled"), "flag"),)),
    _dm_step(name="reopen", title=say("Reopen the line"), clause="27/2004 19.6", stages={"cleared"},
        works=_give_track_back, effect=_reopen),
    Step(name="drop", title=say("Call it off"), clause="27/2004 17", roles=(Role.DM, *HOLDERS),
        stages={"programmed", "granted"}, fields=(REQUIRED_NOTE,), needs=_needs_nobody_at_work, works=_call_off,
        effect=_drop),
    *relief_steps(HOLDERS, ("programmed", "granted")),
    withdrawal_step({"programmed"}),
), _tasks)
# fmt: on
