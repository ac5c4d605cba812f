"""Drawing a random plant from this grammar.

plant    = corridor, (terminus | line), site, [line, site], (terminus | line)
corridor = single track | one-way track | double track
site     = station | junction | halt | nothing
station  = throat, platforms, throat; a terminus has buffer stops for one throat
throat   = home signals, crossovers, a ladder of points; each may be empty
line     = block signals, or distant signals, or neither
"""

from dataclasses import replace
from itertools import pairwise
from random import Random

from railway.table_b import TableB
from scmt.studies.falsifier.plant import BOTH, Key, Kilometres, Place, Plant, Points, RankSpeeds, Signal, Site, Track

_NAMES = ("Alba", "Borgo", "Colle", "Duomo")
_POINTS_KMH = (30, 60, 60, 100, 100)
_UNKNOWN_END_M = 100_000  # of a running track, until the plant is finished


def open_end_margin_m(plant: Plant) -> int:
    """How far a competent user's line file goes on beyond a slowdown."""
    return plant.stopping_room_m() * 5 // 4 + 900


class _Throat:
    """The places in a station's throat, in metres outwards from the platforms."""

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._out_m = 0
        self.ladder_m: list[int] = []
        self.crossovers: list[tuple[str, int, int]] = []
        self.inner_m = self.home_m = 0

    def next_place_m(self, least_m: int, most_m: int) -> int:
        self._out_m += self._rng.randint(least_m, most_m)
        return self._out_m


class PlantBuilder:
    """Builds a plant without slowdowns along the axis. Each production is a method, which moves `at_m` on."""

    def __init__(self, rng: Random, name: str, table_b: TableB | None = None) -> None:
        self.rng = rng
        self.at_m = 0
        block = rng.choice([None, "Bca", "Bca", "BEM", "BAcf", "BAcc", "BAcc", "BAcc", "radio"])
        room_m = rng.choice([1500, 2000, 2500]) if block == "radio" else None
        self.base = Plant(name, (), block, room_m, table_b=table_b)
        self.has_block_signals = block in ("BAcc", "BAcf", "radio") and self._chance(0.7)
        self.line_kmh = rng.choice([100, 120, 140, 160, 180, 200] if room_m or block == "BAcc" else range(60, 151, 10))
        one_way_track = {"unico": rng.choice([1, -1])}
        corridor = rng.choice([{"unico": BOTH}] * 5 + [{"dispari": 1, "pari": -1}] * 4 + [one_way_track])
        self.running = [Track(track, 0, _UNKNOWN_END_M, (), one_way) for track, one_way in corridor.items()]
        self.branches: list[Track] = []
        self.sites: list[Site] = []
        self.signals: list[Signal] = []
        self.points: list[Points] = []
        self.places: list[Place] = []
        self.keys: list[Key] = []
        self.lines_m: list[tuple[int, int]] = []
        self.slow_beside: tuple[int, int] | None = None  # a junction and its side, where the branch is the faster line

    def build(self, more_sites: int = 0) -> Plant:
        rng = self.rng
        margin_m = open_end_margin_m(self.base)
        terminus = rng.choice([0, 0, 0, 0, 0, 0, 1, -1])  # the heading in which trains run into it
        if terminus == -1:
            self._station(terminus)
            self._line(rng.randint(1200, 3000))
        else:
            self._line(margin_m + rng.randint(100, 1200))
        for index in range((rng.choice([0, 0, 1]) if terminus else rng.choice([1, 1, 1, 2])) + more_sites):
            if index:
                self._line(rng.randint(600, 2500))
            (add_site,) = rng.choices([self._station, self._junction, self._halt, self._nothing], [10, 5, 3, 2])
            add_site()
        if terminus == 1:
            self._line(rng.randint(1200, 3000))
            self._station(terminus)
        else:
            self._line(margin_m + rng.randint(100, 1200))
        return self._finish(terminus)

    def _finish(self, terminus: int) -> Plant:
        speeds = self._line_speeds(0, self.at_m, self.line_kmh)
        if self.slow_beside:
            at_m, side = self.slow_beside
            slow, fast = _all_ranks(self.rng.choice([50, 60, 80])), speeds[0][1]
            speeds = ((0, fast), (at_m, slow)) if side > 0 else ((0, slow), (at_m, fast))
        buffer_stops = (terminus,) if terminus else ()
        tracks = [replace(track, end_m=self.at_m, speeds=speeds, buffer_stops=buffer_stops) for track in self.running]
        for begin_m, end_m in self.lines_m:
            self._line_signals(begin_m, end_m)
        return replace(
            self.base,
            tracks=(*tracks, *self.branches),
            gradients=self._gradients(),
            kilometres=self._kilometres(),
            sites=tuple(self.sites),
            signals=tuple(self.signals),
            points=tuple(self.points),
            places=tuple(self.places),
            keys=tuple(self.keys),
        )

    def _chance(self, share: float) -> bool:
        return self.rng.random() < share

    # Plain line

    def _line(self, length_m: int) -> None:
        begin_m = self.lines_m.pop()[0] if self.lines_m and self.lines_m[-1][1] == self.at_m else self.at_m
        self.at_m += length_m
        self.lines_m.append((begin_m, self.at_m))

    def _nothing(self) -> None:
        self._line(self.rng.randint(1000, 4000))

    def _line_signals(self, begin_m: int, end_m: int) -> None:
        if not (self.has_block_signals or self._chance(0.6)):
            return
        kind = "block" if self.has_block_signals else "distant"
        for track in self.running:
            for heading in _headings(track):
                # They are counted back from the signal that the line leads to.
                last_m = end_m if heading > 0 else begin_m
                step_m = self.rng.choice([1350, 1500, 1800] if kind == "block" else [1000, 1200])
                backs_m = range(step_m, end_m - begin_m - 300, step_m)
                if kind == "distant":
                    facing_m = [signal.at_m for signal in self._signals_on(track) if signal.heading == heading]
                    backs_m = backs_m[:1] if last_m in facing_m else range(0)
                for back_m in backs_m:
                    at_m = last_m - back_m * heading
                    if all(abs(at_m - signal.at_m) > 40 for signal in self._signals_on(track)):
                        self._signal("", track.id, at_m, heading, kind)

    def _signals_on(self, track: Track) -> list[Signal]:
        return [signal for signal in self.signals if signal.track == track.id]

    def _line_speeds(self, begin_m: int, end_m: int, kmh: int) -> tuple[tuple[int, RankSpeeds], ...]:
        rng = self.rng
        by_rank = self._chance(0.35)
        changes_m = rng.sample(range(begin_m + 300, end_m - 300, 100), rng.choice([0, 0, 1, 2]))
        steps = []
        for at_m in (begin_m, *sorted(changes_m)):
            own = kmh if self._chance(0.6) else max(kmh - rng.choice([20, 40, 60]), 50)
            steps.append((at_m, (own - 15, own - 5, own, own + 10) if by_rank else _all_ranks(own)))
        return tuple(steps)

    def _gradients(self) -> tuple[tuple[int, int], ...]:
        steepest = self.rng.choice([0, 0, 0, 6, 6, 12, 20, 25, 35])
        places_m = [0]
        while steepest and places_m[-1] < self.at_m:
            places_m.append(places_m[-1] + self.rng.randint(400, 3500))
        choices = [0, 0, steepest, -steepest]
        return tuple((at_m, self.rng.choice([*choices, self.rng.randint(-steepest, steepest)])) for at_m in places_m)

    def _kilometres(self) -> Kilometres:
        kilometres = Kilometres(self.rng.randrange(40_000, 60_000, 100), self.rng.choice([1, 1, -1]))
        if not self._chance(0.2):
            return kilometres
        begin_m, end_m = self.rng.choice(self.lines_m)
        at_m = self.rng.randint(begin_m + 100, end_m - 100)
        return kilometres._replace(jump_at_m=at_m, jump_m=self.rng.choice([-700, -130, 250, 1800]))

    # Sites

    def _signal(self, site: str, track: str, at_m: int, heading: int, kind: str = "main", starts: bool = False) -> None:
        letter = "S" if starts else {"main": "H", "block": "B", "distant": "A"}[kind]
        takes_infill = kind == "main" and self.base.block not in ("BAcc", "radio")
        number = int(self.signals[-1].id[1:]) + 1 if self.signals else 1
        declared_by = self.rng.choice(["", "", "function", "name"]) if starts else ""
        infill_m = self.rng.choice([300, 600]) if takes_infill and self._chance(0.12) else 0
        vril = 10 if kind == "main" and self._chance(0.1) else 30
        name = f"{letter}{number}"
        self.signals.append(Signal(name, site, track, at_m, heading, kind, starts, declared_by, infill_m, vril))

    def _lay_points(self, site: str, track: str, at_m: int, heading: int, branch: str, kmh: int) -> None:
        self.points.append(Points(f"{len(self.points) + 1:02d}", site, track, at_m, heading, branch, kmh))

    def _key(self, site: str, kind: str, track: str, *ends_m: int) -> None:
        self.keys.append(Key(f"Ch{len(self.keys) + 1}", site, kind, track, min(ends_m), max(ends_m)))

    def _halt(self) -> None:
        name = _NAMES[len(self.sites)]
        at_m = self.at_m + 400
        for track in self.running[: self.rng.choice([1, 2])]:
            extent_m = (at_m - self.rng.randint(50, 300), at_m + self.rng.randint(50, 300))
            self.places.append(Place(name, track.id, at_m, extent_m if self._chance(0.5) else None))
        self.sites.append(Site(name, "halt", self.at_m, at_m + 400))
        self.at_m = at_m + 400

    def _junction(self) -> None:
        rng = self.rng
        name = _NAMES[len(self.sites)]
        main = rng.choice(self.running)
        side = rng.choice([1, -1])  # the branch lies towards this side
        points_m = self.at_m + rng.randint(100, 400)
        site = Site(name, "junction", self.at_m, points_m + rng.randint(100, 400))
        begin_m, end_m = sorted((points_m, points_m + side * (open_end_margin_m(self.base) + rng.randint(500, 1500))))
        kmh = max(self.line_kmh + rng.choice([-40, -20, 0, 0, 20]), 50)
        branch = Track(f"ramo-{name}", begin_m, end_m, self._line_speeds(begin_m, end_m, kmh), main.one_way, site=name)
        self.branches.append(branch)
        if self._chance(0.35):
            self.slow_beside = points_m, side
        self._lay_points(name, main.id, points_m, side, branch.id, rng.choice(_POINTS_KMH))
        if self.has_block_signals or self._chance(0.7):  # no route may begin at a block signal
            for heading in _headings(main):
                at_m = site.begin_m if heading > 0 else site.end_m
                for track in (main, branch) if heading == -side else (main,):
                    self._signal(name, track.id, at_m, heading)
            if self._chance(0.6):
                self._key(name, "R30", branch.id, points_m, site.end_m if side > 0 else site.begin_m)
        self.sites.append(site)
        self.at_m = site.end_m

    def _station(self, terminus: int = 0) -> None:
        rng = self.rng
        name = _NAMES[len(self.sites)]
        sides = [side for side in (-1, 1) if side != terminus]
        loops = rng.choice([0, 1, 1, 1, 2, 2, 3])
        throats = {side: self._throat(loops, side, is_needed=terminus != 0) for side in sides}
        begin_m = self.at_m
        first_m = begin_m + (throats[-1].home_m if -1 in throats else 0)
        platform_m = {-1: first_m, 1: first_m + rng.randint(250, 800)}
        self.at_m = platform_m[1] + (throats[1].home_m if 1 in throats else 0)
        self.sites.append(Site(name, "station", begin_m, self.at_m))

        roots = {track.id: track for track in self.running} | self._loops(name, loops, platform_m, throats)
        is_bare = terminus and not loops and len(self.running) == 1 and self._chance(0.4)
        if not is_bare:
            for side, throat in throats.items():
                turned = self._crossovers(name, side, platform_m[side], throat)
                joined = {points.branch for points in self.points if points.heading == -side}
                for track, root in roots.items():
                    leads_out = track == root.id or track in joined
                    turns_back = root.id in turned and (terminus != 0 or self._chance(0.7))
                    if leads_out and (side in _headings(root) or turns_back):
                        self._signal(name, track, platform_m[side], side, starts=True)
                self._home_signals(name, side, platform_m[side], throat)
        if self._chance(0.15):
            self.places.append(Place(name, self.running[0].id, sum(platform_m.values()) // 2, None))

    def _throat(self, loops: int, side: int, is_needed: bool) -> _Throat:
        throat = _Throat(self.rng)
        throat.ladder_m = [throat.next_place_m(30, 200) for _ in range(loops)][::-1]
        if len(self.running) == 2:
            # A crossover is named by the track that it leads out of, for a train that leaves the station.
            against, along = (track.id for track in sorted(self.running, key=lambda track: track.one_way * side))
            leaving = [against] if is_needed or self._chance(0.5) else []
            if self._chance(0.3):
                leaving.append(along)
            for track in self.rng.sample(leaving, len(leaving)):
                throat.crossovers.append((track, throat.next_place_m(30, 150), throat.next_place_m(60, 150)))
        throat.inner_m = throat.next_place_m(60, 250)
        throat.home_m = throat.next_place_m(60, 400)
        return throat

    def _loops(
        self, site: str, count: int, platform_m: dict[int, int], throats: dict[int, _Throat]
    ) -> dict[str, Track]:
        """Add loops and dead ends. Return the running track that each one hangs from, by its name."""
        rng = self.rng
        roots = {}
        has_keys, is_fast = self._chance(0.65), self._chance(0.4)
        parents = {(track.id, side): track.id for track in self.running for side in throats}
        for index in range(count):
            name = f"{site}-{index + 2}"
            root = rng.choice(self.running)
            kmh = 100 if is_fast else rng.choice(_POINTS_KMH)
            sides = [rng.choice(list(throats))] if self._chance(0.15) else list(throats)
            ends_m = dict(platform_m)
            for side in sides:
                ends_m[side] += side * throats[side].ladder_m[index]
                parent = parents[root.id, side] if self._chance(0.7) else root.id
                self._lay_points(site, parent, ends_m[side], -side, name, kmh if self._chance(0.8) else 60)
                parents[root.id, side] = name
            buffer_stops = tuple(side for side in (-1, 1) if side not in sides)
            speeds = ((ends_m[-1], _all_ranks(kmh)),)
            self.branches.append(Track(name, ends_m[-1], ends_m[1], speeds, BOTH, buffer_stops, site))
            roots[name] = root
            for zone_m in pairwise((ends_m[-1], platform_m[-1], platform_m[1], ends_m[1])):
                if has_keys and zone_m[0] < zone_m[1] and self._chance(0.7):
                    self._key(site, rng.choice(["R60", "R60", "R30"]), name, *zone_m)
        return roots

    def _crossovers(self, site: str, side: int, platform_m: int, throat: _Throat) -> set[str]:
        """Add a throat's crossovers. Return the tracks that a train can leave by them."""
        for inner, inner_m, outer_m in throat.crossovers:
            outer = next(track.id for track in self.running if track.id != inner)
            ends = sorted([(platform_m + side * inner_m, inner), (platform_m + side * outer_m, outer)])
            name = f"{len(self.points) + 1:02d}/{len(self.points) + 2:02d}"
            kmh = self.rng.choice(_POINTS_KMH)
            for (at_m, track), heading in zip(ends, (1, -1), strict=True):
                self._lay_points(site, track, at_m, heading, name, kmh)
            speeds = ((ends[0][0], _all_ranks(kmh)),)
            self.branches.append(Track(name, ends[0][0], ends[1][0], speeds, site=site, is_crossover=True))
            if self._chance(0.3):
                self._key(site, self.rng.choice(["R60", "R30"]), ends[0][1], ends[0][0] - 10, ends[1][0])
        return {track for track, *_ in throat.crossovers}

    def _home_signals(self, site: str, side: int, platform_m: int, throat: _Throat) -> None:
        for track in self.running:
            inner_m = platform_m + side * throat.inner_m
            if -side in _headings(track):
                self._signal(site, track.id, platform_m + side * throat.home_m, -side)
            if -side in _headings(track) and self._chance(0.08):  # an inner home signal, which is no starting one
                self._signal(site, track.id, inner_m, -side)
            elif side in _headings(track) and self._chance(0.08):  # a starting signal common to all platforms
                self._signal(site, track.id, inner_m, side, starts=True)
                if len(self.running) == 1 and self._chance(0.6):
                    self._leave_only_the_common_signal(site, platform_m, side)

    def _leave_only_the_common_signal(self, site: str, platform_m: int, side: int) -> None:
        common = self.signals.pop()._replace(declared_by="function")
        place = site, platform_m, side
        self.signals = [signal for signal in self.signals if (signal.site, signal.at_m, signal.heading) != place]
        self.signals.append(common)


def _headings(track: Track) -> tuple[int, ...]:
    return (track.one_way,) if track.one_way else (1, -1)


def _all_ranks(kmh: int) -> RankSpeeds:
    return kmh, kmh, kmh, kmh
