"""What the chapters need beyond the solver: exercise checks, and checks on the book itself."""

from .checking import check
from .claims import claim, confirm

__all__ = ["check", "claim", "confirm"]
