"""Figures and sliders: the only part of the library that uses matplotlib or ipywidgets.

A :class:`Plot` is a description, not a drawing. Matplotlib draws it in a notebook, in a file and in
print; on the book's site a small script draws the same description to fit the screen and its theme.
"""

from .display import Figure, show, table
from .explorers import Slider, explore
from .figures import METHOD_STYLES, map_plot, schedule_plot
from .plot import Plot

__all__ = [
    "METHOD_STYLES", "Figure", "Plot", "Slider", "explore", "map_plot", "schedule_plot", "show",
    "table",
]  # fmt: skip
