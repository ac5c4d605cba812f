"""The Eurobalise telegram coding (SUBSET-036 4.3), long and short.

User data and telegrams are `bytes`, left-aligned and padded with zeros, so their length tells the format. Inside, a
telegram is an array of its aligned 11-bit words: word j is bits 11j+10 to 11j, and the last word is sent first.
`formats` has the sizes and text forms, `codec` shapes, unshapes and verifies, and `receiver` reads a bit stream.
The last two build large tables, so their names are imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from telegrams.eurobalise.formats import LONG, SHORT, Format, TelegramError, parse_telegram, parse_user, to_hex

__all__ = [
    "LONG",
    "SHORT",
    "Format",
    "TelegramError",
    "all_shapings",
    "parse_telegram",
    "parse_user",
    "receive",
    "shape",
    "shape_many",
    "stream",
    "to_hex",
    "unshape",
    "unshape_many",
    "verify",
]

if TYPE_CHECKING:
    from telegrams.eurobalise.codec import all_shapings, shape, shape_many, unshape, unshape_many, verify
    from telegrams.eurobalise.receiver import receive, stream
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = "receiver" if name in ("receive", "stream") else "codec"
        globals()[name] = value = getattr(import_module(f"{__name__}.{home}"), name)
        return value
