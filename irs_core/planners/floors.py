"""Judging a plan by its floors, and saying why none meets them."""

from typing import TypeVar

from ..allocation.prices import merit, shortfall
from ..errors import InfeasibleError
from ..printing import printable
from ..result import Result

# The fairness of a max-min plan. It is so high that the sum-rate only breaks ties.
MAX_MIN = 1e6
# The margin by which a bound must be under the sum of the floors to prove them impossible.
PROOF_MARGIN = 1e-6

AnyResult = TypeVar("AnyResult", bound=Result)


def meets_floors(result: Result) -> bool:
    """Whether every user gets at least the floor."""
    return not shortfall(result.user_rates, result.scenario.floors).any()


def merit_of(result: Result, fairness: float = 0.0) -> float:
    """The objective, less a heavy fine for any shortfall."""
    return merit(result.user_rates, result.scenario.floors, fairness)


def better(first: AnyResult, second: AnyResult, fairness: float = 0.0) -> AnyResult:
    """The one that meets the floors or, if that does not decide, the one with the higher merit."""

    def standing(result: Result) -> tuple[bool, float]:
        return meets_floors(result), merit_of(result, fairness)

    return second if standing(second) > standing(first) else first


def require_floors(
    attempt: Result, where: str, assuming: str = "", advice: str = "Method max-min"
) -> None:
    """Raise an ``InfeasibleError`` if the best attempt misses a floor.

    ``where`` says which routes were tried. ``assuming`` is what a proof rests on, if there is one.
    """
    scenario = attempt.scenario
    lacking = shortfall(attempt.user_rates, scenario.floors)
    if not lacking.any():
        return

    if assuming:
        verdict = (
            f"Proved impossible: the rate floors cannot all be met {where}, assuming {assuming}."
        )
    else:
        verdict = f"No design was found {where}, but none is proved impossible."

    misses = []
    for name, gap, floor in zip(scenario.names, lacking, scenario.floors):
        if gap:
            misses.append(f"{printable(name)} falls short by {gap:.3g} bit/s/Hz (floor {floor:g})")

    raise InfeasibleError(
        f"{verdict} In the best attempt, {'; '.join(misses)}. "
        f"{advice} finds what everybody can be promised.",
        proved=bool(assuming),
        shortfall=lacking,
        trajectory_m=attempt.trajectory_m,
    )
