"""The figures that recur: the map, the schedule and a design's overview."""

from typing import Any, Protocol

import numpy as np

from ..arrays import FloatArray, IntArray
from ..scenario import Scenario
from .display import Figure
from .plot import Plot

__all__ = ["METHOD_STYLES", "map_plot", "overview", "schedule_plot"]

METHOD_STYLES: dict[str, dict[str, Any]] = {
    "paper": {"label": "Algorithm 1", "colour": "ink"},
    "global": {"label": "Global", "colour": "gold"},
    "straight-line": {"label": "Straight line", "colour": "purple"},
    "on-the-line": {"label": "On the line", "colour": "purple"},
    "no-irs": {"label": "No IRS", "colour": "grey", "dash": True},
    "tdma": {"label": "TDMA", "colour": "gold", "dash": True},
}
"""Keyword arguments for :meth:`Plot.line` that give each method one look throughout."""


class Flown(Protocol):
    """What the figures need of a design, or of a flight from ``plan``."""

    @property
    def scenario(self) -> Scenario: ...
    @property
    def trajectory_m(self) -> FloatArray: ...
    @property
    def subcarrier_user(self) -> IntArray: ...
    @property
    def user_rates(self) -> FloatArray: ...


def map_plot(scenario: Scenario, route: FloatArray | None = None, **options: Any) -> Plot:
    """The scene from above, with a route if one is given. Other options go to :class:`Plot`.

    A wall is drawn as a bar, not to scale, with an arrow the way that it faces.
    """
    uav, irs, users = scenario.uav, scenario.irs.position_m, scenario.user_positions_m
    points = np.array([uav.start_m, uav.end_m, irs, *users])[:, :2]
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = 0.62 * max(np.ptp(points, axis=0).max(), 10)
    if route is not None:
        half = max(half, 1.02 * np.abs(route[:, :2] - middle).max())
    xlim, ylim = ((centre - half, centre + half) for centre in middle)
    plot = Plot("x (m)", "y (m)", **{"xlim": xlim, "ylim": ylim, "equal": True, **options})
    if route is not None:
        plot.line(route[:, 0], route[:, 1])
    ends = {uav.start_m[:2]: "Start"}
    ends[uav.end_m[:2]] = "End" if uav.end_m[:2] not in ends else "Start, end"
    for (x, y), words in ends.items():
        plot.points(x, y, colour="grey", size=4).text(x, y, words, side="auto")
    if scenario.irs.amplitude and scenario.is_wall:
        centre, ahead = complex(*irs[:2]), 1j * np.exp(-1j * np.radians(scenario.irs.facing_deg))
        bar = centre + 0.09j * half * ahead * np.array([-1, 1])
        plot.line(bar.real, bar.imag, colour="purple", width=5)
        plot.arrow(centre, centre + 0.15 * half * ahead, colour="purple")
        plot.text(*irs[:2], "Wall", "purple", side="auto")
    elif scenario.irs.amplitude:
        plot.points(*irs[:2], colour="purple", marker="s", size=6)
        plot.text(*irs[:2], "IRS", "purple", side="auto")
    for k, ((x, y, _), name) in enumerate(zip(users, _short_names(scenario))):
        words = name if len(users) <= 8 else str(k + 1)
        plot.points(x, y, colour=k, size=6).text(x, y, words, k, side="auto")
    return plot


def _short_names(scenario: Scenario) -> list[str]:
    return [name if len(name) <= 20 else name[:19] + "…" for name in scenario.names]


def schedule_plot(design: Flown) -> Plot:
    """Over time: each user's share of the subcarriers, and above it who has the surface."""
    owner, irs_user = design.subcarrier_user, getattr(design, "irs_user", None)
    edges = np.arange(len(owner) + 1) * design.scenario.uav.slot_s
    time, below = edges.repeat(2)[1:-1], np.zeros(2 * len(owner))
    ticks = {0.0: "0", 50: "50", 100: "100"} | ({} if irs_user is None else {116: "IRS"})
    top = 100 if irs_user is None else 124
    plot = Plot("Time (s)", "Subcarriers (%)", (0, edges[-1]), (0, top), wide=True, yticks=ticks)
    for k, name in enumerate(_short_names(design.scenario)):
        above = below + 100 * (owner == k).mean(axis=1).repeat(2)
        plot.area(time, below, above, name if len(design.user_rates) <= 8 else "", k)
        if irs_user is not None:
            plot.area(time, 109, 109 + 14 * (irs_user == k).repeat(2), colour=k)
        below = above
    return plot


def overview(design: Flown) -> Figure:
    """The route, each user's rate, the schedule and, if it varies, the height."""
    count = len(design.user_rates)
    top = 1.15 * max(design.user_rates.max(), 1e-9)
    ticks = {float(k): str(k) for k in range(1, count + 1, 1 + count // 12)}
    rates = Plot("User", "Rate (bit/s/Hz)", (0.4, count + 0.6), (0, top), xticks=ticks)
    for k, (rate, floor) in enumerate(zip(design.user_rates, design.scenario.floors)):
        rates.bars(k + 1, rate, colour=k, width=0.6)
        rates.line([k + 0.58, k + 1.42], floor, "" if k else "Floor", dash=True)
    plots = [map_plot(design.scenario, design.trajectory_m), rates, schedule_plot(design)]
    if np.ptp(height := design.trajectory_m[:, 2]) > 1:
        time = np.arange(len(height)) * design.scenario.uav.slot_s
        plots.append(Plot("Time (s)", "Height (m)", plots[2].xlim, wide=True).line(time, height))
    total = design.user_rates.sum()
    caption = f"The route, the users' rates ({total:.2f} bit/s/Hz in all), and the schedule."
    return Figure(tuple(plots), caption)
