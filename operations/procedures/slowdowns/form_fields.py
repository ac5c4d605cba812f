"""The fields of the forms of a slowdown's steps."""

from __future__ import annotations

from operations.procedures.fields import Field
from operations.procedures.slowdowns.slowdown_case import Restriction
from scmt_messages.text import Text, verbatim

TRACK = Field("track", Text("Track", "Binario"))
FROM_KM = Field("from", Text("From km", "Dal km"), example="4+000")
TO_KM = Field("to", Text("To km", "Al km"), example="4+300")
PLACE = (
    TRACK,
    FROM_KM,
    TO_KM,
    Field("kmh", Text("Speed, km/h", "Velocità, km/h"), example="30"),
    Field(
        "direction",
        Text("Direction", "Senso"),
        required=False,
        choices={
            "both": Text("both", "entrambi"),
            "increasing": Text("increasing km", "km crescenti"),
            "decreasing": Text("decreasing km", "km decrescenti"),
        },
    ),
)
STARTS = Field("starts", Text("Begins", "Inizio"), "moment")
ENDS = Field("ends", Text("Ends", "Termine"), "moment", required=False)
PRECODED = Field("precoded", Text("With precoded PIs", "Con PI precodificati"), "flag", required=False)
HOURS_AND_RANGE = (
    Field("daily_from", Text("Each day from", "Ogni giorno dalle"), "minute", required=False),
    Field("daily_to", Text("Each day until", "Ogni giorno fino alle"), "minute", required=False),
    Field("movable_from", Text("Movable from km", "Spostabile dal km"), required=False),
    Field("movable_to", Text("Movable up to km", "Spostabile fino al km"), required=False),
)
STOP_AND_HEAD = (
    Field(
        "stop",
        Text("Stop at its start", "Fermata all'inizio"),
        required=False,
        choices={
            "no": Text("no", "no"),
            "plain": Text("yes", "sì"),
            "piloted": Text("yes, piloted", "sì, con pilotaggio"),
        },
    ),
    Field("head_only", Text("For the train's head only", "Per la sola testa del treno"), "flag", required=False),
)
REASON = Field("reason", Text("Reason", "Motivo"), "note")
HEADINGS = (
    Field("stretch", Text("Stretch or station", "Tratta o stazione")),
    Field("compartment", verbatim("Direzione Compartimentale Infrastruttura")),
    Field("unit", verbatim("Unità Territoriale")),
    Field("section", verbatim("Tronco Lavori")),
)
L65 = (*PLACE, STARTS, ENDS, *HEADINGS, REASON._replace(required=False), *HOURS_AND_RANGE, *STOP_AND_HEAD)
SCOPE = Field(
    "scope",
    Text("It covers", "Interessa"),
    choices={
        "line": Text("only the line between two stations", "il solo tratto di linea tra due stazioni"),
        "station": Text("only a station", "il solo ambito di stazione"),
        "both": Text("both line and station", "sia la linea sia la stazione"),
    },
)

CONFIGURATION = (
    Field("pis", Text("PI table", "Tabella dei PI"), "table", required=False),
    Field("keys", Text("Keys taken out", "Chiavi estratte"), required=False, example="Ch1, Ch2"),
    Field(
        "at_stop",
        Text("Signals or routes kept at stop", "Segnali o itinerari mantenuti a via impedita"),
        required=False,
    ),
    Field("first_pi", Text("First number for a proposed layout", "Primo numero per la posa proposta"), required=False),
)
WINDOW = (
    Field(
        "window",
        Text("Done during", "Eseguito in"),
        choices={
            "interval": Text("an interval free of trains", "intervallo libero da treni"),
            "possession": Text("a possession", "regime di interruzione"),
        },
    ),
    Field("window_from", Text("From", "Dalle"), "moment"),
    Field("window_to", Text("Until", "Alle"), "moment"),
)
RECIPIENT = Field("recipient", Text("To", "Destinatario"))
MANAGED = Field(
    "managed",
    verbatim("SCMT"),
    choices={"no": Text("does not manage it", "non gestito"), "yes": Text("manages it", "gestito")},
)
WORKING = Field(
    "working",
    Text("The PIs", "I PI"),
    choices={"yes": Text("work", "funzionano"), "no": Text("do not all work", "non funzionano tutti")},
)


def form_values(restriction: Restriction) -> dict[str, str]:
    """The values that fill a form with this slowdown."""
    values = restriction.entry.to_columns() | restriction.particulars
    values["stop"] = ""
    if stop := restriction.entry.stop:
        values["stop"] = "piloted" if stop.piloted else "plain"
    values["starts"] = restriction.starts.isoformat()
    values["ends"] = restriction.ends.isoformat() if restriction.ends else ""
    return values
