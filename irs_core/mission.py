"""A route as an autopilot takes it: a few waypoints, with hovers and speeds."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from .arrays import FloatArray
from .scenario import Uav

__all__ = ["Mission"]

TOLERANCE_M = 3.0
MAX_WAYPOINTS = 99
_HOVER_M, _CREEP_M_PER_S = 1.2, 0.5  # slower than this, within this radius, is a hover
_SHORTEST_LEG_M = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class Mission:
    """The simplified route that :meth:`Design.to_mission` wrote."""

    waypoints_m: FloatArray  #: (waypoints, 3)
    hover_s: FloatArray  #: (waypoints,)
    speed_m_per_s: FloatArray  #: (waypoints - 1,) along each leg
    trajectory_m: FloatArray  #: (slots, 3) where it has the UAV in each slot
    error_m: float  #: the greatest distance from the planned position

    def __repr__(self) -> str:
        count, over = len(self.hover_s), self.error_m - TOLERANCE_M
        return f"Mission of {count} waypoints, within {self.error_m:.1f} m of the plan." + (
            f" The limit of {MAX_WAYPOINTS} cannot hold the route to {TOLERANCE_M:g} m: it misses "
            f"that by {over:.1f} m."
        ) * (over > 0)


def simplify(uav: Uav, route: FloatArray) -> Mission:
    """The fewest waypoints that keep the UAV near its planned position *at every moment*."""
    still = _with_hovers(uav, route)

    def replay(slots: list[int]) -> FloatArray:
        span = np.arange(slots[0], slots[-1] + 1)
        return np.column_stack([np.interp(span, slots, axis) for axis in still[slots].T])

    @cache
    def error(first: int, last: int) -> float:
        return np.linalg.norm(replay([first, last]) - route[first : last + 1], axis=1).max()

    tolerance = TOLERANCE_M - 0.05  # the rest is for the rounding of the file's numbers
    while True:
        corners = _corners(still, tolerance / 20)
        # A shortest path through the corners, on which a leg costs one waypoint and a hover none.
        cost, path = [0.0], [[0]]
        for j, last in enumerate(corners[1:], 1):
            options: list[tuple[float, int]] = []
            for i in range(j - 1, -1, -1):
                miss, length = error(corners[i], last), math.dist(still[corners[i]], still[last])
                if options and miss > 2 * tolerance:
                    break
                if miss <= tolerance or not options:
                    too_fast = length > (last - corners[i]) * uav.step_m * (1 + 1e-6)
                    awkward = 4 * too_fast + 2 * (0 < length < _SHORTEST_LEG_M)
                    options.append((cost[i] + (length > 0) + awkward + 1e-3 * miss / tolerance, i))
            cost.append(min(options)[0])
            path.append([*path[min(options)[1]], last])
        slots = path[-1]
        lengths = np.linalg.norm(np.diff(still[slots], axis=0), axis=1)
        if (needed := 1 + np.count_nonzero(lengths)) <= MAX_WAYPOINTS:
            break
        tolerance *= max(needed / MAX_WAYPOINTS, 1.05)
    seconds, flown = np.diff(slots) * uav.slot_s, replay(slots)
    return Mission(
        still[slots][np.append(True, lengths > 0)],
        np.bincount(np.cumsum(lengths > 0), seconds * (lengths == 0)).astype(float),
        (lengths / seconds)[lengths > 0],
        flown,
        float(np.linalg.norm(flown - route, axis=1).max()),
    )


def _with_hovers(uav: Uav, route: FloatArray) -> FloatArray:
    """The route, with each stretch that barely moves held at one point."""
    steps = np.linalg.norm(np.diff(route, axis=0), axis=1)
    slow = steps < min(_CREEP_M_PER_S * uav.slot_s, 0.2 * uav.step_m)
    result, first = route.copy(), 0
    while first < len(slow):
        last = first
        while (
            last < len(slow) and slow[last] and math.dist(route[first], route[last + 1]) <= _HOVER_M
        ):
            last += 1
        result[first : last + 1] = route[-1 if first and last == len(slow) else first]
        first = last + 1
    result[-1] = route[-1]
    return result


def _corners(route: FloatArray, tolerance_m: float) -> list[int]:
    """Slots worth trying as waypoints: the ends of hovers, and Douglas and Peucker's in time."""
    moving = np.diff(route, axis=0).any(axis=1)
    kept = [0, *(1 + np.flatnonzero(np.diff(moving))).tolist(), len(route) - 1]
    todo = list(zip(kept, kept[1:]))
    while todo:
        first, last = todo.pop()
        line = np.linspace(route[first], route[last], last - first + 1)
        misses = np.linalg.norm(route[first : last + 1] - line, axis=1)
        if misses.max() > tolerance_m:
            kept.append(worst := first + int(misses.argmax()))
            todo += [(first, worst), (worst, last)]
    return sorted(kept)
