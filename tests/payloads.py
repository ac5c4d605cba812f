"""Seeded random messages and user bits, sound and corrupt."""

import math
import random

from telegrams import layout, reference
from telegrams.fields import fields_of, max_value
from telegrams.layout import BrakingGrade, Gradient, LineSpeed, PIType, Reach, Rounding
from telegrams.message import Message, PIName, fits_one_telegram

PROFILES = (LineSpeed, Gradient, BrakingGrade)


def sound_value(dice: random.Random, field):
    least, most = field.least, max_value(field)
    inside = dice.randint(least, int(most)) if field.rounding is Rounding.REFUSE else dice.uniform(least, most)
    return dice.choice([least, most, inside, inside, inside])


def edge_value(dice: random.Random, field):
    """A value that may just fit its field, or just not."""
    near = dice.choice([field.least, max_value(field), 7 * field.step])
    off = dice.choice([-1, 1]) * dice.choice([1e-10, 1e-9, 1e-8, 0.5, 1]) * field.step
    return dice.choice([near + off] * 12 + [math.nan, math.inf, -math.inf, 1e300, 2**64, -0.0])


def random_item(dice: random.Random, kind):
    return kind(*(sound_value(dice, field) for field in fields_of(kind).values()))


def random_message(dice: random.Random) -> Message:
    """A message that fits a telegram. Its profiles mostly make sense."""
    kinds = [kind for kind in layout.ITEMS.values() if kind not in PROFILES or dice.random() < 0.1]
    items = [random_item(dice, kind) for kind in dice.choices(kinds, k=dice.choice([0, 1, 2, 4, 20]))]
    if dice.random() < 0.5:
        items.insert(0, Reach(dice.choice([900, 900, 900, 600, 0])))
        for kind in dice.choice([PROFILES, PROFILES, (Gradient,), (LineSpeed, BrakingGrade), (LineSpeed,)]):
            places_m = [0, *sorted(dice.choices([0, 200, 599, 600], k=dice.randrange(3)))]
            items[1:1] = [random_item(dice, kind)._replace(distance_m=at_m) for at_m in places_m]
    while not fits_one_telegram(items):
        items.pop()
    name = PIName(dice.randrange(256), dice.randrange(1024), dice.randrange(16384))
    balises = dice.randint(1, 8)
    return Message(name, dice.choice(list(PIType)), dice.randrange(balises), tuple(items), balises, dice.randrange(256))


def random_user(dice: random.Random) -> bytes:
    """The user bits of a message: perhaps with some wrong, and perhaps cut to a short telegram's."""
    number = int.from_bytes(reference.encode(random_message(dice)))
    for _ in range(dice.choice([0, 0, 1, 1, 3])):
        number ^= 1 << 831 - dice.randrange(dice.choice([98, 250, 830]))
    return (number >> 622 << 6).to_bytes(27) if dice.random() < 0.2 else number.to_bytes(104)
