"""Putting a recording into the structures of `scmt_loop.h`."""

from typing import Any

import numpy as np

from railway.codes import CODE_LABELS
from railway.rules import Rules
from railway.train import Brake, Rank, Train
from scmt.studies.bench.compiled.interface import INPUTS, TELEGRAM, TRAIN, PackedRecording, Records
from scmt.studies.bench.workloads import Recording
from ssb.modes import Key
from ssb.telegram import UNREADABLE, TelegramLibrary
from telegrams import eurobalise, layout
from telegrams.payload import decode

_ITEM_KINDS = {kind: code for code, kind in layout.ITEMS.items()}


def pack_recording(recording: Recording, rules: Rules, library: TelegramLibrary) -> PackedRecording:
    """Each telegram is added to `library`, and its index there is its `id`."""
    steps = []
    received: list[tuple[float, bytes]] = []
    for step in recording.steps:
        authorities = [(step.odometer_m, step.authority)] if step.authority else []
        code, keys = CODE_LABELS.index(step.code), sum(Key[name] for name in set(step.keys))
        counts = len(step.balises), len(authorities)
        indices = len(received), len(received) + len(step.balises)
        steps.append((step.odometer_m, step.speed_ms, step.clock_s, code, keys, *counts, *indices))
        received += [*step.balises, *authorities]
    telegrams: Records = np.zeros(len(received), TELEGRAM)
    for telegram, (at_m, bits) in zip(telegrams, received, strict=True):
        telegram.odometer_m, telegram.byte_count, telegram.id = at_m, len(bits), library.index(bits)
        telegram.bits[: len(bits)] = list(bits)
        if telegram.id != UNREADABLE:
            _decode_into(telegram, bits)
    return PackedRecording(_pack_train(recording.train, rules), np.array(steps, INPUTS), telegrams)


def _pack_train(train: Train, rules: Rules) -> Records:
    braking = train.braked_percent, list(Brake).index(train.brake), list(Rank).index(train.rank)
    from_rules = rules.cycle_s, rules.emergency_margin_kmh, rules.odometry_fixed_m, rules.odometry_percent
    return np.array([(train.length_m, train.max_kmh, *braking, *from_rules)], TRAIN)


def _decode_into(telegram: Any, bits: bytes) -> None:
    message = decode(eurobalise.unshape(bits).user)
    telegram.macroarea, telegram.area, telegram.number = message.pi
    telegram.pi_type, telegram.position, telegram.balises = message.pi_type, message.position, message.balises
    telegram.counter, telegram.item_count = message.counter, len(message.items)
    for row, item in zip(telegram["items"], message.items, strict=False):
        fields = item._asdict()
        if isinstance(item, layout.LineSpeed):
            fields = {"distance_m": item.distance_m, "rank_kmh": item[1:]}
        row["kind"] = _ITEM_KINDS[type(item)]
        for name, value in fields.items():
            row[name] = value
