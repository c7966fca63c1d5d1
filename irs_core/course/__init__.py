"""What the chapters need beyond the solver: exercise checks, and checks on the book itself."""

from .checking import check
from .claims import LAYOUTS, checks, claim, confirm
from .scene import flight_views
from .workbook import borrow, scoreboard

__all__ = ["LAYOUTS", "borrow", "check", "checks", "claim", "confirm", "flight_views", "scoreboard"]
