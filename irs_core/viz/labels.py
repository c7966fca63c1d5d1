"""Put curves' labels beside the curves, where there is room for all of them."""

import copy
from dataclasses import replace

import numpy as np

from .plot import Mark, Plot

_LETTER, _HEIGHT, _GAPS = 0.027, 0.08, (0.015, 0.05, 0.09, 0.13)  # as parts of a phone-sized plot


def label_directly(plot: Plot) -> Plot:
    """A copy with text in place of the legend's lines, or the plot itself if they do not fit."""
    if any(mark.kind not in ("line", "points") for mark in plot.marks):
        return plot
    low, high = np.array([plot.axis(name)[0] for name in "xy"]).T
    traces = [(_trace(mark) - low) / (high - low) for mark in plot.marks]
    taken, marks = np.vstack(traces), []
    for mark, trace in zip(plot.marks, traces):
        if mark.kind != "line" or not mark.label:
            marks.append(mark)
            continue
        others = np.vstack([t for t in traces if len(t) > 100 and t is not trace] or [[[9, 9]]])
        half = np.array([_LETTER * len(mark.label), _HEIGHT]) / 2
        spots = np.vstack([trace[::12] + [0, s * (half[1] + g)] for g in _GAPS for s in (1, -1)])
        own, rival = (
            np.linalg.norm(spots[:, None] - t, axis=2).min(axis=1) for t in (trace, others)
        )
        clear = ~(np.abs(spots[:, None] - taken) < half).all(axis=2).any(axis=1)
        good = clear & (np.abs(spots - 0.5) < 0.5 - half).all(axis=1) & (rival > 1.4 * own)
        if not good.any():
            return plot
        spot = spots[np.where(good, np.minimum(rival, 0.2) - 2 * own, -9).argmax()]
        box = np.stack(np.meshgrid(np.linspace(-1, 1, 15), [-1, 0, 1]), axis=2).reshape(-1, 2)
        taken = np.vstack([taken, spot + half * box])
        x, y = (low + spot * (high - low))[:, None]
        text = Mark("text", x, y, mark.colour, style={"words": mark.label, "side": "centre"})
        marks += [replace(mark, label=""), text]
    result = copy.copy(plot)
    result.xlim, result.ylim, result.marks = (low[0], high[0]), (low[1], high[1]), marks
    return result


def _trace(mark: Mark) -> np.ndarray:
    """Points along a mark, close enough together to stand for its ink."""
    points = np.column_stack([mark.x, mark.y])
    if mark.kind == "line":
        along = np.linspace(0, len(points) - 1, 1000)
        points = np.column_stack([np.interp(along, np.arange(len(points)), v) for v in points.T])
    return points[np.isfinite(points).all(axis=1)]
