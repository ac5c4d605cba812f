"""An SVG that is as wide as its page. An x is a percentage of that width, and all else is in pixels."""

from collections.abc import Iterable, Mapping, Sequence

from markupsafe import Markup, escape

from scmt.reports.drawing import Corner, Layer
from scmt.staff.web.diagram.labels import WIDTHS_PX, Box, Label, Spot, place_labels

Attributes = Mapping[str, object]
_BASELINE_PX = 4  # below the middle of a line of words


def element(name: str, attributes: Attributes, content: str = "") -> Markup:
    """Content that is not `Markup` is escaped. An attribute that is None is left out."""
    written = "".join(f' {key}="{_value(value)}"' for key, value in attributes.items() if value is not None)
    return Markup(f"<{name}{written}>{escape(content)}</{name}>")


def _value(value: object) -> str:
    return f"{value:.1f}" if isinstance(value, float) else escape(value)


def percent(x: float) -> str:
    return f"{x:.3f}%"


def shown_at(widths: Sequence[int]) -> str:
    return "" if len(widths) == len(WIDTHS_PX) else " ".join([" some", *(f"w{width}" for width in widths)])


class Canvas:
    """Each `css` is a list of classes. `widths` are those of `WIDTHS_PX` at which something is shown."""

    def __init__(self) -> None:
        self.height = 0.0
        self._layers: dict[Layer, list[str]] = {layer: [] for layer in Layer}
        self._labels: list[Label] = []
        self._symbols: list[tuple[Box, Sequence[int]]] = []

    def add_band(self, height: float) -> float:
        """Makes room below all that there is, and gives the y of its top."""
        self.height += height
        return self.height - height

    def add(self, markup: Markup, layer: Layer = Layer.MARKS) -> None:
        self._layers[layer].append(markup)

    def line(
        self, corners: Iterable[Corner], css: str, layer: Layer = Layer.LINES, widths: Sequence[int] = WIDTHS_PX
    ) -> None:
        self.add(polyline(corners, css + shown_at(widths)), layer)

    def area(self, left: float, top: float, right: float, bottom: float, css: str) -> None:
        self.add(rectangle(left, top, right, bottom, css), Layer.BACKGROUND)

    def symbol(
        self,
        at: Corner,
        content: Markup,
        css: str = "",
        extent: tuple[float, float, float, float] | None = None,
        attributes: Attributes | None = None,
        widths: Sequence[int] = WIDTHS_PX,
    ) -> None:
        """`content` is SVG in pixels round (0, 0). Words keep clear of its `extent`: left, top, right and bottom."""
        x, y = at
        if widths and 0 <= x <= 100:
            placed = {"x": percent(x), "y": y, "class": css + shown_at(widths)}
            self.add(element("svg", {**placed, **(attributes or {})}, content))
            if extent:
                self.keep_clear(at, extent, widths)

    def keep_clear(
        self, at: Corner, extent: tuple[float, float, float, float], widths: Sequence[int] = WIDTHS_PX
    ) -> None:
        left, top, right, bottom = extent
        self._symbols.append((Box(at[0], left, at[1] + top, right, at[1] + bottom), widths))

    def label(
        self,
        x: float,
        spots: Sequence[Spot],
        *wordings: str,
        css: str = "",
        rank: float = 0,
        widths: Sequence[int] = WIDTHS_PX,
        href: str | None = None,
    ) -> None:
        """The first wording that has room, in the first spot that has. The line's own words rank from 0 to 50."""
        if widths and 0 <= x <= 100:
            self._labels.append(Label(x, spots, wordings, css, rank, widths, href))

    def content(self) -> Markup:
        parts = [part for layer in Layer for part in self._layers[layer]]
        for label, wording, spot, widths in place_labels(self._labels, self._symbols):
            place = {"x": percent(label.x), "dx": spot.dx or None, "y": spot.y + _BASELINE_PX}
            style = {"text-anchor": spot.anchor, "class": label.css + shown_at(widths)}
            words = element("text", place | style, wording)
            parts.append(pointer_link(label.href, words) if label.href else words)
        return Markup("".join(parts))


def centred(*ys: float) -> list[Spot]:
    """At each height in turn; and then to one side, as is needed near an edge."""
    return [Spot(y, anchor, dx) for anchor, dx in (("middle", 0), ("start", -4), ("end", 4)) for y in ys]


def pointer_link(href: str, content: Markup, css: str | None = None) -> Markup:
    """A link that the keyboard and screen readers skip, because the page has another to the same place."""
    return element("a", {"href": href, "tabindex": -1, "aria-hidden": "true", "class": css}, content)


def polyline(corners: Iterable[Corner], css: str) -> Markup:
    """Its points cannot be percentages, so it lies in a box that is stretched only sideways."""
    points = " ".join(f"{x:.3f},{y:.1f}" for x, y in corners)
    box = {"viewBox": "0 0 100 1", "height": 1, "preserveAspectRatio": "none"}
    return element("svg", box, element("polyline", {"points": points, "class": css}))


def rectangle(left: float, top: float, right: float, bottom: float, css: str) -> Markup:
    left, right = (min(max(x, -1.0), 101.0) for x in sorted((left, right)))
    place = {"x": percent(left), "y": top, "width": percent(right - left), "height": bottom - top}
    return element("rect", place | {"class": css})
