"""Telegrams as people paste them, and why one is refused."""

from __future__ import annotations

from typing import Any

from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say
from telegrams import eurobalise
from telegrams.eurobalise.formats import TelegramError, parse_telegram, parse_user
from telegrams.payload import PayloadError, decode

_ITALIAN = {
    "length": "la lunghezza non è quella di un telegramma (256 o 86 cifre esadecimali) o dei dati utente (208 o 54)",
    "characters": "il testo non è esadecimale né base64",
    "bits": "un flusso è una sequenza di zeri e uni",
    "no_shaping": "nessun telegramma valido contiene questi dati; cambiarne un bit qualsiasi",
    "padding": "i bit di riempimento finali non sono a zero",
    "check_bits": "i bit di controllo dell'errore non corrispondono: il telegramma è alterato",
    "alphabet": "una parola del telegramma non appartiene all'alfabeto",
    "control_bits": "i bit di controllo indicano un formato sconosciuto",
}


def explain(text: str, error: TelegramError | PayloadError) -> Text:
    shown = repr(text if len(text) <= 16 else f"{text[:12]}…")
    if isinstance(error, TelegramError):
        return say("{text}: {why}", "{text}: {why}", text=shown, why=Text(str(error), _ITALIAN[error.reason]))
    return say(
        "{text}: the telegram is sound, but its content is not in this program's layout: {why}",
        "{text}: il telegramma è integro, ma il contenuto non è nel formato di questo programma: {why}",
        text=shown,
        why=error,
    )


def user_data(text: str) -> bytes:
    """From a telegram, or from user data as they are."""
    try:
        return parse_user(text)
    except TelegramError:
        return eurobalise.unshape(parse_telegram(text)).user


def read_balise(text: str) -> bytes:
    """The telegram's bits, provided that a train could read them."""
    try:
        bits = parse_telegram(text)
        decode(eurobalise.unshape(bits).user)
    except (TelegramError, PayloadError) as error:
        raise Invalid(explain(text, error)) from None
    return bits


def read_telegram(bits: bytes) -> list[dict[str, Any]]:
    """A balise's items as plain values, each with its kind under `item`. One that cannot be read has none."""
    try:
        message = decode(eurobalise.unshape(bytes(bits)).user)
    except (TelegramError, PayloadError):
        return []
    return [{"item": type(item).__name__} | item._asdict() for item in message.items]
