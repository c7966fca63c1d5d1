"""Route, surface and spectrum planning for a drone base station with a reflecting surface.

It implements Wei et al., "Sum-Rate Maximization for IRS-Assisted UAV OFDMA Communication Systems".

"""

from . import (
    allocation,
    bounds,
    ceiling,
    channel,
    impairments,
    outage,
    rounding,
    search,
    trajectory,
)
from ._design_files import load_design
from ._scenario_files import load_scenario
from ._user_files import load_users
from .allocation import water_fill
from .design import Design
from .errors import InfeasibleError, InputError, IrsError, SolverError
from .planners import METHODS, solve
from .scenario import Irs, Radio, Scenario, Uav, User
from .sweeps import Table, sweep

__all__ = [
    "METHODS", "Design", "InfeasibleError", "InputError", "Irs", "IrsError", "Radio", "Scenario",
    "SolverError", "Table", "Uav", "User", "allocation", "bounds", "ceiling", "channel",
    "impairments", "load_design", "load_scenario", "load_users", "outage", "rounding", "search",
    "solve", "sweep", "trajectory", "water_fill",
]  # fmt: skip
