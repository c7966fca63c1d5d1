"""The outer step of the dual decomposition: a cutting-plane search for the rate prices.

Every answer to some prices is a plan with known user rates. A small linear programme finds the best
mix of the plans seen so far, and its multipliers are the next prices to try. Slots are mixed in
groups, and the prices stay in a box round the best ones so far; both save rounds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np

from ..arrays import FloatArray
from ..errors import SolverError

RATE_TOLERANCE = 1e-8  # bit/s/Hz by which rounding error may miss a floor


def price_caps(floors: FloatArray) -> FloatArray:
    """The fine per unit of missing rate. It is so high that a floor that can be met is met."""
    return np.where(floors > 0, 1e3 / np.clip(floors, 1e-3, 10), 0)


def shortfall(rates: FloatArray, floors: FloatArray) -> FloatArray:
    """What each user lacks; exactly zero where the floor is met."""
    return np.where(rates < floors - RATE_TOLERANCE, floors - rates, 0)


def merit(rates: FloatArray, floors: FloatArray, fairness: float = 0.0) -> float:
    """The objective less the fines: one number that ranks feasible and infeasible plans alike."""
    fines = price_caps(floors) @ shortfall(rates, floors)
    return float(rates.sum() + fairness * rates.min() - fines)


@dataclass(frozen=True, eq=False)
class Mix:
    """The result of a price search."""

    parts: FloatArray  # (rounds, groups) how much of each round's plan each group uses
    rates: FloatArray  # (users,)
    prices: FloatArray  # (users,) those that gave the best bound
    bound: float


def search_prices(
    respond: Callable[[FloatArray], tuple[FloatArray, float]],
    floors: FloatArray,
    start: FloatArray | None,
    tolerance: float,
    max_rounds: int,
    cutoff: float = -np.inf,
    *,
    fairness: float = 0.0,
) -> Mix:
    """Minimise the dual function.

    ``respond(prices)`` gives each group's contribution to the user rates, (groups, users), and a
    bound on the weighted sum-rate. With ``fairness`` the floors are zero, and the prices share out
    that total: the lowest rate is at most any weighted mean of the rates.
    """
    caps = price_caps(floors) + fairness
    prices = centre = np.zeros(len(floors)) if start is None else np.minimum(start, caps)
    if fairness:
        prices = centre = fairness * (prices + 1e-9) / (prices + 1e-9).sum()
    radius = 0.5 if start is None else 0.03
    master, plans, bound, at_edge = _Master(floors, fairness), [], np.inf, False
    for _ in range(max_rounds):
        plan, weighted = respond(prices)
        plans.append(plan)
        master.add(plan)
        if (dual := weighted - float(prices @ floors)) < bound:
            bound, centre = dual, prices
            radius *= 2 if at_edge else 1
        else:
            radius /= 1.5
        while True:
            low = np.maximum((1 + centre) / (1 + radius) - 1, 0)
            high = np.minimum((1 + centre) * (1 + radius) - 1, caps)
            parts, prices, promised = master.solve(low, high)
            rates = np.einsum("rg,rgk->k", parts, plans)
            enough = tolerance * max(abs(bound), rates.sum()) + 1e-10
            if bound - merit(rates, floors, fairness) <= enough or bound < cutoff:
                return Mix(parts, rates, centre, bound)
            wanted = master.lowest if fairness else floors
            under, over = rates < wanted - 1e-10, rates > wanted + 1e-10
            at_edge = bool(((over & (low > 0)) | (under & (high < caps))).any())
            if bound - promised > enough / 2 or not at_edge:
                break
            radius *= 4  # the box is exhausted, but the gap is not closed
        if bound - promised <= enough / 2:
            break
    parts = master.solve(np.zeros(len(floors)), caps)[0]
    return Mix(parts, np.einsum("rg,rgk->k", parts, plans), centre, bound)


class _Master:
    """The linear programme. It stays loaded in HiGHS, so each round takes only a few pivots."""

    def __init__(self, floors: FloatArray, fairness: float) -> None:
        self.users, self.groups, self.lowest = len(floors), 0, 0.0
        self.unit = (1 + fairness) ** 0.5  # keeps the costs within HiGHS's range
        self.lp = highspy.Highs()
        self.lp.setOptionValue("output_flag", False)
        self.lp.setOptionValue("presolve", "off")
        self.lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
        self._add_rows(floors)
        # Rate may be bought at the top of the price box and sold at the bottom.
        self._add_columns(
            np.zeros(2 * self.users),
            np.tile(np.arange(self.users), 2)[:, None],
            np.repeat([1.0, -1.0], self.users)[:, None],
        )
        self.fair = bool(fairness)
        if self.fair:  # the lowest rate is taken from every user, and earns its bonus
            everybody = np.arange(self.users)[None]
            self._add_columns(np.array([-fairness]), everybody, np.full(everybody.shape, -1.0))

    def _add_rows(self, values: FloatArray) -> None:
        none = np.zeros(0, np.int32)
        self.lp.addRows(len(values), values, values, 0, none, none, np.zeros(0))

    def _add_columns(self, cost: FloatArray, rows: np.ndarray, values: FloatArray) -> None:
        count, height = rows.shape
        starts = np.arange(count, dtype=np.int32) * height
        limits = np.zeros(count), np.full(count, np.inf)
        self.lp.addCols(
            count, cost / self.unit, *limits, rows.size, starts, rows.ravel(), values.ravel()
        )

    def add(self, plan: FloatArray) -> None:
        if not self.groups:
            self.groups = len(plan)
            self._add_rows(np.ones(self.groups))
        rows = np.tile(np.arange(self.users + 1, dtype=np.int32), (self.groups, 1))
        rows[:, -1] += np.arange(self.groups)
        self._add_columns(-plan.sum(axis=1), rows, np.column_stack([plan, np.ones(self.groups)]))

    def solve(self, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """The best mix, its prices within the box, and its value."""
        trades = np.arange(2 * self.users, dtype=np.int32)
        self.lp.changeColsCost(len(trades), trades, np.concatenate([high, -low]) / self.unit)
        for _ in range(2):
            self.lp.run()
            if (status := self.lp.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                break
            self.lp.clearSolver()  # a warm start can stall where a cold one does not
        else:
            raise SolverError(f"HiGHS could not find the rate prices: {status.name}.")
        solution = self.lp.getSolution()
        amounts = solution.col_value[len(trades) :]
        self.lowest = amounts.pop(0) if self.fair else 0.0
        parts = np.maximum(amounts, 0).reshape(-1, self.groups)
        prices = np.clip(self.unit * np.array(solution.row_dual[: self.users]), low, high)
        return parts / parts.sum(axis=0), prices, -self.unit * self.lp.getObjectiveValue()
