"""From bytes to words and back, and a telegram's remainder."""

from scmt_jit.functions import compiled
from telegrams.eurobalise.tables import CHECK_BITS, LOW_BITS, OVERFLOW, WORD_BITS, WORD_MASK, Bytes, Words

_HIGH_KEPT = CHECK_BITS - LOW_BITS - WORD_BITS
_LOW_KEPT = LOW_BITS - WORD_BITS


@compiled
def split(data: Bytes, width: int, words: Words) -> None:
    """Split bytes into words of `width` bits. The leftmost bits go to the last word."""
    held = count = at = 0
    for index in range(len(words) - 1, -1, -1):
        while count < width:
            held = held << 8 | int(data[at])
            count += 8
            at += 1
        count -= width
        words[index] = held >> count
        held &= (1 << count) - 1


@compiled
def join(words: Words, width: int, data: Bytes) -> None:
    """The inverse of `split`."""
    held = count = at = 0
    for index in range(len(words) - 1, -1, -1):
        held = held << width | words[index]
        count += width
        while count >= 8:
            count -= 8
            data[at] = held >> count
            held &= (1 << count) - 1
            at += 1
    if count:
        data[at] = held << (8 - count)


@compiled
def remainder(words: Words, form: int) -> tuple[int, int]:
    """The telegram mod f·g, as its high and low parts."""
    high = low = 0
    for index in range(len(words) - 1, -1, -1):
        top = high >> _HIGH_KEPT & WORD_MASK  # the mask spares a test for a negative index
        high = ((high & (1 << _HIGH_KEPT) - 1) << WORD_BITS | low >> _LOW_KEPT) ^ OVERFLOW[form, top, 0]
        low = ((low & (1 << _LOW_KEPT) - 1) << WORD_BITS | words[index]) ^ OVERFLOW[form, top, 1]
    return high, low
