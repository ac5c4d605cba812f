"""The operating modes, and the keys that change them. The regulation names only Predisposizione (05/2003 4.3)."""

from enum import IntEnum

from scmt_jit.functions import compiled_inlined
from scmt_jit.records import Record


class Key(IntEnum):
    """The driver's keys, as bits of `Inputs.keys`."""

    RF = 1  # riarmo freno: release the emergency brake
    RIC = 2  # riconoscimento: acknowledge a code or a message
    SR = 4  # Supero Rosso: pass a signal at stop
    PRE = 8  # prericonoscimento: uncoded track is ahead
    DATI = 16  # confirm the train's data
    MAN = 32  # into Manovra, and out
    SCMT = 64  # exclude SCMT, and include it
    RSC = 128  # likewise the track codes


class Phase(IntEnum):
    """How far the start-up has gone."""

    ATTESA = 0
    MANOVRA = 1
    PREDISPOSIZIONE = 2  # the train's data are confirmed
    SCMT = 3  # a main signal's PI has been read too


class Mode(IntEnum):
    ATTESA = 0
    MANOVRA = 1
    PREDISPOSIZIONE = 2
    RSC = 3
    PREDISPOSIZIONE_RSC_EXCLUDED = 4
    SCMT = 5
    SCMT_RSC = 6
    SCMT_RSC_EXCLUDED = 7
    SCMT_EXCLUDED = 8
    RSC_SCMT_EXCLUDED = 9
    EXCLUDED = 10
    ETCS = 11


MODE_NAMES = (
    "Attesa", "Manovra", "Predisposizione", "RSC", "Predisposizione, RSC escluso",
    "SCMT", "SCMT+RSC", "SCMT, RSC escluso", "SCMT escluso", "RSC, SCMT escluso", "SSB escluso", "ETCS L2",
)  # fmt: skip


class Modes(Record):
    phase: int
    has_train_data: bool
    scmt_excluded: bool
    rsc_excluded: bool
    supero_rosso_s: float  # the time remaining
    pre_s: float
    # From the rule book.
    supero_rosso_lasts_s: float
    pre_lasts_s: float
    supero_rosso_speed: float
    manovra_speed: float
    predisposizione_speed: float
    excluded_speed: float


@compiled_inlined
def is_reading_pis(modes: Modes) -> bool:
    return modes.phase >= Phase.PREDISPOSIZIONE.value and not modes.scmt_excluded


@compiled_inlined
def is_reading_codes(modes: Modes) -> bool:
    return modes.phase >= Phase.PREDISPOSIZIONE.value and not modes.rsc_excluded


@compiled_inlined
def apply_keys(modes: Modes, pressed: int, is_standing: bool) -> None:
    """Act on newly pressed keys. Supervision can be excluded only at a stand, but included again while moving."""
    if pressed & Key.SR.value:
        modes.supero_rosso_s = modes.supero_rosso_lasts_s
    if pressed & Key.PRE.value:
        modes.pre_s = modes.pre_lasts_s
    if pressed & Key.DATI.value and is_standing and modes.has_train_data and modes.phase == Phase.ATTESA.value:
        modes.phase = Phase.PREDISPOSIZIONE.value
    if pressed & Key.MAN.value and is_standing:
        modes.phase = Phase.ATTESA.value if modes.phase == Phase.MANOVRA.value else Phase.MANOVRA.value
    if pressed & Key.RSC.value:
        modes.rsc_excluded = is_standing and not modes.rsc_excluded
    if pressed & Key.SCMT.value:
        modes.scmt_excluded = is_standing and not modes.scmt_excluded
        if modes.scmt_excluded:
            modes.phase = min(modes.phase, Phase.PREDISPOSIZIONE.value)


@compiled_inlined
def mode_of(modes: Modes, has_code: bool, has_authority: bool) -> int:
    if modes.phase < Phase.PREDISPOSIZIONE.value:
        return modes.phase
    if has_authority and modes.phase == Phase.SCMT.value:
        return Mode.ETCS.value
    if modes.scmt_excluded:
        mode = Mode.SCMT_EXCLUDED.value
    elif modes.phase == Phase.SCMT.value:
        mode = Mode.SCMT.value
    else:
        mode = Mode.PREDISPOSIZIONE.value
    # In `Mode`, each of the three is followed by its variant with a code, and then by that with the codes excluded.
    if modes.rsc_excluded:
        return mode + 2
    return mode + 1 if has_code else mode


@compiled_inlined
def mode_speed(modes: Modes) -> float:
    """The ceiling of a train that is not under full supervision."""
    if modes.phase < Phase.PREDISPOSIZIONE.value:
        return modes.manovra_speed if modes.phase == Phase.MANOVRA.value else 0.0
    return modes.excluded_speed if modes.scmt_excluded else modes.predisposizione_speed
