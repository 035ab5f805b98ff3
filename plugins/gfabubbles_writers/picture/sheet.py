"""The paper that pictures are drawn on. All measures are points, from the top left corner."""

from collections.abc import Sequence
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from gfabubbles_writers.picture.layout import Box
from gfabubbles_writers.plotting import BLUE, FAINT, GREY, ORANGE

WIDTH, MARGIN = 720, 14
TEXT_LEFT = MARGIN + 4
BAR = 9  # The height of a box.
LEAST_WIDTH = 0.7  # Of a box or a gap that can be seen.
MOST_VECTOR_BOXES = 2_000  # More are drawn as pixels, which keeps the file small.


class Sheet:
    """Filled from the top down; `y` is how far."""

    def __init__(self, figure: Figure) -> None:
        self.figure, self.axes, self.y = figure, figure.add_axes((0, 0, 1, 1)), float(MARGIN)
        self._shapes: list[list[tuple[float, float]]] = []
        self._colours: list[str] = []

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.axes.text(x, y, text, **{"va": "center_baseline", **style})

    def line(self, points: Sequence[tuple[float, float]], colour: str = GREY) -> None:
        self.axes.plot(*zip(*points, strict=True), color=colour, linewidth=0.6, zorder=1)

    def stripe(self, height: float) -> None:
        self.axes.fill_between([MARGIN, WIDTH - MARGIN], self.y, self.y + height, color=FAINT, linewidth=0, zorder=0)

    def arrow(self, box: Box, y: float, colour: str | None = None, *, bar: float = BAR, point: float = BAR / 2) -> None:
        left, right = box.left, max(box.right, box.left + LEAST_WIDTH)
        point = min(point, (right - left) / 2)
        tail, neck, tip = (right, left + point, left) if box.is_leftward else (left, right - point, right)
        top, bottom = y - bar / 2, y + bar / 2
        self._shapes.append([(tail, top), (neck, top), (tip, y), (neck, bottom), (tail, bottom)])
        self._colours.append(colour or (ORANGE if box.is_leftward else BLUE))

    def title(self, text: str, facts: Sequence[str]) -> None:
        self.text(TEXT_LEFT, self.y + 8, text, size=13, weight="bold")
        self.text(TEXT_LEFT, self.y + 26, "  ·  ".join(facts), color=GREY)
        self.y += 40

    def note(self, text: str) -> None:
        self.text(TEXT_LEFT, self.y + 7, text, color=GREY, size=8)
        self.y += 13

    def finish(self) -> None:
        is_dense = len(self._shapes) > MOST_VECTOR_BOXES
        shapes = PolyCollection(self._shapes, facecolors=self._colours, linewidths=0, zorder=2, rasterized=is_dense)
        self.axes.add_collection(shapes)
        height = self.y + MARGIN
        self.axes.set(xlim=(0, WIDTH), ylim=(height, 0))
        self.axes.set_axis_off()
        self.figure.set_size_inches(WIDTH / 72, height / 72)
