"""The movement authority of ETCS level 2 (29/2005 4).

The radio and its protocol are not modelled. The authority is written in this project's payload, with distances from
the last PI that the train reports, and is never lost.
"""

from collections.abc import Mapping, Sequence

from railway.signals import AT_STOP, SignalState
from sst.encoder import MOST_SIGNALS, MainSignal, signal_item
from sst.pi import FARTHEST_M, code_balise
from telegrams.layout import PIType, SignalShows
from telegrams.payload import PIName


def movement_authority(
    reference: PIName, reference_m: float, ahead: Sequence[MainSignal], shown: Mapping[str, SignalState]
) -> bytes:
    """An authority that ends at the first virtual signal at stop, or at the last that the message has room for."""
    items: list[SignalShows] = []
    for count, main in enumerate(ahead, start=1):
        if not 0 < main.run_m - reference_m <= FARTHEST_M:
            continue
        is_cut_short = len(items) == MOST_SIGNALS - 1 and count < len(ahead)
        kmh = AT_STOP if is_cut_short else shown[main.signal.id].announced_kmh
        items.append(signal_item(main, reference_m, kmh))
        if kmh == AT_STOP or len(items) == MOST_SIGNALS:
            break
    return code_balise(reference, PIType.L, 0, items)
