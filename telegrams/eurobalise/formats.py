"""The two telegram formats, and their text forms."""

from __future__ import annotations

import base64
import re
from dataclasses import dataclass


class TelegramError(ValueError):
    """`reason` is a broken condition, or length, characters, bits, padding or no_shaping."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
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

    @property
    def user_bytes(self) -> int:
        return -(-self.user_bits // 8)

    @property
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


def format_of_user(user: bytes) -> Format:
    return _format_of(user, {form.user_bits: form for form in FORMATS}, "user data are")


def format_of_telegram(telegram: bytes) -> Format:
    return _format_of(telegram, {form.telegram_bits: form for form in FORMATS}, "a telegram is")


def _format_of(data: bytes, by_bits: dict[int, Format], subject: str) -> Format:
    for bits, form in by_bits.items():
        padding = 8 * len(data) - bits
        if 0 <= padding < 8:
            if data[-1] % 2**padding:
                raise TelegramError("padding", f"the {padding} bit(s) after the first {bits} must be zero")
            return form
    digits = " or ".join(str(2 * -(-bits // 8)) for bits in by_bits)
    raise TelegramError("length", f"{subject} {digits} hex digits, or the same in base64; this is {2 * len(data)}")


def parse_user(text: str) -> bytes:
    user = _parse(text)
    format_of_user(user)
    return user


def parse_telegram(text: str) -> bytes:
    telegram = _parse(text)
    format_of_telegram(telegram)
    return telegram


def _parse(text: str) -> bytes:
    text = text.strip()
    if re.fullmatch(r"[0-9A-Fa-f]+", text):
        if len(text) == 2 * SHORT.user_bytes - 1:  # some tools pad only to a whole digit
            text += "0"
        if len(text) % 2:
            raise TelegramError("length", f"{len(text)} hex digits is no length of a telegram or of user data")
        return bytes.fromhex(text)
    try:
        return base64.b64decode(text, validate=True)
    except ValueError:
        raise TelegramError("characters", "the text is neither hex nor base64") from None


def to_hex(data: bytes) -> str:
    return data.hex().upper()
