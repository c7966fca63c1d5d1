import cvxpy as cp
import numpy as np
import pytest
from reference import random_scenario

from irs_core import InfeasibleError, SolverError, bounds, solve, trajectory
from irs_core.allocation import allocate


@pytest.mark.parametrize("seed", range(6))
def test_slopes_match_finite_differences(seed):
    scenario = random_scenario(seed)
    route, bands = (
        trajectory.straight_line(scenario),
        bounds.staircase(scenario, bounds.paper_edges()),
    )
    held = allocate(bounds.band_snr(scenario, route, bands), bands.width, scenario.floors)
    _, to_user, to_irs = trajectory.rate_slopes(scenario, route, bands, held)
    width = held.share * bands.width[:, None]
    density = np.divide(held.power, width, out=np.zeros_like(width), where=width > 0)

    def rates(points):
        return (width * np.log2(1 + density * bounds.band_snr(scenario, points, bands))).sum(
            axis=(1, 2)
        )

    for step in 1e-3 * np.eye(3):
        from_users = (route[:, None] - scenario.user_positions_m) @ step
        from_irs = (route - scenario.irs.position_m)[:, None] @ step
        change = 2 * (to_user * from_users + to_irs * from_irs)
        np.testing.assert_allclose(
            (rates(route + step) - rates(route - step)) / 2, change, atol=1e-11, rtol=1e-5
        )


@pytest.mark.parametrize("seed", range(24))
def test_algorithm_1_never_gets_worse(seed):
    scenario = random_scenario(seed)
    bands = bounds.staircase(scenario, bounds.paper_edges(), "upper" if seed % 5 == 0 else "lower")
    run = trajectory.alternate(scenario, bands, sca_steps=1 + seed % 3, max_rounds=8)
    feasible = (run.rates >= scenario.floors - 1e-7).all(axis=1)
    assert (np.diff(feasible.astype(int)) >= 0).all()
    assert (np.diff(run.history[feasible]) >= 0).all()


def test_reference_values_and_the_converged_flag(paper):
    lower, upper = (bounds.staircase(paper, bounds.paper_edges(), s) for s in ("lower", "upper"))
    run = trajectory.alternate(paper, lower)
    np.testing.assert_allclose(run.history[[0, -1]], [5.293, 6.479], atol=2e-3)
    cut_short = trajectory.alternate(paper, upper, max_rounds=1)
    assert cut_short.history[0] == pytest.approx(5.569, abs=2e-3)
    assert run.converged and not cut_short.converged


def test_one_user_is_hovered_over_at_the_lowest_altitude(small):
    scenario = small.replace(users=small.users[1:2], start_m=(0, 0, 150), end_m=(0, 0, 120))
    route = solve(scenario, "no-irs").trajectory_m
    np.testing.assert_allclose(route[len(route) // 2], [100, 300, 100], atol=0.5)


def test_an_end_out_of_reach_gets_the_slots_needed(paper):
    with pytest.raises(InfeasibleError, match="needs 355 slots") as error:
        trajectory.straight_line(paper.replace(slots=354))
    assert error.value.proved
    assert len(trajectory.straight_line(paper.replace(slots=355))) == 355


def test_a_solver_failure_is_named(small, monkeypatch):
    def fail(*_, **__):
        raise cp.SolverError

    monkeypatch.setattr(cp.Problem, "solve", fail)
    with pytest.raises(SolverError, match="CLARABEL"):
        solve(small)
