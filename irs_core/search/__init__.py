"""Search all routes at once, by dynamic programming under the rate prices.

At given prices the best weighted rate at a position does not depend on time, so the best route is
a longest path over a map. Routes found here are *sketches*: they may cut a corner of the speed
limit, and :func:`~irs_core.trajectory.nearest_flyable` turns them into real ones. These two
functions search on a staircase; :func:`irs_core.plan` does it for any channel.
"""

from typing import NamedTuple

from numpy.typing import ArrayLike

from ..allocation import per_user
from ..arrays import FloatArray
from ..bounds import Bands
from ..scenario import Scenario
from .model import paper_model
from .paths import Map

__all__ = ["Search", "best_sketch", "search_routes"]


class Search(NamedTuple):
    """What :func:`search_routes` found."""

    sketches: list[FloatArray]  #: each (slots, 3), the most promising first
    prices: FloatArray  #: (users,) at which the best weighted route promises least


def best_sketch(scenario: Scenario, bands: Bands, prices: ArrayLike) -> FloatArray:
    """(slots, 3) the route with the highest weighted rate at the given prices."""
    weights = 1 + per_user("prices", prices, len(scenario.users))
    return Map(paper_model(scenario, bands)).longest_path(weights)


def search_routes(scenario: Scenario, bands: Bands, keep: int = 3) -> Search:
    """Search over the prices for routes that meet the floors, and keep a few distinct ones."""
    return Search(*Map(paper_model(scenario, bands)).sketches(keep))
