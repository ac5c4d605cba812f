"""The fields of the forms of a slowdown's steps."""

from operations.procedures.fields import Field
from operations.procedures.slowdowns.slowdown_case import Restriction
from scmt_messages.text import say, say_in, verbatim

TRACK = Field("track", say("Track"))
FROM_KM = Field("from", say("From km"), example="4+000")
TO_KM = Field("to", say("To km"), example="4+300")
_DIRECTIONS = {"both": say("both"), "increasing": say("increasing km"), "decreasing": say("decreasing km")}
_DIRECTION = Field("direction", say("Direction"), required=False, choices=_DIRECTIONS)
PLACE = (TRACK, FROM_KM, TO_KM, Field("kmh", say("Speed, km/h"), example="30"), _DIRECTION)
STARTS = Field("starts", say("Begins"), "moment")
ENDS = Field("ends", say("Ends"), "moment", required=False)
PRECODED = Field("precoded", say("With precoded PIs"), "flag", required=False)
HOURS_AND_RANGE = (
    Field("daily_from", say("Each day from"), "minute", required=False),
    Field("daily_to", say("Each day until"), "minute", required=False),
    Field("movable_from", say("Movable from km"), required=False),
    Field("movable_to", say("Movable up to km"), required=False),
)
_STOPS = {"no": say("no"), "plain": say("yes"), "piloted": say("yes, piloted")}
STOP_AND_HEAD = (
    Field("stop", say("Stop at its start"), required=False, choices=_STOPS),
    Field("head_only", say("For the train's head only"), "flag", required=False),
)
REASON = Field("reason", say("Reason"), "note")
HEADINGS = (
    Field("stretch", say("Stretch or station")),
    Field("compartment", verbatim("Direzione Compartimentale Infrastruttura")),
    Field("unit", verbatim("Unità Territoriale")),
    Field("section", verbatim("Tronco Lavori")),
)
L65 = (*PLACE, STARTS, ENDS, *HEADINGS, REASON._replace(required=False), *HOURS_AND_RANGE, *STOP_AND_HEAD)
SCOPES = {
    "line": say("only the line between two stations"),
    "station": say("only a station"),
    "both": say("both line and station"),
}
SCOPE = Field("scope", say("It covers"), choices=SCOPES)

CONFIGURATION = (
    Field("pis", say("PI table"), "table", required=False),
    Field("keys", say("Keys taken out"), required=False, example="Ch1, Ch2"),
    Field("at_stop", say("Signals or routes kept at stop"), required=False),
    Field("first_pi", say("First number for a proposed layout"), required=False),
)
_WINDOWS = {"interval": say("an interval free of trains"), "possession": say("a possession")}
WINDOW = (
    Field("window", say("Done during"), choices=_WINDOWS),
    Field("window_from", say_in("an hour", "From"), "moment"),
    Field("window_to", say("Until"), "moment"),
)
RECIPIENT = Field("recipient", say_in("recipient", "To"))
MANAGED = Field("managed", verbatim("SCMT"), choices={"no": say("does not manage it"), "yes": say("manages it")})
WORKING = Field("working", say("The PIs"), choices={"yes": say("work"), "no": say("do not all work")})


def form_values(restriction: Restriction) -> dict[str, str]:
    """The values that fill a form with this slowdown."""
    values = restriction.entry.to_columns() | restriction.particulars
    values["stop"] = ""
    if stop := restriction.entry.stop:
        values["stop"] = "piloted" if stop.piloted else "plain"
    values["starts"] = restriction.starts.isoformat()
    values["ends"] = restriction.ends.isoformat() if restriction.ends else ""
    return values
