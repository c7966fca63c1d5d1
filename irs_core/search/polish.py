"""Improve a route on any channel, by steps along the slope of its worth at the floors' prices."""

import itertools

import numpy as np

from ..allocation import Allocation
from ..arrays import FloatArray
from ..errors import SolverError
from ..trajectory import Run, has_slack, length_unit
from .model import Model

_NUDGES = np.array([0.08, 0.015, 0.003])  # taken in turn: a long one can see out of a shadow


def polish(
    model: Model, route: FloatArray, rounds: int, tolerance: float, prices: FloatArray | None = None
) -> Run:
    """Step, project, allocate again, and keep the step only if the true objective rose.

    Each slot has a step size of its own, so that one at the edge of a shadow holds up no other.
    """
    allocation, unit = model.allocate(route, prices, tolerance / 2), length_unit(model.scenario)
    routes, rates, idle = [route], [allocation.rates], 0
    stiffness: FloatArray = np.zeros(len(route))  # a slot moves by its slope over this
    for nudge in itertools.islice(
        itertools.cycle(unit * _NUDGES), rounds * has_slack(model.scenario)
    ):
        weights = (1 + allocation.prices) / (1 + allocation.prices).mean()
        worth, slope = _slopes(model, route, weights, nudge)
        steepness = np.linalg.norm(slope, axis=1)
        edge = steepness * nudge > 0.15 * worth.mean()  # a jump, which one nudge crosses
        typical = max(np.mean(steepness * ~edge), 1e-3 * worth.mean() / unit, 1e-300) / unit
        stiffness = np.where(stiffness, stiffness.clip(typical / 20, typical * 1e4), typical)
        stiffness = np.where(edge, steepness / nudge, stiffness)
        trial, stiffness = _step(model, route, weights, worth, slope, stiffness)
        new = (
            allocation
            if trial is route
            else model.allocate(trial, allocation.prices, tolerance / 2)
        )
        idle = 0 if new.merit - allocation.merit > tolerance * abs(new.merit) else idle + 1
        if promise(new) > promise(allocation):
            route, allocation, stiffness = trial, new, stiffness / 2
            routes.append(route)
            rates.append(allocation.rates)
        else:
            stiffness *= 3
        if idle > len(_NUDGES):
            break
    return Run(routes, np.array(rates), allocation, idle > 0 or not has_slack(model.scenario))


def _step(
    model: Model,
    route: FloatArray,
    weights: FloatArray,
    worth: FloatArray,
    slope: FloatArray,
    stiffness: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The best of a few flyable steps at fixed prices, and the stiffness that they called for."""
    best, most = route, 0.0
    for _ in range(6):
        try:
            trial = model.project(route + slope / stiffness[:, None], stiffness).clip(*model.box_m)
        except SolverError:  # only this step is lost; the route in hand is flyable
            break
        move, gained = trial - route, model.worth(trial, weights) - worth
        if gained.sum() > most and model.clear(trial).all():
            best, most = trial, gained.sum()
        # Where the worth fell short of its tangent, the shortfall measures how sharply it bends.
        bend = 2 * ((slope * move).sum(axis=1) - gained) / (move**2 + 1e-12).sum(axis=1)
        fell = gained < -0.1 * worth.mean()
        stiffness = bend.clip(stiffness, 8 * stiffness)
        if not (fell & (bend > stiffness)).any():
            break
    return best, stiffness


def promise(allocation: Allocation) -> tuple[bool, float]:
    """Ranks allocations: any that meets the floors comes before any that does not."""
    return allocation.feasible, allocation.merit


def _slopes(
    model: Model, route: FloatArray, weights: FloatArray, nudge_m: float
) -> tuple[FloatArray, FloatArray]:
    """Each slot's worth, and its (slots, 3) slope by finite differences: 0 where no nudge gains."""
    free = np.flatnonzero(np.ptp(model.box_m, axis=0))
    low, high = ((route + s * nudge_m * np.eye(3)[free, None]).clip(*model.box_m) for s in (-1, 1))
    values = model.worth(np.vstack([route, *low, *high]), weights).reshape(-1, len(route))
    worth, (below, above) = values[0], values[1:].reshape(2, len(free), len(route))
    gains, slope = np.maximum(below, above) > worth * (1 + 1e-6), np.zeros(route.shape)
    slope[:, free] = (gains * (above - below) / (high - low).sum(axis=2)).T
    return worth, slope
