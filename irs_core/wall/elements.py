"""The echo as a sum over every element.

The carrier's phase is worked out at each element. What is left, the delay across the band, varies
slowly over the wall and over frequency, so it is interpolated from a few Chebyshev nodes. That
makes all subcarriers cost little more than one, and is accurate to about a part in a million.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .. import channel
from ..arrays import ComplexArray, FloatArray
from ..errors import InputError
from ..scenario import Scenario
from . import geometry
from .geometry import Paths

MAX_ELEMENT_USERS = 20_000_000  # elements x users, for memory
MAX_TERMS = 5_000_000_000  # elements x users x slots, for time


def element_phases(scenario: Scenario, position_m: ArrayLike, irs_user: int) -> FloatArray:
    r"""(M_r, M_c) phases in :math:`[-\pi, \pi)` that focus on one user, rounded to the wall's bits.

    They bring the echo into step with the direct path at the middle of the band. Element (0, 0)
    is at the bottom right as seen from in front; see :func:`axes`.
    """
    if not 0 <= irs_user < len(scenario.users):
        raise InputError(f"irs_user must be from 0 to {len(scenario.users) - 1}, not {irs_user}.")
    wall, direct = _Wall(scenario), _one(scenario, position_m)[irs_user]
    ends = geometry.local(scenario, [np.ravel(position_m), scenario.user_positions_m[irs_user]])
    cycles = wall.focus(_lengths(ends[0], wall.grid), _lengths(ends[1], wall.grid), direct)
    return 2 * np.pi * (cycles - np.floor(cycles + 0.5))


def paths(scenario: Scenario, position_m: ArrayLike, phases: ArrayLike) -> Paths:
    """The direct path (1, users) and the echo (subcarriers, users), for any (M_r, M_c) phases."""
    wall, distance = _Wall(scenario), _one(scenario, position_m)
    shifts = np.asarray(phases)
    if shifts.shape != scenario.irs.elements or shifts.dtype.kind not in "fiu":
        raise InputError(f"phases must be real angles, with shape {scenario.irs.elements}.")
    if not np.isfinite(shifts).all():
        raise InputError("phases must be finite.")
    uav = geometry.local(scenario, np.ravel(position_m))
    incident = _lengths(uav, wall.grid)
    echo = wall.echo(uav, incident, shifts / (2 * np.pi), distance, list(wall.onward()))
    return Paths(geometry.direct_amplitude(scenario, distance)[None], echo)


def gain(scenario: Scenario, route: ArrayLike, irs_user: ArrayLike) -> FloatArray:
    """(slots, subcarriers, users) power gain, when focused on ``irs_user`` (-1: no echo)."""
    distance = channel.distances(scenario, route).direct
    wall, direct = _Wall(scenario, len(distance)), geometry.direct_amplitude(scenario, distance)
    steered = channel.per_slot(scenario, irs_user, len(distance))
    result = np.repeat(direct[:, None] ** 2, scenario.radio.subcarriers, axis=1)
    places = np.atleast_2d(geometry.local(scenario, route))
    lit = np.flatnonzero((steered >= 0) & (places[:, 2] > 0) & (scenario.irs.amplitude > 0))
    onward = list(wall.onward()) if len(lit) else []
    for slot in lit:
        incident, user = _lengths(places[slot], wall.grid), steered[slot]
        cycles = wall.focus(incident, onward[user][0], distance[slot, user])
        echo = wall.echo(places[slot], incident, cycles, distance[slot], onward)
        result[slot] = np.abs(direct[slot] + echo) ** 2
    return result


def scattered_gain(scenario: Scenario, route: ArrayLike, irs_user: ArrayLike) -> FloatArray:
    """(slots, users) variance of the random part. Each element scatters independently."""
    distance = channel.distances(scenario, route).direct
    wall, result = (
        _Wall(scenario, len(distance)),
        channel.link_gains(scenario, "direct", distance)[1],
    )
    rician = 10 ** (scenario.per_user("reflected_rician_db") / 10)
    onward = np.array([np.abs(field).ravel() ** 2 for _, field in wall.onward()], float)
    places = np.atleast_2d(geometry.local(scenario, route))
    for slot in np.flatnonzero(channel.per_slot(scenario, irs_user, len(distance)) >= 0):
        arriving = geometry.hop(places[slot, 2], _lengths(places[slot], wall.grid), 2) ** 2
        result[slot] += onward @ arriving.ravel() * geometry.element_scale(scenario) ** 2 / rician
    return result


def onward_sum(scenario: Scenario) -> FloatArray:
    """(users,) the echo's amplitude with every element in step, for a first hop of 1."""
    sums = [np.abs(field).sum(dtype=float) for _, field in _Wall(scenario).onward()]
    return geometry.element_scale(scenario) * sums


def check_size(scenario: Scenario, slots: int) -> None:
    """Refuse a wall that would take too long, or too much memory, to sum."""
    users, (rows, columns) = len(scenario.users), scenario.irs.elements
    nodes = _node_counts(scenario, np.inf)
    # In a very wide band the nodes are many, and each costs about what five elements do.
    terms = max(rows * columns, 5 * int(np.prod(nodes)))
    for what, size, limit in (
        ("elements x users", rows * columns * users, MAX_ELEMENT_USERS),
        (
            ("elements" if terms == rows * columns else "delays to resolve") + " x users x slots",
            terms * users * slots,
            MAX_TERMS,
        ),
    ):
        if size > limit:
            raise InputError(
                f"The wall is too large to sum: {what} is {size:,}, and the limit is {limit:,}. "
                "Use fewer slots, or fewer elements at a wider spacing."
            )


def _one(scenario: Scenario, position_m: ArrayLike) -> FloatArray:
    distance = channel.distances(scenario, position_m).direct
    if len(distance) != 1:
        raise InputError("position_m must be one position, with shape (3,).")
    return distance[0]


def _lengths(point: FloatArray, grid: list[FloatArray]) -> FloatArray:
    return np.sqrt(((point[0] - grid[0]) ** 2 + point[2] ** 2)[:, None] + (point[1] - grid[1]) ** 2)


def _phasors(cycles: FloatArray) -> ComplexArray:
    angle = (cycles - np.rint(cycles)).astype(np.float32)  # exact enough once whole turns are gone
    angle *= np.float32(2 * np.pi)
    result = np.empty(angle.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


def _node_counts(scenario: Scenario, nearest_m: float) -> list[int]:
    """Nodes along the wall, up it, and across the band."""
    sides, per_metre = (
        geometry.sides_m(scenario),
        np.pi * scenario.radio.bandwidth_hz / channel.LIGHT_SPEED,
    )
    # A delay bends sharply across a wall that something is close to.
    wanted = 1.2 * per_metre * np.append(sides, np.hypot(*sides)) + 10
    wanted[:2] += 5 * sides / max(nearest_m, 1e-3)
    most = (*scenario.irs.elements, scenario.radio.subcarriers)
    return [int(min(count, limit)) for count, limit in zip(wanted, most)]


class _Wall:
    """What does not change during a flight."""

    def __init__(self, scenario: Scenario, slots: int = 1) -> None:
        self.users = geometry.local(scenario, scenario.user_positions_m)
        check_size(scenario, slots)
        self.scenario, self.wavelength = scenario, geometry.wavelength_m(scenario)
        pitch = geometry.pitch_m(scenario)
        self.grid = [
            (np.arange(count) - (count - 1) / 2) * pitch for count in scenario.irs.elements
        ]
        self.interpolations: dict[tuple[int, int], tuple[FloatArray, FloatArray]] = {}

    def onward(self) -> Iterator[tuple[FloatArray, ComplexArray]]:
        """For each user, every element's distance and the complex factor of that hop."""
        for user, exponent in zip(self.users, self.scenario.per_user("reflected_exponent")):
            length = _lengths(user, self.grid)
            size = geometry.hop(user[2], length, exponent).astype(np.float32)
            yield length, size * _phasors(-length / self.wavelength)

    def focus(self, incident: FloatArray, onward: FloatArray, direct_m: float) -> FloatArray:
        """The phases, in cycles and not wrapped."""
        cycles, levels = (
            (incident + onward - direct_m) / self.wavelength,
            2**self.scenario.irs.phase_bits,
        )
        return np.rint(cycles * levels) / levels if levels > 1 else cycles

    def _interpolation(self, axis: int, count: int) -> tuple[FloatArray, FloatArray]:
        """Nodes on one axis, and the (points, nodes) matrix that leads from them to all points."""
        if (axis, count) not in self.interpolations:
            points = [*self.grid, geometry.offsets_hz(self.scenario)][axis]
            if count == len(points):
                self.interpolations[axis, count] = points, np.eye(count, dtype=np.float32)
            else:
                nodes = chebyshev.chebpts1(count)
                there, here = (
                    chebyshev.chebvander(x, count - 1) for x in (points / points[-1], nodes)
                )
                matrix = (there @ np.linalg.inv(here)).astype(np.float32)
                self.interpolations[axis, count] = points[-1] * nodes, matrix
        return self.interpolations[axis, count]

    def echo(
        self,
        uav: FloatArray,
        incident: FloatArray,
        cycles: FloatArray,
        direct_m: FloatArray,
        onward: list[tuple[FloatArray, ComplexArray]],
    ) -> ComplexArray:
        """(subcarriers, users)"""
        scenario, per_hz = self.scenario, -2j * np.pi / channel.LIGHT_SPEED
        single = np.maximum(incident, 1e-6).astype(np.float32)
        leaving = _phasors(cycles - incident / self.wavelength)
        leaving *= np.float32(max(uav[2], 0) ** 0.5) / (single * np.sqrt(single))  # geometry.hop
        offsets = geometry.offsets_hz(scenario)
        result = np.zeros((len(offsets), len(onward)), complex)
        for k, (user, (length, field)) in enumerate(zip(self.users, onward)):
            if user[2] <= 0:
                continue
            nearest = min(incident.min(), length.min()) if min(uav[2], user[2]) < 50 else 50
            (x, along), (z, up), (band, across) = (
                self._interpolation(*pair) for pair in enumerate(_node_counts(scenario, nearest))
            )
            # Real and imaginary parts side by side make the large product a real one.
            gathered = (along.T @ (leaving * field).view(np.float32)).view(np.complex64) @ up
            centre = np.linalg.norm(uav) + np.linalg.norm(user)
            extra = _lengths(uav, [x, z]) + _lengths(user, [x, z]) - centre
            at_nodes = _phasors(np.outer(band, extra) / -channel.LIGHT_SPEED) @ gathered.ravel()
            turn = np.exp(
                per_hz
                * (offsets * (centre - direct_m[k]) - scenario.radio.carrier_hz * direct_m[k])
            )
            result[:, k] = across @ at_nodes * turn
        result *= geometry.element_scale(scenario)
        return result
