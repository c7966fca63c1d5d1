"""A fast stand-in for the element sum, on which routes are searched."""

import numpy as np
from numpy.typing import ArrayLike

from .. import channel
from ..arrays import FloatArray
from ..errors import InputError
from ..scenario import Scenario
from . import geometry
from .geometry import Paths

_TYPICAL = (np.arange(8) + 0.5) / 8  # across half the band; the other half is its mirror image
_EVEN_CYCLES = 2.5  # so many cycles put those eight bands at evenly spread phases


def stand_in(scenario: Scenario, points_m: ArrayLike, offsets_hz: ArrayLike | None = None) -> Paths:
    """Each user's paths if the wall is focused on that user, from (points, 3) positions of the UAV.

    The echo is that of the central element, times the number of elements, a sinc on each axis for
    squint and a sinc for the bits. It is (points, frequencies, users), at ``offsets_hz`` from the
    carrier. With none given it is for eight *typical* bands, which have the spread of gains of the
    real ones but not their places, and vary smoothly with position.
    """
    lengths, sides = channel.distances(scenario, points_m), geometry.sides_m(scenario)
    uav = np.atleast_2d(geometry.local(scenario, points_m))[:, None]
    users = geometry.local(scenario, scenario.user_positions_m)
    # The elements' root-mean-square distance keeps the echo finite close to the wall.
    near, far = (np.sqrt(d**2 + sides @ sides / 12) for d in (lengths.incident, lengths.reflected))
    size = geometry.hop(uav[..., 2], near, 2) * geometry.element_scale(scenario)
    size *= geometry.hop(users[:, 2], far, scenario.per_user("reflected_exponent"))
    size *= np.prod(scenario.irs.elements)
    if scenario.irs.phase_bits:
        size *= np.sinc(0.5**scenario.irs.phase_bits)
    if offsets_hz is None:
        edge = (scenario.radio.bandwidth_hz - scenario.spacing_hz) / 2 / channel.LIGHT_SPEED
        per_metre = edge * _TYPICAL[:, None]
        cycles = np.minimum(edge * lengths.detour, _EVEN_CYCLES)[:, None] * _TYPICAL[:, None]
    else:
        per_metre = np.reshape(np.asarray(offsets_hz, float), (-1, 1)) / channel.LIGHT_SPEED
        if not np.isfinite(per_metre).all():
            raise InputError("offsets_hz must be finite.")
        cycles = per_metre * lengths.detour[:, None]
    spread_m = (uav / near[..., None] + users / far[:, None])[:, None, :, :2] * sides
    squint = np.sinc(per_metre[..., None] * spread_m).prod(axis=3)
    direct = geometry.direct_amplitude(scenario, lengths.direct)
    return Paths(direct[:, None], size[:, None] * squint * np.exp(-2j * np.pi * cycles))


def focused_gain(scenario: Scenario, points_m: ArrayLike) -> FloatArray:
    """(points, assisted user, 8 typical bands, users) gain of :func:`stand_in`, with no leakage.

    ``lambda points: focused_gain(scenario, points)`` is a gain function for :func:`irs_core.plan`.
    """
    direct, echo = stand_in(scenario, points_m)
    assisted = np.eye(len(scenario.users), dtype=bool)[:, None]
    return np.where(assisted, np.abs(direct + echo)[:, None] ** 2, direct[:, None] ** 2)
