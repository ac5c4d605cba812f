"""Aspects: each signal follows the one ahead."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from railway.path import Path
from railway.rules import Rules
from railway.signals import AT_STOP, CLEAR, SPEED_NOTICES, Aspect, Order, Shown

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
            passed += signal.can_stop
            self._ahead[signal.id] = [main.id for _, main in self._mains[passed : passed + 2]]

    def show(self, orders: Mapping[str, Order], at_stop: Collection[str]) -> dict[str, Shown]:
        """`at_stop` names the signals that the interlocking does not let clear."""
        routes, feared = self._announced_by_order(orders)
        shown: dict[str, Shown] = {}
        notice_of_main = Aspect.V  # what the main signal ahead has to say of the one after it
        for index in reversed(range(len(self._signals))):
            signal = self._signals[index][1]
            order = orders.get(signal.id, Order(Aspect.V))
            own = self._notice(index, shown)
            notice = Aspect.GX if own is Aspect.V and self._repeats(index, notice_of_main) else own
            notice = min(notice, order.aspect.notice, key=_BY_RESTRICTION)
            kmh = self._passing_kmh(order, routes.get(signal.id, CLEAR), signal.id in at_stop)
            aspect = Aspect.R if kmh == AT_STOP else notice if kmh == CLEAR else Aspect(f"R{notice}")
            aspect = Aspect.V if kmh != AT_STOP and signal.id in self._virtual else aspect
            shown[signal.id] = Shown(aspect, kmh, AT_STOP if signal.id in feared else kmh)
            if signal.can_stop:
                notice_of_main = own if self._gap_m(index) < self._rules.close_signal_m else Aspect.V
        return shown

    def _announced_by_order(self, orders: Mapping[str, Order]) -> tuple[dict[str, float], set[str]]:
        """The route speeds that ordered notices give to the signals ahead, and those that they announce at stop."""
        routes: dict[str, float] = {}
        feared: set[str] = set()
        for name, order in orders.items():
            ahead, notice = self._ahead.get(name, []), order.aspect.notice
            if ahead and notice in self._route_speeds:
                routes[ahead[0]] = min(self._route_speeds[notice], routes.get(ahead[0], CLEAR))
            feared.update(ahead[:1] if notice in (Aspect.G, Aspect.GG) else ahead[1:] if notice is Aspect.GX else [])
        return routes, feared

    def _passing_kmh(self, order: Order, announced_kmh: float, at_stop: bool) -> float:
        if at_stop or order.aspect is Aspect.R:
            return AT_STOP
        kmh = min(announced_kmh, order.route_kmh or CLEAR)
        return self._rules.route_speeds_kmh[0] if order.aspect.diverging and kmh == CLEAR else kmh

    def _announces(self, index: int) -> bool:
        """A main signal leaves the next to its own distant signal, if it has one."""
        signal = self._signals[index][1]
        return bool(self._ahead[signal.id]) and (not signal.can_stop or self._signals[index + 1][1].can_stop)

    def _gap_m(self, index: int) -> float:
        beyond_m = (
            self._signals[at][0] for at in range(index + 1, len(self._signals)) if self._signals[at][1].can_stop
        )
        return next(beyond_m, CLEAR) - self._signals[index][0]

    def _repeats(self, index: int, notice_of_main: Aspect) -> bool:
        return self._announces(index) and notice_of_main is not Aspect.V

    def _notice(self, index: int, shown: Mapping[str, Shown]) -> Aspect:
        if not self._announces(index):
            return Aspect.V
        kmh = shown[self._ahead[self._signals[index][1].id][0]].announced_kmh
        if kmh == AT_STOP:
            return Aspect.GG if self._gap_m(index) < self._rules.very_close_signal_m else Aspect.G
        return next((notice for notice, speed in self._route_speeds.items() if speed == kmh), Aspect.V)
