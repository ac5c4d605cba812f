"""Telegrams as people paste them, and why one is refused."""

from typing import Any

from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from telegrams import eurobalise
from telegrams.eurobalise.formats import TelegramError, parse_telegram, parse_user
from telegrams.payload import PayloadError, decode


def explain_telegram_error(text: str, error: TelegramError | PayloadError) -> Text:
    shown = repr(text if len(text) <= 16 else f"{text[:12]}…")
    if isinstance(error, TelegramError):
        return joined([shown, error.text], ": ")
    return say(
        "{text}: the telegram is sound, but its content is not in this program's layout: {reason}",
        text=shown,
        reason=error,
    )


def parse_user_data(text: str) -> bytes:
    """The user data in a text that is either a telegram or the user data themselves."""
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
        raise Invalid(explain_telegram_error(text, error)) from None
    return bits


def read_telegram(bits: bytes) -> list[dict[str, Any]]:
    """Decode a balise's telegram.

    Args:
        bits: The telegram as it is sent over the air gap, packed into bytes.

    Returns:
        A dict for each item, with its kind under `item`. The list is empty if the telegram cannot be read.
    """
    try:
        message = decode(eurobalise.unshape(bytes(bits)).user)
    except (TelegramError, PayloadError):
        return []
    return [{"item": type(item).__name__} | item._asdict() for item in message.items]
