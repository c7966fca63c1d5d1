"""Find room for words: curves' labels beside the curves, and names beside their points."""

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


def placed(plot: Plot) -> list[Mark]:
    """The marks, with each ``auto`` text on the side of its point that has the least ink."""
    if not any(mark.style.get("side") == "auto" for mark in plot.marks):
        return plot.marks
    low, high = np.array([plot.axis(name)[0] for name in "xy"]).T
    drawn = [mark for mark in plot.marks if mark.kind in ("line", "points")]
    traces = [(_trace(mark, 120) - low) / (high - low) for mark in drawn]
    # Hiding a marker is worse than crossing a line.
    ink = np.vstack(
        [np.zeros((0, 2)), *(t.repeat(30 if len(t) == 1 else 1, axis=0) for t in traces)]
    )
    marks = []
    for mark in plot.marks:
        if mark.style.get("side") == "auto":
            half = np.array([_LETTER * len(mark.style["words"]), 0.7 * _HEIGHT]) / 2
            point = (np.append(mark.x, mark.y) - low) / (high - low)
            spots = point + (half + 0.03) * np.array([[0, 1], [0, -1], [1, 0], [-1, 0]])
            covered = (np.abs(spots[:, None] - ink) < half + 0.02).all(axis=2).sum(axis=1)
            outside = np.maximum(np.abs(spots - 0.5) + half - 0.5, 0).sum(axis=1)
            best = (covered + 3000 * outside).argmin()
            box = np.stack(np.meshgrid(np.linspace(-1, 1, 9), [-1, 0, 1]), axis=2).reshape(-1, 2)
            ink = np.vstack([ink, (spots[best] + half * box).repeat(20, axis=0)])
            side = ("above", "below", "right", "left")[best]
            mark = replace(mark, style=mark.style | {"side": side})
        marks.append(mark)
    return marks


def _trace(mark: Mark, count: int = 1000) -> np.ndarray:
    """Points along a mark, close enough together to stand for its ink."""
    points = np.column_stack([mark.x, mark.y])
    if mark.kind == "line":
        along = np.linspace(0, len(points) - 1, count)
        points = np.column_stack([np.interp(along, np.arange(len(points)), v) for v in points.T])
    return points[np.isfinite(points).all(axis=1)]
