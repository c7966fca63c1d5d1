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
from .files.sites import load_site
from .files.users import load_users
from .mission import Mission
from .planners import METHODS, Flight, plan, reallocate, solve
from .scenario import Irs, Radio, Scenario, Site, Uav, User
from .sweeps import Table, sweep

__all__ = [
    "METHODS", "Design", "Flight", "InfeasibleError", "InputError", "Irs", "IrsError", "Mission",
    "Radio", "Scenario", "Site", "SolverError", "Table", "Uav", "User", "allocation", "bounds",
    "ceiling", "channel", "impairments", "load_design", "load_scenario", "load_site", "load_users",
    "outage", "plan", "reallocate", "rounding", "search", "solve", "sweep", "trajectory", "wall",
    "water_fill",
]  # fmt: skip
