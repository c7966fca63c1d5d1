"""The methods of :func:`solve`. The baselines are restrictions of one planner, not copies of it."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import bounds
from ..allocation.prices import price_caps, shortfall
from ..arrays import FloatArray
from ..ceiling import ceiling, check_cells, floors_impossible
from ..design import Design, assumptions, behind_notes, scattering_notes
from ..errors import InputError, SolverError, unknown
from ..scenario import Scenario, check_scenario
from ..search.model import Model, paper_model
from ..search.routes import Report, best_on_line, best_route, stalled
from ..trajectory import Run, alternate, straight_line
from ..wall.elements import check_size
from .exact import ofdma_design, tdma_design, with_history
from .floors import MAX_MIN, rank, require_floors
from .paper import algorithm_1
from .wall import from_the_line, wall_design, wall_model

METHODS = ("paper", "global", "straight-line", "no-irs", "tdma", "max-min", "on-the-line")
_CEILING_AIM = 1.0099  # settling for 1% above the design lets the ceiling drop far more places


def solve(
    scenario: Scenario,
    method: str = "paper",
    *,
    alpha: float = 0.14,
    modes: int | None = None,
    ceiling_cells: int = 90_000,
    progress: Report | None = None,
) -> Design:
    """Plan a flight that maximises the sum-rate and meets every user's floor.

    Parameters
    ----------
    method
        ``paper`` is Algorithm 1 on the lower staircase. ``global`` also searches all routes, is
        never worse, and proves a ceiling. ``straight-line`` flies at constant speed, ``no-irs``
        removes the surface, and ``tdma`` serves one user per slot on the route of ``paper``.
        ``on-the-line`` keeps to the line but plans its speed, as the paper's baseline 1 does.
        ``max-min`` searches all routes for the highest lowest rate. It ignores the floors, so its
        design's scenario has floors of 0. On a wall, ``paper`` polishes the straight line.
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
    scenario = scenario.replace(min_rate=0) if method == "max-min" else scenario
    planned = scenario.replace(amplitude=0) if method == "no-irs" else scenario
    model = wall_model(planned) if scenario.is_wall else paper_model(planned)
    for note in behind_notes(planned) + scattering_notes(planned):
        warnings.warn(note, stacklevel=2)
    line = straight_line(scenario)
    if not model.clear(line).all():
        raise InputError("The line from start_m to end_m passes within 1 m of the surface.")
    if method == "straight-line":
        report("Allocating on the straight line")
        design = _allocate(scenario, line)
        proved = design.dual_bound is not None and design.dual_bound < scenario.floors.sum() - 1e-6
        proof = assumptions(scenario) if proved else ""
        require_floors(scenario, design.user_rates, "on the straight line", proof)
    elif method == "on-the-line":
        report("Planning the speed along the straight line")
        design = max(_allocate(scenario, line), _finish(scenario, best_on_line(model)), key=rank)
        require_floors(scenario, design.user_rates, "on the line, at the speeds tried")
    elif method == "max-min":
        design = _max_min(model, report)
    else:
        design = _sum_rate(model, edges, method == "global", report)
    if method == "global":
        report("Proving the ceiling")
        prices = model.allocate(design.trajectory_m).prices
        bound = ceiling(scenario, prices, ceiling_cells, target=_CEILING_AIM * design.sum_rate)
        design = replace(design, upper_bound=bound)
    if method == "tdma":
        report("Giving each slot to one user")
        design = replace(tdma_design(scenario, design.trajectory_m), converged=design.converged)
        require_floors(scenario, design.user_rates, "with TDMA on the route of method paper")
    design = replace(design, scenario=scenario, method=method)
    if broken := design.violations():
        raise SolverError(f"The design failed its final check: {', '.join(broken)}.")
    return design


def reallocate(design: Design, route: ArrayLike) -> Design:
    """The same method's best allocation on another (slots, 3) route, such as a mission's.

    Nothing is enforced: the result's ``violations()`` names any floor or limit that it breaks.
    """
    scenario, points = design.scenario, np.asarray(route, float)
    if points.shape != design.trajectory_m.shape or not np.isfinite(points).all():
        raise InputError(f"The route must be finite, with shape {design.trajectory_m.shape}.")
    planned = scenario.replace(amplitude=0) if design.method == "no-irs" else scenario
    if design.method == "tdma":
        new = tdma_design(planned, points)
    elif design.method == "max-min":
        new = replace(_allocate(planned, points, MAX_MIN), dual_bound=None)
    else:
        new = _allocate(planned, points)
    return replace(new, scenario=scenario, method=design.method)


def check_request(
    scenario: Scenario,
    method: str,
    alpha: float = 0.14,
    modes: int | None = None,
    ceiling_cells: int = 1,
) -> FloatArray:
    """Refuse a bad call to :func:`solve`, or return the edges of its staircase."""
    check_scenario(scenario)
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    check_cells(ceiling_cells)
    if scenario.is_wall:
        if alpha != 0.14 or modes is not None:
            raise InputError("alpha and modes belong to the paper's bounds. A wall has neither.")
        check_size(scenario, scenario.uav.slots)
    edges = bounds.paper_edges(alpha) if modes is None else bounds.even_edges(modes)
    if scenario.uav.slots * len(scenario.users) ** 2 * (len(edges) - 1) > 160e6:
        raise InputError(f"{modes} modes are too many for a scenario of this size.")
    return edges


def _allocate(scenario: Scenario, route: FloatArray, fairness: float = 0.0) -> Design:
    return (wall_design if scenario.is_wall else ofdma_design)(scenario, route, fairness)


def _finish(scenario: Scenario, run: Run) -> Design:
    return with_history(_allocate(scenario, run.routes[-1], run.allocation.fairness), run)


def _sum_rate(model: Model, edges: FloatArray, search: bool, report: Report) -> Design:
    """Improve the straight line, then search all routes if asked to or if a floor is missed."""
    scenario = model.scenario
    if scenario.is_wall:
        report("Improving the straight line")
        design = from_the_line(model)
    else:
        report("Algorithm 1: alternating between allocation and route")
        design = algorithm_1(scenario, bounds.staircase(scenario, edges))
    feasible = rank(design)[0]
    if feasible and not search:
        return replace(design, stalled=not scenario.is_wall and stalled(model, design.trajectory_m))
    if not feasible:
        report("The floors are not met: looking for a proof that they cannot be")
        _refuse_if_impossible(model, design, 5000)
    run = best_route(model, report, [design.trajectory_m])
    report("Allocating the exact subcarriers")
    design = max(design, _finish(scenario, run), key=rank)
    if not feasible and not scenario.is_wall:  # Algorithm 1 now has the first route that it lacked
        run = alternate(scenario, bounds.staircase(scenario, edges), run.routes[-1])
        design = max(design, _finish(scenario, run), key=rank)
    if not rank(design)[0]:
        _refuse_if_impossible(model, design, 40_000)
    require_floors(scenario, design.user_rates, "on the routes tried")
    return design


def _refuse_if_impossible(model: Model, failed: Design, cells: int) -> None:
    scenario, floors = model.scenario, model.scenario.floors
    missing = price_caps(floors) * (shortfall(failed.user_rates, floors) > 0)
    if floors_impossible(scenario, missing, cells):
        require_floors(scenario, failed.user_rates, "on any route", assumptions(scenario))


def _max_min(model: Model, report: Report) -> Design:
    scenario = model.scenario
    run = best_route(replace(model, fairness=MAX_MIN), report)
    report("Allocating the exact subcarriers")
    designs = _finish(scenario, run), _allocate(scenario, straight_line(scenario), MAX_MIN)
    return replace(max(designs, key=partial(rank, fairness=MAX_MIN)), dual_bound=None)
