"""The one place where CVXPY is run, so that its failures get a name."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from .errors import SolverError


def solve_convex(problem: cp.Problem, what: str, solver: str = cp.CLARABEL, **options: Any) -> None:
    """Solve in place. An inaccurate answer is let through, as every caller checks its own."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            problem.solve(solver=solver, **options)
        except cp.SolverError as error:
            raise SolverError(f"{solver} failed on {what}.") from error
    if any(v.value is None or not np.isfinite(v.value).all() for v in problem.variables()):
        raise SolverError(f"{solver} ended with the status {problem.status!r} on {what}.")
