"""The planners: :func:`solve` for the built-in channels, and :func:`plan` for any other."""

from .any_channel import Flight, plan
from .methods import METHODS, reallocate, solve

__all__ = ["METHODS", "Flight", "plan", "reallocate", "solve"]
