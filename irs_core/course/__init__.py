"""What the chapters need beyond the solver: exercise checks, and checks on the book itself."""

from .checking import check
from .claims import checks, claim, confirm

__all__ = ["check", "checks", "claim", "confirm"]
