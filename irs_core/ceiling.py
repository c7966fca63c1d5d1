"""A proven ceiling on the sum-rate of every design, whatever its route.

It assumes the line-of-sight model, constraints C1 to C11, that the UAV keeps 1 m from the surface,
and that the whole surface is steered at one user by the paper's rule or reflects nothing. It holds
at every altitude and bandwidth: with few fading cycles or few subcarriers it loosens by itself,
until every subcarrier is credited with the peak. Chapter 10 has the proof.
"""

import itertools
from dataclasses import replace
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from . import channel
from .allocation import per_user
from .allocation.slots import Slots
from .arrays import FloatArray
from .bounds import assisted_mask, path_amplitudes
from .errors import InputError
from .scenario import Scenario
from .search.grid import Grid, best_within
from .trajectory import straight_line

__all__ = ["ceiling", "safe_cosines"]

_MODES = 48
_LAYERS = 8
_HOP_CELLS = 36  # a long hop makes the extra cell of reach matter less
_WORK = 4e7  # SNR entries evaluated
_FLOAT32_ROUNDING = 1e-5


def ceiling(scenario: Scenario, prices: ArrayLike, cells: int = 90_000) -> float:
    """An upper bound, in bit/s/Hz, on the sum-rate of any design that meets the floors.

    Any non-negative ``prices`` give a valid bound; good ones and more ``cells`` give a tight one.
    A ceiling below the sum of the floors proves that they cannot be met.
    """
    straight_line(scenario)  # refuses an end point out of reach
    checked = per_user("prices", prices, len(scenario.users))
    check_cells(cells)
    modes = _MODES if scenario.irs.amplitude else 1
    per_cell = assisted_mask(scenario).size * modes
    grid = Grid.covering(scenario, min(cells, max(int(_WORK / per_cell), 500)), margin=0.1)
    points = grid.centres().reshape(-1, 2)
    border = np.pad(np.zeros(grid.shape, bool)[1:-1, 1:-1], 1, constant_values=True)
    border = border[: grid.shape[0], : grid.shape[1]].ravel()
    reward = np.empty(len(points))
    for part in np.array_split(np.arange(len(points)), 1 + len(points) * per_cell // 1_000_000):
        if len(part):
            snr = _best_snr(scenario, grid, points[part], border[part], modes)
            reward[part] = Slots(snr, np.full(modes, 1 / modes)).respond(1 + checked).bound
    total = _longest_path(scenario, grid, reward.reshape(grid.shape))
    return total * (1 + _FLOAT32_ROUNDING) / scenario.uav.slots - float(checked @ scenario.floors)


def check_cells(cells: int) -> None:
    if not isinstance(cells, Integral) or not 1 <= cells <= 1_000_000:
        raise InputError(f"The ceiling takes from 1 to 1,000,000 cells, not {cells!r}.")


def safe_cosines(
    fewest_cycles: ArrayLike, most_cycles: ArrayLike, subcarriers: int, modes: int
) -> FloatArray:
    r"""(..., modes) stand-ins for the cosine that are worth at least the real subcarriers.

    The band holds :math:`W` fading cycles, somewhere in the given range. The upper staircase is
    moved towards the peak by :math:`1/(8W) + 1/(2N_F)` of the band, for the unfinished last cycle,
    and raised by :math:`1 - \cos(\pi W / N_F)`, for the gaps between subcarriers. Where that is
    no better than the peak, the peak is used.
    """
    shift = 1 / (8 * np.maximum(fewest_cycles, 1e-9)) + 1 / (2 * subcarriers)
    lift = 1 - np.cos(np.pi * np.minimum(np.asarray(most_cycles) / subcarriers, 1))
    ranks = np.maximum(np.arange(modes) / modes - shift[..., None], 0)
    cosine = np.cos(np.pi * ranks) + lift[..., None]
    return np.where(cosine.mean(axis=-1, keepdims=True) < 1, cosine, 1.0)


def _best_snr(
    scenario: Scenario, grid: Grid, centres: FloatArray, border: np.ndarray, modes: int
) -> FloatArray:
    """SNRs that no position above each cell can beat, rank for rank."""
    marks = np.vstack([scenario.user_positions_m, scenario.irs.position_m])
    apart = np.abs((centres[:, None] - marks[:, :2]) @ grid.axes.T)
    near = (np.maximum(apart - grid.cell_m / 2, 0) ** 2).sum(axis=2)
    far = ((apart + grid.cell_m / 2) ** 2).sum(axis=2)
    onward = channel.distances(scenario, scenario.uav.start_m).reflected

    def extremes(low: float, high: float) -> list[channel.Distances]:
        z = marks[:, 2]
        least, most = z.clip(low, high) - z, np.maximum(z - low, high - z)
        both = np.sqrt(near + least**2), np.sqrt(far + most**2)
        return [channel.Distances(length[:, :-1], length[:, -1:], onward) for length in both]

    heights = np.geomspace(scenario.uav.min_altitude_m, scenario.uav.max_altitude_m, _LAYERS + 1)
    layers = [extremes(low, high) for low, high in itertools.pairwise(heights)]
    per_metre = scenario.radio.bandwidth_hz / channel.LIGHT_SPEED
    fewest = per_metre * np.min([a.incident + onward - b.direct for a, b in layers], axis=0)
    most = per_metre * np.max([b.incident + onward - a.direct for a, b in layers], axis=0)
    fewest[border] = 0  # a border cell also stands for everything beyond it

    nearest, farthest = (path_amplitudes(scenario, d) for d in extremes(heights[0], heights[-1]))
    snr = np.repeat((nearest[0] + nearest[1]) ** 2, modes, axis=2)  # everybody at the peak
    for user in range(snr.shape[1]):
        cosine = safe_cosines(fewest[:, user], most[:, user], scenario.radio.subcarriers, modes)
        # The gain is convex in the two amplitudes, so it is greatest at a corner of their ranges.
        corners = itertools.product(
            (ends[0][:, 0, :, user] for ends in (nearest, farthest)),
            (ends[1][:, user, :, user] for ends in (nearest, farthest)),
        )
        snr[:, user, :, user] = np.max(
            [d**2 + e**2 + 2 * d * e * cosine for d, e in corners], axis=0
        )
    return scenario.snr_per_gain * snr


def _longest_path(scenario: Scenario, coarse: Grid, reward: FloatArray) -> float:
    """An upper bound on the reward that a route collects, summed over its slots."""
    # Moves are cheaper to refine than rewards, so each cell is cut into nine.
    grid, uav = replace(coarse, cell_m=coarse.cell_m / 3), scenario.uav
    first = grid.corners[0] - (3 * coarse.corners[0] - 1)
    fine = reward.astype(np.float32).repeat(3, axis=0).repeat(3, axis=1)
    fine = fine[first[0] :, first[1] :][: grid.shape[0], : grid.shape[1]]
    step = (uav.step_m + 1e-6) / grid.cell_m
    hop = int(np.clip(round(_HOP_CELLS / step), 1, uav.slots - 1))
    hops = np.diff(np.append(np.arange(0, uav.slots - 1, hop), uav.slots - 1))
    splits = {length: sorted({0, (length - 1) // 2, length - 1}) for length in set(hops)}
    needed = {
        count for length, cuts in splits.items() for s in cuts for count in (s, length - 1 - s)
    }
    # nearby[j] bounds the reward of the j slots on one side of a slot spent in each cell.
    running, nearby = np.zeros(fine.shape), {0: np.zeros_like(fine)}
    for count in range(1, hop):
        running += best_within(fine, count * step, touching=True)
        if count in needed:
            nearby[count] = running.astype(np.float32)
    total = np.full_like(fine, -np.inf)
    start, offset = grid.cell_of(uav.start_m), 0.0
    total[start] = fine[start]
    for length in hops:
        bounds = (
            best_within(total + nearby[s], length * step, touching=True) + nearby[length - 1 - s]
            for s in splits[length]
        )
        total = np.min(list(bounds), axis=0) + fine
        offset += float(top := total.max())  # small totals keep single precision accurate
        total -= top
    return offset + float(total[grid.cell_of(uav.end_m)])
