"""The five methods. The baselines are restrictions of one planner, not copies of it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.interpolate import make_interp_spline

from .. import bounds, channel
from ..allocation import allocate
from ..allocation.prices import merit, price_caps, shortfall
from ..arrays import FloatArray
from ..ceiling import ceiling, check_cells
from ..design import Design
from ..errors import InfeasibleError, InputError, SolverError, unknown
from ..files.text import printable
from ..scenario import Scenario
from ..search import search_routes
from ..trajectory import (
    Run,
    alternate,
    clear_of_surface,
    has_slack,
    nearest_flyable,
    straight_line,
)
from .exact import ofdma_design, tdma_design

__all__ = ["METHODS", "solve"]

METHODS = ("paper", "global", "straight-line", "no-irs", "tdma")
_MANY_SLOTS, _DRAFT_SLOTS = 1000, 500
_Report = Callable[[str], None]


def solve(
    scenario: Scenario,
    method: str = "paper",
    *,
    alpha: float = 0.14,
    modes: int | None = None,
    ceiling_cells: int = 90_000,
    progress: _Report | None = None,
) -> Design:
    """Plan a flight that maximises the sum-rate and meets every user's floor.

    Parameters
    ----------
    method
        ``paper`` is Algorithm 1 on the lower staircase. ``global`` also searches all routes, is
        never worse, and proves a ceiling. ``straight-line`` flies at constant speed, ``no-irs``
        removes the surface, and ``tdma`` serves one user per slot on the route of ``paper``.
    alpha
        The parameter of the paper's four-mode staircase.
    modes
        Plan on a staircase with this many equal modes instead.
    ceiling_cells
        How fine a grid ``global`` uses for its ceiling. Fewer cells are faster and looser.
    progress
        Called with a line of text as each stage starts.

    Raises
    ------
    InputError, InfeasibleError, SolverError
    """
    edges = check_request(scenario, method, alpha, modes, ceiling_cells)
    report = progress or (lambda _: None)
    model = scenario.replace(amplitude=0) if method == "no-irs" else scenario
    line = straight_line(model)
    if not clear_of_surface(model, line):
        raise InputError("The line from start_m to end_m passes within 1 m of the surface.")
    if method == "straight-line":
        report("Allocating on the straight line")
        design = ofdma_design(model, line)
        proved = (design.dual_bound or 0) < model.floors.sum() - 1e-6
        _require_floors(design, "on the straight line", proved)
    else:
        design = _paper(model, bounds.staircase(model, edges), report)
    if method == "global":
        design = _global(design, ceiling_cells, report)
    if method == "tdma":
        report("Giving each slot to one user")
        design = replace(tdma_design(model, design.trajectory_m), converged=design.converged)
        _require_floors(design, "with TDMA on the route of method paper", proved=False)
    design = replace(design, scenario=scenario, method=method)
    if broken := design.violations():
        raise SolverError(f"The design failed its final check: {', '.join(broken)}.")
    return design


def check_request(
    scenario: Scenario,
    method: str,
    alpha: float = 0.14,
    modes: int | None = None,
    ceiling_cells: int = 1,
) -> FloatArray:
    """Refuse a bad call to :func:`solve`, or return the edges of its staircase."""
    if not isinstance(scenario, Scenario):
        raise InputError("Expected a Scenario. Get one from irs_core.load_scenario(...).")
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    check_cells(ceiling_cells)
    edges = bounds.paper_edges(alpha) if modes is None else bounds.even_edges(modes)
    if scenario.uav.slots * len(scenario.users) ** 2 * (len(edges) - 1) > 160e6:
        raise InputError(f"{modes} modes are too many for a scenario of this size.")
    return edges


def _paper(scenario: Scenario, staircase: bounds.Bands, report: _Report) -> Design:
    report("Algorithm 1: alternating between allocation and route")
    run = alternate(scenario, staircase, _first_route(scenario, staircase))
    report("Allocating the exact subcarriers")
    design = _finish(scenario, run)
    # In a narrow band the staircase can mislead, so the route has to beat the straight line.
    line = straight_line(scenario)
    sample = line[:: 1 + len(line) // (_MANY_SLOTS + 1)]
    if _exact_merit(scenario, sample)[0] > _rank(design)[1] - 0.01:
        design = max(design, ofdma_design(scenario, line), key=_rank)
    return design if _rank(design)[0] else _rescue(design, staircase, report)


def _first_route(scenario: Scenario, staircase: bounds.Bands) -> FloatArray:
    """The straight line or, for very many slots, the same flight planned with fewer of them."""
    uav, line = scenario.uav, straight_line(scenario)
    too_long = uav.slot_s > 1000  # stretched, such slots could pass the limit on slot_s
    if uav.slots <= _MANY_SLOTS or too_long or not has_slack(scenario):
        return line
    stretch = (uav.slots - 1) / (_DRAFT_SLOTS - 1)
    draft = alternate(scenario.replace(slots=_DRAFT_SLOTS, slot_s=uav.slot_s * stretch), staircase)
    at_slot = make_interp_spline(stretch * np.arange(_DRAFT_SLOTS), draft.routes[-1], k=1)
    return next(iter(_flyable(scenario, [at_slot(np.arange(uav.slots))])), line)


def _rescue(failed: Design, staircase: bounds.Bands, report: _Report) -> Design:
    """Look for a first route that meets the floors, unless the ceiling shows that none can."""
    report("The floors are not met: searching all routes")
    scenario, floors = failed.scenario, failed.scenario.floors
    found = search_routes(scenario, _mean_bands(scenario))
    missing = price_caps(floors) * (shortfall(failed.user_rates, floors) > 0)
    proofs = (ceiling(scenario, prices, 20_000) for prices in (found.prices, missing))
    if any(bound < floors.sum() - 1e-6 for bound in proofs):
        _require_floors(failed, "on any route", proved=True)
    starts = [*_flyable(scenario, found.sketches), failed.trajectory_m]
    ranked = partial(bounds.ranked_bands, scenario)
    for bands, priced in ((staircase, False), (ranked, False), (ranked, True)):
        runs = (alternate(scenario, bands, route, priced=priced) for route in starts)
        failed = max(failed, _finish(scenario, max(runs, key=_promise)), key=_rank)
        if _rank(failed)[0]:
            break
    _require_floors(failed, "on the routes tried", proved=False)
    return failed


def _global(local: Design, cells: int, report: _Report) -> Design:
    scenario = local.scenario
    bands = _mean_bands(scenario)
    report("Searching all routes")
    found = search_routes(scenario, bands)
    report("Polishing the best of them")
    starts = [*_flyable(scenario, found.sketches), local.trajectory_m]
    runs = [alternate(scenario, bands, route, max_rounds=12, priced=True) for route in starts]
    best = max(runs, key=lambda run: _exact_merit(scenario, run.routes[-1])[0])
    polished = alternate(
        scenario, partial(bounds.ranked_bands, scenario), best.routes[-1], tolerance=2e-5
    )
    design = max(local, _finish(scenario, polished), key=_rank)
    report("Proving the ceiling")
    own = _exact_merit(scenario, design.trajectory_m)[1]
    choices = (found.prices, own, (found.prices + own) / 2)
    prices = min(choices, key=lambda prices: ceiling(scenario, prices, cells // 30 + 1))
    return replace(design, upper_bound=ceiling(scenario, prices, cells))


def _mean_bands(scenario: Scenario) -> bounds.Bands:
    """A staircase through the middle of the cosine, or the peak if the band holds no fading."""
    lower, upper = (bounds.staircase(scenario, bounds.even_edges(8), s) for s in ("lower", "upper"))
    longest_detour = 2 * np.linalg.norm(scenario.user_positions_m - scenario.irs.position_m, axis=1)
    flat = scenario.radio.bandwidth_hz < channel.fading_period_hz(longest_detour) / 2
    return replace(lower, cosine=np.where(flat, 1.0, (lower.cosine + upper.cosine) / 2))


def _flyable(scenario: Scenario, sketches: Iterable[FloatArray]) -> list[FloatArray]:
    routes = (nearest_flyable(scenario, sketch) for sketch in sketches)
    return [route for route in routes if clear_of_surface(scenario, route)]


def _exact_merit(scenario: Scenario, route: FloatArray) -> tuple[float, FloatArray]:
    """A quick estimate of a route's worth on the exact channel, and its prices."""
    bands = bounds.ranked_bands(scenario, route, 16)
    result = allocate(bounds.band_snr(scenario, route, bands), bands.width, scenario.floors)
    return result.merit, result.prices


def _finish(scenario: Scenario, run: Run) -> Design:
    feasible = ~shortfall(run.rates, scenario.floors).any(axis=1)
    history = tuple(run.history[feasible].tolist())
    return replace(ofdma_design(scenario, run.routes[-1]), history=history, converged=run.converged)


def _promise(run: Run) -> tuple[bool, float]:
    return run.allocation.feasible, run.allocation.merit


def _rank(design: Design) -> tuple[bool, float]:
    rates, floors = design.user_rates, design.scenario.floors
    return not shortfall(rates, floors).any(), merit(rates, floors)


def _require_floors(design: Design, where: str, proved: bool) -> None:
    scenario = design.scenario
    lacking = shortfall(design.user_rates, scenario.floors)
    if lacking.any():
        verdict = (
            f"Proved impossible: the rate floors cannot all be met {where}."
            if proved
            else f"No design was found {where}, but none is proved impossible."
        )
        users = "; ".join(
            f"{printable(name)} falls short by {gap:.3g} bit/s/Hz (floor {floor:g})"
            for name, gap, floor in zip(scenario.names, lacking, scenario.floors)
            if gap
        )
        raise InfeasibleError(f"{verdict} In the best attempt, {users}.", proved, lacking)
