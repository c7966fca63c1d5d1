r"""Subproblem 2, the route for a given allocation, and Algorithm 1, which alternates the two.

The slack variables here are *squared* distances, where the paper has :math:`d^{\alpha}` for the
direct link. The rate is convex in them wherever it is convex in the paper's for exponents from 2
up, the tangent is tighter, and all of a slot's slacks share one quadratic term.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from . import channel
from .allocation import Allocation, allocate
from .allocation.prices import merit, price_caps
from .arrays import FloatArray
from .bounds import Bands, band_snr, path_amplitudes
from .convex import solve_convex
from .errors import InfeasibleError, InputError
from .scenario import REFERENCE_DISTANCE_M, Scenario

__all__ = ["Run", "alternate", "improve_route", "nearest_flyable", "rate_slopes", "straight_line"]


@dataclass(frozen=True, eq=False)
class Run:
    """What Algorithm 1 did."""

    routes: list[FloatArray]  #: the first route, then one per round
    rates: FloatArray  #: (routes, users), with the best allocation on each route
    allocation: Allocation  #: on the last route
    converged: bool  #: False if the rounds ran out first

    @property
    def history(self) -> FloatArray:
        """The sum-rate on each route. Once the floors are met it never falls."""
        return self.rates.sum(axis=1)


def straight_line(scenario: Scenario) -> FloatArray:
    """(slots, 3) positions from start to end at constant speed.

    Raises
    ------
    InfeasibleError
        If the end is out of reach. The message says how many slots it needs.
    """
    uav = scenario.uav
    length = math.dist(uav.start_m, uav.end_m)
    needed = math.ceil(length / (uav.step_m + 1e-8)) + 1
    if needed > uav.slots:
        raise InfeasibleError(
            f"Proved impossible: the end point is out of reach. It is {length:.1f} m away and the "
            f"UAV moves {uav.step_m:g} m per slot, so it needs {needed} slots, not {uav.slots}.",
            proved=True,
        )
    return np.linspace(uav.start_m, uav.end_m, uav.slots)


def rate_slopes(
    scenario: Scenario, route: FloatArray, bands: Bands, allocation: Allocation
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each user's rate in each slot under a fixed allocation, and its two derivatives.

    All three are (slots, users). The derivatives are with respect to the squared distance to the
    user and to the surface, in bit/s/Hz per square metre.
    """
    lengths, shape = channel.distances(scenario, route), allocation.share.shape
    slot, _, band, user = held = np.nonzero(allocation.share)
    direct, echo, cosine = (
        np.broadcast_to(values, shape)[held]
        for values in (*path_amplitudes(scenario, lengths), bands.cosine)
    )
    width = allocation.share[held] * bands.width[band]
    scale = scenario.snr_per_gain * allocation.power[held] / width
    cross = direct * echo * cosine
    snr = scale * ((direct - echo) ** 2 + 2 * direct * echo * (1 + cosine))

    def total(values: FloatArray) -> FloatArray:
        sums = np.bincount(slot * shape[3] + user, width * values, shape[0] * shape[3])
        return sums.reshape(shape[0], shape[3]) / np.log(2)

    to_user = -total(scale * (direct**2 + cross) / (1 + snr)) / lengths.direct**2
    to_irs = -total(scale * (echo**2 + cross) / (1 + snr)) / np.maximum(lengths.incident, 1) ** 2
    return total(np.log1p(snr)), to_user * scenario.per_user("direct_exponent") / 2, to_irs


def improve_route(
    scenario: Scenario,
    route: FloatArray,
    bands: Bands,
    allocation: Allocation,
    *,
    priced: bool = False,
) -> FloatArray:
    """One SCA step: the flyable route that maximises the rates' tangents, subject to the floors.

    Where the two paths interfere the tangent need not be a lower bound, so the caller must check
    the step on the true rates, as :func:`alternate` does. With ``priced`` the floors are replaced
    by the allocation's prices, and it is left to the next allocation to meet them again.
    """
    if not has_slack(scenario):
        return route
    rates, to_user, to_irs = rate_slopes(scenario, route, bands, allocation)
    unit, floors = length_unit(scenario), allocation.floors
    from_users = route[:, None] - scenario.user_positions_m
    from_irs = (route - scenario.irs.position_m)[:, None]
    gradient = 2 * unit * (to_user[..., None] * from_users + to_irs[..., None] * from_irs)
    # A positive slope would reward any long move; its squared distance is linearised instead.
    curvature = -(np.minimum(to_user, 0) + np.minimum(to_irs, 0)) * unit**2

    move, squared = cp.Variable(route.shape), cp.Variable(len(route))
    lacking = cp.Variable(len(floors), nonneg=True)
    change = sum(move[:, axis] @ gradient[..., axis] for axis in range(3)) - squared @ curvature
    # Sums over slots, not means, and a rate unit near the sum-rate keep the solver accurate.
    scale = max(rates.sum(axis=1).mean(), 1e-9)
    fines = np.minimum(price_caps(floors), 10 * (1 + allocation.prices))
    value = cp.sum(change) / scale - (allocation.prices if priced else fines) @ lacking
    if priced:
        floors = floors + scale  # out of reach, so that every change of rate is paid for
    problem = cp.Problem(
        cp.Maximize(value - 1e-7 * cp.sum(squared)),
        [
            change / scale + lacking >= (floors - rates).sum(axis=0) / scale,
            cp.SOC(1 + squared, cp.hstack([2 * move, 1 - squared[:, None]]), axis=1),
            *_flight_rules(scenario, route, move),
        ],
    )
    solve_convex(problem, "the route", tol_gap_abs=1e-6, tol_gap_rel=1e-5, tol_feas=1e-7)
    return _tidy(scenario, route + unit * move.value)


def nearest_flyable(scenario: Scenario, sketch: FloatArray) -> FloatArray:
    """The route closest to a (slots, 3) sketch that obeys the speed, altitude and end points."""
    shape = straight_line(scenario).shape
    if np.shape(sketch) != shape or not np.isfinite(sketch).all():
        raise InputError(f"The sketch must be finite, with shape {shape}.")
    return Projector(scenario)(np.asarray(sketch, float), np.ones(shape[0]))


class Projector:
    """:func:`nearest_flyable` with a weight for each slot, compiled once for many sketches."""

    def __init__(self, scenario: Scenario, on_line: bool = False) -> None:
        """With ``on_line`` the UAV keeps to the straight line, and only its speed is free."""
        self.scenario, self.line = scenario, straight_line(scenario)
        shape, unit, pace = self.line.shape, length_unit(scenario), math.dist(*self.line[:2])
        self.pull, self.aim = cp.Parameter(shape), cp.Parameter(shape)
        if on_line:
            lead = cp.Variable((shape[0], 1))  # how far it is ahead of a constant speed
            self.move = lead @ np.diff(self.line[:2], axis=0) / (pace or 1)
            steps = pace / unit + cp.diff(lead, axis=0)
            rules = [steps >= 0, steps <= scenario.uav.step_m / unit, lead[0] == 0, lead[-1] == 0]
        else:
            self.move = cp.Variable(shape)
            rules = _flight_rules(scenario, self.line, self.move)
        cost = cp.sum_squares(cp.multiply(self.pull, self.move) - self.aim)
        self.problem = cp.Problem(cp.Minimize(cost), rules)

    def __call__(self, sketch: FloatArray, weights: FloatArray) -> FloatArray:
        if not has_slack(self.scenario):
            return self.line.copy()
        unit = length_unit(self.scenario)
        self.pull.value = np.sqrt(weights / np.median(weights))[:, None].repeat(3, axis=1)
        self.aim.value = self.pull.value * (sketch - self.line) / unit
        # Compiling for reuse takes time as the square of the slots.
        solve_convex(
            self.problem, "the nearest route", ignore_dpp=len(sketch) > 200, warm_start=False
        )
        return _tidy(self.scenario, self.line + unit * self.move.value)


def alternate(
    scenario: Scenario,
    bands: Bands | Callable[[FloatArray], Bands],
    route: FloatArray | None = None,
    *,
    max_rounds: int = 30,
    tolerance: float = 1e-4,
    sca_steps: int = 1,
    priced: bool = False,
) -> Run:
    """Algorithm 1: allocate, move, and repeat until a round gains less than ``tolerance``.

    Pass the lower or the upper staircase as ``bands`` to solve that bound problem, or a function
    that gives the bands of a route. ``route`` must be flyable; the default is the straight line.
    While a floor is missed, the rounds reduce the shortfall instead.

    Each round takes up to ``sca_steps`` steps of :func:`improve_route`, which also explains
    ``priced``. The paper repeats them until they stall; a new allocation after every step is
    cheaper and ends higher on the examples.
    """
    route = straight_line(scenario) if route is None else np.asarray(route, float)
    bands_on = bands if callable(bands) else lambda _: bands

    def assess(trial: FloatArray, prices: FloatArray | None) -> tuple[Bands, Allocation]:
        model = bands_on(trial)
        snr = band_snr(scenario, trial, model)
        return model, allocate(snr, model.width, scenario.floors, prices=prices)

    model, allocation = assess(route, None)
    routes, rates, converged = [route], [allocation.rates], False
    while not converged and len(routes) <= max_rounds:
        converged = True
        target = _successive_steps(scenario, route, model, allocation, sca_steps, priced)
        for part in (1, 1 / 2, 1 / 4, 1 / 16):
            trial = route + part * (target - route)
            if not _clear_of_surface(scenario, trial):
                continue
            new_model, new = assess(trial, allocation.prices)
            if (new.feasible, new.merit) > (allocation.feasible, allocation.merit):
                converged = new.merit - allocation.merit <= tolerance * abs(new.merit)
                route, model, allocation = trial, new_model, new
                routes.append(route)
                rates.append(allocation.rates)
                break
    return Run(routes, np.array(rates), allocation, converged)


def _successive_steps(
    scenario: Scenario,
    route: FloatArray,
    bands: Bands,
    allocation: Allocation,
    steps: int,
    priced: bool,
) -> FloatArray:
    """Subproblem 2: take new tangents while the true rates under this allocation rise clearly."""
    best = allocation.merit
    for step in range(steps):
        trial = improve_route(scenario, route, bands, allocation, priced=priced)
        rates = rate_slopes(scenario, trial, bands, allocation)[0].mean(axis=0)
        gain = merit(rates, allocation.floors) - best
        if gain > 0 or step == 0:  # a first step may still pay off after a new allocation
            route, best = trial, best + gain
        if gain < 1e-4 * abs(best):
            break
    return route


def has_slack(scenario: Scenario) -> bool:
    uav = scenario.uav
    return uav.slots > 2 and math.dist(uav.start_m, uav.end_m) < uav.range_m * (1 - 1e-7)


def _clear_of_surface(scenario: Scenario, route: FloatArray) -> bool:
    nearest = channel.distances(scenario, route).incident.min()
    return bool(nearest >= REFERENCE_DISTANCE_M or not scenario.irs.amplitude)


def length_unit(scenario: Scenario) -> float:
    """About the longest useful move, so that the solver sees numbers near 1."""
    typical = np.median(channel.distances(scenario, scenario.uav.start_m).direct)
    return min(float(typical), scenario.uav.range_m) / 3


def _flight_rules(scenario: Scenario, route: FloatArray, move: cp.Variable) -> list[cp.Constraint]:
    """C8 to C11 for ``route + unit * move``."""
    uav, unit = scenario.uav, length_unit(scenario)
    steps = np.diff(route, axis=0) / unit + cp.diff(move, axis=0)
    altitude = route[1:-1, 2] / unit + move[1:-1, 2]
    rules = [
        cp.SOC(np.full(len(route) - 1, uav.step_m / unit), steps, axis=1),
        move[0] == (uav.start_m - route[0]) / unit,
        move[-1] == (uav.end_m - route[-1]) / unit,
    ]
    if uav.min_altitude_m == uav.max_altitude_m:
        rules.append(altitude == uav.min_altitude_m / unit)
    else:
        rules += [altitude >= uav.min_altitude_m / unit, altitude <= uav.max_altitude_m / unit]
    return rules


def _tidy(scenario: Scenario, route: FloatArray) -> FloatArray:
    """Remove a solver's small violations, by leaning towards the straight line if need be."""
    uav, line = scenario.uav, straight_line(scenario)
    route[[0, -1]] = line[[0, -1]]
    route[:, 2] = route[:, 2].clip(uav.min_altitude_m, uav.max_altitude_m)
    fastest = np.linalg.norm(np.diff(route, axis=0), axis=1).max()
    if fastest > uav.step_m:
        route += (fastest - uav.step_m) / (fastest - math.dist(*line[:2])) * (line - route)
    return route
