"""The two telegram formats, and their text forms."""

import base64
import re
from dataclasses import dataclass
from functools import cached_property

from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say


class TelegramError(Invalid):
    """A bad telegram. `reason` is a broken condition, or length, characters, bits, padding or no_shaping."""

    def __init__(self, reason: str, text: Text) -> None:
        super().__init__(text)
        self.reason = reason


@dataclass(frozen=True)
class Format:
    name: str
    index: int  # its row in the compiled code's tables
    telegram_bits: int
    user_bits: int
    repeated_bits: int  # what a receiver must see again before it trusts a telegram
    longest_run: int  # of valid words, two or more bits out of step
    f: tuple[int, ...]  # the exponents of the two polynomials
    g: tuple[int, ...]

    @cached_property
    def user_bytes(self) -> int:
        return -(-self.user_bits // 8)

    @cached_property
    def telegram_bytes(self) -> int:
        return -(-self.telegram_bits // 8)


# fmt: off
LONG = Format(
    "long", 0, 1023, 830, 77, 10,
    f=(10, 9, 7, 6, 4, 3, 2, 1, 0),
    g=(75, 73, 72, 71, 67, 62, 61, 60, 57, 56, 55, 52, 51, 49, 46, 45, 44, 43, 41, 37, 35, 34, 33, 31, 30, 28, 26, 24,
       21, 17, 16, 15, 13, 12, 11, 9, 4, 1, 0),
)
SHORT = Format(
    "short", 1, 341, 210, 121, 6,
    f=(10, 8, 7, 5, 3, 1, 0),
    g=(75, 72, 71, 70, 69, 68, 66, 65, 64, 63, 60, 55, 54, 49, 47, 46, 45, 44, 43, 42, 41, 39, 38, 37, 36, 34, 33, 32,
       31, 30, 27, 25, 22, 19, 17, 13, 12, 11, 10, 6, 3, 1, 0),
)
# fmt: on
FORMATS = (LONG, SHORT)

_BY_USER_BYTES = {form.user_bytes: (form, form.user_bits) for form in FORMATS}
_BY_TELEGRAM_BYTES = {form.telegram_bytes: (form, form.telegram_bits) for form in FORMATS}
_USER_LENGTHS = say("user data are 208 or 54 hex digits, or 140 or 36 characters of base64")
_TELEGRAM_LENGTHS = say("a telegram is 256 or 86 hex digits, or 172 or 60 characters of base64")
_SHORT_USER_BASE64 = 36  # the one base64 form with no "=", which may therefore look like hex


def format_of_user(user: bytes) -> Format:
    return _format_of(user, _BY_USER_BYTES, _USER_LENGTHS)


def format_of_telegram(telegram: bytes) -> Format:
    return _format_of(telegram, _BY_TELEGRAM_BYTES, _TELEGRAM_LENGTHS)


def _format_of(data: bytes, by_bytes: dict[int, tuple[Format, int]], lengths: Text) -> Format:
    if len(data) not in by_bytes:
        raise _wrong_length(lengths, 2 * len(data))
    form, bits = by_bytes[len(data)]
    padding = -bits % 8
    if data[-1] % (1 << padding):
        text = say("the {padding} bit(s) after the first {bits} must be zero", padding=padding, bits=bits)
        raise TelegramError("padding", text)
    return form


def _wrong_length(accepted: Text, digits: int) -> TelegramError:
    found = say("this is as long as {digits} hex digits", digits=digits)
    return TelegramError("length", joined([accepted, found], "; "))


def parse_user(text: str) -> bytes:
    user = _parse(text, _USER_LENGTHS)
    format_of_user(user)
    return user


def parse_telegram(text: str) -> bytes:
    telegram = _parse(text, _TELEGRAM_LENGTHS)
    format_of_telegram(telegram)
    return telegram


def _parse(text: str, lengths: Text) -> bytes:
    text = text.strip()
    if len(text) != _SHORT_USER_BASE64 and re.fullmatch(r"[0-9A-Fa-f]+", text):
        if len(text) == 2 * SHORT.user_bytes - 1:  # some tools pad only to a whole digit
            return bytes.fromhex(text + "0")
        if len(text) % 2:
            raise _wrong_length(lengths, len(text))
        return bytes.fromhex(text)
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        problem = say("the text is neither hex nor base64")
        raise TelegramError("characters", joined([problem, lengths], "; ")) from None


def to_hex(data: bytes) -> str:
    return data.hex().upper()
