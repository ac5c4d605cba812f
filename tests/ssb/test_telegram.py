"""The compiled reader gives the record that plain Python makes from the reference codec's message."""

import math
import random

import pytest

from railway.units import to_ms
from ssb.faults import Loss
from ssb.telegram import UNREADABLE, Item, ItemKind, Telegram, TelegramLibrary, read_telegram_into
from telegrams import layout, reference
from telegrams.eurobalise import TelegramError, shape, unshape
from telegrams.fields import PayloadError
from tests.payloads import PROFILES, random_user

LOSSES = {
    layout.Reaction.REMEMBER: Loss.GENERIC,
    layout.Reaction.RESTRICT: Loss.ASPECTS,
    layout.Reaction.STOP: Loss.SIGNAL,
}


def expected_record(bits):
    message = reference.decode(unshape(bits).user)
    reach_m = min((item.distance_m for item in message.items if isinstance(item, layout.Reach)), default=0)
    places_m = {kind: [item.distance_m for item in message.items if isinstance(item, kind)] for kind in PROFILES}
    for steps_m in filter(None, places_m.values()):
        if steps_m[0] != 0 or steps_m != sorted(steps_m) or steps_m[-1] >= reach_m:
            raise PayloadError("a profile must begin at the PI, and go on in order to the reach")
    if bool(places_m[layout.LineSpeed]) != bool(places_m[layout.BrakingGrade]):
        raise PayloadError("line speeds and braking grades must come together")
    ends_m = {kind: iter([*steps_m[1:], reach_m]) for kind, steps_m in places_m.items()}

    flags = layout.Reach | layout.DefaultTelegram | layout.StationExit
    items = [item for item in message.items if not isinstance(item, flags)]
    telegram = Telegram.new(
        pi=pi_code(message.pi),
        position=message.position,
        balises=message.balises,
        counter=message.counter,
        reach_m=reach_m,
        has_speeds=bool(places_m[layout.LineSpeed]),
        has_gradients=bool(places_m[layout.Gradient]),
        is_signal_pi=message.pi_type in (layout.PIType.S, layout.PIType.A),
        is_main_signal_pi=message.pi_type is layout.PIType.S,
        is_switched=any(layout.data_of(type(item)) is layout.Data.VARIABLE for item in message.items),
        is_default=any(isinstance(item, layout.DefaultTelegram) for item in message.items),
        is_exit=any(isinstance(item, layout.StationExit) for item in message.items),
        count=len(items),
    )
    rows = telegram.items
    for index, item in enumerate(items):
        end = {"end_m": next(ends_m[type(item)])} if type(item) in ends_m else {}
        rows[index] = Item.new(begin_m=item.distance_m, **end, **item_fields(item))
    return telegram


def pi_code(name):
    return name.macroarea * 2**24 + name.area * 2**14 + name.number


def item_fields(item):
    match item:
        case layout.Link():
            return {"kind": ItemKind.LINK, "pi": pi_code(item), "loss": LOSSES[layout.Reaction(item.reaction)]}
        case layout.LinkBehind():
            return {"kind": ItemKind.LINK_BEHIND, "pi": pi_code(item)}
        case layout.SignalAhead():
            vril = to_ms(item.vril_kmh)
            return {"kind": ItemKind.SIGNAL_AHEAD, "pi": pi_code(item), "vril": vril, "provisional": item.provisional}
        case layout.SignalShows():
            signal = {"kind": ItemKind.SIGNAL_SHOWS, "pi": pi_code(item), "vril": to_ms(item.vril_kmh)}
            proceed_speed = to_ms(item.route_kmh) if item.route_kmh else math.inf
            return {**signal, "speeds": proceed_speed if item.proceed else 0.0, "room_m": item.route_m}
        case layout.StopAhead(distance_m, piloted):
            return {"kind": ItemKind.STOP, "end_m": distance_m, "head_only": True, "piloted": piloted}
        case layout.LineSpeed():
            return {"kind": ItemKind.LINE_SPEED, "speeds": [to_ms(kmh) for kmh in item[1:]]}
        case layout.Gradient(_, permille, uneven):
            return {"kind": ItemKind.GRADIENT, "permille": permille, "uneven": uneven}
        case layout.BrakingGrade(_, descent_permille, signal_distance_m):
            return {"kind": ItemKind.GRADE, "permille": -descent_permille, "room_m": signal_distance_m}
        case layout.SlowdownAhead():
            return {
                "kind": ItemKind.SLOWDOWN,
                "end_m": item.distance_m + item.length_m,
                "speeds": to_ms(item.kmh),
                "is_reduction": isinstance(item, layout.ReductionAhead),
                "head_only": item.head_only,
                "from_s": item.from_minute * 60,
                "to_s": item.to_minute * 60,
            }
    raise PayloadError(f"the onboard side does not know {type(item).__name__}")


def random_bits(dice):
    """A telegram, perhaps inverted, damaged, wrongly padded or cut short."""
    bits = shape(random_user(dice))
    size = len(bits)
    all_bits = (1 << 8 * size) - (2 if size == 128 else 8)
    mask = dice.choice([0] * 8 + [all_bits, all_bits, 1, 1 << dice.randrange(8 * size)])
    return (int.from_bytes(bits) ^ mask).to_bytes(size)[: dice.choice([size] * 20 + [0, size - 1])]


@pytest.mark.parametrize("seed", range(10))
def test_the_record_is_the_same_byte_for_byte(seed):
    dice, library, expected = random.Random(seed), TelegramLibrary(spare=1), {}
    for _ in range(100):
        bits = random_bits(dice)
        index, spare = library.index(bits), read_telegram_into(library.records, 1, bits)
        try:
            expected[index] = expected_record(bits).tobytes()
        except (TelegramError, PayloadError):
            assert (index, spare) == (UNREADABLE, UNREADABLE)
        else:
            assert library.bits[index] == bits
            assert library.records[spare].tobytes() == expected[index]  # nothing is left of those before it
    assert 20 < len(expected) < 80  # so the library has grown, and has refused some
    assert {index: library.records[index].tobytes() for index in expected} == expected
