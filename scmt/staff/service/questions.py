"""What staff can ask about a line, from a command, a page or the API."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from operations.procedures import pointsmen
from operations.procedures.advice import Advice
from operations.procedures.faults import exclusions, lost_pi
from operations.procedures.faults.procedure import EQUIPMENT, SIGNAL_WORK_FIELDS, WORKED_ON_FIELDS, exclusion_for
from operations.procedures.fields import Field
from operations.procedures.possessions import programme
from operations.procedures.posts import equipment_named
from operations.procedures.signalling import Signalling
from operations.procedures.steps import RefusalKind, StepRefusedError, read_fields, refusing_invalid
from scmt.files.parsing.schema import parse_choice
from scmt_messages.text import Text, joined, say

Data = Mapping[str, str]


class Question(NamedTuple):
    title: Text
    fields: tuple[Field, ...]
    answer: Callable[[Signalling, Data], Advice]


def _flag(name: str, label: Text) -> Field:
    return Field(name, label, "flag", required=False)


def _answer_lost_pi(signalling: Signalling, data: Data) -> Advice:
    with refusing_invalid("equipment"):
        return lost_pi.advise(equipment_named(signalling.plant, data["equipment"]))


def _answer_works(signalling: Signalling, data: Data) -> Advice:
    clause = exclusions.M40 if data["on"] == "scmt" else exclusions.M45
    holds = signalling.state.__contains__
    if not data["regime"] and exclusions.is_under_tp(data["equipment"], signalling.plant, holds):
        data = {**data, "regime": exclusions.Regime.PERMANENT}
    exclusion = exclusion_for(signalling.plant, clause, data)
    return exclusions.advise(exclusion, clause, exclusions.Regime(data["regime"] or exclusions.Regime.J))


def _answer_possession(signalling: Signalling, data: Data) -> Advice:
    return programme.advise(programme.programme_of(signalling.plant, data, bool(data["closed"])), signalling)


def _answer_qualifications(signalling: Signalling, data: Data) -> Advice:
    stations = {station.id: station for station in signalling.plant.line.stations}
    with refusing_invalid("station"):
        station = stations[parse_choice(data["station"], stations)]
    return pointsmen.qualifications(signalling.plant, station, [name for name, text in data.items() if text])


def _answer_completeness(signalling: Signalling, data: Data) -> Advice:
    with refusing_invalid("track"):
        track = signalling.plant.line.track(data["track"])
    is_crossing = data["for"] == "crossing"
    return pointsmen.completeness(track, is_crossing, bool(data["telephone_block"]), bool(data["following"]))


_WORK = {
    "scmt": say("SCMT's own equipment: a PI or an encoder"),
    "signalling": say("a signal, or the block of a stretch"),
}
_MOVES = {"crossing": say("a crossing"), "overtaking": say("an overtaking")}
_QUALIFICATION_FLAGS = [
    _flag(name, say("Has: {qualification}", qualification=text)) for name, text in pointsmen.QUALIFICATIONS.items()
]
QUESTIONS = {
    "lost": Question(say("This PI was lost: what now?"), (EQUIPMENT,), _answer_lost_pi),
    "works": Question(
        say("I must work on this: what is excluded?"),
        (Field("on", say("The work is on"), choices=_WORK), *WORKED_ON_FIELDS, *SIGNAL_WORK_FIELDS),
        _answer_works,
    ),
    "possession": Question(
        say("May this possession be granted?"),
        (*programme.EXTENT_FIELDS, _flag("closed", say("While the line is closed"))),
        _answer_possession,
    ),
    "qualifications": Question(
        say("What must a pointsman be qualified in?"),
        (Field("station", say("Station")), *_QUALIFICATION_FLAGS),
        _answer_qualifications,
    ),
    "completeness": Question(
        say("Who establishes that a train is complete?"),
        (
            Field("track", say("It arrives from track")),
            Field("for", say("For"), choices=_MOVES),
            _flag("telephone_block", say("The telephone block is in force")),
            _flag("following", say("Trains follow at block distance")),
        ),
        _answer_completeness,
    ),
}


def find_question(name: str) -> Question:
    if name not in QUESTIONS:
        text = say("There is no question '{name}'; there are {known}.", name=name, known=joined(QUESTIONS))
        raise StepRefusedError(RefusalKind.UNKNOWN, text)
    return QUESTIONS[name]


def ask(name: str, signalling: Signalling, typed: Data) -> Advice:
    question = find_question(name)
    return question.answer(signalling, read_fields(question.fields, typed))
