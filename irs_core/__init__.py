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
    wall,
)
from .allocation import water_fill
from .design import Design, load_design
from .errors import InfeasibleError, InputError, IrsError, SolverError
from .files.scenarios import load_scenario
from .files.users import load_users
from .planners import METHODS, Flight, plan, solve
from .scenario import Irs, Radio, Scenario, Uav, User
from .sweeps import Table, sweep

__all__ = [
    "METHODS", "Design", "Flight", "InfeasibleError", "InputError", "Irs", "IrsError", "Radio",
    "Scenario", "SolverError", "Table", "Uav", "User", "allocation", "bounds", "ceiling",
    "channel", "impairments", "load_design", "load_scenario", "load_users", "outage", "plan",
    "rounding", "search", "solve", "sweep", "trajectory", "wall", "water_fill",
]  # fmt: skip
