"""Algorithm 1, from the straight line to a design on the exact channel."""

from .. import bounds
from ..allocation import allocate
from ..arrays import FloatArray
from ..design import Design
from ..scenario import Scenario
from ..search.model import paper_model
from ..trajectory import alternate, has_slack, straight_line
from .exact import ofdma_design, with_history
from .floors import rank

_MANY_SLOTS, _DRAFT_SLOTS = 1000, 500


def algorithm_1(scenario: Scenario, staircase: bounds.Bands) -> Design:
    """Its design, which may miss the floors."""
    run = alternate(scenario, staircase, _first_route(scenario, staircase))
    design = with_history(ofdma_design(scenario, run.routes[-1]), run)
    # In a narrow band the staircase can mislead, so the route has to beat the straight line.
    line = straight_line(scenario)
    sample = line[:: 1 + len(line) // (_MANY_SLOTS + 1)]
    bands = bounds.ranked_bands(scenario, sample, 16)
    estimate = allocate(bounds.band_snr(scenario, sample, bands), bands.width, scenario.floors)
    if estimate.merit > rank(design)[1] - 0.01:
        return max(design, ofdma_design(scenario, line), key=rank)
    return design


def _first_route(scenario: Scenario, staircase: bounds.Bands) -> FloatArray:
    """The straight line or, for very many slots, the same flight planned with fewer of them."""
    if scenario.uav.slots <= _MANY_SLOTS or not has_slack(scenario):
        return straight_line(scenario)
    model = paper_model(scenario)
    return model.flyable(alternate(model.with_slots(_DRAFT_SLOTS).scenario, staircase).routes[-1])
