"""The paper's channel from the UAV to the users, directly and by way of the surface.

A *route* is an array of positions with shape (slots, 3), in metres; one position will do.
``irs_user`` is the index of the user at whom the surface is steered, one for all slots or one per
slot, with -1 for no reflected path. Gains are linear powers and amplitudes are their roots.
Only :func:`distances` takes a scenario with a wall; for the rest, see :mod:`irs_core.wall`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import ComplexArray, FloatArray, IntArray
from .errors import InputError
from .scenario import Scenario, require_paper_model

__all__ = [
    "Distances", "LIGHT_SPEED", "Levels", "amplitudes", "array_factor", "array_response",
    "beam_pattern", "distances", "element_phases", "fading_levels", "fading_period_hz", "gain",
    "links", "scattered_gain", "uav_direction", "user_directions",
]  # fmt: skip

LIGHT_SPEED = 3e8
"""In m/s, rounded as in the paper."""


class Distances(NamedTuple):
    """Lengths of the three links, in metres."""

    direct: FloatArray  #: (slots, users), :math:`d^{UG}`
    incident: FloatArray  #: (slots, 1), :math:`d^{UR}`
    reflected: FloatArray  #: (users,), :math:`d^{RG}`

    @property
    def detour(self) -> FloatArray:
        """(slots, users), how much longer the reflected path is than the direct one."""
        return self.incident + self.reflected - self.direct


class Levels(NamedTuple):
    """The top, mean and bottom of the cosine, each (slots, assisted user, user)."""

    peak: FloatArray  #: :math:`(D + E)^2`
    dc: FloatArray  #: :math:`D^2 + E^2`
    trough: FloatArray  #: :math:`(D - E)^2`


def distances(scenario: Scenario, route: ArrayLike) -> Distances:
    """The three link lengths at every position of a route."""
    points = np.atleast_2d(np.asarray(route, float))
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise InputError("A route must be finite, with shape (slots, 3).")
    users, irs = scenario.user_positions_m, np.array(scenario.irs.position_m)
    return Distances(
        np.linalg.norm(points[:, None] - users, axis=2),
        np.linalg.norm(points - irs, axis=1)[:, None],
        np.linalg.norm(users - irs, axis=1),
    )


def fading_period_hz(detour_m: ArrayLike) -> FloatArray:
    """Spacing of the fading peaks: the speed of light over the detour. Infinite for none."""
    with np.errstate(divide="ignore"):
        return LIGHT_SPEED / np.asarray(detour_m, float)


def _cosines(across: FloatArray, along: FloatArray, height: FloatArray) -> FloatArray:
    sin_elevation = height / np.sqrt(across**2 + along**2 + height**2)
    azimuth = np.arctan2(across, along + 0.0)  # 0 straight above or below, even for -0.0
    return np.stack([sin_elevation * np.cos(azimuth), sin_elevation * np.sin(azimuth)], axis=-1)


def user_directions(scenario: Scenario) -> FloatArray:
    r"""(users, 2) direction cosines :math:`(\sin\theta\cos\xi, \sin\theta\sin\xi)` of the users."""
    require_paper_model(scenario)
    x, y, z = (scenario.user_positions_m - scenario.irs.position_m).T
    return _cosines(x, y, -z)


def uav_direction(scenario: Scenario, position_m: ArrayLike) -> FloatArray:
    """(2,) direction cosines of the UAV as the surface sees it, with the paper's signs."""
    require_paper_model(scenario)
    x, y, z = np.subtract(position_m, scenario.irs.position_m, dtype=float).T
    return _cosines(-x, y, z)


def array_response(scenario: Scenario, direction: ArrayLike) -> ComplexArray:
    """(M_r, M_c) phasors of a plane wave with the given two direction cosines."""
    require_paper_model(scenario)
    steps = 2 * np.pi * scenario.irs.spacing_wavelengths * np.asarray(direction)
    rows, columns = (np.exp(-1j * s * np.arange(m)) for s, m in zip(steps, scenario.irs.elements))
    return np.outer(rows, columns)


def element_phases(scenario: Scenario, position_m: ArrayLike, irs_user: int) -> FloatArray:
    r"""(M_r, M_c) phase shifts in :math:`[-\pi, \pi)` that steer the surface at one user.

    They follow the paper's angles, which are not those of a flat array, so they steer no physical
    surface. :func:`irs_core.wall.element_phases` does.
    """
    if not 0 <= irs_user < len(scenario.users):
        raise InputError(f"irs_user must be from 0 to {len(scenario.users) - 1}, not {irs_user}.")
    both = user_directions(scenario)[irs_user] + uav_direction(scenario, position_m)
    return (np.pi - np.angle(array_response(scenario, both))) % (2 * np.pi) - np.pi


def beam_pattern(count: int, offset: ArrayLike) -> FloatArray:
    r""":math:`B_M(\psi) = \sin(M\psi) / \sin\psi`, with its limit where both sines vanish."""
    turns = np.round(np.asarray(offset) / np.pi)
    rest = np.asarray(offset) / np.pi - turns
    return (1 - 2 * (turns * (count - 1) % 2)) * count * np.sinc(count * rest) / np.sinc(rest)


def array_factor(scenario: Scenario) -> ComplexArray:
    """(assisted user, user) sum of all element phasors. The diagonal is the element count."""
    directions = user_directions(scenario)
    offsets = np.pi * scenario.irs.spacing_wavelengths * (directions[:, None] - directions)
    rows, columns = (
        np.exp(1j * (count - 1) * offsets[..., axis]) * beam_pattern(count, offsets[..., axis])
        for axis, count in enumerate(scenario.irs.elements)
    )
    return rows * columns


def link_gains(
    scenario: Scenario, link: str, length_m: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Line-of-sight and scattered power gain of the "direct" or the "reflected" link."""
    rician = 10 ** (scenario.per_user(f"{link}_rician_db") / 10)
    total = _reference_gain(scenario) / length_m ** scenario.per_user(f"{link}_exponent")
    if link == "direct":
        total = total / 10 ** (scenario.per_user("direct_loss_db") / 10)
    return total * rician / (rician + 1), total / (rician + 1)


def _reference_gain(scenario: Scenario) -> float:
    return 10 ** (scenario.radio.reference_gain_db / 10)


def _incident_gain(scenario: Scenario, lengths: Distances) -> FloatArray:
    """Power gain up to and through one element. No planner comes nearer than the 1 m clamp."""
    reflection = scenario.irs.amplitude**2
    return reflection * _reference_gain(scenario) / np.maximum(lengths.incident, 1.0) ** 2


def amplitudes(scenario: Scenario, lengths: Distances) -> tuple[FloatArray, FloatArray]:
    """Line-of-sight amplitudes, each (slots, users): the direct path, and *one* element's path."""
    require_paper_model(scenario)
    direct = link_gains(scenario, "direct", lengths.direct)[0]
    onward = link_gains(scenario, "reflected", lengths.reflected)[0]
    return np.sqrt(direct), np.sqrt(_incident_gain(scenario, lengths) * onward)


def per_slot(scenario: Scenario, irs_user: ArrayLike, slots: int) -> IntArray:
    index, count = np.asarray(irs_user), len(scenario.users)
    valid = index.dtype.kind in "iu" and index.shape in ((), (slots,))
    if not valid or index.min() < -1 or index.max() >= count:
        raise InputError(f"irs_user must be one index from -1 to {count - 1}, or one per slot.")
    return np.broadcast_to(index, slots)


def gain(scenario: Scenario, route: ArrayLike, irs_user: ArrayLike) -> FloatArray:
    r"""(slots, subcarriers, users) line-of-sight power gain of the composite channel.

    With :math:`D` and :math:`E` the direct and reflected amplitudes it is
    :math:`D^2 + E^2 + 2DE\cos(2\pi i \Delta f\, \Delta / c - \arg F)`, where :math:`\Delta` is the
    detour and :math:`F` the array factor.
    """
    lengths = distances(scenario, route)
    direct, element = amplitudes(scenario, lengths)
    steered = per_slot(scenario, irs_user, len(direct))
    factor = array_factor(scenario)[steered] * (steered >= 0)[:, None]
    echo = element * np.abs(factor)
    step = 2 * np.pi * scenario.spacing_hz * lengths.detour / LIGHT_SPEED
    # Subcarriers are the fast axis in memory, and the work is done in place: this array is large.
    result: FloatArray = step[..., None] * np.arange(scenario.radio.subcarriers, dtype=float)
    result -= np.angle(factor)[..., None]
    np.cos(result, out=result)
    result += 1
    result *= (2 * direct * echo)[..., None]
    result += ((direct - echo) ** 2)[..., None]
    return result.transpose(0, 2, 1)


def fading_levels(scenario: Scenario, route: ArrayLike) -> Levels:
    """Peak, DC and trough of the gain, for every choice of assisted user."""
    direct, element = amplitudes(scenario, distances(scenario, route))
    direct, echo = direct[:, None], element[:, None] * np.abs(array_factor(scenario))
    return Levels((direct + echo) ** 2, direct**2 + echo**2, (direct - echo) ** 2)


def scattered_gain(scenario: Scenario, route: ArrayLike, irs_user: ArrayLike) -> FloatArray:
    """(slots, users) variance of the composite channel's random part."""
    require_paper_model(scenario)
    lengths = distances(scenario, route)
    reflects = per_slot(scenario, irs_user, len(lengths.direct))[:, None] >= 0
    onward = link_gains(scenario, "reflected", lengths.reflected)[1] * np.prod(
        scenario.irs.elements
    )
    direct = link_gains(scenario, "direct", lengths.direct)[1]
    return direct + reflects * _incident_gain(scenario, lengths) * onward


def links(
    scenario: Scenario,
    position_m: ArrayLike,
    user: int,
    subcarrier: int,
    rng: np.random.Generator | None = None,
) -> tuple[complex, ComplexArray, ComplexArray]:
    """The three links, element by element: :math:`h^{UG}`, :math:`h^{UR}` and :math:`h^{RG}`.

    The last two have shape (M_r, M_c). With ``rng`` the result is one draw of the Rician model;
    without, it is the line-of-sight part. The composite channel is
    ``direct + amplitude * (reflected * exp(1j * phases) * incident).sum()``.
    """
    lengths = distances(scenario, position_m)

    def delay(length_m: float) -> complex:
        return np.exp(-2j * np.pi * subcarrier * scenario.spacing_hz * length_m / LIGHT_SPEED)

    def rician(link: str, length_m: FloatArray, response: ComplexArray) -> ComplexArray:
        steady, scattered = (part[user] for part in link_gains(scenario, link, length_m))
        mean = np.sqrt(steady) * delay(length_m[user]) * response
        if rng is None:
            return mean
        real, imaginary = rng.normal(size=(2, *response.shape))
        return mean + np.sqrt(scattered / 2) * (real + 1j * imaginary)

    to_irs = lengths.incident.item()
    arriving = array_response(scenario, uav_direction(scenario, position_m))
    leaving = array_response(scenario, user_directions(scenario)[user])
    return (
        complex(rician("direct", lengths.direct[0], np.ones((), complex))),
        np.sqrt(_reference_gain(scenario)) / to_irs * delay(to_irs) * arriving,
        rician("reflected", lengths.reflected, leaving),
    )
