"""Staircases: a few flat bands that stand in for the cosine.

Fold the fading phase into 0 (a peak) to 1/2 cycle (a trough) and cut that range at some *edges*.
Each piece is a *mode*. Holding the cosine at its least value over each mode gives the lower
staircase, and at its greatest the upper one.
"""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import channel
from .arrays import FloatArray, IntArray
from .errors import InputError, unknown
from .scenario import Scenario, require_paper_model

__all__ = [
    "Bands", "band_snr", "even_edges", "mode_of", "paper_edges", "ranked_bands", "staircase",
]  # fmt: skip

Side = Literal["lower", "upper"]
_SMOOTH_BANDS = 6


@dataclass(frozen=True, eq=False)
class Bands:
    """The spectrum as flat bands, each with a value in place of the fading cosine."""

    width: FloatArray  #: (bands,) shares of the spectrum, summing to 1
    cosine: FloatArray  #: broadcasts to (slots, assisted user, bands, users)


def paper_edges(alpha: float = 0.14) -> FloatArray:
    r"""Edges of the paper's four modes, in cycles, for :math:`0 < \alpha < 1/4`."""
    if not isinstance(alpha, Real) or not 0 < alpha < 0.25:
        raise InputError(f"alpha must lie strictly between 0 and 0.25, not {alpha!r}.")
    return np.array([0, alpha, 0.25, 0.5 - alpha, 0.5])


def even_edges(modes: int) -> FloatArray:
    """Edges of any number of equally wide modes, in cycles."""
    if not isinstance(modes, Integral) or not 1 <= modes <= 1024:
        raise InputError(f"modes must be a whole number from 1 to 1024, not {modes!r}.")
    return np.linspace(0, 0.5, modes + 1)


def mode_of(phase_cycles: ArrayLike, edges: FloatArray) -> IntArray:
    """The mode, counted from 0 at the peak, in which each fading phase falls."""
    return np.searchsorted(edges[1:-1], _fold(np.asarray(phase_cycles, float)), side="right")


def _fold(phase_cycles: FloatArray) -> FloatArray:
    return np.abs(phase_cycles - np.rint(phase_cycles))


def assisted_mask(scenario: Scenario) -> np.ndarray:
    """(assisted user, 1, user), true for the user steered at. With no reflection, one row does."""
    require_paper_model(scenario)
    users = len(scenario.users)
    return np.eye(users if scenario.irs.amplitude else 1, users, dtype=bool)[:, None]


def staircase(scenario: Scenario, edges: ArrayLike, side: Side = "lower") -> Bands:
    """The lower or upper staircase, with the mode sizes that many fading cycles give.

    Users other than the assisted one sit at their trough (lower) or peak (upper).
    """
    cuts = np.asarray(edges, float)
    if side not in ("lower", "upper"):
        raise unknown("side", side, ("lower", "upper"))
    if cuts.ndim != 1 or [*cuts[:1], *cuts[-1:]] != [0, 0.5] or not (np.diff(cuts) > 0).all():
        raise InputError("edges must rise from 0 to 0.5.")
    steps, others = (cuts[1:], -1.0) if side == "lower" else (cuts[:-1], 1.0)
    cosine = np.where(assisted_mask(scenario), np.cos(2 * np.pi * steps)[:, None], others)
    return Bands(2 * np.diff(cuts), cosine)


def ranked_bands(
    scenario: Scenario, route: ArrayLike, count: int = 32, *, upper: bool = False
) -> Bands:
    """Bands of real subcarriers, grouped by the rank of the assisted user's gain.

    Each band stands for its middle subcarrier, or with ``upper`` bounds all of them from above.
    Unlike a staircase this holds at any bandwidth. With no more subcarriers than ``count`` it is
    the exact channel, in subcarrier order.
    """
    total, assisted = scenario.radio.subcarriers, assisted_mask(scenario)
    step = scenario.spacing_hz * channel.distances(scenario, route).detour / channel.LIGHT_SPEED
    cuts = np.linspace(0, total, min(count, total) + 1).round().astype(int)
    if total <= count:
        chosen = np.arange(total)[None, None]
    else:
        ranks = cuts[:-1] if upper else (cuts[:-1] + cuts[1:]) // 2
        phases = (_fold(step[:, [k]] * np.arange(total)) for k in range(len(assisted)))
        chosen = np.stack([np.argsort(phase)[:, ranks] for phase in phases], axis=1)
    offset = np.angle(channel.array_factor(scenario))[: len(assisted), None]
    cosine = np.cos(2 * np.pi * chosen[..., None] * step[:, None, None] - offset)
    if upper and total > count:
        cosine = np.where(assisted, cosine, 1.0)
    return Bands(np.diff(cuts) / total, cosine)


def smooth_bands(scenario: Scenario, route: ArrayLike) -> Bands:
    """Like :func:`ranked_bands`, but of a continuous band, so that they vary smoothly."""
    count = _SMOOTH_BANDS if scenario.irs.amplitude else 1
    span_hz = scenario.radio.bandwidth_hz - scenario.spacing_hz
    cycles = span_hz * channel.distances(scenario, route).detour / channel.LIGHT_SPEED
    # Past a few cycles the unfinished one is only a ripple, which would mislead a slope.
    cycles = cycles.clip(1e-9, 4)[:, None, None]
    held = cycles * ((np.arange(count) + 0.5) / count)[:, None]
    whole, rest = np.divmod(cycles, 1)
    # The phase within which so many cycles of the band lie: the last one counts once, twice or not.
    once = held / (2 * whole + 1)
    phase = np.where(
        rest <= 0.5,
        np.maximum(once, (held - rest) / np.maximum(2 * whole, 1)),
        np.minimum(once, (held + 1 - rest) / (2 * whole + 2)),
    )
    assisted = assisted_mask(scenario)
    offset = np.angle(channel.array_factor(scenario))[: len(assisted), None]
    mean = np.cos(np.pi * cycles - offset) * np.sinc(cycles)
    return Bands(np.full(count, 1 / count), np.where(assisted, np.cos(2 * np.pi * phase), mean))


def path_amplitudes(
    scenario: Scenario, lengths: channel.Distances
) -> tuple[FloatArray, FloatArray]:
    """Direct and reflected amplitudes, shaped to broadcast against :attr:`Bands.cosine`."""
    direct, element = channel.amplitudes(scenario, lengths)
    beam = np.abs(channel.array_factor(scenario))[: len(assisted_mask(scenario)), None]
    return direct[:, None, None], element[:, None, None] * beam


def band_snr(scenario: Scenario, route: ArrayLike, bands: Bands) -> FloatArray:
    """(slots, assisted user, bands, users) SNR if the power were spread evenly over the band."""
    direct, echo = path_amplitudes(scenario, channel.distances(scenario, route))
    return scenario.snr_per_gain * ((direct - echo) ** 2 + 2 * direct * echo * (1 + bands.cosine))
