"""The aspects of the signals along a path. Each signal announces the one ahead."""

from collections.abc import Collection, Mapping

from railway.path import Path
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR, SPEED_NOTICES, Aspect, AspectOrder, SignalState

_BY_RESTRICTION = list(Aspect).index


class BlockLine:
    """The signals that face one path."""

    def __init__(self, path: Path, rules: Rules) -> None:
        self._rules = rules
        self._signals = path.signals
        self._mains = [(run_m, signal) for run_m, signal in self._signals if signal.can_stop]
        self._route_speeds = dict(zip(SPEED_NOTICES, rules.route_speeds_kmh, strict=True))
        self._virtual = {signal.id for run_m, signal in self._signals if path.locate(run_m)[0].track.is_radio}
        self._ahead: dict[str, list[str]] = {}  # the next two main signals
        passed = 0
        for _, signal in self._signals:
            if signal.can_stop:
                passed += 1
            self._ahead[signal.id] = [main.id for _, main in self._mains[passed : passed + 2]]

    def show(self, orders: Mapping[str, AspectOrder], at_stop: Collection[str]) -> dict[str, SignalState]:
        """What each signal shows. `at_stop` names the signals that the interlocking does not let clear."""
        ordered_kmh, announced_at_stop = self._announced_by_orders(orders)
        shown: dict[str, SignalState] = {}
        close_notice = Aspect.V  # what the main signal ahead announces, if the one after it is close to it
        for index in reversed(range(len(self._signals))):
            signal = self._signals[index][1]
            order = orders.get(signal.id, AspectOrder(Aspect.V))
            own_notice = notice = self._notice(index, shown)
            if own_notice is Aspect.V and self._announces(index) and close_notice is not Aspect.V:
                notice = Aspect.GX
            notice = min(notice, order.aspect.notice, key=_BY_RESTRICTION)
            kmh = self._passing_kmh(order, ordered_kmh.get(signal.id, CLEAR), signal.id in at_stop)
            if kmh == AT_STOP:
                aspect = Aspect.R
            elif signal.id in self._virtual:
                aspect = Aspect.V
            else:
                aspect = notice if kmh == CLEAR else Aspect(f"R{notice}")
            shown[signal.id] = SignalState(aspect, kmh, AT_STOP if signal.id in announced_at_stop else kmh)
            if signal.can_stop:
                close_notice = own_notice if self._gap_m(index) < self._rules.close_signal_m else Aspect.V
        return shown

    def _announced_by_orders(self, orders: Mapping[str, AspectOrder]) -> tuple[dict[str, float], set[str]]:
        """The route speeds that ordered notices give to the signals ahead, and the signals announced at stop."""
        speeds_kmh: dict[str, float] = {}
        at_stop: set[str] = set()
        for name, order in orders.items():
            ahead = self._ahead.get(name, [])
            notice = order.aspect.notice
            if ahead and notice in self._route_speeds:
                speeds_kmh[ahead[0]] = min(self._route_speeds[notice], speeds_kmh.get(ahead[0], CLEAR))
            elif ahead and notice in (Aspect.G, Aspect.GG):
                at_stop.add(ahead[0])
            elif len(ahead) > 1 and notice is Aspect.GX:
                at_stop.add(ahead[1])
        return speeds_kmh, at_stop

    def _passing_kmh(self, order: AspectOrder, announced_kmh: float, at_stop: bool) -> float:
        if at_stop or order.aspect is Aspect.R:
            return AT_STOP
        kmh = min(announced_kmh, order.route_kmh or CLEAR)
        return self._rules.route_speeds_kmh[0] if order.aspect.is_diverging and kmh == CLEAR else kmh

    def _announces(self, index: int) -> bool:
        """Whether a signal announces the next main signal. A main signal does not if a distant signal follows it."""
        signal = self._signals[index][1]
        return bool(self._ahead[signal.id]) and (not signal.can_stop or self._signals[index + 1][1].can_stop)

    def _gap_m(self, index: int) -> float:
        """The distance to the next main signal, which is infinite if there is none."""
        ahead = (self._signals[later] for later in range(index + 1, len(self._signals)))
        mains_m = (run_m for run_m, signal in ahead if signal.can_stop)
        return next(mains_m, CLEAR) - self._signals[index][0]

    def _notice(self, index: int, shown: Mapping[str, SignalState]) -> Aspect:
        if not self._announces(index):
            return Aspect.V
        next_main = self._ahead[self._signals[index][1].id][0]
        kmh = shown[next_main].announced_kmh
        if kmh == AT_STOP:
            return Aspect.GG if self._gap_m(index) < self._rules.very_close_signal_m else Aspect.G
        return next((notice for notice, speed in self._route_speeds.items() if speed == kmh), Aspect.V)
