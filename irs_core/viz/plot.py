"""A plot as data: two axes and a list of marks."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import unknown

# After Okabe and Ito, adjusted to read on both light and dark pages.
USER_COLOURS = (
    "#2b83d0",
    "#dd6212",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#999933",
    "#aa4466",
)
COLOURS = {
    "ink": "#222832",
    "grey": "#8a8f98",
    "purple": "#9061d9",
    "gold": "#c29200",
    "white": "#ffffff",
}
Colour = int | str
Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Mark:
    kind: str  # line, points, area, text or image
    x: FloatArray
    y: FloatArray
    colour: str
    label: str = ""
    style: dict[str, Any] = field(default_factory=dict)


@dataclass
class Plot:
    """One pair of axes. Every drawing method returns the plot, so that calls can be chained.

    A ``colour`` is a user's index, or one of ``ink``, ``grey``, ``purple``, ``gold`` and ``white``.
    All text is plain text. A plot in an explorer needs limits, so that its axes hold still.
    """

    xlabel: str
    ylabel: str
    xlim: Limits | None = None
    ylim: Limits | None = None
    _: KW_ONLY
    title: str = ""
    note: str = ""  #: a line under the plot, for numbers that change with the sliders
    equal: bool = False  #: the same scale on both axes
    wide: bool = False  #: a low plot with a row to itself
    bare: bool = False  #: a drawing, with no axes; its ``xlabel`` describes it
    xticks: dict[float, str] | None = None
    yticks: dict[float, str] | None = None
    marks: list[Mark] = field(default_factory=list, init=False, repr=False)

    def _add(
        self, kind: str, x: ArrayLike, y: ArrayLike, colour: Colour, label: str, **style: Any
    ) -> Plot:
        if isinstance(colour, str) and colour not in COLOURS:
            raise unknown("colour", colour, COLOURS)
        code = (
            COLOURS[colour] if isinstance(colour, str) else USER_COLOURS[colour % len(USER_COLOURS)]
        )
        xs, ys = (np.array(v, float).ravel() for v in np.broadcast_arrays(x, y))
        self.marks.append(Mark(kind, xs, ys, code, label, style))
        return self

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        colour: Colour = "ink",
        *,
        dash: bool = False,
        dots: bool = False,
        width: float = 2,
    ) -> Plot:
        """A curve. NaN or ``None`` leaves a gap; a single ``x`` or ``y`` is repeated."""
        self._add("line", x, y, colour, label, dash=dash, width=width)
        return self.points(x, y, colour=colour, size=2.8) if dots else self

    def arrow(self, start: complex, end: complex, label: str = "", colour: Colour = "ink") -> Plot:
        """An arrow between two points of the complex plane, for a plot with equal scales."""
        barb = 0.14 * (start - end) * np.exp(0.4j * np.array([1, -1]))
        path = np.array([start, end, end + barb[0], end, end + barb[1]])
        return self.line(path.real, path.imag, label, colour, width=2.5)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        colour: Colour = "ink",
        *,
        marker: str = "o",
        size: float = 5,
    ) -> Plot:
        """Markers of radius ``size`` pixels: ``o`` a disc, ``s`` a square, ``^`` a triangle."""
        return self._add("points", x, y, colour, label, marker=marker, size=size)

    def area(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        label: str = "",
        colour: Colour = "grey",
        *,
        opacity: float = 0.8,
    ) -> Plot:
        """The region between two curves."""
        xs, lows, highs = np.broadcast_arrays(x, low, high)
        outline = np.append(xs, xs[::-1]), np.append(highs, lows[::-1])
        return self._add("area", *outline, colour, label, opacity=opacity)

    def polygon(
        self, x: ArrayLike, y: ArrayLike, colour: Colour = "grey", *, opacity: float = 0.8
    ) -> Plot:
        """A filled shape through some corners."""
        return self._add("area", x, y, colour, "", opacity=opacity)

    def bars(
        self,
        x: ArrayLike,
        height: ArrayLike,
        label: str = "",
        colour: Colour = "grey",
        *,
        base: ArrayLike = 0,
        width: ArrayLike = 0.8,
    ) -> Plot:
        """Bars centred on ``x`` and standing on ``base``."""
        xs, tall, low, broad = (
            v.reshape(-1, 1) for v in np.broadcast_arrays(x, height, base, width)
        )
        corners = xs + broad * [-0.5, -0.5, 0.5, 0.5, np.nan], low + tall * [0, 1, 1, 0, np.nan]
        return self._add("area", *corners, colour, label, opacity=0.85, bars=True)

    def text(
        self, x: float, y: float, words: str, colour: Colour = "ink", *, side: str = "above"
    ) -> Plot:
        """Words ``above``, ``below``, ``left`` or ``right`` of a point; ``auto`` finds room."""
        return self._add("text", x, y, colour, "", words=words, side=side)

    def image(
        self,
        values: ArrayLike,
        extent: tuple[float, float, float, float],
        limits: Limits,
        label: str,
        *,
        cyclic: bool = False,
        signed: bool = False,
        smooth: bool = False,
    ) -> Plot:
        """``values[row, column]`` in colour over (left, right, bottom, top); row 0 is lowest.

        ``cyclic`` suits phases, and ``signed`` a wave. ``smooth`` hides the pixels.
        """
        colours = "twilight" if cyclic else "RdBu_r" if signed else "viridis"
        scale = {"limits": limits, "cmap": colours, "smooth": smooth}
        return self._add(
            "image", extent[:2], extent[2:], "ink", label, values=np.asarray(values), **scale
        )

    def describe(self) -> str:
        """Words for a reader who cannot see it."""
        shown = [mark.label or mark.style.get("words") for mark in self.marks]
        listed = ", ".join(filter(None, shown))
        what = self.xlabel if self.bare else f"Plot of {self.ylabel} against {self.xlabel}"
        return what + f", showing {listed}" * bool(listed) + "."

    def axis(self, name: str) -> tuple[Limits, dict[float, str]]:
        """The limits and the ticks of axis "x" or "y".

        :meta private:
        """
        limits = getattr(self, f"{name}lim")
        if limits is None:
            values = np.concatenate([getattr(mark, name) for mark in self.marks] or [np.zeros(1)])
            low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
            pad = ((high - low) or abs(high) or 1) * (0.03 if name == "x" else 0.1)
            limits = (low - pad, high + pad)
        ticks = getattr(self, f"{name}ticks")
        if self.bare:
            ticks = {}
        elif ticks is None:
            spots = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(*limits)
            spots = spots[(spots >= limits[0] - 1e-9) & (spots <= limits[1] + 1e-9)].round(12) + 0.0
            ticks = {spot: f"{spot:.9g}".replace("-", "\N{MINUS SIGN}") for spot in spots}
        return (float(limits[0]), float(limits[1])), ticks
