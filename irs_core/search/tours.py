"""Starting routes that visit everybody.

At any one set of prices the best long route parks at one place, so the longest path never proposes
a visit to each user. These sketches do.
"""

import itertools

import numpy as np

from ..arrays import FloatArray, IntArray
from ..scenario import Uav

_EXACT_STOPS = 8


def shortest_order(start: FloatArray, stops: FloatArray, end: FloatArray) -> IntArray:
    """The order of the stops on the shortest path: exact for a few, by 2-opt for many."""
    places, count = np.vstack([start, stops, end]), len(stops)
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    if count <= _EXACT_STOPS:
        paths = np.array([(0, *p, count + 1) for p in itertools.permutations(range(1, count + 1))])
        return paths[apart[paths[:, :-1], paths[:, 1:]].sum(axis=1).argmin(), 1:-1] - 1
    nearest = [0]
    while len(nearest) <= count:
        left = np.setdiff1d(np.arange(count + 1), nearest)
        nearest.append(left[apart[nearest[-1], left].argmin()])
    path = np.array([*nearest, count + 1])
    while True:  # reverse the stretch between two legs for as long as that shortens the path
        a, b = path[:-1], path[1:]
        saved = np.triu(apart[a, b] + apart[a, b][:, None] - apart[a][:, a] - apart[b][:, b], 2)
        if saved.max() <= 1e-9 * apart.max():
            return path[1:-1] - 1
        i, j = np.unravel_index(saved.argmax(), saved.shape)
        path[i + 1 : j + 1] = path[j:i:-1].copy()


def tour(uav: Uav, stops: FloatArray, hover: FloatArray) -> FloatArray:
    """(slots, 3) a sketch that visits the stops and divides its spare time in the ratios ``hover``.

    With too little time the stops shrink towards their centre, and then towards the straight line.
    """
    start, end = np.array(uav.start_m), np.array(uav.end_m)
    order = shortest_order(start, stops, end)
    stops, hover = stops[order], hover[order]
    centre = stops.mean(axis=0)
    shrunk = [centre + part * (stops - centre) for part in np.linspace(1, 0, 41)]
    shrunk += [shrunk[-1] + part * ((start + end) / 2 - centre) for part in np.linspace(0, 1, 21)]
    for places in shrunk:
        path = np.vstack([start, places.repeat(2, axis=0), end])
        lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
        if lengths.sum() <= uav.range_m:
            break
    lengths[1::2] = max(uav.range_m - lengths.sum(), 0) * hover / hover.sum()
    flown = np.append(0, lengths.cumsum())
    moments = np.linspace(0, flown[-1], uav.slots)
    return np.column_stack([np.interp(moments, flown, axis) for axis in path.T])
