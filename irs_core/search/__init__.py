"""Search all routes at once, by dynamic programming under the rate prices.

At given prices the best weighted rate at a position does not depend on time, so the best route is
a longest path over a map. Routes found here are *sketches*: they may cut a corner of the speed
limit, and :func:`~irs_core.trajectory.nearest_flyable` turns them into real ones.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..allocation import allocate, per_user
from ..allocation.prices import search_prices
from ..allocation.slots import Slots
from ..arrays import FloatArray
from ..bounds import Bands, band_snr
from ..scenario import Scenario
from ..trajectory import straight_line
from .grid import Grid, best_within

__all__ = ["Search", "best_sketch", "search_routes"]

_HOP_CELLS = 5  # a hop this long has enough directions to choose from


class Search(NamedTuple):
    """What :func:`search_routes` found."""

    sketches: list[FloatArray]  #: each (slots, 3), the most promising first
    prices: FloatArray  #: (users,) at which the best weighted route promises least


def best_sketch(scenario: Scenario, bands: Bands, prices: ArrayLike) -> FloatArray:
    """(slots, 3) the route with the highest weighted rate at the given prices."""
    return _Map(scenario, bands).longest_path(1 + per_user("prices", prices, len(scenario.users)))


def search_routes(scenario: Scenario, bands: Bands, keep: int = 3) -> Search:
    """Search over the prices for routes that meet the floors, and keep a few distinct ones."""
    area, sketches = _Map(scenario, bands), []

    def respond(prices: FloatArray) -> tuple[FloatArray, float]:
        sketches.append(area.longest_path(1 + prices))
        slots = Slots(band_snr(scenario, sketches[-1], bands), bands.width)
        rates = slots.respond(1 + prices).rates.mean(axis=0)
        return rates[None], (1 + prices) @ rates

    mix = search_prices(respond, scenario.floors, None, 5e-4, 25)

    def promise(sketch: FloatArray) -> float:
        snr = band_snr(scenario, sketch, bands)
        return allocate(snr, bands.width, scenario.floors, prices=mix.prices, tolerance=1e-3).merit

    # The floors may need a compromise that no single price rewards, so the mixed route runs too.
    mixed = np.tensordot(mix.parts[:, 0], sketches, axes=1)
    latest = [sketches[i] for i in np.argsort(mix.parts[:, 0], kind="stable")[-8:]]
    distinct: list[FloatArray] = []
    for sketch in sorted([*latest, mixed], key=promise, reverse=True):
        if all(np.abs(sketch - other).max() > 8 * area.grid.cell_m for other in distinct):
            distinct.append(sketch)
    return Search(distinct[:keep], mix.prices)


class _Map:
    """The grid, the channel in each cell, and the slots at which a path may turn."""

    def __init__(self, scenario: Scenario, bands: Bands) -> None:
        straight_line(scenario)  # refuses an end point out of reach
        self.uav = uav = scenario.uav
        per_cell = band_snr(scenario, uav.start_m, bands).size
        grid = Grid.covering(scenario, int(np.clip(3e6 / per_cell, 400, 10_000)))
        hop = min(round(_HOP_CELLS * grid.cell_m / uav.step_m), uav.slots - 1)
        self.grid = replace(grid, cell_m=hop * uav.step_m / _HOP_CELLS) if hop else grid
        self.turns = np.append(np.arange(0, uav.slots - 1, max(hop, 1)), uav.slots - 1)
        self.centres = self.grid.centres()
        # Height only lengthens the direct paths, so it can pay only on the way up to a surface.
        beside_irs = np.clip(scenario.irs.position_m[2] - 2, uav.min_altitude_m, uav.max_altitude_m)
        self.heights = np.unique([uav.min_altitude_m, beside_irs])
        ground = self.centres.reshape(-1, 2)
        points = np.concatenate([np.insert(ground, 2, z, axis=1) for z in self.heights])
        self.slots = Slots(band_snr(scenario, points, bands), bands.width)

    def longest_path(self, weights: FloatArray) -> FloatArray:
        layers = self.slots.respond(weights).bound.reshape(-1, *self.grid.shape)
        reward, height = layers.max(axis=0), self.heights[layers.argmax(axis=0)]
        hops = np.diff(self.turns)
        # A tenth of a cell makes up for the directions that a square grid lacks.
        radii = hops * self.uav.step_m / self.grid.cell_m + 0.1
        totals = [np.full(self.grid.shape, -np.inf)]
        totals[0][self.grid.cell_of(self.uav.start_m)] = 0
        for radius, before, after in zip(radii, hops, hops[1:]):
            totals.append(best_within(totals[-1], radius) + reward * (before + after) / 2)
        points = [np.array(self.uav.end_m)]
        for total, radius in zip(totals[:0:-1], radii[::-1]):
            away = np.linalg.norm(self.centres - points[-1][:2], axis=2) / self.grid.cell_m
            reach = max(radius, away[total > -math.inf].min()) + 1e-6
            cell = np.unravel_index(np.where(away <= reach, total, -np.inf).argmax(), away.shape)
            points.append(np.append(self.centres[cell], height[cell]))
        corners = np.array([self.uav.start_m, *points[::-1]])
        return np.column_stack(
            [np.interp(np.arange(self.uav.slots), self.turns, c) for c in corners.T]
        )
