"""A rectangle of a drawing, in which a value is plotted against the metres run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scmt.reports.drawing import GREY, Area, Corner, Drawing, Font, Layer, Pen, Words, rectangle
from scmt_messages.text import Language, show

Floats = NDArray[np.float64]
Scaled = TypeVar("Scaled", float, Floats)
_AXIS_PEN, _TICK_LENGTH = Pen(GREY, 0.8), 3.5
_MOST_STEPS, _LEAST_STEP_HEIGHT = 9, 16.0
_TITLE_TO_AXIS = 33.0
_UNSEEN = 0.1  # a curve may be drawn so many points out of place
_HATCH_GAP, _HATCH_PRECISION = 6.0, 0.5


@dataclass(frozen=True)
class Graph:
    """Each pair gives the left and the right edge, or the bottom and the top. What lies to either side is cut off."""

    drawing: Drawing
    xs: tuple[float, float]
    ys: tuple[float, float]
    places_m: tuple[float, float]
    values: tuple[float, float]

    def at(self, run_m: float, value: float) -> Corner:
        return self.x(run_m), self.y(value)

    def x(self, run_m: float) -> float:
        left, right = self.xs
        return min(max(_rescale(run_m, self.places_m, self.xs), left), right)

    def y(self, value: float) -> float:
        return _rescale(value, self.values, self.ys)

    def upright(self, run_m: float, pen: Pen) -> None:
        self.drawing.line([(self.x(run_m), y) for y in self.ys], pen, Layer.GUIDES)

    def level(self, value: float, pen: Pen) -> None:
        self.drawing.line([(x, self.y(value)) for x in self.xs], pen, Layer.GUIDES)

    def shade(self, first_m: float, last_m: float, fill: str, edge: Pen | None = None) -> None:
        bottom, top = self.ys
        self.drawing.add(Area(rectangle(self.x(first_m), top, self.x(last_m), bottom), fill, edge), Layer.BACKGROUND)

    def plot(self, places_m: ArrayLike, values: ArrayLike, pen: Pen) -> None:
        """The places are in running order. There is a gap wherever a value is not finite."""
        xs, ys = self._scaled(places_m, values)
        for stretch in _stretches(np.isfinite(ys)):
            if corners := self._visible(xs[stretch], ys[stretch]):
                self.drawing.line(corners, pen)

    def fill_across(self, first_m: ArrayLike, last_m: ArrayLike, values: ArrayLike, fill: str, opacity: float) -> None:
        """At each value, from one place to another."""
        (first_xs, ys), (last_xs, _) = self._scaled(first_m, values), self._scaled(last_m, values)
        one_side, other_side = (_simplified(xs.clip(*self.xs), ys) for xs in (first_xs, last_xs))
        self.drawing.add(Area([*one_side, *reversed(other_side)], fill, opacity=opacity), Layer.GUIDES)

    def hatch_between(self, places_m: ArrayLike, lows: ArrayLike, highs: ArrayLike, pen: Pen) -> None:
        """Wherever the high value is above the low one."""
        (xs, low_ys), (_, high_ys) = self._scaled(places_m, lows), self._scaled(places_m, highs)
        for stretch in _stretches((high_ys < low_ys) & np.isfinite(high_ys)):
            bottom, top = (self._visible(xs[stretch], ys[stretch]) for ys in (low_ys, high_ys))
            if bottom:
                self.drawing.line([*bottom, *reversed(top), bottom[0]], pen, Layer.GUIDES)
                for stroke in _hatching(bottom, top):
                    self.drawing.line(stroke, pen, Layer.GUIDES)

    def draw_axes(self, ticks_m: Sequence[float]) -> None:
        (left, right), (bottom, top) = self.xs, self.ys
        self.drawing.line([(left, top), (left, bottom), (right, bottom)], _AXIS_PEN)
        for x in map(self.x, ticks_m):
            self.drawing.line([(x, bottom), (x, bottom + _TICK_LENGTH)], _AXIS_PEN)

    def draw_scale(self, title: str, lang: Language, grid: Pen | None = None) -> None:
        (left, _), (bottom, top) = self.xs, self.ys
        low, high = sorted(self.values)
        step = round_step((high - low) / min((bottom - top) / _LEAST_STEP_HEIGHT, _MOST_STEPS), (1, 2, 2.5, 5))
        for count in range(math.ceil(low / step), math.floor(high / step) + 1):
            value = count * step
            y, figure = self.y(value), show(value, lang).replace("-", "\N{MINUS SIGN}")
            self.drawing.line([(left - _TICK_LENGTH, y), (left, y)], _AXIS_PEN)
            self.drawing.write((left - 2 * _TICK_LENGTH, y), figure, Font(), "right")
            if grid:
                self.level(value, grid)
        words = Words((left - _TITLE_TO_AXIS, (bottom + top) / 2), title, Font(), "center", runs_upwards=True)
        self.drawing.add(words, Layer.WORDS)

    def _scaled(self, places_m: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
        xs = _rescale(np.asarray(places_m, float), self.places_m, self.xs)
        return xs, _rescale(np.asarray(values, float), self.values, self.ys)

    def _visible(self, xs: Floats, ys: Floats) -> list[Corner]:
        """The corners of a curve, as far as it lies between the left and the right edge."""
        left, right = self.xs
        if xs.max() < left or xs.min() > right:
            return []
        cut_xs = xs.clip(left, right)
        return _simplified(cut_xs, np.where(cut_xs == xs, ys, np.interp(cut_xs, xs, ys)))


def round_step(least: float, figures: Sequence[float]) -> float:
    """The smallest that is at least `least`, and is one of the figures times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least))
    return next((figure * power for figure in figures if figure * power >= least), 10 * power)


def _rescale(value: Scaled, old: tuple[float, float], new: tuple[float, float]) -> Scaled:
    return new[0] + (value - old[0]) * ((new[1] - new[0]) / (old[1] - old[0]))


def _stretches(holds: NDArray[np.bool_]) -> list[slice]:
    """Each run of true values."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return [slice(first, after) for first, after in zip(edges[::2], edges[1::2], strict=True)]


def _simplified(xs: Floats, ys: Floats) -> list[Corner]:
    """Douglas and Peucker's method, on all segments at once: keep each one's furthest point until none is far."""
    points = xs + 1j * ys
    is_kept = np.zeros(len(points), bool)
    is_kept[[0, -1]] = True
    while not is_kept.all():
        kept = np.flatnonzero(is_kept)
        segment = is_kept[:-1].cumsum() - 1
        offsets, chords = points[:-1] - points[kept][segment], np.diff(points[kept])[segment]
        along = np.divide(offsets, chords, out=np.zeros_like(offsets), where=chords != 0).real.clip(0, 1)
        distances = np.abs(offsets - along * chords)
        is_far = distances > _UNSEEN
        if not is_far.any():
            break
        furthest = np.flatnonzero(is_far & (distances == np.maximum.reduceat(distances, kept[:-1])[segment]))
        is_kept[furthest[np.diff(segment[furthest], prepend=-1) > 0]] = True  # of those equally far, only the first
    return list(zip(xs[is_kept].tolist(), ys[is_kept].tolist(), strict=True))


def _hatching(bottom: Sequence[Corner], top: Sequence[Corner]) -> Iterator[list[Corner]]:
    """The strokes between two curves. Along each, x + y is constant."""
    xs = np.arange(bottom[0][0], bottom[-1][0] + _HATCH_PRECISION / 2, _HATCH_PRECISION)
    highest, lowest = (xs + np.interp(xs, *np.transpose(curve)) for curve in (bottom, top))
    for total in np.arange(lowest.min(), highest.max(), _HATCH_GAP).tolist():
        for stretch in _stretches((lowest <= total) & (total <= highest)):
            yield [(x, total - x) for x in xs[[stretch.start, stretch.stop - 1]].tolist()]
