"""A layout: the PI table and the keys file, with places on the plant's axis."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from scmt.studies.falsifier.plant import Plant, Slowdown
from scmt.studies.falsifier.ways import Way

_REQUIRED = ("pi", "slowdown", "track", "km", "facing", "role", "kmh", "distance_m", "length_m")
_LEAST_GAP_M = 15


class PI(NamedTuple):
    track: str
    at_m: int
    heading: int
    row: Mapping[str, str]

    @property
    def name(self) -> str:
        return self.row["pi"]

    @property
    def slowdown(self) -> str:
        return self.row["slowdown"]

    @property
    def is_usual(self) -> bool:
        return self.row["role"] in ("advance", "warning")


class Measure(NamedTuple):
    slowdown: str
    measure: str  # key, signal_at_stop or route_at_stop
    name: str


@dataclass(frozen=True)
class Layout:
    pis: tuple[PI, ...]
    measures: tuple[Measure, ...] = ()

    @classmethod
    def read(cls, plant: Plant, pi_table: str, keys: str) -> Self:
        pis = []
        for row in csv.DictReader(io.StringIO(pi_table)):
            heading = plant.kilometres_of(row["track"]).heading(row["facing"])
            pis.append(PI(row["track"], plant.locate(row["track"], row["km"]), heading, row))
        return cls(tuple(pis), tuple(Measure(**row) for row in csv.DictReader(io.StringIO(keys))))

    @property
    def keys_out(self) -> list[Measure]:
        return [measure for measure in self.measures if measure.measure == "key"]

    @property
    def held_at_stop(self) -> set[str]:
        """The names of the signals and routes that are held at stop."""
        return {measure.name for measure in self.measures if measure.measure != "key"}

    def pi_table(self, plant: Plant) -> str:
        columns = list(dict.fromkeys([*_REQUIRED, *(column for pi in self.pis for column in pi.row)]))
        rows = [columns]
        for pi in self.pis:
            facing = plant.kilometres_of(pi.track).direction(pi.heading)
            row = {**pi.row, "km": plant.label(pi.track, pi.at_m), "facing": facing}
            rows.append([row.get(column, "") for column in columns])
        return _csv_text(rows)

    def keys_table(self) -> str:
        return _csv_text([Measure._fields, *self.measures])

    def with_pis(self, pis: Iterable[PI]) -> Self:
        """Replace the PIs. Telegrams name their neighbours, so they are dropped, to be coded again from the rows."""
        bare = []
        for pi in pis:
            row = {column: value for column, value in pi.row.items() if not column.startswith("telegram")}
            bare.append(pi._replace(row=row))
        return replace(self, pis=tuple(bare))


def _csv_text(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def pis_read_on(way: Way, pis: Iterable[PI]) -> list[tuple[int, PI]]:
    """The PIs that lie on a way and face it, each with its place in metres run."""
    placed = ((way.run_m(pi.track, pi.at_m), pi) for pi in pis if pi.heading == way.heading)
    return [(run_m, pi) for run_m, pi in placed if run_m is not None]


def without_neighbours(plant: Plant, layout: Layout, name: str) -> tuple[Plant, Layout]:
    """Lift every slowdown but the named one, with its PIs and measures."""
    pis = tuple(pi for pi in layout.pis if pi.slowdown == name)
    measures = tuple(measure for measure in layout.measures if measure.slowdown == name)
    return replace(plant, slowdowns=(plant.slowdown(name),)), Layout(pis, measures)


def with_slowdown_moved(plant: Plant, layout: Layout, name: str, by_m: int) -> tuple[Plant, Layout] | None:
    """Move a slowdown and the PIs that go with it. None if one of those could not lie in its new place."""
    slowdown = plant.slowdown(name)
    staying = [pi for pi in layout.pis if not _moves_with(pi, slowdown)]
    moving = [pi._replace(at_m=pi.at_m + by_m) for pi in layout.pis if _moves_with(pi, slowdown)]
    if not all(has_room_for_pi(plant, staying, pi.track, pi.at_m) for pi in moving):
        return None
    moved = replace(slowdown, begin_m=slowdown.begin_m + by_m, end_m=slowdown.end_m + by_m)
    slowdowns = tuple(moved if other is slowdown else other for other in plant.slowdowns)
    return replace(plant, slowdowns=slowdowns), layout.with_pis([*moving, *staying])


def _moves_with(pi: PI, slowdown: Slowdown) -> bool:
    if slowdown.movable is None or (pi.slowdown, pi.track) != (slowdown.id, slowdown.track):
        return False
    if pi.is_usual:
        return True
    near_m, far_m = sorted(at_m * pi.heading for at_m in slowdown.movable)
    pi_m = pi.at_m * pi.heading
    begins_m = pi_m + float(pi.row["distance_m"])
    covers_the_range = begins_m <= max(near_m, pi_m) and begins_m + float(pi.row["length_m"]) >= far_m
    return not (pi_m >= far_m or covers_the_range)


def has_room_for_pi(plant: Plant, others: Iterable[PI], track: str, at_m: int) -> bool:
    taken_m = [pi.at_m for pi in others if pi.track == track]
    taken_m += [signal.at_m for signal in plant.signals if signal.track == track]
    taken_m += [points.at_m for points in plant.points if points.track == track]
    taken_m += [plant.track(track).end(-points.heading) for points in plant.points if points.branch == track]
    is_on_track = plant.track(track).begin_m <= at_m <= plant.track(track).end_m
    return is_on_track and all(abs(at_m - other_m) >= _LEAST_GAP_M for other_m in taken_m)
