"""Where the wall's elements are, which way they face, and how strongly one of them scatters."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import channel
from ..arrays import ComplexArray, FloatArray
from ..errors import InputError
from ..scenario import Scenario


class Paths(NamedTuple):
    """Amplitudes on the direct path's clock, so that the gain is ``abs(direct + echo) ** 2``."""

    direct: FloatArray  #: (..., 1, users)
    echo: ComplexArray  #: (..., frequencies, users)


def _require_wall(scenario: Scenario) -> None:
    if not scenario.is_wall:
        raise InputError('irs_core.wall needs a scenario with model = "wall".')


def axes(scenario: Scenario) -> FloatArray:
    """(3, 3) unit vectors, one per row: along the wall, up the wall, and its normal."""
    _require_wall(scenario)
    facing, tilt = np.radians([scenario.irs.facing_deg, scenario.irs.tilt_deg])
    along = np.array([np.cos(facing), -np.sin(facing), 0])
    normal = np.array([np.sin(facing) * np.cos(tilt), np.cos(facing) * np.cos(tilt), np.sin(tilt)])
    return np.array([along, np.cross(along, normal), normal])


def offsets_hz(scenario: Scenario) -> FloatArray:
    """(subcarriers,) each one's distance from the carrier, which is in the middle of the band."""
    _require_wall(scenario)
    count = scenario.radio.subcarriers
    return (np.arange(count) - (count - 1) / 2) * scenario.spacing_hz


def wavelength_m(scenario: Scenario) -> float:
    return channel.LIGHT_SPEED / scenario.radio.carrier_hz


def sides_m(scenario: Scenario) -> FloatArray:
    return np.multiply(scenario.irs.elements, pitch_m(scenario))


def pitch_m(scenario: Scenario) -> float:
    return scenario.irs.spacing_wavelengths * wavelength_m(scenario)


def local(scenario: Scenario, points_m: ArrayLike) -> FloatArray:
    """(..., 3) how far points are along, up and in front of the wall, from its centre."""
    return (np.asarray(points_m, float) - scenario.irs.position_m) @ axes(scenario).T


def clearance_m(scenario: Scenario, points_m: ArrayLike) -> FloatArray:
    """The distance from points to the nearest part of the wall."""
    beyond = np.abs(local(scenario, points_m)) - [*sides_m(scenario) / 2, 0]
    return np.linalg.norm(np.maximum(beyond, 0), axis=-1)


def behind(scenario: Scenario) -> list[str]:
    """The names of the users whom the wall cannot reach."""
    ahead = local(scenario, scenario.user_positions_m)[:, 2]
    return [name for name, distance in zip(scenario.names, ahead) if distance <= 1e-9]


def direct_amplitude(scenario: Scenario, distance_m: FloatArray) -> FloatArray:
    return np.sqrt(channel.link_gains(scenario, "direct", distance_m)[0])


def element_scale(scenario: Scenario) -> FloatArray:
    """(users,) the factors of an element's echo that do not depend on distance or angle."""
    steady = channel.link_gains(scenario, "reflected", np.ones(1))[0]
    return (
        scenario.irs.amplitude * np.sqrt(steady) * pitch_m(scenario) ** 2 / wavelength_m(scenario)
    )


def hop(ahead_m: ArrayLike, length_m: FloatArray, exponent: ArrayLike) -> FloatArray:
    """One hop's part of an element's echo: the root of its cosine, over its spreading."""
    length = np.maximum(length_m, 1e-6)
    return np.sqrt(np.maximum(ahead_m, 0)) * length ** (-(np.asarray(exponent) + 1) / 2)
