"""What the chapters need beyond the solver: exercise checks, and checks on the book itself."""

from ._checking import check
from ._claims import claim, confirm

__all__ = ["check", "claim", "confirm"]
