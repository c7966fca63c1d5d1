"""Judging a plan by its floors, and saying why none meets them."""

from ..allocation.prices import merit, shortfall
from ..arrays import FloatArray
from ..design import Design
from ..errors import InfeasibleError
from ..files.text import printable
from ..scenario import Scenario

MAX_MIN = 1e6  # the fairness at which the sum-rate only breaks ties


def rank(design: Design, fairness: float = 0.0) -> tuple[bool, float]:
    """Any design that meets the floors comes before any that does not."""
    rates, floors = design.user_rates, design.scenario.floors
    return not shortfall(rates, floors).any(), merit(rates, floors, fairness)


def require_floors(
    scenario: Scenario,
    rates: FloatArray,
    where: str,
    assuming: str = "",
    advice: str = "Method max-min",
) -> None:
    """Raise if a floor is missed. ``assuming`` is what a proof rests on, if there is one."""
    lacking = shortfall(rates, scenario.floors)
    if not lacking.any():
        return
    verdict = (
        f"Proved impossible: the rate floors cannot all be met {where}, assuming {assuming}."
        if assuming
        else f"No design was found {where}, but none is proved impossible."
    )
    users = "; ".join(
        f"{printable(name)} falls short by {gap:.3g} bit/s/Hz (floor {floor:g})"
        for name, gap, floor in zip(scenario.names, lacking, scenario.floors)
        if gap
    )
    raise InfeasibleError(
        f"{verdict} In the best attempt, {users}. {advice} finds what everybody can be promised.",
        bool(assuming),
        lacking,
    )
