"""Figures and sliders: the only part of the library that uses matplotlib or ipywidgets.

A :class:`Plot` is a description, not a drawing. Matplotlib draws it in a file and in print. On the
book's site and in an explorer, a small script draws it to fit the screen and its theme.
"""

from .display import Figure, show, table
from .explorers import Handle, Slider, explore
from .figures import METHOD_STYLES, map_plot, schedule_plot
from .plot import Plot

__all__ = [
    "METHOD_STYLES", "Figure", "Handle", "Plot", "Slider", "explore", "map_plot", "schedule_plot",
    "show", "table",
]  # fmt: skip
